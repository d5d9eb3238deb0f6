"""Cut a long text into stretches that can be read apart."""

import re


def chunks(text: str, size: int, gap: str, start: int = 0) -> list[slice]:
    """Each has at least `size` characters and ends with the pattern `gap`, but for the last."""
    found, search = [], re.compile(gap).search
    while start < len(text):
        match = search(text, start + size)
        stop = match.end() if match else len(text)
        found.append(slice(start, stop))
        start = stop
    return found
