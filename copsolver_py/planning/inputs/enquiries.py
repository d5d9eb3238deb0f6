"""Read an enquiry as it is typed: a product's name or code, a quantity, and perhaps a date."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from copsolver_py.errors import InputError, Notify, ignore, quoted
from copsolver_py.io.tables import units
from copsolver_py.io.text.numbers import NumberReader
from copsolver_py.planning.inputs import starts
from copsolver_py.planning.inputs.exports.catalogue import Article, Catalogue, Settings, loose_form
from copsolver_py.planning.inputs.exports.quantities import number_and_unit
from copsolver_py.planning.model.enquiry import Enquiry, EnquiryLine
from copsolver_py.planning.model.issued import When
from copsolver_py.planning.model.plant import Plant

_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def read(plant: Plant, words: Sequence[str], due: str | None, notify: Notify) -> Enquiry:
    """Build an `Enquiry`, in grams, from the products and quantities that were typed in turn."""
    settings = Settings(plant.tolerance, plant.timezone, plant.units)
    catalogue = Catalogue(map(vars, plant.products), "g", None, settings)
    if len(words) % 2:
        lone = next((word for word in words[::2] if not catalogue.find(word.strip())), None)
        is_quantity = lone is not None and lone.strip()[:1].isdigit()
        fault = (
            f"{quoted(lone)} has no product"
            if is_quantity
            else f"{quoted(words[-1])} has no quantity"
        )
        advice = (
            'give a product and then its quantity for each line, as in Liner "300 kg" Sack "2 t"'
        )
        raise InputError(f"{fault}; {advice}")
    pairs = zip(words[::2], words[1::2], strict=True)
    lines = tuple(_read_line(plant, catalogue, *pair, notify) for pair in pairs)
    return Enquiry(lines, None if due is None else read_day(plant, due, "--due"))


def _read_line(
    plant: Plant, catalogue: Catalogue, product: str, quantity: str, notify: Notify
) -> EnquiryLine:
    """Read a product's name or code, and its quantity in any unit that it is sold in."""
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
    return EnquiryLine(article.name, grams)


def _refuse_unknown_product(plant: Plant, text: str) -> Article:
    """Raise InputError for a product that the plant lacks, naming the three nearest."""
    names = {loose_form(key): p.name for p in plant.products for key in (p.name, p.code) if key}
    near = [key for key in names if loose_form(text) in key]
    near += get_close_matches(loose_form(text), names, cutoff=0)
    nearest = list(dict.fromkeys(map(names.get, near)))
    shown = ", ".join(map(quoted, nearest[:3]))
    raise InputError(f"unknown product, {quoted(text)}; the nearest: {shown}")


def read_day(plant: Plant, text: str, option: str) -> When:
    """Read an option such as `--due` as a date or, in a plant with no start, as a day's number."""
    if re.fullmatch("[0-9]{1,4}", text):
        if plant.start:
            raise InputError(f"{option} {quoted(text)} is not a date, such as {plant.start}")
        return int(text)
    return starts.read(text, plant.language, plant.timezone, option)[0]
