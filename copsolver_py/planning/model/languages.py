"""The languages of the HTML pages. Each but English has a gettext file in `locales/`."""

from functools import cache
from pathlib import Path

ENGLISH = "en"
CATALOGUES = Path(__file__).parent.parent / "locales"


@cache
def languages() -> tuple[str, ...]:
    """Return the codes of the languages that the pages can be written in, English first."""
    return ENGLISH, *sorted(path.stem for path in CATALOGUES.glob("*.po"))
