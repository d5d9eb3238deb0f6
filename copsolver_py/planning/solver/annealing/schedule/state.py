"""All that the compiled search works on. Arrays run over products or extruders first."""

from typing import NamedTuple

from copsolver_py.planning.formulation.arrays import Floats, Indices
from copsolver_py.planning.solver.annealing.schedule import records
from copsolver_py.planning.solver.annealing.schedule.records import RecordRows, Records

LONGEST_SEGMENT = 12  # The most blocks that a move takes out, or puts in, at one place.
LONGEST_STRETCH = 256  # Likewise, for a move that only gives them another order.
FARTHEST_PUSH = 8  # The most blocks on either side that give way.
MOST_EDITS = 32  # In one move.
MOST_OFFERS = 96
MOST_MOVES = 32  # In the catalogue.


class PlantData(NamedTuple):
    """No move changes it."""

    machines: Records[records.Machine]  # By extruder.
    products: Records[records.Product]
    day_start: Indices  # By extruder: where each day begins on its timeline, and the last ends.
    unbroken_since: Indices  # By extruder and day: the first of the 24-hour days just before it.
    rate: Floats  # Grams a minute from one lane, by extruder and product.
    gram_cost: Floats  # Of making one, likewise.
    lot_minutes: Floats  # What one lane takes for the product's least lot, likewise.
    most_lanes: Indices  # By extruder and product; 0 if it cannot be made there.
    film_products: Indices  # The products that can be made, film by film.
    film_start: Indices  # Where each film's begin in that list.
    film_values: Indices  # By film and key: equal numbers for equal values.
    film_places: Indices  # By film and key: the place in the changeover tables.
    changeover_minutes: Indices  # By table, key, and the places before and after.
    changeover_cost: Floats  # Likewise.
    pool_cost: Floats  # The backlog cost of each pool.
    pool_demand: Floats  # By pool and day, summed up to that day.
    lines: Records[records.Line]  # Pool by pool, in their turn.
    line_start: Indices  # Where each pool's begin in that list.
    delay_cost: Floats  # Of a gram that is made no sooner, by product and day.
    suggestions: Records[records.Batch]  # Those that the relaxation uses.


class Schedule(NamedTuple):
    blocks: RecordRows[records.Block]  # By extruder and place, in order of time.
    sizes: Indices  # How many blocks each extruder has.
    patterns: Records[records.Pattern]
    lanes: Indices  # Each pattern's products, in rising order.
    directory: Records[records.Sighting]  # The blocks that make each product.
    directory_start: Indices  # Where each product's begin in it.


class Ledger(NamedTuple):
    """What the schedule earns."""

    totals: Records[records.Totals]  # One record.
    accounts: Records[records.Account]  # By product.
    touched: Indices  # The products whose output the move has changed.
    levels: Floats  # By product and day: stock less backlog, if nothing went to the outlets.
    overtime: Floats  # By extruder and day: minutes beyond the day's, or below 0.
    overtime_multipliers: Floats  # The Lagrange multipliers of those.
    issued: Records[records.IssuedBatch]  # The previous plan, by extruder and day.
    issued_start: Indices  # Where each extruder's and day's begin in it.


class Stores(NamedTuple):
    """The shared stores and then the resins, as limits that the products' loads add up against."""

    room_elsewhere: Floats  # By product and group of outlets: its room outside the group.
    loads: Floats  # By product and limit.
    trial_loads: Floats  # The same, with the move under way.
    overload: Floats  # By limit: all loads less the limit.
    trial_overload: Floats  # The same, with the move under way.
    multipliers: Floats  # By limit.
    price: Floats  # By day: what a gram more in stock costs there.
    resin_use: Floats  # By product, and limit on a resin.
    resin_day: Indices  # By such limit: the last day that it counts.
    resin_price: Floats  # Likewise: what a gram more of its load costs.


class Journal(NamedTuple):
    """What the move under way has done, so that it can be undone."""

    counts: Records[records.Counts]  # One record.
    batches: Records[records.Batch]  # Its changes to the ledger.
    edits: Records[records.Edit]  # Its changes to the schedule.
    removed: Records[records.Block]  # The blocks that those took out.


class Scratch(NamedTuple):
    staged: Records[records.Block]  # The blocks that a move wants to put in.
    window: Records[records.Block]  # Those, among the neighbours that give way.
    offers: Records[records.Offer]
    days: Floats  # Four rows, of a number a day.


class State(NamedTuple):
    plant: PlantData
    schedule: Schedule
    ledger: Ledger
    stores: Stores
    journal: Journal
    scratch: Scratch
    tallies: Records[records.Tally]  # By move.
    random: Indices  # The generator's one number.
