"""Tell the forms of an instance apart by their content, and parse any of them."""

import io
import re
from typing import IO

from copsolver_py.errors import InputError, TooManyProducts, Warn, WrongKind, ignore
from copsolver_py.io.text.decoding import decode, without_comments
from copsolver_py.io.text.numbers import looks_numeric
from copsolver_py.kinds import (
    HEAD_SIZE,
    INSTANCES,
    Kind,
    is_workbook,
    kind_by_signs,
    kind_of_workbook,
)
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.formats.copsolver import config_txt, data_txt, problem_txt
from copsolver_py.mbptm.formats.fields import Totals
from copsolver_py.mbptm.formats.lingo import ldt

CLASSIFICATION = (
    "this is for COPSolver's classification of products (ABC or demand pattern); "
    "copsolver-py does not do that, only the batch time problem"
)
_CLASSIFICATION_WORDS = (
    r"classification|demand\s+pattern|multi-?criteria|pairwise\s+comparison|number\s+of\s+data\b"
)
_LINE_OF_DIGITS = re.compile(rb"(?m)^[0-9][0-9 \r]*$")
_THREE_WORDS = re.compile(r"[^\W\d]\S* +[^\W\d]\S* +[^\W\d]")


def kind_of_file(file: IO[bytes]) -> Kind:
    """Return which kind of file this is, judged by its first bytes or a workbook's sheets."""
    head = file.read(HEAD_SIZE)
    return kind_of_workbook(file) if is_workbook(head) else kind_of_text(decode(head, whole=False))


def kind_of_text(text: str) -> Kind:
    """Return which kind of file a text is, judged by its content.

    Text that shows no other sign counts as a data.txt, whose parser then says what is wrong.
    """
    head = text[:HEAD_SIZE]
    content = without_comments(head)
    numbered_header = "#" in head and re.search(r'(?m)^"?#"?[,;\t]', head)
    if not (numbered_header or re.search(r"[^0-9\s.,;]", content)):
        return Kind.CONFIG if config_txt.is_config(head) else Kind.DATA
    lingo_comment = content.lstrip().startswith("!")
    may_be_ldt = lingo_comment and "~" in text
    # A banner may be drawn with `!` and `~` too.
    if may_be_ldt and not kind_by_signs(re.sub(r"![^;]*;", "", content), Kind.OUTPUT, Kind.REPORT):
        return Kind.LDT
    if kind := kind_by_signs(content, Kind.OTHER_RESULT, Kind.MODEL):
        return kind
    from copsolver_py.mbptm.formats import instance_table

    if instance_table.find_separator(head):
        return Kind.TABLE
    if kind := kind_by_signs(content):
        return kind
    if problem_txt.has_label(content):
        return Kind.PROBLEM
    if lingo_comment or ("~" in text and "~" in without_comments(text)):
        return Kind.LDT
    first = content.lstrip().partition("\n")[0]
    if re.match(r'"?[^\W\d_]', first) and len(re.findall(r"[,;\t]", first)) >= 3:
        return Kind.TABLE
    return Kind.CONFIG if config_txt.is_config(head) else Kind.DATA


def is_prose(head: bytes) -> bool:
    """Whether a file's first bytes are sentences, with no sign that it was meant as an instance.

    Such a sign is a line that is mostly numbers, a table's header, or a label of problem.txt.
    """
    if _LINE_OF_DIGITS.search(head) or is_workbook(head):
        return False
    from copsolver_py.mbptm.formats import instance_table

    text = decode(head, whole=False)
    content = re.sub(r"(?m)^![^;]*;", "", without_comments(text))
    lines = [re.findall(r'[^\s,;~"]+', line) for line in content.split("\n")]
    return (
        bool(_THREE_WORDS.search(content))
        and all(2 * sum(map(looks_numeric, words)) <= len(words) for words in lines)
        and not (instance_table.find_separator(text) or problem_txt.has_label(content))
    )


def check_start(head: bytes) -> None:
    """Refuse a file whose first bytes announce too many products, before the rest is read."""
    try:
        if not is_workbook(head) and (kind := kind_of_text(text := decode(head))) in INSTANCES:
            _parse_text(text, kind, {}, ignore)
    except TooManyProducts:
        raise
    except InputError:
        return


def parse_instance(data: bytes, totals: Totals, warn: Warn) -> Instance:
    """Read an instance from a file's bytes, in any format. `totals` override the file's own."""
    if is_workbook(data):
        from copsolver_py.io.workbooks.sheets import read_sheets
        from copsolver_py.mbptm.formats import instance_table

        _require_instance(kind_of_file(io.BytesIO(data)), data)
        return instance_table.parse_sheets(read_sheets(data), totals, warn)
    text = decode(data)
    kind = kind_of_text(text)
    _require_instance(kind, data)
    try:
        return _parse_text(text, kind, totals, warn)
    except InputError:
        _refuse_classification(text, kind)
        raise


def _refuse_classification(text: str, kind: Kind) -> None:
    """Raise an `InputError` if the text seems meant for COPSolver's classification of products.

    That is a different problem from batch time. Call this only for a text that failed to parse,
    since a valid instance may say anything in a comment.
    """
    head = text[:HEAD_SIZE].lower()
    if kind is Kind.TABLE and not head.lstrip().startswith("//"):
        return
    if re.search(_CLASSIFICATION_WORDS, head) and not re.search("outlet|factory|fatctory", head):
        raise InputError(CLASSIFICATION) from None


def _parse_text(text: str, kind: Kind, totals: Totals, warn: Warn) -> Instance:
    """Read an instance from a text, with the parser for its kind."""
    if kind is Kind.TABLE:
        from copsolver_py.mbptm.formats import instance_table

        return instance_table.parse(text, totals, warn)
    parsers = {Kind.DATA: data_txt.parse, Kind.PROBLEM: problem_txt.parse, Kind.LDT: ldt.parse}
    return parsers[kind](text, totals, warn)


def _require_instance(kind: Kind, data: bytes) -> None:
    """Raise `WrongKind` unless this kind of file holds an instance.

    `data` is the file's content, which the error carries.
    """
    if kind not in INSTANCES:
        raise WrongKind.of(data, f"this is {kind.value}, not a batch instance")
