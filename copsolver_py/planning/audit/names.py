"""Names and film values, in the form in which the audit compares them."""

import unicodedata

from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.plant import Plant


def normalise_name(name: str) -> str:
    """Return a name in a form that is the same for both ways of typing an accent."""
    return unicodedata.normalize("NFC", name)


def normalise_value(value: object) -> object:
    """Return a text as `normalise_name` does, and a number or None as it is."""
    return normalise_name(value) if isinstance(value, str) else value


def route_of(plant: Plant, product: Product) -> tuple[str, ...]:
    """Return the steps that a product goes through after its extruder, such as print and cut.

    In a plant with no presses or bag machines there are none, whatever the product lists.
    """
    return tuple(map(normalise_name, product.steps)) if plant.machines else ()
