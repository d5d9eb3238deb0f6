"""Days and quantities in a violation's message."""

from copsolver_py.planning.model.checks import WEEKDAY_NAMES
from copsolver_py.planning.model.plant import GRAMS_IN, Plant


def day_name(plant: Plant, day: int) -> str:
    """A weekday alone, where that is enough to tell the plant's days apart."""
    if (date := plant.date_of(day)) is None:
        return f"day {day}"
    alone = plant.days <= len(WEEKDAY_NAMES) and 1 <= day <= plant.days
    return WEEKDAY_NAMES[date.weekday()] + ("" if alone else f" {date}")


def amount(plant: Plant, grams: float) -> str:
    """To the milligram."""
    places = len(str(GRAMS_IN[plant.unit])) + 2
    number = f"{grams / GRAMS_IN[plant.unit]:,.{places}f}".rstrip("0").removesuffix(".")
    return f"{number} {plant.unit}"
