"""Plants with overtime on offer, at a price that pays and at one that never does."""

from dataclasses import replace

from copsolver_py import Overtime, Plant
from copsolver_py.planning.model.hours import MINUTES_IN_DAY, Hours

OFFERED_MINUTES = 240
PRICES = {"cheap": 0.2, "dear": 1000}  # For a minute.


def with_offers(plant: Plant, price: float) -> Plant:
    """Offer up to four more hours to each extruder and machine, on each day that has room."""
    hours, rows = Hours(plant), []
    for key, stations in (("extruder", plant.extruders), ("machine", plant.machines)):
        for station in stations:
            for day in range(1, plant.days + 1):
                room = MINUTES_IN_DAY - hours.shift(station, day).length
                if room > 0:
                    minutes = min(room, OFFERED_MINUTES)
                    rows.append(Overtime(day, minutes, price, **{key: station.name}))
    return replace(plant, overtime=tuple(rows))
