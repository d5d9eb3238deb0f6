"""Write rolls.csv, the count sheet: the film that should await the machines tomorrow morning.

The planner corrects it against the shop floor, and gives it to the next plan as `--rolls`.
"""

from collections.abc import Iterator
from typing import NamedTuple

from copsolver_py.io.tables import delimited
from copsolver_py.io.text.numbers import unambiguous
from copsolver_py.planning.explaining.language import Language
from copsolver_py.planning.model.plant import GRAMS_IN
from copsolver_py.planning.model.result import LEAST_GRAMS, Plan
from copsolver_py.planning.rules.film_flow import FilmFlow
from copsolver_py.planning.rules.shop_floor import ShopFloor


class WaitingFilm(NamedTuple):
    """The grams of a product's film, before scrap, that wait for the step `waits_for`.

    `done` is the last step that the film has had, or None if it comes straight from an extruder.
    """

    product: str
    done: str | None
    waits_for: str
    grams: float


def count_waiting_film(floor: ShopFloor, plan: Plan) -> list[WaitingFilm]:
    """List the film that waits for a step once all of day 1's work is done, by product and step."""
    flow = FilmFlow(
        floor,
        (batch for batch in plan.batches if batch.day == 1),
        (operation for operation in plan.operations if operation.day == 1),
    )
    waiting = []
    for product in floor.plant.products:
        for done, step in zip((None, *product.steps), product.steps, strict=False):
            grams = float(flow.ready(product, step).grams[-1] - flow.taken(product, step).grams[-1])
            if grams > LEAST_GRAMS:
                waiting.append(WaitingFilm(product.name, done, step, grams))
    return waiting


def write(floor: ShopFloor, plan: Plan) -> Iterator[bytes]:
    """Yield the bytes of rolls.csv, which lists the film that should be waiting tomorrow.

    It uses the plant's unit and language, and the separator that Excel expects in that language.
    Weights are to the gram, since tomorrow's operations may take exactly the film that is there.
    """
    unit = floor.plant.unit
    say = Language(floor.plant.language)
    _ = say.text
    mark = say.number(0.5, ".1f")[1]
    rows = [(_("product"), _("done"), f"{_('quantity')} ({unit})", _("waits for"))]
    for film in count_waiting_film(floor, plan):
        amount = f"{round(film.grams) / GRAMS_IN[unit]:f}".rstrip("0").rstrip(".")
        amount = unambiguous(amount).replace(".", mark)
        rows.append((film.product, film.done or "", amount, film.waits_for))
    return delimited.write(rows, ";" if mark == "," else ",")
