"""A first schedule for CP-SAT to improve, since on two workers it is slow to find one itself."""

import math
from collections.abc import Sequence
from itertools import accumulate, product
from typing import Any, NamedTuple

PUT_OFF = 30  # Minutes by which a task that would end too soon after the one before is moved.


class Rule(NamedTuple):
    """How jobs and stations are chosen, in minutes.

    Attributes:
        job_setup: How much later a job counts as due, for each minute of its extruder's set-up.
        station_setup: How much later a station counts as ending a task, for each such minute.
        urgency: How much sooner a job counts as due, each time that its weight doubles.
    """

    job_setup: int
    station_setup: int
    urgency: int


RULES = [Rule(*values) for values in product((5, 10, 20, 40), (1, 3, 10), (100, 300, 700))]


def find_first_schedule(problem: dict[str, Any]) -> list[tuple[int, int]]:
    """Return the best schedule that one of the `RULES` gives for what `problem.describe` returns.

    It has each task's mode and start, job by job. Modes are numbered through all the tasks.
    """
    return min(_dispatch(problem, rule) for rule in RULES)[1]


def _dispatch(problem: dict[str, Any], rule: Rule) -> tuple[float, list[tuple[int, int]]]:
    """Schedule the most pressing job again and again, and return the objective and the schedule."""
    stations, jobs, weights = problem["stations"], problem["jobs"], problem["objective"]
    free = dict.fromkeys(stations, 1)
    loaded = {name: station["loaded"] for name, station in stations.items()}

    def setup(name: str, job: dict[str, Any]) -> int:
        return stations[name]["setups"][loaded[name]][job["product"]]

    def rank(number: int) -> float:
        job = jobs[number]
        soonest = min(free[n] + rule.job_setup * setup(n, job) for n in job["tasks"][0]["modes"])
        return soonest + job["due"] - rule.urgency * math.log2(job["weight"])

    objective, left, placed = 0.0, list(range(len(jobs))), {}
    while left:
        left.remove(number := min(left, key=rank))
        job, start, end = jobs[number], 0, 0
        for step, task in enumerate(job["tasks"]):
            ways = []
            for mode, (name, minutes) in enumerate(task["modes"].items()):
                earliest = max(free[name] + setup(name, job), start + task["lag"])
                span = _fit(stations[name]["breaks"], earliest, minutes)
                while span[1] < end + task["lag"]:
                    span = _fit(stations[name]["breaks"], span[0] + PUT_OFF, minutes)
                ways.append((span[1] + rule.station_setup * setup(name, job), span, mode, name))
            _, (start, end), mode, name = min(ways)
            objective += weights["weight_total_setup_time"] * setup(name, job)
            free[name], loaded[name], placed[number, step] = end, job["product"], (mode, start)
        if (late := end - job["due"]) > 0:
            cost = weights["weight_tardy_jobs"] + weights["weight_total_tardiness"] * late
            objective += job["weight"] * cost
    firsts = accumulate((len(task["modes"]) for job in jobs for task in job["tasks"]), initial=0)
    tasks = zip(firsts, sorted(placed.items()), strict=False)
    return objective, [(first + mode, start) for first, (_, (mode, start)) in tasks]


def _fit(breaks: Sequence[tuple[int, int]], start: int, minutes: int) -> tuple[int, int]:
    """Return the first start from `start` on that is in no break, and the task's end."""
    for begins, ends in breaks:
        if begins <= start < ends:
            start = ends
        elif start < begins < start + minutes:
            minutes += ends - begins
    return start, start + minutes
