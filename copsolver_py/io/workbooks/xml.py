"""Parse a workbook's XML, whatever prefixes and namespaces it is written with."""

from collections.abc import Callable
from functools import lru_cache
from xml.parsers import expat

Attributes = dict[str, str]

TRUE = ("1", "true")


@lru_cache(maxsize=1024)
def local_name(name: str) -> str:
    """Return a tag's or an attribute's name without its namespace prefix."""
    return name.rpartition(":")[2]


def new_parser() -> expat.XMLParserType:
    """Create an XML parser that refuses entity declarations."""

    def refuse(*_: object) -> None:
        raise ValueError("its XML declares an entity")  # One could unpack past the size limit.

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    return parser


def index_elements(xml: bytes) -> Callable[[str], list[Attributes]]:
    """Parse a small XML file, and return a look-up from a tag to its elements' attributes."""
    found: dict[str, list[Attributes]] = {}

    def start(tag: str, attributes: Attributes) -> None:
        found.setdefault(local_name(tag), []).append(
            {local_name(k): v for k, v in attributes.items()}
        )

    parser = new_parser()
    parser.StartElementHandler = start
    parser.Parse(xml, True)
    return lambda tag: found.get(tag, [])
