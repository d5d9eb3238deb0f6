"""A plan as HTML pages, with nothing to fetch. Their one script opens the print dialog."""

import zlib
from collections.abc import Iterator
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from copsolver_py import __version__
from copsolver_py.planning.explaining import wording
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.reports import indicators, purchasing, work_orders
from copsolver_py.planning.reports.pages import gantt
from copsolver_py.planning.reports.punctuality import Punctuality
from copsolver_py.planning.rules.shop_floor import ShopFloor

_DARK = "#1c2430"
# Each film colour in English and Portuguese, with a background and the text that is legible on it.
_FILMS = {
    "white branco branca": ("#ffffff", _DARK),
    "black preto preta": ("#30343b", "#ffffff"),
    "clear transparent natural transparente cristal": ("#d9eef2", _DARK),
    "grey gray cinza": ("#c3c7cd", _DARK),
    "red vermelho vermelha": ("#cf4238", "#ffffff"),
    "blue azul": ("#8cb8ee", _DARK),
    "green verde": ("#92d1a0", _DARK),
    "yellow amarelo amarela": ("#f7e07a", _DARK),
    "orange laranja": ("#f6b26b", _DARK),
    "pink rosa": ("#f2a6cf", _DARK),
    "purple roxo roxa": ("#bda3e6", _DARK),
    "brown marrom": ("#8a6242", "#ffffff"),
}
_STYLES = {name: pair for names, pair in _FILMS.items() for name in names.split()}


def write(title: str, floor: ShopFloor, plan: Plan) -> Iterator[bytes]:
    """All of the plan, for the planner."""
    plant = floor.plant
    steps, say = work_orders.steps(floor, plan), wording.Wording(floor, plant.language)
    levels, punctuality = indicators.levels(floor, plan), Punctuality(floor, plan, say)
    standings, panels = indicators.standings(floor, plan, say), list(gantt.panels(floor, steps))
    idle_days = [day.number for panel in panels if not panel.has_work for day in panel.days]
    panels = [panel for panel in panels if panel.has_work]
    near = max(sum(panel.days[0].number <= indicators.WEEK for panel in panels), 1)
    yield _render(
        "plan.html.jinja",
        say,
        title=title,
        plant=plant,
        plan=plan,
        work_orders=work_orders.work_orders(floor, steps, indicators.last_near_day(plan)),
        punctuality=punctuality,
        weeks=indicators.weeks(floor, plan, punctuality.late),
        usage=indicators.usage(floor, plan),
        standings=standings,
        causes=indicators.by_cause(standings),
        rests=work_orders.rests(plan, steps),
        late_demand=indicators.late_demand(floor, plan),
        purchasing=purchasing.needs(floor, plan),
        shortfalls=indicators.shortfalls(floor, plan),
        panels=panels[:near],
        later_panels=panels[near:],
        idle_days=idle_days,
        colors=sorted({floor.films[batch.products[0]].color for batch in plan.batches}),
        levels=levels,
        stock=[sum(day) for day in zip(*(flow.stock for flow in levels.values()), strict=True)],
        backlog=[sum(day) for day in zip(*(flow.backlog for flow in levels.values()), strict=True)],
    )


def write_work_orders(title: str, floor: ShopFloor, plan: Plan) -> Iterator[bytes]:
    """The work orders alone, with no money in them, to be printed for the shop floor."""
    plant = floor.plant
    steps = work_orders.steps(floor, plan)
    orders = work_orders.work_orders(floor, steps, indicators.last_near_day(plan))
    say = wording.Wording(floor, plant.language)
    yield _render(
        "work_orders.html.jinja", say, title=title, plant=plant, plan=plan, work_orders=orders
    )


def _render(template: str, say: wording.Wording, **values: object) -> bytes:
    page = _environment().get_template(template)
    text = page.render(say=say, _=say.text, ngettext=say.plural, **values)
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
    environment.globals.update(version=__version__, words=wording, film_style=_film_style)
    environment.filters["shown"] = format
    return environment


def _film_style(color: str) -> str:
    """A colour of unknown name gets a hue of its own. The name itself never enters a style."""
    hue = zlib.crc32(color.encode(errors="replace")) % 360
    background, text = _STYLES.get(color.strip().lower(), (f"hsl({hue} 55% 78%)", _DARK))
    return f"background:{background};color:{text}"
