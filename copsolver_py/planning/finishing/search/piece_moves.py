"""The moves that change the machines' queues."""

from copsolver_py.planning.finishing.search.curves import find_ready_time
from copsolver_py.planning.finishing.search.lists import (
    edit,
    mark,
    open_gap,
    read,
    read_kept,
    remove,
)
from copsolver_py.planning.finishing.search.parameters import MOVES
from copsolver_py.planning.finishing.search.state import NEVER, NONE, State
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import draw_below, draw_uniform, flip_coin, happens


@compiled
def relocate_pieces(state: State) -> bool:
    """Try moving some random machine work to another time or machine, or leaving it undone.

    The work is one or more neighbouring pieces of one product. Returns False if the move cannot be
    made.
    """
    plant = state.plant
    piece = _draw_piece(state)
    spec, timing = plant.pieces[piece], read(state.schedule.timings, piece)[0]
    source, old_start = timing.machine, timing.start
    count = _lift_group(state, piece, 0)
    if not count:
        return False
    if source != plant.machines and happens(state, MOVES.set_aside):
        return _put_down(state, plant.machines, 0, 0, count)

    buffer = plant.buffers[spec.buffer]
    other = buffer.first_piece + draw_below(state, buffer.end_piece - buffer.first_piece)
    machine = read(state.schedule.timings, other)[0].machine
    place = _find_place(state, machine, other)
    if place != NONE and machine != plant.machines and happens(state, MOVES.join_product):
        start = float(read(state.schedule.timings, other)[0].start)
        place += plant.pieces[other].low < spec.low
    else:
        keeps_machine = source != plant.machines and flip_coin(state)
        machine = source if keeps_machine else _draw_machine(state, piece)
        start = old_start + draw_shift(state)
        if source == plant.machines or happens(state, MOVES.to_film):
            start = find_ready_time(read(state.schedule.curves, spec.buffer), spec.high - 1e-3)
        place = _find_turn(state, machine, start)
    if not _put_down(state, machine, place, 0, count):
        return False
    if abs(start - old_start) > MOVES.least_followed and flip_coin(state):
        low = plant.pieces[state.scratch.pieces[0]].low
        high = plant.pieces[state.scratch.pieces[count - 1]].high
        _shift_later_steps(state, spec.buffer, low, high, start - old_start)
    return True


@compiled
def swap_pieces(state: State) -> bool:
    """Try swapping two random groups of machine work that run at about the same time.

    They may be on one machine or on two. Returns False if the move cannot be made.
    """
    timings = state.schedule.timings
    piece = _draw_piece(state)
    machine, other_machine = read(timings, piece)[0].machine, _draw_machine(state, piece)
    queue = read(state.schedule.queues, other_machine)
    if machine == state.plant.machines or not len(queue):
        return False
    turn = _find_turn(state, other_machine, read(timings, piece)[0].start + draw_shift(state))
    other = queue[min(turn, len(queue) - 1)].piece
    is_same_product = state.plant.pieces[other].product == state.plant.pieces[piece].product
    if is_same_product and machine == other_machine:
        return False

    place = _find_place(state, machine, piece)
    count = _lift_group(state, piece, 0)
    other_place = _find_place(state, other_machine, other)
    if not count or other_place == NONE:
        return False
    other_count = _lift_group(state, other, count)
    if not other_count:
        return False
    for number in range(count + other_count):  # Each group began a little before its drawn piece.
        lifted = state.scratch.pieces[number]
        if lifted == piece:
            place -= number
        elif lifted == other:
            other_place -= number - count
    if machine == other_machine:
        if other_place < place:
            place = max(place - other_count, 0) + count
        return _put_down(state, machine, other_place, 0, count) and _put_down(
            state, machine, place, count, other_count
        )
    return _put_down(state, other_machine, other_place, 0, count) and _put_down(
        state, machine, place, count, other_count
    )


@compiled
def follow_film(state: State, product: int) -> None:
    """Shift a product's work in the machines' queues, after a move has shifted its extrusion."""
    plant, spec = state.plant, state.plant.products[product]
    new = read(state.schedule.curves, spec.first_buffer)
    old = read_kept(state.schedule.curves, spec.first_buffer)
    ahead = 0.0  # Film that waits at a later step comes before all that is extruded.
    for buffer in range(spec.first_buffer, spec.goods_buffer):
        ahead += plant.buffers[buffer].opening * (buffer > spec.first_buffer)
        lag = MOVES.step_lag * (buffer - spec.first_buffer)
        for piece in range(plant.buffers[buffer].first_piece, plant.buffers[buffer].end_piece):
            own, timing = plant.pieces[piece], read(state.schedule.timings, piece)[0]
            middle = (own.low + own.high) / 2 - ahead
            now, before = find_ready_time(new, middle), find_ready_time(old, middle)
            if own.is_locked or now == NEVER or abs(now - before) < MOVES.least_followed:
                continue
            if before == NEVER:
                _requeue(state, piece, _draw_neighbours_machine(state, piece), now + lag)
            elif now < before:
                _requeue(
                    state, piece, timing.machine, min(timing.start, before + lag) + now - before
                )
            elif now + lag > timing.start:
                _requeue(state, piece, timing.machine, now + lag)


@compiled
def draw_shift(state: State) -> float:
    """Draw how many minutes sooner or later to try some work. Small shifts are the likeliest."""
    size = state.plant.longest_shift * draw_uniform(state) ** 3
    return size if flip_coin(state) else -size


@compiled
def attends_to(state: State, product: int) -> bool:
    """Decide, by a product's `attention`, whether a move takes the work of it that was drawn."""
    attention = state.plant.products[product].attention
    return attention >= 1 or happens(state, attention)


@compiled
def _draw_piece(state: State) -> int:
    """Pick a random piece of machine work, and prefer the products that have most `attention`."""
    for _ in range(MOVES.most_draws):
        piece = draw_below(state, len(state.plant.pieces))
        if attends_to(state, state.plant.pieces[piece].product):
            break
    return piece


@compiled
def _shift_later_steps(state: State, buffer: int, low: float, high: float, minutes: float) -> None:
    """Shift by `minutes` the later steps' work on some film, after one step's work has moved.

    The film is the grams from `low` to `high` of `buffer`, where it waits for the step that moved.
    """
    plant = state.plant
    for later in range(buffer + 1, plant.products[plant.buffers[buffer].product].goods_buffer):
        low, high = low + plant.buffers[later].opening, high + plant.buffers[later].opening
        for piece in range(plant.buffers[later].first_piece, plant.buffers[later].end_piece):
            own, timing = plant.pieces[piece], read(state.schedule.timings, piece)[0]
            if not own.is_locked and low <= (own.low + own.high) / 2 <= high:
                _requeue(state, piece, timing.machine, timing.start + minutes)


@compiled
def _requeue(state: State, piece: int, machine: int, start: float) -> None:
    """Move a piece of work into `machine`'s queue, to begin at about the minute `start`.

    If the preceding piece of the same product and step is on that machine at a near time, the piece
    goes just after it.
    """
    plant, timings = state.plant, state.schedule.timings
    if machine == plant.machines:
        return
    source = read(timings, piece)[0].machine
    remove(state.schedule.queues, source, _find_place(state, source, piece))
    state.outdated.machines[source] = True
    place = _find_turn(state, machine, start)
    if piece > plant.buffers[plant.pieces[piece].buffer].first_piece:
        before = _find_place(state, machine, piece - 1)
        is_near = abs(read(timings, piece - 1)[0].start - start) < MOVES.joined_within
        if before != NONE and is_near:
            place = before + 1
    state.scratch.pieces[0] = piece
    _put_down(state, machine, place, 0, 1)
    edit(timings, piece)[0].start = start


@compiled
def _draw_machine(state: State, piece: int) -> int:
    """Return a random machine that can do this piece of work, or NONE if none can."""
    plant, spec = state.plant, state.plant.pieces[piece]
    chosen, count = NONE, 0
    for machine in range(plant.machines):
        if _can_do(state, machine, spec.buffer):
            count += 1
            if draw_below(state, count) == 0:
                chosen = machine
    return chosen


@compiled
def _draw_neighbours_machine(state: State, piece: int) -> int:
    """Pick a machine for a piece of work that had no film before the present move.

    The choice is mostly the machine of the preceding piece of the same product and step, and
    otherwise random.
    """
    plant = state.plant
    if piece > plant.buffers[plant.pieces[piece].buffer].first_piece:
        machine: int = read(state.schedule.timings, piece - 1)[0].machine
        if machine != plant.machines and happens(state, MOVES.same_machine):
            return machine
    return _draw_machine(state, piece)


@compiled
def _can_do(state: State, machine: int, buffer: int) -> bool:
    """Whether a machine can work on the film in `buffer`, which is for one product and step."""
    plant, spec = state.plant, state.plant.buffers[buffer]
    does_step = plant.stations[plant.extruders + machine].step == spec.step
    return does_step and bool(plant.machine_rates[machine, spec.product] > 0)


@compiled
def _find_place(state: State, machine: int, piece: int) -> int:
    """Return a piece's place in a machine's queue, or NONE."""
    queue = read(state.schedule.queues, machine)
    for place in range(len(queue)):
        if queue[place].piece == piece:
            return place
    return NONE


@compiled
def _find_turn(state: State, machine: int, time: float) -> int:
    """Return the index in a machine's queue at which to insert work that starts at `time`.

    The index is usually moved to a change of product, so as not to split one product's work.
    """
    pieces, queue = state.plant.pieces, read(state.schedule.queues, machine)
    place = 0
    while place < len(queue) and read(state.schedule.timings, queue[place].piece)[0].start < time:
        place += 1
    if not happens(state, MOVES.interrupt):
        direction = 1 if flip_coin(state) else -1
        while 0 < place < len(queue):
            if pieces[queue[place - 1].piece].product != pieces[queue[place].piece].product:
                break
            place += direction
    return place


@compiled
def _lift_group(state: State, piece: int, slot: int) -> int:
    """Remove a piece of work from its machine's queue, often with like neighbours.

    The neighbours have the same product and step. All are copied to `state.scratch.pieces` from
    index `slot` on. Returns how many were removed, which is 0 if the piece is locked.
    """
    pieces, queues = state.plant.pieces, state.schedule.queues
    if pieces[piece].is_locked:
        return 0
    machine = read(state.schedule.timings, piece)[0].machine
    queue = read(queues, machine)
    first = _find_place(state, machine, piece)
    end = first + 1
    if happens(state, MOVES.with_neighbours):
        while first and _are_companions(state, queue[first - 1].piece, piece):
            first -= 1
    if happens(state, MOVES.with_neighbours):
        while end < len(queue) and _are_companions(state, queue[end].piece, piece):
            end += 1
    for number in range(end - first):
        state.scratch.pieces[slot + number] = queue[first].piece
        remove(queues, machine, first)
    state.outdated.machines[machine] = True
    return end - first


@compiled
def _are_companions(state: State, neighbour: int, piece: int) -> bool:
    """Whether `neighbour` may move with `piece`: it is unlocked, with the same product and step."""
    pieces = state.plant.pieces
    return pieces[neighbour].buffer == pieces[piece].buffer and not pieces[neighbour].is_locked


@compiled
def _put_down(state: State, machine: int, place: int, slot: int, count: int) -> bool:
    """Insert `count` pieces of work into a machine's queue at index `place`.

    They come from `state.scratch.pieces`, from index `slot` on. Returns False if the machine cannot
    do one of them.
    """
    plant, schedule = state.plant, state.schedule
    place = min(place, schedule.queues.sizes[machine])
    for number in range(count):
        piece = state.scratch.pieces[slot + number]
        buffer = plant.pieces[piece].buffer
        if machine != plant.machines and not _can_do(state, machine, buffer):
            return False
        open_gap(schedule.queues, machine, place + number)
        edit(schedule.queues, machine)[place + number].piece = piece
        timing = edit(schedule.timings, piece)[0]
        timing.free_before = NONE
        if timing.machine != machine:
            timing.machine = machine
            edit(schedule.stints, piece)
            schedule.stints.sizes[piece] = 0
            mark(state.outdated.buffers, buffer + 1)
    if plant.sorts_pieces:
        _sort_pieces(state, machine, plant.pieces[state.scratch.pieces[slot]].buffer)
    state.outdated.machines[machine] = True
    return True


@compiled
def _sort_pieces(state: State, machine: int, buffer: int) -> None:
    """Let a buffer's pieces trade places in a machine's queue, until they are in the film's order.

    A piece that is out of order waits for later film, while the machine could use what is there.
    """
    pieces, timings = state.plant.pieces, state.schedule.timings
    queue = edit(state.schedule.queues, machine)[: state.schedule.queues.sizes[machine]]
    for last in range(len(queue)):
        piece, place = queue[last].piece, last
        if pieces[piece].buffer != buffer or pieces[piece].is_locked:
            continue
        for earlier in range(last - 1, -1, -1):
            other = queue[earlier].piece
            if other < piece and pieces[other].buffer == buffer:
                break  # The pieces are numbered in the film's order, after the locked ones.
            if pieces[other].buffer == buffer:
                queue[place].piece, queue[earlier].piece, place = other, piece, earlier
                own, others = edit(timings, piece)[0], edit(timings, other)[0]
                own.start, others.start = others.start, own.start
                own.free_before = others.free_before = NONE
