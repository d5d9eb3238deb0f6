"""What keeps an enquiry from shipping, whatever the plan."""

import math

import numpy as np

from copsolver_py.planning.evaluation.shipping import ships
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.demand import ROUNDING
from copsolver_py.planning.model.enquiry import Enquiry, longest
from copsolver_py.planning.rules import resins
from copsolver_py.planning.rules.lots import least_lot, store_for
from copsolver_py.planning.rules.shop_floor import ShopFloor


def enough(floor: ShopFloor, enquiry: Enquiry) -> float:
    return float(enquiry.quantity * (1 - floor.plant.tolerance)) - ROUNDING


def possible_days(arrays: PlantArrays, enquiry: Enquiry) -> dict[int, int]:
    """The days on which it could ship if it were the only order, each with the day for its film."""
    floor, (index,) = arrays.floor, arrays.pattern([enquiry.product])
    product, least = floor.products[enquiry.product], enough(floor, enquiry)
    most = np.array(floor.most_by_day(product.name))
    for use, grams in zip(arrays.resin_use[index], arrays.resin, strict=True):
        most = np.minimum(most, float(product.opening_stock) + grams / use) if use else most
    last = floor.hours.after(arrays.days, product.lead_days) or arrays.days
    films = {day: floor.hours.before(day, product.lead_days) for day in range(1, last + 1)}
    return {
        day: film
        for day, film in films.items()
        if film <= arrays.days and most[film - 1] >= least
        if ships(floor, product, film, floor.hours.ship_by(day), least) == day
    }


def cause(arrays: PlantArrays, enquiry: Enquiry, by: int | None) -> str:
    """Why no day was found: at all, or `by` a shipping day."""
    floor, say, name = arrays.floor, Wording(arrays.floor), enquiry.product
    product, least, makers = floor.products[name], enough(floor, enquiry), floor.makers(name)
    film = min(floor.hours.before(by, product.lead_days), arrays.days) if by else arrays.days
    if not makers:
        free = max(arrays.opening[arrays.pattern([name])][-1], 0)
        advice = "Check its width, material, extruders and rates."
        return f"No extruder can make it, and {say.amount(free)} is free in stock. {advice}"
    if limit := _lack_of_resin(arrays, enquiry, film) or lack_of_room(floor, enquiry):
        return limit
    if (most := floor.most_by_day(name)[film - 1]) < least:
        able = ", ".join(maker.extruder.name for maker in makers)
        ready = f"only {say.amount(most)} could be extruded or in stock by {say.day(film, True)}"
        return f"Even with nothing else on {able}, {ready}.{'' if by else _end(floor)}"
    if by and floor.hours.before(by, product.lead_days) > arrays.days:
        return (
            f"That is after the last day that can be planned, {say.day(film, True)}.{_end(floor)}"
        )
    if by and by not in possible_days(arrays, enquiry):
        return f"Its lead_days are {product.lead_days}, and too few working days are left."
    lots = [(least_lot(floor, maker), sum(floor.most_minutes(maker))) for maker in makers]
    if all(lot and lot.minutes > minutes for lot, minutes in lots):
        advice = "Lower min_lot or min_run_minutes."
        return (
            f"Its least lot takes longer than all the time up to {say.day(arrays.days)}. {advice}"
        )
    taken = f"Other work takes the time or the store up to {say.day(film, True)}"
    return f"{taken}, in every plan that was tried.{'' if by else _end(floor)}"


def _end(floor: ShopFloor) -> str:
    if floor.plant.has_lists_by_day:
        return " The plant's lists by day end there; lengthen them and its days."
    return " No plan can have more days." * (floor.plant.days == longest(floor.plant))


def _lack_of_resin(arrays: PlantArrays, enquiry: Enquiry, day: int) -> str | None:
    plant, say, (index,) = arrays.plant, Wording(arrays.floor), arrays.pattern([enquiry.product])
    usage, lacking = resins.usage(plant), np.maximum(-arrays.opening[:, -1], 0)
    grams = enough(arrays.floor, enquiry) - max(arrays.opening[index, -1], 0)
    had, taken = resins.available(plant)[:, day - 1], lacking @ usage
    for resin, use, has, others in zip(plant.resins, usage[index], had, taken, strict=True):
        if grams * use > max(has - others, 0):
            whole = (grams + float(enquiry.quantity * plant.tolerance)) * use
            return (
                f"It takes {say.amount(whole)} of the resin {resin.name}. Stock and supplies "
                f"come to {say.amount(has)} by {say.day(day, True)}, and the open orders take "
                f"{say.amount(others)}."
            )
    return None


def lack_of_room(floor: ShopFloor, enquiry: Enquiry) -> str | None:
    say, name = Wording(floor), enquiry.product
    store, makers = store_for(floor, name), floor.makers(name)
    a_day = sum(maker.rate * max(floor.most_minutes(maker)) for maker in makers)
    if store + a_day < enough(floor, enquiry):
        held = f"The store holds only {say.amount(store)} of it until it ships."
        return f"{held} Raise factory_limit, or ship it in parts."
    lots = (least_lot(floor, maker) for maker in makers)
    least = min((lot.grams if lot else 0 for lot in lots), default=math.inf)
    if least > (room := store + float(enquiry.quantity)):
        return (
            f"Its least lot is {say.amount(least)}, and the order and the store take only "
            f"{say.amount(room)}. Raise factory_limit, or lower min_lot or min_run_minutes."
        )
    return None
