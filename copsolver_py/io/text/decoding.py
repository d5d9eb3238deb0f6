"""From bytes to plain text, for every format: encodings, line ends, odd spaces and comments."""

import codecs
import re
from collections.abc import Iterator

from copsolver_py.errors import InputError

COMMENT = re.compile(r"//[^\n]*")

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_ODD_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"
_INVISIBLE = "\u200b\u2060\ufeff"
_SAMPLE = 4096


def decode(data: bytes, *, whole: bool = True, code_page: str | None = None) -> str:
    """Decode a file's bytes to text with LF line ends and ordinary spaces.

    An empty or binary file is refused. `whole` is false if `data` is only a file's first bytes.
    `code_page` is for a file that is not Unicode, and is Windows-1252 unless given.
    """
    text = _without_end_marks(_decode_characters(data, whole, code_page))
    if "\0" in text or _CONTROL.search(text, 0, _SAMPLE):
        raise InputError("this is a binary file, not text")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = with_plain_spaces(text)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def is_markup(data: bytes) -> bool:
    """Whether a file starts as HTML or XML does, in any encoding, or has a table after a title."""
    start = data[:_SAMPLE].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    tag = rb"<(\?xml|\?mso|!doctype|!--|([a-z:]+|h[1-6])(\s|/?>))"
    titled = rb"""[^<,;"|\t]*<(?=.*<t[dh][\s>])"""  # A cell of a CSV file may hold HTML too.
    return b"<" in start and bool(re.match(rb"(?is)%b|%b" % (tag, titled), start))


def with_plain_spaces(text: str) -> str:
    """Replace no-break and other odd spaces with ordinary ones, and drop invisible characters."""
    if not text.isascii():
        for character in _ODD_SPACES:
            text = text.replace(character, " ")
        for character in _INVISIBLE:
            text = text.replace(character, "")
    return text


def with_one_comment_mark(text: str) -> str:
    """Replace each `#` with `//`, so that the `COMMENT` regex finds both kinds of comment.

    A comment runs from either mark to the end of the line.
    """
    return text.replace("#", "//") if "#" in text else text


def find_comments(text: str) -> Iterator[re.Match[str]]:
    """Yield the matches of `COMMENT` in a text.

    Searching for one character first makes this many times faster than `COMMENT.finditer`.
    """
    position = 0
    while (position := text.find("/", position)) >= 0:
        if comment := COMMENT.match(text, position):
            yield comment
        position = comment.end() if comment else position + 1


def without_comments(text: str) -> str:
    """Remove the `//` and `#` comments from a text. Every line keeps its number."""
    return COMMENT.sub("", with_one_comment_mark(text))


def significant_lines(text: str) -> list[tuple[int, str]]:
    """Return the number and text of each line that holds more than a comment, single-spaced."""
    lines = (" ".join(line.split()) for line in without_comments(text).split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line]


def last_line(text: str) -> int:
    """Return the number of a text's last line, counting from 1."""
    return text.count("\n") + (not text.endswith("\n"))


def _without_end_marks(text: str) -> str:
    """Strip the Ctrl-Z with which DOS editors end a file, and the NULs of some other programs.

    A run of NULs straight after a digit stays: a crash leaves that in place of the other digits.
    """
    end = text.find("\0")
    at_the_end = end > 0 and not text[end:].strip("\0\x1a \t\r\n")
    if at_the_end and not (text[end - 1].isdigit() and text.startswith("\0\0", end)):
        text = text[:end]
    return text.rstrip("\x1a")


def _decode_characters(data: bytes, whole: bool, code_page: str | None) -> str:
    """Decode bytes by their byte-order mark, or else as UTF-16, UTF-8 or the code page."""
    marked = next(((mark, name) for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    mark, encoding = marked or (b"", _guess_unmarked_encoding(data[:_SAMPLE]))
    payload = memoryview(data)[len(mark) :]
    try:
        if whole:
            return str(payload, encoding)
        return codecs.getincrementaldecoder(encoding)().decode(bytes(payload))
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"the file is binary, or {encoding.upper()} that is damaged") from None
    if code_page and not codecs.lookup(code_page).name.startswith("utf"):
        return str(payload, code_page, "replace")
    return _decode_windows_1252(bytes(payload))


def _decode_windows_1252(data: bytes) -> str:
    """Decode bytes as Windows-1252; if they are mostly UTF-8, use it only for the invalid ones."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(text) - len(data.decode("utf-8", "ignore"))
    accents = len(text) - len(text.encode("ascii", "ignore")) - strays
    if accents <= strays:
        return data.decode("cp1252", "replace")
    return text.translate({0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(256)})


def _guess_unmarked_encoding(sample: bytes) -> str:
    """Choose between UTF-8 and UTF-16 for a file that has no byte-order mark.

    In UTF-16, every other byte of mostly Latin text is zero.
    """
    if b"\0" not in sample:
        return "utf-8"
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if abs(even - odd) < len(sample) / 4:
        return "utf-8"
    return "utf-16-be" if even > odd else "utf-16-le"
