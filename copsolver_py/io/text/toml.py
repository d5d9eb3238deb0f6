"""TOML text to a dictionary, with decimals kept exact."""

import re
from decimal import Decimal
from typing import Any

import tomli

from copsolver_py.errors import InputError


def parse(text: str) -> dict[str, Any]:
    """Parse TOML text with its decimals exact. A fault raises `InputError`, with its line."""
    try:
        return tomli.loads(text, parse_float=Decimal)
    except tomli.TOMLDecodeError as error:
        match = re.search(r"at line ([0-9]+)", str(error))
        line = int(match[1]) if match else None
        shown = text.split("\n")[line - 1].strip() if line else ""
        hint = "; decimals take a point" if re.search(r"=\s*[0-9]+,[0-9]", shown) else ""
        place = f" in {shown[:60]!r}" if shown else ""
        reason = str(error).partition(" (at line")[0]
        raise InputError(f"this is not valid TOML: {reason}{place}{hint}", line) from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("the TOML has a number that is too long, or nests too deeply") from None
