"""The languages of the pages. Each but English is one gettext catalogue in `locales/`."""

from functools import cache
from pathlib import Path

ENGLISH = "en"
CATALOGUES = Path(__file__).parent.parent / "locales"


@cache
def languages() -> tuple[str, ...]:
    """Return the codes of the languages that the pages can be written in, English first."""
    return ENGLISH, *sorted(path.stem for path in CATALOGUES.glob("*.po"))
