"""A plan as HTML pages, with no scripts and nothing to fetch."""

from collections.abc import Iterator
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from copsolver_py import __version__
from copsolver_py.errors import counted
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.model.shop_floor import ShopFloor
from copsolver_py.planning.reports import indicators, wording, work_orders
from copsolver_py.planning.reports.pages import film_colors, gantt


def write(title: str, plant: Plant, plan: Plan) -> Iterator[bytes]:
    """All of the plan, for the planner."""
    floor = ShopFloor(plant)
    steps, flows = work_orders.steps(floor, plan), plan.flows.values()
    yield _render(
        "plan.html.jinja",
        title,
        floor,
        plan,
        work_orders=work_orders.work_orders(floor, steps),
        usage=indicators.usage(floor, plan),
        standings=indicators.standings(floor, plan),
        late_demand=indicators.late_demand(floor, plan),
        panels=gantt.panels(floor, steps),
        colors=sorted({floor.films[batch.products[0]].color for batch in plan.batches}),
        stock=[sum(day) for day in zip(*(flow.stock for flow in flows), strict=True)],
        backlog=[sum(day) for day in zip(*(flow.backlog for flow in flows), strict=True)],
    )


def write_work_orders(title: str, plant: Plant, plan: Plan) -> Iterator[bytes]:
    """The work orders alone, with no money in them, to be printed for the shop floor."""
    floor = ShopFloor(plant)
    orders = work_orders.work_orders(floor, work_orders.steps(floor, plan))
    yield _render("work_orders.html.jinja", title, floor, plan, work_orders=orders)


def _render(template: str, title: str, floor: ShopFloor, plan: Plan, **more: object) -> bytes:
    page = _environment().get_template(template)
    say = wording.Wording(floor)
    text = page.render(title=title, floor=floor, plant=floor.plant, plan=plan, say=say, **more)
    return text.encode(errors="replace")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(
        version=__version__,
        words=wording,
        counted=counted,
        film_style=film_colors.style,
        least_grams=indicators.LEAST_GRAMS,
    )
    environment.filters["shown"] = format
    return environment
