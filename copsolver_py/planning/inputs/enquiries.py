"""Read an enquiry as it is typed: a product's name or code, a quantity, and perhaps a date."""

import re
from difflib import get_close_matches

from copsolver_py.errors import InputError, Notify, ignore, quoted
from copsolver_py.io.tables import units
from copsolver_py.io.text.numbers import NumberReader
from copsolver_py.planning.inputs import starts
from copsolver_py.planning.inputs.exports.catalogue import Article, Catalogue, Settings, loose_form
from copsolver_py.planning.inputs.exports.quantities import number_and_unit
from copsolver_py.planning.model.enquiry import Enquiry
from copsolver_py.planning.model.issued import When
from copsolver_py.planning.model.plant import Plant

_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def read(plant: Plant, product: str, quantity: str, due: str | None, notify: Notify) -> Enquiry:
    """Build an `Enquiry`, in grams, from the product, quantity and due date that the user typed.

    An enquiry asks when a new order could ship. `notify` is told if a unit had to be assumed.
    """
    settings = Settings(plant.tolerance, plant.timezone, plant.units)
    catalogue = Catalogue(map(vars, plant.products), "g", None, settings)
    article = catalogue.find(product.strip()) or _refuse_unknown_product(plant, product)
    number, unit = number_and_unit(" ".join(quantity.split()))
    try:
        if _THOUSANDS_OR_DECIMALS.fullmatch(str(number)):
            raise ValueError("can be read in two ways; write it as 1500 kg, or as 1.5 t")
        value = NumberReader(ignore).read_number(number)[0]
        grams = units.convert(value, catalogue.unit_factor(article, unit or plant.unit))
    except ValueError as fault:
        raise InputError(f"the quantity {quoted(quantity)} {fault}") from None
    if article.sales_unit and not unit:
        sold = f"{quoted(article.name)} is sold in {article.sales_unit}"
        notify(f"the quantity has no unit, so it is taken as {plant.unit}, though {sold}")
    return Enquiry(article.name, grams, None if due is None else _read_due(plant, due))


def _refuse_unknown_product(plant: Plant, text: str) -> Article:
    """Raise InputError for a product that the plant lacks, naming the three nearest."""
    names = {loose_form(key): p.name for p in plant.products for key in (p.name, p.code) if key}
    near = [key for key in names if loose_form(text) in key]
    near += get_close_matches(loose_form(text), names, cutoff=0)
    nearest = list(dict.fromkeys(map(names.get, near)))
    shown = ", ".join(map(quoted, nearest[:3]))
    raise InputError(f"unknown product, {quoted(text)}; the nearest: {shown}")


def _read_due(plant: Plant, text: str) -> When:
    """Read `--due` as a date or, in a plant with no start, as a day's number."""
    if re.fullmatch("[0-9]{1,4}", text):
        if plant.start:
            raise InputError(f"--due {quoted(text)} is not a date, such as {plant.start}")
        return int(text)
    return starts.read(text, plant.language, "--due")[0]
