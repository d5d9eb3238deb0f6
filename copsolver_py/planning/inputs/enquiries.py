"""An enquiry as it is typed: a product's name or code, a quantity with its unit, and a date."""

import re
from difflib import get_close_matches

from copsolver_py.errors import InputError, Notify, ignore, quoted
from copsolver_py.io.tables import units
from copsolver_py.io.text.numbers import NumberReader
from copsolver_py.planning.inputs import starts
from copsolver_py.planning.inputs.exports.catalogue import Article, Catalogue, Settings, loosely
from copsolver_py.planning.inputs.exports.quantities import number_and_unit
from copsolver_py.planning.model.enquiry import Enquiry
from copsolver_py.planning.model.issued import When
from copsolver_py.planning.model.plant import Plant

_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def read(plant: Plant, product: str, quantity: str, due: str | None, notify: Notify) -> Enquiry:
    settings = Settings(plant.tolerance, plant.timezone, plant.units)
    catalogue = Catalogue(map(vars, plant.products), "g", None, settings)
    article = catalogue.find(product.strip()) or _unknown(plant, product)
    number, unit = number_and_unit(" ".join(quantity.split()))
    try:
        if _THOUSANDS_OR_DECIMALS.fullmatch(str(number)):
            raise ValueError("can be read in two ways; write it as 1500 kg, or as 1.5 t")
        value = NumberReader(ignore).number(number)[0]
        grams = units.convert(value, catalogue.factor(article, unit or plant.unit))
    except ValueError as fault:
        raise InputError(f"the quantity {quoted(quantity)} {fault}") from None
    if article.sales_unit and not unit:
        sold = f"{quoted(article.name)} is sold in {article.sales_unit}"
        notify(f"the quantity has no unit, so it is taken as {plant.unit}, though {sold}")
    return Enquiry(article.name, grams, None if due is None else _day(plant, due))


def _unknown(plant: Plant, text: str) -> Article:
    names = {loosely(key): p.name for p in plant.products for key in (p.name, p.code) if key}
    near = [key for key in names if loosely(text) in key]
    near += get_close_matches(loosely(text), names, cutoff=0)
    shown = ", ".join(map(quoted, [*dict.fromkeys(map(names.get, near))][:3]))
    raise InputError(f"unknown product, {quoted(text)}; the nearest: {shown}")


def _day(plant: Plant, text: str) -> When:
    if re.fullmatch("[0-9]{1,4}", text):
        if plant.start:
            raise InputError(f"--due {quoted(text)} is not a date, such as {plant.start}")
        return int(text)
    return starts.read(text, plant.language, "--due")[0]
