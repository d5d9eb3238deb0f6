"""How a key of a plant is declared. Its checks, readers, writers and units follow from that."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from typing import Any, ClassVar, NamedTuple

from copsolver_py.errors import Faults, quoted
from copsolver_py.planning.model.schema.checks import Fault
from copsolver_py.planning.model.schema.values import Dimension, Kind, Number


class Key(NamedTuple):
    """`name` is as in a file, and `attribute` as in Python, where `from` is taken."""

    name: str
    attribute: str
    default: Any
    kind: Kind
    spellings: str
    help: str
    is_required: bool

    @property
    def weight_power(self) -> int:
        return self.kind.dimension.weight_power if isinstance(self.kind, Number) else 0

    @property
    def is_in_bulk(self) -> bool:
        """Whether it is a large weight, or a price per weight."""
        return isinstance(self.kind, Number) and bool(self.weight_power) and not self.kind.is_fine


def key(
    kind: Kind | Dimension,
    spellings: str,
    help: str = "",
    default: Any = MISSING,
    *,
    required: bool = False,
) -> Any:
    """A field of an `Item`.

    Args:
        kind: A dimension stands for a plain `Number` of it.
        spellings: Its other names in a workbook, with commas between, the Portuguese one first.
        help: For the row above a workbook's header. The catalogues translate it.
        default: In grams. With None, the value is not checked unless given.
        required: Despite a default, which it has only since it follows a field that has one.
    """
    kind = Number(kind) if isinstance(kind, Dimension) else kind
    metadata = {"key": (kind, spellings, help, required or default is MISSING)}
    if default == {}:
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata, compare=not isinstance(kind, Section))


class Item:
    """A frozen dataclass of keys. It checks each by its kind, and raises all faults together."""

    NOUN: ClassVar[str]

    @classmethod
    @cache
    def declared(cls: Any) -> Mapping[str, Key]:
        """Its keys, by name."""
        named = {f.name.removesuffix("_"): f for f in fields(cls)}
        return {name: Key(name, f.name, f.default, *f.metadata["key"]) for name, f in named.items()}

    def __post_init__(self) -> None:
        with Checker(self) as check:
            for key in self.declared().values():
                if key.is_required or not (key.default is getattr(self, key.attribute) is None):
                    check.value(key.attribute, key.kind)
            self.check_together(check)

    def check_together(self, check: "Checker") -> None:
        """The rules that concern more than one key."""

    @property
    def subject(self) -> str:
        """What a message calls it."""
        name = getattr(self, "name", None)
        is_named = isinstance(name, str) and name.strip()
        return f"{self.NOUN} {quoted(name)}" if is_named else self.NOUN


@dataclass(frozen=True)
class Table(Kind):
    """A list of items, which is a sheet in a workbook. If `is_unique`, so are their names."""

    item: type[Item]
    most: int
    least: int = 0
    is_unique: bool = False


def table(item: type[Item], spellings: str, most: int, **options: Any) -> Any:
    """A field of the plant. `spellings` are its sheet's, and `options` those of `Table`."""
    return key(Table(item, most, **options), spellings, default=())


@dataclass(frozen=True)
class Section(Kind):
    """An item or several, to say how a file is read. Two plants may be equal without it."""

    item: Any


class Checker(Faults):
    """For one item, in a `with` block, which ends by raising the faults of all its keys."""

    def __init__(self, item: Item) -> None:
        super().__init__()
        self._item, self._failed = item, set[str]()

    def __enter__(self) -> "Checker":
        return self

    def value(self, attribute: str, kind: Kind, label: str = "") -> None:
        try:
            value = getattr(self._item, attribute)
            self.store(attribute, kind.checked(value, label or attribute.removesuffix("_")))
        except Fault as fault:
            self.refuse(attribute, fault.message)

    def refuse(self, attribute: str, message: str) -> None:
        self._failed.add(attribute)
        self.errors.append(Fault.of(attribute.removesuffix("_"), self._item.subject, message))

    def store(self, attribute: str, value: object) -> None:
        object.__setattr__(self._item, attribute, value)

    def are_sound(self, *attributes: str) -> bool:
        return self._failed.isdisjoint(attributes)
