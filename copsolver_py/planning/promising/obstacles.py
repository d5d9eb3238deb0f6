"""Find the days on which no plan could ship an enquiry, and say what stands in the way."""

import math

import numpy as np

from copsolver_py.planning.evaluation.shipping import shipping_day
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.demand import GRAM_TOLERANCE
from copsolver_py.planning.model.enquiry import Enquiry, longest_horizon
from copsolver_py.planning.rules import resins
from copsolver_py.planning.rules.lots import least_lot, storage_room
from copsolver_py.planning.rules.shop_floor import ShopFloor


def grams_to_complete(floor: ShopFloor, enquiry: Enquiry) -> float:
    """Return the fewest grams that complete the enquiry, given the plant's `tolerance`."""
    return float(enquiry.quantity * (1 - floor.plant.tolerance)) - GRAM_TOLERANCE


def find_possible_days(arrays: PlantArrays, enquiry: Enquiry) -> dict[int, int]:
    """Map each day on which the enquiry could ship, as the only order, to its film's due day."""
    floor = arrays.floor
    product = floor.products[enquiry.product]
    (index,) = arrays.pattern([enquiry.product])
    enough = grams_to_complete(floor, enquiry)

    most_grams = np.array(floor.most_by_day(product.name))
    for use, resin in zip(arrays.resin_use[index], arrays.resin, strict=True):
        if use:
            most_grams = np.minimum(most_grams, float(product.opening_stock) + resin / use)

    last_day = floor.hours.add_working_days(arrays.days, product.lead_days) or arrays.days
    film_days = {
        day: floor.hours.film_due(day, product.lead_days) for day in range(1, last_day + 1)
    }
    return {
        day: film_day
        for day, film_day in film_days.items()
        if film_day <= arrays.days and most_grams[film_day - 1] >= enough
        if shipping_day(floor, product, film_day, floor.hours.ship_by(day), enough) == day
    }


def explain_no_day(arrays: PlantArrays, enquiry: Enquiry, ship_day: int | None) -> str:
    """Say why the enquiry cannot ship on `ship_day`, or on any day if that is None."""
    floor = arrays.floor
    say = Wording(floor)
    product = floor.products[enquiry.product]
    makers = floor.makers(enquiry.product)
    if not makers:
        free = max(arrays.idle_net_stock[arrays.pattern([enquiry.product])][-1], 0)
        advice = "Check its width, material, extruders and rates."
        return f"No extruder can make it, and {say.amount(free)} is free in stock. {advice}"

    film_due = floor.hours.film_due(ship_day, product.lead_days) if ship_day else arrays.days
    last_day = min(film_due, arrays.days)
    lack = _explain_lack_of_resin(arrays, enquiry, last_day) or explain_lack_of_room(floor, enquiry)
    if lack:
        return lack

    until = say.day(last_day, True)
    horizon_note = "" if ship_day else _explain_horizon_limit(floor)
    most_grams = floor.most_by_day(enquiry.product)[last_day - 1]
    if most_grams < grams_to_complete(floor, enquiry):
        extruders = ", ".join(maker.extruder.name for maker in makers)
        ready = f"only {say.amount(most_grams)} could be extruded or in stock by {until}"
        return f"Even with nothing else on {extruders}, {ready}.{horizon_note}"
    if film_due > arrays.days:
        limit = _explain_horizon_limit(floor)
        return f"That is after the last day that can be planned, {until}.{limit}"
    if ship_day and ship_day not in find_possible_days(arrays, enquiry):
        return f"Its lead_days are {product.lead_days}, and too few working days are left."
    lots = [(least_lot(floor, maker), sum(floor.most_minutes(maker))) for maker in makers]
    if all(lot and lot.minutes > minutes for lot, minutes in lots):
        advice = "Lower min_lot or min_run_minutes."
        return (
            f"Its least lot takes longer than all the time up to {say.day(arrays.days)}. {advice}"
        )
    taken = f"Other work takes the time or the store up to {until}"
    return f"{taken}, in every plan that was tried.{horizon_note}"


def _explain_horizon_limit(floor: ShopFloor) -> str:
    """Return a sentence to append on why the plant can have no more days, or "" if it can."""
    if floor.plant.has_lists_by_day:
        return " The plant's lists by day end there; lengthen them and its days."
    if floor.plant.days == longest_horizon(floor.plant):
        return " No plan can have more days."
    return ""


def _explain_lack_of_resin(arrays: PlantArrays, enquiry: Enquiry, day: int) -> str | None:
    """Say which resin the open orders leave too little of for the enquiry by that day, if any."""
    plant = arrays.plant
    say = Wording(arrays.floor)
    (index,) = arrays.pattern([enquiry.product])
    free_stock = max(arrays.idle_net_stock[index, -1], 0)
    to_make = grams_to_complete(arrays.floor, enquiry) - free_stock
    usage = resins.resin_usage(plant)
    supplied = resins.resin_available(plant)[:, day - 1]
    taken_by_orders = np.maximum(-arrays.idle_net_stock[:, -1], 0) @ usage
    by_resin = zip(plant.resins, usage[index], supplied, taken_by_orders, strict=True)
    for resin, use, supply, taken in by_resin:
        if to_make * use > max(supply - taken, 0):
            needed = (to_make + float(enquiry.quantity * plant.tolerance)) * use
            return (
                f"It takes {say.amount(needed)} of the resin {resin.name}. Stock and supplies "
                f"come to {say.amount(supply)} by {say.day(day, True)}, and the open orders take "
                f"{say.amount(taken)}."
            )
    return None


def explain_lack_of_room(floor: ShopFloor, enquiry: Enquiry) -> str | None:
    """Say that the store is too small for the enquiry or its least lot, or return None."""
    say = Wording(floor)
    store = storage_room(floor, enquiry.product)
    makers = floor.makers(enquiry.product)
    most_in_a_day = sum(maker.rate * max(floor.most_minutes(maker)) for maker in makers)
    if store + most_in_a_day < grams_to_complete(floor, enquiry):
        held = f"The store holds only {say.amount(store)} of it until it ships."
        return f"{held} Raise factory_limit, or ship it in parts."
    lots = (least_lot(floor, maker) for maker in makers)
    smallest_lot = min((lot.grams if lot else 0 for lot in lots), default=math.inf)
    room = store + float(enquiry.quantity)
    if smallest_lot > room:
        return (
            f"Its least lot is {say.amount(smallest_lot)}, and the order and the store take only "
            f"{say.amount(room)}. Raise factory_limit, or lower min_lot or min_run_minutes."
        )
    return None
