"""The arrays that the compiled search works on. They run over products or extruders first."""

from typing import NamedTuple

from copsolver_py.planning.formulation.arrays import Floats, Indices
from copsolver_py.planning.solver.annealing.schedule import records
from copsolver_py.planning.solver.jit.records import RecordRows, Records

LONGEST_SEGMENT = 12  # The most blocks that a move takes out, or puts in, at one place.
LONGEST_STRETCH = 256  # The most blocks for a move that only gives them another order.
FARTHEST_PUSH = 8  # The most blocks on either side that give way.
MOST_EDITS = 32  # The most edits in one move.
MOST_OFFERS = 96  # The most lanes that are offered to one pattern.
MOST_MOVES = 32  # The most kinds of move in the catalogue.


class PlantData(NamedTuple):
    """The plant's data as arrays for the compiled annealing. No move changes it."""

    extruders: Records[records.ExtruderSpec]  # By extruder.
    products: Records[records.Product]
    day_start: Indices  # By extruder: where each day begins on its timeline, and the last ends.
    unbroken_since: Indices  # By extruder and day: the first of the 24-hour days just before it.
    overtime: Indices  # By extruder and day: how many of its minutes cost extra.
    overtime_cost: Floats  # By extruder and day, for one of those minutes.
    rate: Floats  # Grams a minute from one lane, by extruder and product.
    gram_cost: Floats  # The cost of making a gram, by extruder and product.
    lot_minutes: Floats  # By extruder and product: what one lane takes for the least lot.
    most_lanes: Indices  # By extruder and product; 0 if it cannot be made there.
    film_products: Indices  # The products that can be made, film by film.
    film_start: Indices  # Where each film's products begin in that list.
    film_values: Indices  # By film and changeover key, such as colour: a number for each value.
    film_places: Indices  # By film and key: the place in the changeover tables.
    changeover_minutes: Indices  # By table, key, and the places before and after.
    changeover_cost: Floats  # Indexed like `changeover_minutes`.
    pool_cost: Floats  # The backlog cost of each pool.
    pool_demand: Floats  # By pool and day, summed up to that day.
    lines: Records[records.OrderLine]  # Pool by pool, in the order of service.
    line_start: Indices  # Where each pool's lines begin in that list.
    delay_cost: Floats  # By product and day: the cost of a gram that is made no sooner.
    suggestions: Records[records.Batch]  # The batches that the relaxation uses.


class Schedule(NamedTuple):
    """Each extruder's sequence of blocks, and the patterns that they run.

    A block is one pattern's stretch of an extruder's time.
    """

    blocks: RecordRows[records.Block]  # By extruder and place, in order of time.
    sizes: Indices  # How many blocks each extruder has.
    patterns: Records[records.Pattern]
    lanes: Indices  # Each pattern's products, in rising order.
    directory: Records[records.Sighting]  # The blocks that make each product.
    directory_start: Indices  # Where each product's blocks begin in the directory.


class Ledger(NamedTuple):
    """The running account of what the schedule earns."""

    totals: Records[records.Totals]  # One record.
    accounts: Records[records.Account]  # By product.
    touched: Indices  # The products whose output the move has changed.
    net_stock: Floats  # By product and day: stock less backlog, if none went to the outlets.
    overrun: Floats  # By extruder and day: minutes beyond the day's, or below 0.
    overrun_multipliers: Floats  # The Lagrange multipliers of `overrun`.
    issued: Records[records.IssuedBatch]  # The previous plan, by extruder and day.
    issued_start: Indices  # By extruder and day, flattened: where its batches begin in `issued`.


class Stores(NamedTuple):
    """The limits that products share, on stores and on resins, with their use and their prices."""

    room_elsewhere: Floats  # By product and group of outlets: its room outside the group.
    loads: Floats  # By product and limit.
    trial_loads: Floats  # The same, with the move under way.
    overload: Floats  # By limit: all loads less the limit.
    trial_overload: Floats  # The same, with the move under way.
    multipliers: Floats  # By limit.
    price: Floats  # By day: what a gram more in stock costs there.
    resin_use: Floats  # By product, and limit on a resin.
    resin_day: Indices  # By limit on a resin: the last day that it counts.
    resin_price: Floats  # By limit on a resin: what a gram more of its load costs.


class Journal(NamedTuple):
    """The undo log of the annealing move that is being tried."""

    counts: Records[records.Counts]  # One record.
    batches: Records[records.Batch]  # Its changes to the ledger.
    edits: Records[records.Edit]  # Its changes to the schedule.
    removed: Records[records.Block]  # The blocks that those edits took out.


class Scratch(NamedTuple):
    """Working space, since compiled code allocates nothing."""

    staged: Records[records.Block]  # The blocks that a move wants to put in.
    window: Records[records.Block]  # The staged blocks, among the neighbours that give way.
    offers: Records[records.Offer]  # The lanes that could be added to a pattern.
    days: Floats  # Four rows, of a number a day.


class State(NamedTuple):
    """Everything that one search reads and writes."""

    plant: PlantData
    schedule: Schedule
    ledger: Ledger
    stores: Stores
    journal: Journal
    scratch: Scratch
    tallies: Records[records.Tally]  # By move.
    random: Indices  # The random generator's state, which is one number.
