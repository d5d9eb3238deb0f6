"""Write the example plant, with its dates moved to the coming week."""

import re
from datetime import date, timedelta
from importlib.resources import files

from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.planning.explaining.language import Language
from copsolver_py.planning.inputs.plants import forms, toml
from copsolver_py.planning.model.languages import ENGLISH

WORDS = re.compile(r'(?<=# ).+|(?<=")(?<!of = ")[^\W\d][^"=,\n]*(?=")')
"""Matches the example's comments and quoted texts, which are translated if a catalogue has them.

What a changeover is `of` is a fixed word, and is not matched.
"""


def source() -> str:
    """Return the text of the packaged example.toml, in English and with its own dates."""
    return files(__package__).joinpath("example.toml").read_text("utf-8")


def write_example_toml(today: date, language: str = ENGLISH) -> bytes:
    """Return the example plant as a TOML file that starts on the first Monday after `today`."""
    say = Language(language).text
    text = WORDS.sub(lambda match: say(match[0]), source())
    text = text.replace(f'language = "{ENGLISH}"', f'language = "{language}"')
    start = toml.parse(text).start
    assert start is not None
    shift = today + timedelta(7 - today.weekday()) - start
    dates = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
    return dates.sub(lambda match: str(date.fromisoformat(match[0]) + shift), text).encode()


def write_example_workbook(today: date, language: str = ENGLISH) -> bytes:
    """Return the example plant as a workbook that starts on the first Monday after `today`."""
    plant = toml.parse(write_example_toml(today, language).decode())
    return b"".join(write_workbook(forms.write(plant, language)))
