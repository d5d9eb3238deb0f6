"""Solve a job shop with PyJobShop and CP-SAT: `python solve.py SECONDS WORKERS SEED`.

It runs in PyJobShop's own environment, and imports nothing of this project. Standard input has the
JSON that `problem.describe` gives, with a `first` schedule. Standard output gets, for each job,
its tasks' stations and starts.
"""

import json
import sys
from importlib.metadata import version
from itertools import permutations
from typing import Any

from ortools.sat.python.cp_model import FEASIBLE, OPTIMAL, CpSolver
from pyjobshop import Model
from pyjobshop.solvers.ortools.CPModel import CPModel

# With its usual settings, CP-SAT had not even returned the first schedule after ten seconds.
PARAMETERS = {"use_lns_only": True, "cp_model_probing_level": 0, "linearization_level": 0}


def build_model(problem: dict[str, Any]) -> Model:
    """Build the model. The jobs' tasks come first, in order, and then those of what is loaded."""
    model, stations = Model(), problem["stations"]
    machines = {
        name: model.add_machine([tuple(span) for span in station["breaks"]], name=name)
        for name, station in stations.items()
    }
    able: dict[str, list[tuple[Any, str]]] = {name: [] for name in stations}
    for line in problem["jobs"]:
        job, before = model.add_job(line["weight"], due_date=line["due"]), None
        for step in line["tasks"]:
            task = model.add_task(job, 1, latest_end=problem["horizon"], allow_breaks=True)
            for name, minutes in step["modes"].items():
                model.add_mode(task, machines[name], minutes)
                able[name].append((task, line["product"]))
            if before is not None:
                model.add_start_before_start(before, task, step["lag"])
                model.add_end_before_end(before, task, step["lag"])
            before = task
    for name, station in stations.items():
        machine, setups, first = machines[name], station["setups"], model.add_task(latest_start=0)
        model.add_mode(first, machine, 1)
        for task, product in able[name]:
            model.add_setup_time(machine, first, task, setups[station["loaded"]][product])
        for (task, old), (following, new) in permutations(able[name], 2):
            model.add_setup_time(machine, task, following, setups[old][new])
    model.set_objective(**problem["objective"])
    return model


def start_from(cp: CPModel, schedule: list[tuple[int, int]]) -> None:
    """Hint all of CP-SAT's variables from a schedule, which has each task's mode and start.

    PyJobShop's own `initial_solution` hints arcs between tasks that are not neighbours, so CP-SAT
    could not use it as it stands.
    """
    for task, (mode, start) in zip(cp.variables.task_vars, schedule, strict=False):
        cp.model.add_hint(cp.variables.mode_vars[mode], True)
        cp.model.add_hint(task.start, start)
    solver = CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.stop_after_first_solution = True
    if solver.solve(cp.model) not in (FEASIBLE, OPTIMAL):
        sys.exit("the first schedule does not fit the model")
    cp.model.clear_hints()
    for index, value in enumerate(solver.response_proto.solution):
        cp.model.add_hint(cp.model.get_int_var_from_proto_index(index), value)


def main() -> None:
    seconds, workers, seed = float(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    problem = json.load(sys.stdin)
    cp = CPModel(build_model(problem).data())
    start_from(cp, problem["first"])
    result = cp.solve(seconds, False, workers, random_seed=seed, **PARAMETERS)
    if not result.best.tasks:
        sys.exit(f"PyJobShop found no schedule in {seconds:g} s")
    names, tasks = list(problem["stations"]), iter(result.best.tasks)
    jobs = [[next(tasks) for _ in job["tasks"]] for job in problem["jobs"]]
    answer = {
        "solver": f"PyJobShop {version('pyjobshop')}, OR-Tools {version('ortools')}",
        "objective": result.objective,
        "jobs": [[(names[task.resources[0]], task.start) for task in job] for job in jobs],
    }
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main()
