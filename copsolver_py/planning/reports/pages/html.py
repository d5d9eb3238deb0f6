"""A plan as HTML pages, with nothing to fetch. Their one script opens the print dialog."""

import zlib
from collections.abc import Iterator
from functools import cache
from html import escape
from typing import NamedTuple
from weakref import WeakKeyDictionary

from jinja2 import Environment, PackageLoader, StrictUndefined

from copsolver_py import __version__
from copsolver_py.planning.explaining import wording
from copsolver_py.planning.explaining.promises import describe_quotes
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.reports import indicators, overtime, purchasing, work_orders
from copsolver_py.planning.reports.count_sheet import count_waiting_film
from copsolver_py.planning.reports.jobs import Job, build_jobs
from copsolver_py.planning.reports.pages import gantt
from copsolver_py.planning.reports.punctuality import Punctuality
from copsolver_py.planning.reports.small_runs import find_small_runs
from copsolver_py.planning.reports.stations import list_stations
from copsolver_py.planning.rules.shop_floor import ShopFloor

_DARK = "#1c2430"
# Each film colour in English and Portuguese, with a background and the text that is legible on it.
_COLORS = {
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
_STYLES = {name: pair for names, pair in _COLORS.items() for name in names.split()}


class _Work(NamedTuple):
    """The batches, jobs and work orders that plan.html and work_orders.html both show.

    `sheets` is the rendered HTML of the work orders in `orders`.
    """

    title: str
    plan: Plan
    timed_batches: list[work_orders.TimedBatch]
    jobs: list[Job]
    orders: list[work_orders.WorkOrder]
    sheets: str


# The work orders take half of a large plan's page, so they are made once for both pages.
_latest_work = WeakKeyDictionary[ShopFloor, _Work]()


def write(title: str, floor: ShopFloor, plan: Plan) -> Iterator[bytes]:
    """Yield the bytes of plan.html, which shows the planner all of the plan."""
    say = wording.Wording(floor, floor.plant.language)
    work = _build_work(title, floor, plan)
    timed_batches, jobs = work.timed_batches, work.jobs
    goods = indicators.count_goods(floor, plan)
    flows = indicators.tidy_flows(floor, plan, goods)
    punctuality = Punctuality(floor, plan, say)
    line_standings = indicators.list_standings(floor, plan, say)
    all_panels = list(gantt.lay_out_panels(floor, timed_batches, jobs))
    idle_days = [day.number for panel in all_panels if not panel.has_work for day in panel.days]
    panels = [panel for panel in all_panels if panel.has_work]
    in_first_week = max(sum(panel.days[0].number <= indicators.WEEK for panel in panels), 1)
    products = {batch.products[0] for batch in plan.batches} | {job.product.name for job in jobs}
    page = _render(
        "plan.html.jinja",
        say,
        title=title,
        plant=floor.plant,
        plan=plan,
        stations=list_stations(floor),
        work_orders=work.orders,
        sheets=work.sheets,
        punctuality=punctuality,
        weeks=indicators.measure_weeks(floor, plan, punctuality.late),
        usage=indicators.measure_usage(floor, plan),
        machine_usage=indicators.measure_machine_usage(floor, plan),
        standings=line_standings,
        causes=indicators.group_by_cause(line_standings),
        remainders=work_orders.sum_remainders(plan, timed_batches),
        late_demand=indicators.find_late_demand(floor, plan),
        overtime=overtime.advise_on_overtime(floor, plan),
        small_runs=find_small_runs(floor, plan, timed_batches),
        quotes=describe_quotes(plan, say),
        resin_needs=purchasing.find_resin_needs(floor, plan),
        shortfalls=indicators.find_shortfalls(floor, goods),
        panels=panels[:in_first_week],
        later_panels=panels[in_first_week:],
        idle_days=idle_days,
        colors=sorted({floor.films[name].color for name in products}),
        flows=flows,
        film_on_its_way=indicators.count_film_on_its_way(plan, goods),
        stock=[sum(day) for day in zip(*(flow.stock for flow in flows.values()), strict=True)],
        backlog=[sum(day) for day in zip(*(flow.backlog for flow in flows.values()), strict=True)],
    )
    yield page.encode(errors="replace")


def write_work_orders(title: str, floor: ShopFloor, plan: Plan) -> Iterator[bytes]:
    """Yield the bytes of work_orders.html, to be printed for the shop floor. It shows no money."""
    work = _build_work(title, floor, plan)
    say = wording.Wording(floor, floor.plant.language)
    page = _render(
        "work_orders.html.jinja", say, title=title, work_orders=work.orders, sheets=work.sheets
    )
    yield page.encode(errors="replace")


def _build_work(title: str, floor: ShopFloor, plan: Plan) -> _Work:
    """Build and render a plan's work orders, with a cache so that both HTML pages share them."""
    work = _latest_work.get(floor)
    if work and work.plan is plan and work.title == title:
        return work
    timed_batches = work_orders.build_timed_batches(floor, plan)
    jobs = build_jobs(floor, plan)
    orders = work_orders.build_work_orders(floor, plan, timed_batches, jobs)
    sheets = _render(
        "sheets.html.jinja",
        wording.Wording(floor, floor.plant.language),
        title=title,
        plant=floor.plant,
        plan=plan,
        stations=list_stations(floor),
        work_orders=orders,
        waiting_film=count_waiting_film(floor, plan),
    )
    work = _latest_work[floor] = _Work(title, plan, timed_batches, jobs, orders, sheets)
    return work


def _render(template: str, say: wording.Wording, **values: object) -> str:
    """Fill a template with values, in the language of `say`."""
    page = _environment().get_template(template)
    return page.render(say=say, _=say.text, ngettext=say.plural, **values)


@cache
def _environment() -> Environment:
    """Set up Jinja, once, with the functions that every template may call."""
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
        format_lanes=wording.format_lanes,
        format_day_ranges=wording.format_day_ranges,
        word_minutes=overtime.word_minutes,
        film_style=_film_style,
        draw_machine_bars=_draw_machine_bars,
    )
    environment.filters["formatted"] = format
    return environment


def _draw_machine_bars(bars: list[gantt.Bar], say: wording.Wording) -> str:
    """Return the HTML of a machine's bars in the Gantt chart. A template would be too slow."""
    parts = []
    for bar in bars:
        place = f"left:{bar.left:.3%};width:{bar.right - bar.left:.3%}"
        job = bar.job
        if job and bar.kind == "name":
            name = escape(job.product.name)
            parts.append(f'<p style="{place}" title="{name}"><span>{name}</span></p>')
        elif job and bar.kind == "run":
            times = f"{say.moment(job.day, job.running_begins)} - {say.clock(job.ends)}"
            title = escape(f"{job.product.name}, {say.amount(job.grams)}\n{times}")
            style = f"{place};{_film_style(job.product.color)}"
            parts.append(f'<div class="job" style="{style}" title="{title}"></div>')
        else:
            title = f' title="{escape(bar.note)}"' if bar.note else ""
            parts.append(f'<div class="{bar.kind}" style="{place}"{title}></div>')
    return "".join(parts)


@cache
def _film_style(color: str) -> str:
    """Return the CSS that paints a film's colour, with text that is legible on it.

    A colour of unknown name gets a hue of its own. The name itself never enters a style.
    """
    hue = zlib.crc32(color.encode(errors="replace")) % 360
    background, text = _STYLES.get(color.strip().lower(), (f"hsl({hue} 55% 78%)", _DARK))
    return f"background:{background};color:{text}"
