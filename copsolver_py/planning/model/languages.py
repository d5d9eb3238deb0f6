"""The languages of the pages. Each but English is one gettext catalogue in `locales/`."""

from functools import cache
from pathlib import Path

ENGLISH = "en"
CATALOGUES = Path(__file__).parent.parent / "locales"


@cache
def languages() -> tuple[str, ...]:
    return ENGLISH, *sorted(path.stem for path in CATALOGUES.glob("*.po"))
