"""Who hands film to whom: where a machine's film comes from, and where rolls go next.

A plan does not follow single rolls, so each step is taken to use a product's oldest film first.
Times are minutes after the midnight that begins day 1.
"""

import math
from functools import cache
from typing import NamedTuple

from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.rules.film_flow import Curve, FilmFlow
from copsolver_py.planning.rules.shop_floor import ShopFloor

_SLIVER = 0.01  # So small a share at either end of some film is not worth a word on a work order.


class Handover(NamedTuple):
    """The extruder or machine that supplies or takes some film, and from when to when.

    A `name` of None stands for film that is already waiting when day 1 begins.
    """

    name: str | None
    begins: int
    ends: int


class Destination(NamedTuple):
    """The step that some film goes to next, and the machines that take it, the soonest first.

    `left` is the grams of it that no machine takes within the plan.
    """

    step: str
    takers: list[Handover]
    left: float


class Handovers:
    """Matches the film that becomes ready for each step with the machines that take it."""

    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        flow = FilmFlow(floor, plan.batches, plan.operations)
        self._ready = cache(lambda name, step: flow.ready(floor.products[name], step))
        self._taken = cache(lambda name, step: flow.taken(floor.products[name], step))

    def find_sources(self, product: str, step: str, begins: int, ends: int) -> list[Handover]:
        """Find the extruders or machines that supply the film that a step takes in a period.

        Each comes with the times at which its film is ready. `begins` and `ends` are minutes after
        the midnight that begins day 1.
        """
        first, last = self._taken(product, step).grams_by([begins, ends]).tolist()
        return _find_handovers(self._ready(product, step), first, last)

    def find_destination(
        self, product: str, step: str, begins: int, ends: int, grams: float
    ) -> Destination:
        """Find the machines that take the `grams` of film that become ready for a step in a period.

        `begins` and `ends` are minutes after the midnight that begins day 1.
        """
        first, last = self._ready(product, step).grams_by([begins, ends]).tolist()
        taken = self._taken(product, step)
        left = min(last - float(taken.grams[-1]), grams)
        takers = _find_handovers(taken, first, last)
        return Destination(step, takers, left if left > _SLIVER * grams else 0.0)


def _find_handovers(curve: Curve, first: float, last: float) -> list[Handover]:
    """List the extruders or machines that handle one portion of a product's film, and when.

    `curve` is the running total of grams that are made ready for a step, or taken by it. The
    portion is the part of that total from `first` to `last` grams.
    """
    sliver = _SLIVER * (last - first)
    last = min(last, float(curve.grams[-1]))
    if last - first <= 2 * sliver:
        return []
    begins, after_sliver, before_sliver, ends = (
        curve.time_of(grams) or 0.0 for grams in (first, first + sliver, last - sliver, last)
    )
    found: dict[str | None, Handover] = {}
    if first + sliver < curve.opening:
        found[None] = Handover(None, 0, 0)
    for stream in sorted(curve.streams):
        if stream.start < before_sliver and stream.end > after_sliver:
            start, end = max(stream.start, round(begins)), min(stream.end, math.ceil(ends - 0.01))
            earlier = found.get(stream.station)
            found[stream.station] = Handover(
                stream.station, earlier.begins if earlier else start, end
            )
    return list(found.values())
