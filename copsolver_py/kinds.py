"""Tell the kinds of file apart by their content, for both jobs.

Text that shows none of these signs is left to `mbptm.formats.detect`, which knows the instances.
"""

import re
from enum import Enum
from typing import IO

from copsolver_py.io.text.decoding import is_markup

HEAD_SIZE = 16_384
"""How much of the start of a file is searched for signs of its kind."""

PLANT_SHEETS = {
    "plant": ("fábrica", "planta"),
    "extruders": ("extrusoras",),
    "products": ("produtos",),
}
"""The sheets that every plant has, with their other names."""

_RESULT_SHEETS = (["solution"], ["batches", "orders", "stock"], ["lotes", "pedidos", "estoque"])
_OUR_PAGE_MARK = b'name="generator" content="copsolver-py'
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Kind(Enum):
    """A kind of file. Each value is the phrase that messages use for it."""

    DATA = "a data.txt"
    PROBLEM = "a problem.txt"
    LDT = "a LINGO data file"
    TABLE = "a table"
    WORKBOOK = "a workbook"
    CONFIG = "a config"
    PLANT = "a plant file"
    OUTPUT = "a COPSolver result file"
    REPORT = "a LINGO result file"
    OTHER_RESULT = "a result file"
    MODEL = "a model for another solver"


INSTANCES = (Kind.DATA, Kind.PROBLEM, Kind.LDT, Kind.TABLE, Kind.WORKBOOK)

_PLANT_TABLES = "extruders|machines|products|outlets|orders|changeovers|resins"

_SIGNS = {
    Kind.OUTPUT: (
        r"^[ \t]*analytical\s+solution",
        r"^[ \t]*(batch\s+processing\s+time|t')\s*:",
        r"^[ \t]*starting\s+time\s*\(s\)",
    ),
    Kind.REPORT: (r"^[ \t]*(objective\s+value\s*:|lingo/\w+ |variable\s+value\b)",),
    Kind.PLANT: (
        rf"^[ \t]*(days\s*=|\[\[\s*({_PLANT_TABLES})\s*\]\])",
        rf"^[ \t]*({_PLANT_TABLES})\s*=\s*\[\s*\{{",
    ),
    Kind.MODEL: (
        r"\A[\\*] (batch time|production planning) problem",
        r"^(subject to|rows)[ \t\r]*\n[ \t]+(\w+:|[nlge][ \t])",
    ),
    Kind.OTHER_RESULT: (
        r"\A(instance\Wstatus|product\Wproduction\Wdelivered|extruder\Wday\Wstart)\W",
        r'\A[\s\[]*\{\s*"(status|instance|violations)"',
        r"\A<!doctype html",
        r"^\[benchmarks\.",
    ),
}


def is_workbook(data: bytes) -> bool:
    """Whether a file's content is to be read as a workbook.

    HTML and XML count, since sales systems export them under the name .xls. The HTML reports that
    our planner writes do not.
    """
    return data.startswith((_ZIP, _OLD_EXCEL)) or (
        is_markup(data) and _OUR_PAGE_MARK not in data[:HEAD_SIZE]
    )


def kind_of_workbook(file: IO[bytes]) -> Kind:
    """Tell from its sheets' names whether a workbook is a plant, a result, or anything else."""
    from copsolver_py.io.tables.cells import fold_text
    from copsolver_py.io.workbooks.sheets import sheet_names

    names = sheet_names(file)
    found = set(map(fold_text, names))
    spelt = (map(fold_text, (role, *others)) for role, others in PLANT_SHEETS.items())
    if sum(not found.isdisjoint(spellings) for spellings in spelt) > 1:
        return Kind.PLANT
    return Kind.OTHER_RESULT if names[:3] in _RESULT_SHEETS else Kind.WORKBOOK


def kind_by_signs(content: str, *kinds: Kind) -> Kind | None:
    """Return the first of `kinds` of file whose typical lines appear in a text, or None.

    With no `kinds`, every kind that has typical lines is tried. `content` must be without its
    comments.
    """
    flags = re.IGNORECASE | re.MULTILINE
    shown = (k for k in kinds or _SIGNS if re.search("|".join(_SIGNS[k]), content, flags))
    return next(shown, None)
