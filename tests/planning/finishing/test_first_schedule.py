"""A search starts from the issued work as it was, whichever operations are locked."""

from dataclasses import replace
from datetime import time

import numpy as np

from copsolver_py import Order, evaluate
from copsolver_py.planning.finishing.loading import Brief
from copsolver_py.planning.finishing.previous_work import take_over_operations
from copsolver_py.planning.finishing.scheduling import Scheduler, Start
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.problem import Hold
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.audit.small_works import KG, extrude, run, works


def list_first_ship_days(plant, batches, operations):
    """Return each line's day in the schedule that a search of this work starts from."""
    arrays = PlantArrays(ShopFloor(plant))
    indexed = arrays.index_batches(evaluate(plant, batches, operations=operations).batches)
    taken_over = take_over_operations(arrays.floor, operations, Hold())
    brief = Brief(arrays, indexed, np.zeros(arrays.demand.shape), 1.0, taken_over)
    work = next(Scheduler(brief, [Start(indexed)]).list_schedules())
    return [line.ships for line in evaluate(plant, work.batches, operations=work.operations).orders]


def test_film_that_is_kept_for_a_locked_operation_holds_back_no_earlier_film():
    orders = [Order("1", "Bag", 100 * KG, 1), Order("2", "Bag", 100 * KG, 2)]
    plant = works(orders=orders, ships_at=time(8))
    operations = [run(0), replace(run(0, day=2), locked=True)]
    assert list_first_ship_days(plant, [extrude(200)], operations) == [1, 2]


def test_a_line_ahead_of_a_locked_operation_does_not_wait_for_the_next_lines_film():
    orders = [Order("1", "Bag", 100 * KG, 1), Order("2", "Bag", 200 * KG, 2)]
    plant = works(orders=orders, ships_at=time(9, 30))
    batches = [extrude(100), extrude(200, day=2)]
    operations = [run(0), run(0, day=2), replace(run(100, day=2), locked=True)]
    assert list_first_ship_days(plant, batches, operations) == [1, 2]
