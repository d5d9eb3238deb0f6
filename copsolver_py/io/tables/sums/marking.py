"""Write a table so that none of its items can be taken for a comment or a sum."""

from collections.abc import Sequence

from copsolver_py.io.tables.cells import is_comment
from copsolver_py.io.tables.sums import findings
from copsolver_py.io.tables.sums import names as sum_names
from copsolver_py.io.tables.sums.values import Values
from copsolver_py.io.text.decoding import with_plain_spaces


def needs_row_type(names: Sequence[str], values: Values) -> bool:
    """Whether the table needs a first column that says what each row is."""
    marked = (with_plain_spaces(name).strip() for name in names if "#" in name or "/" in name)
    return any(is_comment([name, "0"]) for name in marked) or bool(
        findings.find(sum_names.read_all(names), values, None)
    )
