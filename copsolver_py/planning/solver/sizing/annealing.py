"""Anneal the sequences of lots, and let the LP judge each move by the lengths that suit it best.

Where extruders are full for weeks, a better order of lots pays only once many lengths have
followed it, which no single move of the main search can see.
"""

import math
from collections.abc import Sequence
from random import Random

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.solver.annealing.loading import empty_state
from copsolver_py.planning.solver.annealing.scales import measure
from copsolver_py.planning.solver.sizing.model import SizingModel, Start
from copsolver_py.planning.solver.sizing.moves import Moves

_HOT, _COLD = 1.5, 0.05  # In batch costs.
_MOST_CELLS = 1500  # Products x days.


def suits(arrays: PlantArrays) -> bool:
    """The LP must be small, and must know all that matters: no lanes, steps or previous plan."""
    a = arrays
    are_tubes = a.keeps_setup.all() and not a.slits.any() and a.most_lanes.any()
    is_linear = not (a.previous or a.lines.late_cost.any())
    return bool(are_tubes and is_linear and a.demand.size <= _MOST_CELLS)


def size_lots(
    arrays: PlantArrays, runs: Sequence[IndexedBatch], seed: int, moves: float, clock: Clock
) -> list[IndexedBatch]:
    """The best schedule on the way from these runs, in this many moves or by the clock's end."""
    model, random = SizingModel(arrays, Clock(math.inf)), Random(seed)
    for extruder, machine in enumerate(model.machines):
        starts = [Start(run.day, run.lanes[0]) for run in runs if run.extruder == extruder]
        if layout := machine.lay(starts):
            model.adopt({extruder: layout}, -math.inf)
    batch_cost = measure(arrays, empty_state(arrays).plant, runs).batch_cost
    source, best = Moves(model, arrays.days, random), (model.profit, model.layouts, model.values)
    began, seconds, done = clock.elapsed(), clock.left(), 0
    while done < moves and clock.left() > 0:
        coldness, done = max(done / moves, (clock.elapsed() - began) / seconds), done + 1
        temperature = batch_cost * _HOT * (_COLD / _HOT) ** coldness
        change = source.draw()
        layouts = {e: new for e in change if (new := model.machines[e].lay(change[e]))}
        is_new = any(new.starts != model.layouts[e].starts for e, new in layouts.items())
        if is_new and len(layouts) == len(change):
            model.adopt(layouts, temperature * math.log(1 - random.random()))
            if model.profit > best[0]:
                best = model.profit, model.layouts, model.values
    pairs = zip(model.machines, best[1], strict=True)
    return [run for machine, layout in pairs for run in machine.batches(layout, best[2])]
