"""Time a machine's queue: each piece runs as soon as the machine is free and its film allows."""

import math
from typing import Any

from copsolver_py.planning.finishing.search.curves import find_ready_grams, find_ready_time
from copsolver_py.planning.finishing.search.extruders import share_held
from copsolver_py.planning.finishing.search.lists import edit, mark, read
from copsolver_py.planning.finishing.search.overtime import (
    charge_allowances,
    count_allowed_minutes,
    price_overtime,
)
from copsolver_py.planning.finishing.search.parameters import PIECES
from copsolver_py.planning.finishing.search.screening import charge_later_piece, is_hopeless
from copsolver_py.planning.finishing.search.state import FIRST_STATION, State, Timing
from copsolver_py.planning.finishing.search.values import count_fault, price_setup, set_value
from copsolver_py.planning.solver.jit.compiled import compiled

_DAY = 1440
_ROUNDING = 1e-5  # Grams.


@compiled
def update_machine(state: State, machine: int) -> None:
    """Recompute the times and cost of the work in one machine's queue.

    Only work whose film or predecessor has changed is timed anew. The film that it puts out is
    marked as outdated. It stops short once the move is hopeless.
    """
    plant, schedule = state.plant, state.schedule
    station = plant.extruders + machine
    free, loaded = 0, plant.stations[station].loaded
    cost = fault = 0.0
    queue = read(schedule.queues, machine)
    for place in range(len(queue)):
        piece = queue[place].piece
        timing = read(schedule.timings, piece)[0]
        has_same_turn = timing.free_before == free and timing.loaded_before == loaded
        if state.outdated.pieces[piece] or not has_same_turn:
            state.outdated.pieces[piece] = False
            state.work[0] += 1
            timing = edit(schedule.timings, piece)[0]
            timing.free_before = timing.start = timing.free_after = free
            timing.loaded_before = timing.loaded_after = loaded
            timing.cost = timing.fault = 0.0
            if plant.pieces[piece].is_locked:
                _fit_locked_piece(state, piece, timing)
            else:
                _time_piece(state, piece, timing)
                charge_later_piece(state, piece)
                if is_hopeless(state):
                    return
        free, loaded = timing.free_after, timing.loaded_after
        cost += timing.cost
        fault += timing.fault
    reward = _reward_held_work(state, machine) - charge_allowances(state, station)
    set_value(state, FIRST_STATION + station, -cost, reward, fault)


@compiled
def _price_change(state: State, timing: Timing, product: int) -> tuple[int, float]:
    """Return the minutes and cost of setting up `timing`'s machine for `product`.

    Both are 0 if the machine ran the same product just before.
    """
    if timing.loaded_before == product:
        return 0, 0.0
    station, tables = state.plant.extruders + timing.machine, state.plant.machine_changeovers
    return price_setup(state, tables, station, timing.loaded_before, product)


@compiled
def _time_piece(state: State, piece: int, timing: Timing) -> None:
    """Schedule a piece of machine work as early as its film and its machine allow.

    It runs at most once in each stretch of working time, until it is done or the plan ends. Its
    start, end and cost are written to `timing`.
    """
    plant, spec = state.plant, state.plant.pieces[piece]
    station = plant.extruders + timing.machine
    rate = plant.machine_rates[timing.machine, spec.product]
    curve = read(state.schedule.curves, spec.buffer)
    taken, high = spec.low, min(spec.high, curve[len(curve) - 1].grams)
    stints = edit(state.schedule.stints, piece)
    old_count, count, has_changed = state.schedule.stints.sizes[piece], 0, False

    if high - taken > PIECES.least_share * (spec.high - spec.low) + _ROUNDING:
        setup, setup_cost = _price_change(state, timing, spec.product)
        earliest = max(timing.free_before, int(find_ready_time(curve, taken + _ROUNDING)))
        first_day = max(earliest // _DAY - 1, plant.frozen_machine_days)
        last_window = plant.shifts[station, plant.days - 1].end_window
        first_window = last_window
        if first_day < plant.days:
            first_window = plant.shifts[station, first_day].first_window
        for number in range(first_window, last_window):
            window = plant.windows[number]
            allowed = count_allowed_minutes(state, station, window.day) - window.worked
            closes = min(window.end, window.start + allowed)
            if closes <= max(earliest, window.start):
                continue
            opens = max(earliest, window.start)
            if setup and not count:
                set_up_by = _count_worked(state, station, window.day, timing.free_before) + setup
                opens = max(opens, window.start + set_up_by - window.worked)
            start = max(opens, _find_full_rate_start(curve, taken, high, rate, closes))
            needed = max(math.ceil((high - taken) / rate - 1e-7), 1)
            minutes = min(needed, closes - start)
            is_unbroken = start == window.start or start == timing.free_after
            if minutes < min(needed, 1 if is_unbroken else PIECES.shortest_stint):
                continue

            grams = high - taken if minutes == needed else minutes * rate
            stint = stints[count]
            is_same = stint.start == start and stint.end == start + minutes and stint.grams == grams
            has_changed = has_changed or not is_same
            stint.day, stint.start, stint.end, stint.grams = (
                window.day,
                start,
                start + minutes,
                grams,
            )
            worked = window.worked + start - window.start
            begins = worked if count else worked - setup
            timing.cost += price_overtime(state, station, window.day, begins, worked + minutes)
            if not count:
                timing.start = start
                timing.cost += setup_cost
            timing.cost += plant.stations[station].cost_per_minute * minutes
            timing.cost += plant.gram_costs[timing.machine, spec.product] * grams
            timing.free_after, timing.loaded_after = start + minutes, spec.product
            taken += grams
            count += 1
            if minutes == needed or count == len(stints):
                break

    state.schedule.stints.sizes[piece] = count
    if has_changed or count != old_count:
        mark(state.outdated.buffers, spec.buffer + 1)


@compiled
def _find_full_rate_start(curve: Any, low: float, high: float, rate: float, end: int) -> int:
    """Return the first minute from which a machine can run at `rate` and never lack film.

    `curve` is the cumulative film that is ready. The machine takes the grams from `low` to `high`,
    or stops at the minute `end`. Starting sooner would put out no more by then.
    """
    start = 0.0
    for place in range(1, len(curve)):
        before, after = curve[place - 1], curve[place]
        if before.grams >= high - _ROUNDING:
            break
        if before.time >= end:
            return end if before.grams <= low else math.ceil(start - 1e-7)
        if after.grams <= low:
            continue
        # The film lags most at one end of this straight part of the curve.
        start = max(start, before.time - (before.grams - low) / rate)
        time, grams = after.time, after.grams
        if time > end:
            time, grams = end, find_ready_grams(curve[place - 1 :], end)
        if grams > high:
            time, grams = find_ready_time(curve[place - 1 :], high), high
        start = max(start, time - (grams - low) / rate) if grams > low else end
    return math.ceil(start - 1e-7)


@compiled
def _count_worked(state: State, station: int, day: int, time: int) -> int:
    """Return an extruder's or machine's working minutes on `day` before the minute `time`."""
    shift, worked = state.plant.shifts[station, day], 0
    for number in range(shift.first_window, shift.end_window):
        window = state.plant.windows[number]
        worked += max(min(time, window.end) - window.start, 0)
    return worked


@compiled
def _fit_locked_piece(state: State, piece: int, timing: Timing) -> None:
    """Fill in `timing` for a locked piece of machine work, whose times are fixed.

    A broken rule is recorded if the work before it overlaps it, or leaves no time for its set-up.
    """
    plant, stints = state.plant, read(state.schedule.stints, piece)
    station, product = plant.extruders + timing.machine, plant.pieces[piece].product
    setup, timing.cost = _price_change(state, timing, product)
    day, start = stints[0].day, stints[0].start
    room = _count_worked(state, station, day, start)
    room -= _count_worked(state, station, day, timing.free_before)
    timing.fault = count_fault(max(setup - room, timing.free_before - start), 60)
    begins = _count_worked(state, station, day, start) - setup
    ends = _count_worked(state, station, day, stints[len(stints) - 1].end)
    timing.cost += price_overtime(state, station, day, begins, ends)
    for place in range(len(stints)):
        minutes = stints[place].end - stints[place].start
        timing.cost += plant.stations[station].cost_per_minute * minutes
        timing.cost += plant.gram_costs[timing.machine, product] * stints[place].grams
    timing.start, timing.loaded_after = start, product
    timing.free_after = max(stints[len(stints) - 1].end, timing.free_before)


@compiled
def _reward_held_work(state: State, machine: int) -> float:
    """Return the search's reward for a machine's work that matches the previous plan."""
    holds, had = state.plant.operation_holds, state.scratch.minutes
    if not len(holds.worth):
        return 0.0
    queue = read(state.schedule.queues, machine)
    reward, today, first_today, last_turn = 0.0, 0, 0, 0
    for place in range(len(queue)):
        product = state.plant.pieces[queue[place].piece].product
        stints = read(state.schedule.stints, queue[place].piece)
        for number in range(len(stints)):
            day, minutes = stints[number].day, stints[number].end - stints[number].start
            if day != today:
                _forget_minutes(state, queue[first_today : place + 1])
                today, first_today, last_turn = day, place, 0
            if day >= len(holds.worth):
                return reward
            held, turn = holds.minutes[machine, day, product], holds.turn[machine, day, product]
            reward += holds.worth[day] * share_held(
                holds, held, had[product], minutes, turn < last_turn
            )
            had[product] += minutes
            last_turn = max(last_turn, turn)
    _forget_minutes(state, queue[first_today:])
    return reward


@compiled
def _forget_minutes(state: State, queued: Any) -> None:
    """Reset `state.scratch.minutes` to 0 for the products of the work in `queued`."""
    for place in range(len(queued)):
        state.scratch.minutes[state.plant.pieces[queued[place].piece].product] = 0.0
