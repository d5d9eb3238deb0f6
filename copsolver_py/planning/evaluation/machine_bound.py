"""The least that presses and bag machines must cost, so that a bound can leave the machines out."""

import math
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from copsolver_py.errors import InputError
from copsolver_py.planning.model.items import ZERO, Product
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.overtime import Overtime
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.rules.film_flow import opening_film
from copsolver_py.planning.rules.shop_floor import ShopFloor


class MachineCharge(NamedTuple):
    """A lower bound on what presses and bag machines cost for one product.

    The cost is at least `per_gram` for each gram that earns, less `refund`. The refund is for
    opening stock that has already been through some or all of its steps.
    """

    per_gram: float
    refund: float


def relax_machines(floor: ShopFloor) -> tuple[Plant, float]:
    """Return a plant without its presses and bag machines, and a sum to add to that plant's bounds.

    Film is sold as soon as it is extruded, at a contribution that is less by the least that the
    machines must cost. Any upper bound on its profit, plus the sum, holds for the whole plant.
    That is also so if both profits leave the late costs out.
    """
    plant = floor.plant
    if not plant.machines:
        return plant, 0.0
    charges = [find_machine_charge(floor, product) for product in plant.products]
    products = tuple(
        replace(
            product,
            contribution=max(product.contribution - Decimal(f"{charge.per_gram:.18f}"), ZERO),
            rolls=product.rolls + sum(product.waiting.values()),
            waiting={},
            steps=(),
            inks=0,
        )
        for product, charge in zip(plant.products, charges, strict=True)
    )
    relaxed = replace(
        plant,
        days=int(plant.days),
        machines=(),
        ships_at=None,
        products=products,
        extruders=tuple(replace(extruder, wait_minutes=0) for extruder in plant.extruders),
        rates=tuple(rate for rate in plant.rates if not rate.machine),
        calendar=tuple(entry for entry in plant.calendar if not entry.machine),
        stops=tuple(stop for stop in plant.stops if not stop.machine),
        changeovers=tuple(entry for entry in plant.changeovers if not entry.machine),
        # A row for everything may have room only on machines, and would then be refused here.
        overtime=tuple(
            Overtime(day, shift.overtime_length, Decimal(repr(shift.overtime_cost)), name)
            for name, shifts in floor.shifts.items()
            for day, shift in enumerate(shifts, 1)
            if shift.overtime_length
        ),
    )
    return _keep_urgent_costs(floor, relaxed), math.fsum(charge.refund for charge in charges)


def _keep_urgent_costs(floor: ShopFloor, relaxed: Plant) -> Plant:
    """Return `relaxed` with the backlog costs that urgent lines have in the plant of `floor`.

    An urgent line's cost follows from the largest contribution, which is lower in `relaxed`.
    """
    if not any(order.urgent for order in relaxed.orders):
        return relaxed
    try:
        orders = tuple(
            replace(order, backlog_cost=floor.backlog_cost(order)) if order.urgent else order
            for order in relaxed.orders
        )
        return replace(relaxed, orders=orders)
    except InputError:
        # Once stated, the costs pass a limit on a plant's size. Lower ones only loosen a bound.
        return relaxed


def find_machine_charge(floor: ShopFloor, product: Product) -> MachineCharge:
    """Return a lower bound on what machines cost to print and cut a product.

    The charge per gram is never above the product's contribution.
    """
    outlets = sum(product.outlet_limits.values())
    ordered = floor.ordered_grams[product.name] + sum(product.demand)
    most_sold = float(ordered + outlets + product.target_stock)
    per_gram = refund = 0.0
    past_step = float(product.initial_stock)
    for step in reversed(product.steps):
        if past_step >= most_sold:
            break
        costs = [
            _price_gram(floor, machine, product, most_sold - past_step)
            for machine in floor.finishing.able_machines(product, step)
        ]
        charge = min([*costs, float(product.contribution) - per_gram])
        per_gram += charge
        refund += charge * past_step
        past_step += opening_film(product, step) * float(1 - product.scrap)
    return MachineCharge(per_gram, refund)


def _price_gram(floor: ShopFloor, machine: Machine, product: Product, most: float) -> float:
    """Return what a gram of goods costs on a machine, with one set-up spread over `most` grams."""
    running = float(machine.cost_per_minute) / floor.finishing.rate(machine, product)
    film = running + floor.finishing.gram_cost(machine, product)
    setup = 0.0 if machine.loaded == product.name else float(machine.setup_cost)
    return film / float(1 - product.scrap) + setup / most
