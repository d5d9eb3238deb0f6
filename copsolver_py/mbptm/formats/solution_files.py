"""A solution as a table and as JSON."""

from dataclasses import asdict
from typing import Any

from copsolver_py.decimals import total
from copsolver_py.io.tables.cells import Table
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.core.solution import SPLIT, Solution


def solution_table(instance: Instance, solution: Solution) -> Table:
    """Shaped like an instance's table: a row for each product, and one for the totals and T."""
    yield ("product", *SPLIT, "time")
    columns = [getattr(solution, field) for field in SPLIT]
    for row in zip(instance.names, *(column.tolist() for column in columns), strict=True):
        yield (*row, None)
    yield ("total", *map(total, columns), solution.time)


def solution_record(instance: Instance, solution: Solution) -> dict[str, Any]:
    return {
        "time": solution.time,
        "published_time": solution.published_time,
        "limited_by": [
            {key: value for key, value in asdict(limit).items() if value is not None}
            for limit in solution.limited_by
        ],
        "names": instance.names,
        **{field: getattr(solution, field).tolist() for field in SPLIT},
    }
