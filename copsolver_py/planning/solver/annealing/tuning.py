"""The probabilities and sizes that steer the moves. None of them decides what is valid.

A probability that follows another in its group applies only if the other did not. How often each
move is drawn is in `moves/catalogue.py`, and the temperatures are in `annealing.py`.
"""

# Making a product that is short. Staying with its film saves a changeover, and limits the choice.
MOST_DAYS_EARLY = 4  # Earlier is more likely to find room, and costs holding.
COVER_IN_A_BLOCK = 0.35  # A block of its film takes it: no set-up, but other lanes may go.
COVER_BESIDE_FILM = 0.3  # Or a new block stands next to that one. The rest go anywhere.
LENGTHEN_IF_PRESENT = 0.5  # Where that block has the product, run longer and keep the lanes.
NEW_BLOCK_DISPLACES = 0.3  # It takes the next block's place, which helps where days are full.
RIVAL_PRODUCTS = 6  # Compared for a stretch of free time. More choose better, and vary less.
MOST_REPLACEMENTS = 2  # The shortages that are covered at once when a block is removed.
REPLACEMENT_DAYS = 4  # How far ahead such a shortage is looked for.

# Taking a batch from the relaxation, whose lanes are good and whose times are rough.
SUGGESTION_TAKES_OVER = 0.6  # It replaces the lanes of a block of its film, and saves a set-up.
SUGGESTION_REFILLED = 0.5  # Its lanes and length are then fitted to this schedule.
SUGGESTION_DISPLACES = 0.5  # As a new block, it takes the next block's place.
SUGGESTION_KEEPS_LENGTH = 0.7  # And that block's length, so that no neighbour has to move.

# Lanes. A line search costs time, and without one a new pattern may be judged at a poor length.
FIT_BEFORE_FILLING = 0.4  # Find the best length for the lanes that stay, before adding others.
FIT_AFTER_FILLING = 0.6  # Find it for the finished pattern.
BAN_DROPPED_PRODUCT = 0.5  # Forces a change, where filling would mostly restore the same lanes.
TRADE_SWAPS = 0.45  # Two blocks of a film swap a lane: the smallest change.
TRADE_GIVES = 0.15  # Or one gives the other a lane.
TRADE_REBUILDS = 0.25  # Or both start afresh. In the rest they merge, and save a set-up.
FILL_CANDIDATES = 24  # The products that are offered a lane. More pack better, and take longer.
FILLINGS = 3  # The greedy fillings of which the best is taken; likewise.
FILL_NOISE = 0.5  # How far chance may raise an offer. With none, all fillings are alike.
FILL_BY_WIDTH = 0.6  # Rank offers by gain for their width; else by gain, which favours wide lanes.

# Lengths.
SHRINK_FROM_FRONT = 0.3  # A shorter block keeps its end, which saves holding and risks lateness.
NUDGE_LENGTH = 0.3  # Try another length where the rough estimate sees no better one.
LINE_SEARCH_STEPS = 6  # More come nearer to the best length, at one estimate each.
TIME_PRICE_RANGE = (-0.5, 1.0)  # Shares of a minute's value; below 0 it is free. High runs shorter.

# Order and place.
SLIDE_JUST_IN_TIME = 0.3  # Go to the latest start that is on time, and not to one at random.
SLIDE_LEAVES_PART = 0.3  # Only the block's end moves later: less stock, perhaps a set-up more.
SEGMENT_OF_ONE = 0.5  # The blocks that move together: one, which fits in most easily.
SEGMENT_OF_CAMPAIGN = 0.35  # Or its campaign, which adds no changeover. Else the next few blocks.
REORDER_REVERSES = 0.15  # 2-opt, which seldom pays where changeovers differ by direction.
REORDER_SWAPS_ENDS = 0.15  # Or the first and last change places. The rest are or-opt.
REORDER_JUST_IN_TIME = 0.4  # Each then starts as late as it may, and not as early.
LEAST_SETUP_CHANGE = 0.01  # Of the threshold. Stretches that differ less are left to `reorder`.
RELOCATE_BESIDE_FILM = 0.5  # The blocks go next to their film, and not to any extruder.
RELOCATE_SWAPS = 0.55  # Blocks there come back, which keeps both extruders' loads.
RELOCATE_WHOLE = 0.25  # Or none does. In the rest only a part moves, for a set-up more.
SWAP_EQUAL_TIME = 0.7  # As many blocks come back as take the same time, and not just one.
ANOTHER_DAY = 0.4  # A place is sought on a day nearby, and not on the day itself.
NEARBY_DAYS, NEARBY_SHARE = 3, 1 / 8  # In days and of the horizon. Far moves are seldom kept.
SHORTAGE_TRIES = 4  # More aim at lateness; fewer leave more draws to products that earn.
LOOKUP_TRIES = 4  # Blocks compared for nearness to a day. More stay local.

# Making room. Pushing blocks into another day costs a set-up, unless a run can go on overnight.
CROSS_DAYS_OVERNIGHT, CROSS_DAYS_OTHERWISE = 0.9, 0.05
EARLIER_PUSHES = 0.5  # A block that wants to start earlier pushes those before it, or else waits.

# Helping a move that falls short, by this many batch costs at most. Help takes several moves' time.
HELP_BY_GIVING_WAY = 6.0
HELP_BY_USING_TIME = 3.0
HELP_BY_NEIGHBOURS = 1.5
HELP_IN_ORDER = 0.2  # Of those, where order matters: more moves then pay better than more help.
NEIGHBOURS_TRIED = 3
NEIGHBOUR_RESIZES = 0.3  # The cheapest help.
NEIGHBOUR_SHARES_TIME = 0.3  # Or this. The rest change lanes, which is dearest and does most.

# Learning the prices of limits. Faster keeps nearer to a limit, and oscillates.
STORE_LEARNING = 0.05
OVERTIME_LEARNING = 0.02
MOVES_BETWEEN_PRICES = 512

LEAST_GAIN = 1e-3  # Of the threshold. A move that earns less is not counted as a gain.
