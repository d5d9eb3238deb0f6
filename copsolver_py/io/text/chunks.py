"""Cut a long text into stretches that can be read apart."""

import re


def chunk_slices(text: str, size: int, gap: str, start: int = 0) -> list[slice]:
    """Return the slices that cut a text into chunks, from `start` on.

    Each but the last has at least `size` characters and ends with a match of the pattern `gap`.
    """
    found, search = [], re.compile(gap).search
    while start < len(text):
        match = search(text, start + size)
        stop = match.end() if match else len(text)
        found.append(slice(start, stop))
        start = stop
    return found
