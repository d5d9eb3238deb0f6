"""How a key of a plant is declared. Its checks, readers, writers and units follow from that."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from typing import Any, ClassVar, NamedTuple

from copsolver_py.errors import Faults, quoted
from copsolver_py.planning.model.schema.checks import Fault
from copsolver_py.planning.model.schema.values import Dimension, Kind, Number


class Key(NamedTuple):
    """The declaration of one key of a plant file: its names, default, kind of value and help.

    `name` is as in a file, and `attribute` as in Python, where `from` must be `from_`.
    """

    name: str
    attribute: str
    default: Any
    kind: Kind
    spellings: str
    help: str
    is_required: bool

    @property
    def weight_power(self) -> int:
        """The power of weight in the key's unit: 1 for a weight, -1 for per weight, else 0."""
        return self.kind.dimension.weight_power if isinstance(self.kind, Number) else 0

    @property
    def is_in_bulk(self) -> bool:
        """Whether the key holds a large weight, or a price per weight."""
        return (
            isinstance(self.kind, Number)
            and bool(self.weight_power)
            and not self.kind.is_small_weight
        )


def key(
    kind: Kind | Dimension,
    spellings: str,
    help: str = "",
    default: Any = MISSING,
    *,
    required: bool = False,
) -> Any:
    """Declare a key of the plant file, and return it as a dataclass field for an `Item`.

    Args:
        kind: The kind of value. A dimension stands for a plain `Number` of it.
        spellings: Its other names in a workbook, with commas between, the Portuguese one first.
        help: The text for the row above a workbook's header. The catalogues translate it.
        default: Weights are in grams. With None, the value is not checked unless given.
        required: Whether the key must be given despite its default. A dataclass demands one
            of any field that follows a field with a default.
    """
    kind = Number(kind) if isinstance(kind, Dimension) else kind
    metadata = {"key": (kind, spellings, help, required or default is MISSING)}
    if default == {}:
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata, compare=not isinstance(kind, Section))


class Item:
    """The base of the plant and its parts: a frozen dataclass whose fields are declared keys.

    Building an item checks each key by its kind, and raises all faults together.
    """

    NOUN: ClassVar[str]

    @classmethod
    @cache
    def declared(cls: Any) -> Mapping[str, Key]:
        """Return the declarations of the class's keys, by their names in a file."""
        named = {f.name.removesuffix("_"): f for f in fields(cls) if "key" in f.metadata}
        return {name: Key(name, f.name, f.default, *f.metadata["key"]) for name, f in named.items()}

    def __post_init__(self) -> None:
        with Checker(self) as check:
            for key in self.declared().values():
                is_left_out = key.default is None and getattr(self, key.attribute) is None
                if key.is_required or not is_left_out:
                    check.check_field(key.attribute, key.kind)
            self.check_together(check)

    def check_together(self, check: "Checker") -> None:
        """Check the rules that concern more than one key, and record any faults in `check`."""

    @property
    def subject(self) -> str:
        """The words by which a message names this item: its noun, and its name if it has one."""
        name = getattr(self, "name", None)
        is_named = isinstance(name, str) and name.strip()
        return f"{self.NOUN} {quoted(name)}" if is_named else self.NOUN


@dataclass(frozen=True)
class Table(Kind):
    """The kind of a key that holds a list of items, which is a sheet in a workbook.

    The list has from `least` to `most` items. With `is_unique`, their names must differ.
    """

    item: type[Item]
    most: int
    least: int = 0
    is_unique: bool = False


def table(item: type[Item], spellings: str, most: int, **options: Any) -> Any:
    """Declare a field of the plant that holds a list of at most `most` items of one class.

    `spellings` are the other names of its sheet, and `options` are those of `Table`.
    """
    return key(Table(item, most, **options), spellings, default=())


@dataclass(frozen=True)
class Section(Kind):
    """The kind of a key that says how to read an export, such as `[order_book]`.

    The key holds one `item` or several.

    Such a key is ignored when two plants are compared.
    """

    item: Any


class Checker(Faults):
    """Gathers the faults of one item in a `with` block, and raises them together at its end."""

    def __init__(self, item: Item) -> None:
        super().__init__()
        self._item = item
        self._failed: set[str] = set()

    def __enter__(self) -> "Checker":
        return self

    def check_field(self, attribute: str, kind: Kind, label: str = "") -> None:
        """Check one of the item's fields by `kind`, and store its exact form or record a fault.

        `label` replaces the key's name in the message.
        """
        try:
            value = getattr(self._item, attribute)
            self.store(attribute, kind.validate(value, label or attribute.removesuffix("_")))
        except Fault as fault:
            self.refuse(attribute, fault.message)

    def refuse(self, attribute: str, message: str) -> None:
        """Record a fault in one of the item's fields."""
        self._failed.add(attribute)
        self.errors.append(Fault.of(attribute.removesuffix("_"), self._item.subject, message))

    def store(self, attribute: str, value: object) -> None:
        """Set one of the item's fields, although the item is frozen."""
        object.__setattr__(self._item, attribute, value)

    def are_valid(self, *attributes: str) -> bool:
        """Return whether no fault has been recorded in any of these fields."""
        return self._failed.isdisjoint(attributes)
