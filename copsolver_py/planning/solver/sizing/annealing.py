"""Anneal the sequences of runs, and let the LP judge each move by the lengths that suit it best.

Where extruders are full for weeks, a better order of runs pays only once many lengths have
followed it, which no single move of the main search can see.
"""

import math
from collections.abc import Sequence
from random import Random

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.solver.annealing.loading import build_empty_state
from copsolver_py.planning.solver.annealing.scales import measure_scales
from copsolver_py.planning.solver.parameters import SIZING
from copsolver_py.planning.solver.sizing.model import RunStart, SizingModel
from copsolver_py.planning.solver.sizing.moves import Moves


def can_size_runs(arrays: PlantArrays) -> bool:
    """Whether `size_runs`, which lets an LP choose the lengths of runs, suits this plant.

    The LP must be small enough, and model all that matters: every extruder runs a single lane and
    keeps its set-up overnight, and there are no late costs and no previous plan.
    """
    are_tubes = arrays.keeps_setup.all() and not arrays.slits.any() and arrays.most_lanes.any()
    is_linear = not (arrays.previous or arrays.lines.late_cost.any())
    return bool(are_tubes and is_linear and arrays.demand.size <= SIZING.most_product_days)


def size_runs(
    arrays: PlantArrays, batches: Sequence[IndexedBatch], seed: int, moves: float, clock: Clock
) -> list[IndexedBatch]:
    """Anneal the order of runs, starting from these batches, and return the best schedule found.

    The search stops after so many moves, or when the clock runs out. A run is a stretch of making
    one product, which may span days. An LP chooses the runs' lengths.
    """
    model = SizingModel(arrays, Clock(math.inf))
    for extruder, tubes in enumerate(model.extruders):
        starts = [RunStart(b.day, b.lanes[0]) for b in batches if b.extruder == extruder]
        if layout := tubes.lay_out(starts):
            model.adopt({extruder: layout}, -math.inf)
    batch_cost = measure_scales(arrays, build_empty_state(arrays).plant, batches).batch_cost
    hot, cold = SIZING.first_temperature, SIZING.last_temperature
    random = Random(seed)
    neighbourhood = Moves(model, arrays.days, random)
    best_profit, best_layouts, best_values = model.profit, model.layouts, model.values

    began, seconds = clock.elapsed(), clock.left()
    done = 0
    while done < moves and clock.left() > 0:
        progress = max(done / moves, (clock.elapsed() - began) / seconds)
        temperature = batch_cost * hot * (cold / hot) ** progress
        done += 1
        layouts = model.lay_out(neighbourhood.draw())
        if layouts is None:
            continue
        if any(new.starts != model.layouts[extruder].starts for extruder, new in layouts.items()):
            model.adopt(layouts, temperature * math.log(1 - random.random()))
            if model.profit > best_profit:
                best_profit, best_layouts, best_values = model.profit, model.layouts, model.values
    return model.read_batches(best_layouts, best_values)
