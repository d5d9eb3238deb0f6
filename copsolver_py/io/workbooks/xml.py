"""A workbook's XML, whatever prefixes and namespaces it is written with."""

from collections.abc import Callable
from functools import lru_cache
from xml.parsers import expat

Attributes = dict[str, str]

TRUE = ("1", "true")


@lru_cache(maxsize=1024)
def local(name: str) -> str:
    return name.rpartition(":")[2]


def new_parser() -> expat.XMLParserType:
    def refuse(*_: object) -> None:
        raise ValueError("its XML declares an entity")  # One could unpack past the size limit.

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    return parser


def elements(xml: bytes) -> Callable[[str], list[Attributes]]:
    """For a small part: a function from a tag to the attributes of each element that has it."""
    found: dict[str, list[Attributes]] = {}

    def start(tag: str, attributes: Attributes) -> None:
        found.setdefault(local(tag), []).append({local(k): v for k, v in attributes.items()})

    parser = new_parser()
    parser.StartElementHandler = start
    parser.Parse(xml, True)
    return lambda tag: found.get(tag, [])
