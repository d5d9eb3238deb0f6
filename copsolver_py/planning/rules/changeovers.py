"""Look up the minutes and cost that a change between two products adds to a set-up."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from copsolver_py.planning.model.items import Changeover
from copsolver_py.planning.model.schema.checks import canonical


class Change(NamedTuple):
    """A changeover of material, colour, thickness or width. `of` says which."""

    of: str
    before: str | Decimal | None
    after: str | Decimal | None
    minutes: int
    cost: float


class ChangeoverTables:
    """The changeover minutes and costs of the extruders, or of the machines, as arrays.

    Where several of the plant's entries match a change, the last one counts.

    Args:
        entries: The plant's changeovers, each with the name that it is for.
        keys: What may change, such as `color`.
        films: The products' values of those keys.
        stations: For each extruder or machine, the names by which an entry may be for it.

    Attributes:
        films: The given `films`, without repeats.
        minutes, cost: By `table`, key, and the `place` of the value before and after.
        film_places: By film and key.
    """

    def __init__(
        self,
        entries: Sequence[tuple[Changeover, str | None]],
        keys: Sequence[str],
        films: Iterable[tuple[Any, ...]],
        stations: Mapping[str, set[str | None]],
    ) -> None:
        self._keys = keys
        named = {name for _, name in entries}
        # Stations that the same entries are for share a table.
        groups: dict[frozenset[str | None], int] = {frozenset(named & {None}): 0}
        self._tables = {
            station: groups.setdefault(frozenset(names & named), len(groups))
            for station, names in stations.items()
        }
        self._places: list[dict[object, int]] = [{None: 0} for _ in keys]
        cells = []
        for entry, name in entries:
            key = keys.index(entry.of)
            places = self._places[key]
            ends = [canonical(v) if isinstance(v, str) else v for v in (entry.from_, entry.to)]
            # An end that is left out has number 0, and stands for all.
            before, after = (places.setdefault(end, len(places)) or slice(None) for end in ends)
            tables = [table for names, table in groups.items() if name in names]
            cells += [(entry, (table, key, before, after)) for table in tables]
        size = max(map(len, self._places))
        self.minutes = np.zeros((len(groups), len(keys), size, size), np.int64)
        self.cost = np.zeros(self.minutes.shape)
        for entry, where in cells:
            self.minutes[where], self.cost[where] = entry.minutes, entry.cost

        self.films = list(dict.fromkeys(films))
        self._film_numbers = {film: number for number, film in enumerate(self.films)}
        self._station_numbers = {station: number for number, station in enumerate(stations)}
        self._station_tables = np.array(list(self._tables.values()))
        self.film_places = np.array(
            [[self.place(key, value) for key, value in enumerate(film)] for film in self.films]
        )
        self._film_values = np.array(self.films, object)

    def number_of(self, film: tuple[Any, ...]) -> int:
        """Return the index in `self.films` of a film's values, such as material and colour."""
        return self._film_numbers[film]

    def look_up(
        self, station: ArrayLike, before: ArrayLike, after: ArrayLike
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Return the minutes and the costs of changing from one film to another.

        The extruder or machine and the films go by number, and may be arrays that broadcast
        together. The results have one more axis, for the keys.
        """
        before, after = np.asarray(before), np.asarray(after)
        tables = self._station_tables[np.asarray(station), None]
        keys = np.arange(len(self._keys))
        cells = tables, keys, self.film_places[before], self.film_places[after]
        differs = self._film_values[before] != self._film_values[after]
        return self.minutes[cells] * differs, self.cost[cells] * differs

    def list_changes(
        self, station: str, old: tuple[Any, ...], new: tuple[Any, ...]
    ) -> tuple[Change, ...]:
        """List the changeovers between two films on the named extruder or machine."""
        number = self._station_numbers[station]
        minutes, costs = self.look_up(number, self.number_of(old), self.number_of(new))
        changes = map(Change, self._keys, old, new, minutes.tolist(), costs.tolist())
        return tuple(change for change in changes if change.before != change.after)

    def table(self, station: str) -> int:
        """Return the number of the named extruder's or machine's table."""
        return self._tables[station]

    def place(self, key: int, value: object) -> int:
        """Return the row or column that the changeover tables use for `value`, such as a colour.

        `key` is the index of the attribute that changes. Values that no changeover names share
        index 0.
        """
        return self._places[key].get(value, 0)


class Setup(NamedTuple):
    """The preparation of an extruder for a batch, or of a machine for an operation.

    `minutes` includes the changeovers, and `cost` does not. `is_kept` says that the work goes on
    from the last, and so needs none.
    """

    minutes: int
    cost: float
    changes: tuple[Change, ...] = ()
    is_kept: bool = False

    @property
    def changeover_minutes(self) -> int:
        return sum(change.minutes for change in self.changes)

    @property
    def changeover_cost(self) -> float:
        return sum(change.cost for change in self.changes)
