"""Turn an extruder's sequence of work into daily batches, as `rules/timetable.py` would."""

import math
from typing import Any

from copsolver_py.planning.finishing.search.lists import edit, mark, read, read_kept
from copsolver_py.planning.finishing.search.overtime import (
    charge_allowances,
    count_allowed_minutes,
    price_overtime,
)
from copsolver_py.planning.finishing.search.state import (
    FIRST_STATION,
    NEVER,
    NONE,
    Holds,
    LaidBatch,
    State,
)
from copsolver_py.planning.finishing.search.values import count_fault, price_setup, set_value
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def update_extruder(state: State, extruder: int) -> None:
    """Recompute an extruder's batches and costs, and mark the affected film as outdated."""
    cost, fault = _lay_blocks(state, extruder)
    batches = read(state.schedule.batches, extruder)
    cost += _place_idle_time(state, extruder, batches)
    reward = _reward_held_batches(state, extruder, batches) - charge_allowances(state, extruder)
    set_value(state, FIRST_STATION + extruder, -cost, reward, fault)
    _mark_changed_film(state, extruder, batches, read_kept(state.schedule.batches, extruder))


@compiled
def count_minutes(state: State, extruder: int, pattern: int, grams: float) -> int:
    """Return the whole minutes in which a pattern of lanes makes `grams` of its first product."""
    return max(math.ceil(grams / state.plant.patterns[extruder, pattern].rate - 1e-7), 1)


@compiled
def _lay_blocks(state: State, extruder: int) -> tuple[float, float]:
    """Turn an extruder's sequence of work into daily batches, each as early as it can run.

    Returns their set-up and running cost, and a measure of how far they break the rules (0 if not
    at all).
    """
    plant, spec = state.plant, state.plant.stations[extruder]
    blocks = edit(state.schedule.blocks, extruder)[: state.schedule.blocks.sizes[extruder]]
    batches = edit(state.schedule.batches, extruder)
    count = day = used = 0
    loaded = spec.loaded
    cost = fault = 0.0
    owed, run_first, cost_before_run = 0, 0, 0.0  # What the present run lacks of its minimum.
    for place in range(len(blocks)):
        block = blocks[place]
        pattern, own = block.pattern, plant.patterns[extruder, block.pattern]
        release = block.release if block.is_locked else max(block.release, plant.frozen_days)
        if release > day:
            day, used = release, 0
        block.day, block.start = plant.days, NEVER
        if block.is_locked and day > release:
            fault += 1 + day - release
            continue
        if pattern != loaded and day < plant.days:
            fault += count_fault(owed, 60)
            owed, run_first, cost_before_run = own.shortest_run, count, cost
        left = count_minutes(state, extruder, pattern, block.grams)
        ends_run = place + 1 == len(blocks) or blocks[place + 1].pattern != pattern
        if ends_run and not block.is_locked:
            left = max(left, owed)

        while left > 0 and day < plant.days:
            shift = plant.shifts[extruder, day]
            is_kept = spec.keeps_setup and pattern == loaded
            joins = used > 0 and pattern == loaded
            joins = joins and not (block.is_locked or batches[count - 1].is_locked)
            setup, setup_cost = 0, 0.0
            if not (is_kept or joins):
                before = NONE if loaded == NONE else plant.lanes[loaded, 0].product
                after, tables = plant.lanes[pattern, 0].product, plant.extruder_changeovers
                setup, setup_cost = price_setup(state, tables, extruder, before, after)
            room = count_allowed_minutes(state, extruder, day) - used - setup
            least = 1 if joins else spec.shortest_batch
            if pattern != loaded and owed <= spec.same_day_run:
                least = max(least, owed)
            if block.is_locked:
                minutes = left
                fault += count_fault(left - room, 60)
            elif room < least:
                day, used = day + 1, 0
                continue
            else:
                minutes = max(min(left, room), least)
                # Rather than make too much tomorrow, leave it a whole batch, unless that restarts.
                leaves_stub = 0 < left - minutes < spec.shortest_batch
                may_idle = used + setup > 0 or not shift.is_unbroken
                if leaves_stub and may_idle and left - spec.shortest_batch >= least:
                    minutes = left - spec.shortest_batch
            if block.start == NEVER:
                block.day = day
                block.start = plant.windows[shift.first_window].start + used + setup
            if joins:
                batches[count - 1].minutes += minutes
            elif count == len(batches):
                state.schedule.batches.sizes[extruder] = count
                return cost, NEVER
            else:
                batch = batches[count]
                batch.day, batch.pattern, batch.minutes = day, pattern, minutes
                batch.setup, batch.begins = setup, used + setup
                batch.is_kept, batch.is_locked = is_kept, block.is_locked
                count += 1
            cost += setup_cost + own.cost_per_minute * minutes
            cost += price_overtime(state, extruder, day, used, used + setup + minutes)
            used += setup + minutes
            left, owed, loaded = left - minutes, owed - minutes, pattern
            if left > 0:
                day, used = day + 1, 0

    if owed > 0:  # The last run cannot reach its minimum, so it is not begun.
        for place in range(run_first, count):
            fault += batches[place].is_locked
        count, cost = run_first, cost_before_run
    state.schedule.batches.sizes[extruder] = count
    return cost, fault


@compiled
def _place_idle_time(state: State, extruder: int, batches: Any) -> float:
    """Put each day's idle time where it interrupts no run. Returns the cost of the restarts."""
    plant, cost = state.plant, 0.0
    first, last_day, had_setup, was_full = 0, NONE, False, True
    while first < len(batches):
        day = batches[first].day
        shift = plant.shifts[extruder, day]
        if batches[first].is_kept and day > 0:
            could_go_on = True
            for between in range(max(last_day, 0), day):
                could_go_on = could_go_on and plant.shifts[extruder, between].is_unbroken
            if could_go_on and (day > last_day + 1 or not (had_setup or was_full)):
                cost += plant.stations[extruder].restart_cost

        end, busy, idle_at, had_setup = first, 0, shift.last_stop, False
        while end < len(batches) and batches[end].day == day:
            if not batches[end].is_kept:
                idle_at, had_setup = busy, True
            busy += batches[end].setup + batches[end].minutes
            end += 1
        goes_on = end < len(batches) and batches[end].day == day + 1 and batches[end].is_kept
        is_moved = goes_on and idle_at != NONE and shift.runs_to_the_end
        for place in range(first, end):
            batches[place].idle_at = idle_at if is_moved else 0
            batches[place].idle = max(shift.minutes - busy, 0) if is_moved else 0
        first, last_day, was_full = end, day, busy >= shift.minutes
    return cost


@compiled
def _reward_held_batches(state: State, extruder: int, batches: Any) -> float:
    """Return the search's reward for an extruder's batches that match the previous plan."""
    holds, reward = state.plant.batch_holds, 0.0
    for place in range(len(batches)):
        day, pattern = batches[place].day, batches[place].pattern
        if day >= len(holds.worth):
            break
        held, turn = holds.minutes[extruder, day, pattern], holds.turn[extruder, day, pattern]
        had, overtakes = 0, False
        for earlier in range(place - 1, -1, -1):
            if batches[earlier].day != day:
                break
            had += batches[earlier].minutes * (batches[earlier].pattern == pattern)
            overtakes = overtakes or holds.turn[extruder, day, batches[earlier].pattern] > turn
        minutes = batches[place].minutes
        reward += holds.worth[day] * share_held(holds, held, had, minutes, overtakes)
    return reward


@compiled
def share_held(holds: Holds, held: float, had: float, minutes: float, overtakes: bool) -> float:
    """Return the share of the reward for keeping a previous plan that `minutes` of work earn.

    Args:
        held: The minutes of the same work that the previous plan had on that day.
        had: The minutes of the same work that the new schedule has earlier on that day.
        overtakes: Whether the work now follows something that it preceded in the previous plan.
    """
    kept = max(min(minutes, held - had), 0)
    share = holds.for_length * kept / max(held, 1)
    share -= holds.unforeseen_minute * (minutes - kept)
    return share + 1 if held > 0 and had == 0 and not overtakes else share


@compiled
def _mark_changed_film(state: State, extruder: int, new: Any, old: Any) -> None:
    """Mark as outdated the extruded film of each product whose batches have changed.

    `new` and `old` are the extruder's batches after and before the move.
    """
    first, new_end, old_end = 0, len(new), len(old)
    while first < min(new_end, old_end) and _are_alike(new[first], old[first]):
        first += 1
    while first < min(new_end, old_end) and _are_alike(new[new_end - 1], old[old_end - 1]):
        new_end, old_end = new_end - 1, old_end - 1
    plant = state.plant
    for batches in (new[first:new_end], old[first:old_end]):
        for place in range(len(batches)):
            pattern = batches[place].pattern
            for lane in range(plant.lane_counts[pattern]):
                product = plant.lanes[pattern, lane].product
                mark(state.outdated.buffers, plant.products[product].first_buffer)
                state.outdated.makers[product, extruder] = True


@compiled
def _are_alike(one: LaidBatch, other: LaidBatch) -> bool:
    """Whether two batches put out the same film at the same times."""
    is_same = one.day == other.day and one.pattern == other.pattern and one.minutes == other.minutes
    is_timed_alike = one.begins == other.begins and one.idle == other.idle
    return is_same and is_timed_alike and one.idle_at == other.idle_at
