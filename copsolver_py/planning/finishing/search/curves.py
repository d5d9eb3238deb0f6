"""Build and read a buffer's curve: the film that has become ready in it by each moment."""

from typing import Any

from copsolver_py.planning.finishing.search.lists import edit, mark, read
from copsolver_py.planning.finishing.search.state import FIRST_STATION, NEVER, LaidBatch, State
from copsolver_py.planning.finishing.search.values import count_fault, set_value
from copsolver_py.planning.solver.jit.compiled import compiled

_GRAM = 1.0  # What rule 13 lets a step take too much.


@compiled
def update_buffer(state: State, buffer: int) -> None:
    """Recompute how much film is ready over time in a buffer, where film waits for a step.

    The machine work that takes this film, or the product whose goods it is, is marked as outdated.
    """
    plant, schedule = state.plant, state.schedule
    spec = plant.buffers[buffer]
    product = plant.products[spec.product]
    if buffer == product.first_buffer:
        count = _list_extruded(state, spec.product)
        mark(state.outdated.products, spec.product)
    else:
        count = _list_stints(state, buffer - 1, 0, taken=False)
    count = _list_stints(state, buffer, count, taken=True)
    lacking, unchanged = _trace_curve(state, buffer, count)

    if buffer == product.goods_buffer:
        mark(state.outdated.products, spec.product)
        return
    part = FIRST_STATION + len(plant.stations) + buffer
    set_value(state, part, 0.0, 0.0, count_fault(lacking - _GRAM / 2, plant.fault_grams))
    for piece in range(spec.first_piece, spec.end_piece):
        if plant.pieces[piece].high >= unchanged:
            state.outdated.pieces[piece] = True
            state.outdated.machines[read(schedule.timings, piece)[0].machine] = True


@compiled
def _list_extruded(state: State, product: int) -> int:
    """Write the starts and ends of a product's extrusion to `state.scratch.events`.

    Returns the number of events. Also records the grams of the product that are made on each day.
    """
    plant, count = state.plant, 0
    days = edit(state.schedule.product_days, product)
    for day in range(plant.days):
        days[day].made = 0.0
    for extruder in range(plant.extruders):
        if not state.outdated.makers[product, extruder]:
            continue
        rate, before = plant.extruder_rates[extruder, product], count
        batches = read(state.schedule.batches, extruder)
        for place in range(len(batches)):
            batch = batches[place]
            for number in range(plant.lane_counts[batch.pattern]):
                lane = plant.lanes[batch.pattern, number]
                if lane.product == product:
                    days[batch.day].made += rate * lane.lanes * batch.minutes
                    film = rate * lane.lanes / plant.products[product].good_share
                    count = _list_batch(state, extruder, batch, film, count)
        if count == before and not state.schedule.batches.edited.is_marked[extruder]:
            state.outdated.makers[product, extruder] = False
    return count


@compiled
def _list_batch(state: State, extruder: int, batch: LaidBatch, rate: float, count: int) -> int:
    """Add the starts and ends of a batch's flow of film to `state.scratch.events`.

    The film flows at `rate` grams a minute, and pauses for stops and idle time. `count` is the
    number of events so far, and the new number is returned.
    """
    plant = state.plant
    shift, wait = plant.shifts[extruder, batch.day], plant.stations[extruder].wait
    ends = batch.begins + batch.minutes
    before_idle = batch.begins, min(ends, batch.idle_at)
    after_idle = max(batch.begins, batch.idle_at) + batch.idle, ends + batch.idle
    for begin, end in (before_idle, after_idle):
        for number in range(shift.first_window, shift.end_window):
            window = plant.windows[number]
            start = max(window.start + begin - window.worked, window.start)
            stop = min(window.start + end - window.worked, window.end)
            if start < stop:
                count = _add_flow(state, count, start + wait, stop + wait, rate)
    return count


@compiled
def _list_stints(state: State, buffer: int, count: int, taken: bool) -> int:
    """Add the film flows of the machine work on one buffer to `state.scratch.events`.

    A buffer is where a product's film waits for a step. The flows are what that step puts out or,
    if `taken`, what its locked work takes from the buffer. `count` is the number of events so far,
    and the new number is returned.
    """
    plant, spec = state.plant, state.plant.buffers[buffer]
    for piece in range(spec.first_piece, spec.end_piece):
        if taken and not plant.pieces[piece].is_locked:
            break  # The locked ones come first.
        stints = read(state.schedule.stints, piece)
        for place in range(len(stints)):
            stint = stints[place]
            rate = stint.grams / (stint.end - stint.start)
            if taken:
                count = _add_flow(state, count, stint.start, stint.end, -rate)
            else:
                machine = read(state.schedule.timings, piece)[0].machine
                wait = plant.stations[plant.extruders + machine].wait
                count = _add_flow(state, count, stint.start + wait, stint.end + wait, rate)
    return count


@compiled
def _add_flow(state: State, count: int, start: int, end: int, rate: float) -> int:
    """Insert the start and end of a flow of film into `state.scratch.events`, in time order.

    `rate` is in grams a minute. `count` is the number of events so far, and the new number is
    returned.
    """
    events = state.scratch.events
    for time, change in ((start, rate), (end, -rate)):
        place = count
        while place and events[place - 1].time > time:
            events[place] = events[place - 1]
            place -= 1
        events[place].time, events[place].grams = time, change
        count += 1
    return count


@compiled
def _trace_curve(state: State, buffer: int, count: int) -> tuple[float, float]:
    """Rebuild a buffer's cumulative curve of ready film from the first `count` scratch events.

    Film that locked work will take is left out, so the curve never falls. Returns the most grams
    that the locked work lacks, and the grams up to which the curve is unchanged.
    """
    events, curve = state.scratch.events, edit(state.schedule.curves, buffer)
    curve[0].time, curve[0].grams = -1.0, state.plant.buffers[buffer].opening
    size, slope = 1, 0.0
    old_size, same = state.schedule.curves.sizes[buffer], 1
    for place in range(count):
        last, time = curve[size - 1], events[place].time
        if time > last.time:
            if size == len(curve):
                state.schedule.curves.sizes[buffer] = 1
                return NEVER, 0.0
            grams = last.grams + slope * (time - last.time)
            if same == size < old_size and curve[size].time == time and curve[size].grams == grams:
                same += 1
            curve[size].time, curve[size].grams = time, grams
            size += 1
        slope += events[place].grams
        if abs(slope) < 1e-9 * abs(events[place].grams):
            slope = 0.0
    state.schedule.curves.sizes[buffer] = size

    spec = state.plant.buffers[buffer]
    if spec.first_piece < spec.end_piece and state.plant.pieces[spec.first_piece].is_locked:
        return _reserve_for_locks(curve[:size]), 0.0
    return 0.0, float(curve[same - 1].grams)


@compiled
def _reserve_for_locks(curve: Any) -> float:
    """Lower a curve to the least that it will still fall to, and return the most that it lacks.

    Film that locked work will take is free for no other. Up to that level the film comes as soon as
    it did, so a corner that is lowered also moves back to where the curve reached the level.
    """
    least = curve[len(curve) - 1].grams
    for place in range(len(curve) - 1, -1, -1):
        corner, before = curve[place], curve[max(place - 1, 0)]
        if before.grams < least < corner.grams:
            share = (least - before.grams) / (corner.grams - before.grams)
            corner.time = before.time + share * (corner.time - before.time)
        least = min(least, corner.grams)
        corner.grams = max(least, 0.0)
    return float(-least)


@compiled
def find_ready_time(curve: Any, grams: float) -> float:
    """Return the minute at which a cumulative curve of film reaches `grams`, or NEVER."""
    for place in range(len(curve)):
        if curve[place].grams >= grams:
            if place == 0:
                return 0.0
            before, after = curve[place - 1], curve[place]
            share = (grams - before.grams) / (after.grams - before.grams)
            return float(before.time + share * (after.time - before.time))
    return NEVER


@compiled
def find_ready_grams(curve: Any, time: float) -> float:
    """Return the grams that a cumulative curve of film has reached at the minute `time`."""
    for place in range(1, len(curve)):
        if curve[place].time >= time:
            before, after = curve[place - 1], curve[place]
            share = (time - before.time) / (after.time - before.time)
            return float(before.grams + share * (after.grams - before.grams))
    return float(curve[len(curve) - 1].grams)
