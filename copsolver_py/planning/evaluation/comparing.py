"""What differs between two plans of one plant."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple
from itertools import chain
from math import isclose

from copsolver_py.planning.formulation.batches import find_overtaking
from copsolver_py.planning.model.issued import IssuedFigures
from copsolver_py.planning.model.result import Batch, Changes, Plan, ProfitParts


def find_changes(
    old: Sequence[Batch], before: Plan, after: Plan, issued: IssuedFigures | None, *, fits: bool
) -> Changes:
    """List what differs between the `old` batches and the plan `after`, with the profit.

    `before` is the `old` batches priced as a plan, and `fits` says whether they still keep the
    rules. `issued` is what the old plan stated when it was issued, if known. Two batches match if
    they have the same extruder, day and lanes.
    """
    unmatched = defaultdict(list)
    for batch in old:
        unmatched[_identity(batch)].append(batch)
    different = []
    for batch in after.batches:
        candidates = unmatched[_identity(batch)]
        twin = next((other for other in candidates if other.minutes == batch.minutes), None)
        if twin is None:
            different.append(batch)
        else:
            candidates.remove(twin)
    added, resized = [], []
    for batch in different:
        if candidates := unmatched[_identity(batch)]:
            resized.append((candidates.pop(0), batch))
        else:
            added.append(batch)
    removed = sorted(chain.from_iterable(unmatched.values()), key=lambda batch: batch.day)
    overtaking = find_overtaking(
        [_identity(batch) for batch in before.batches],
        [_identity(batch) for batch in after.batches],
    )
    orders = list(zip(before.orders, after.orders, strict=True))
    parts = zip(astuple(before.parts), astuple(after.parts), strict=True)
    issued_profit = issued.profit if issued else None
    is_priced_alike = issued_profit is None or isclose(
        issued_profit, before.profit, rel_tol=1e-6, abs_tol=0.01
    )
    return Changes(
        profit=round(after.profit - before.profit, 9) + 0.0,
        parts=ProfitParts(*(round(new - was, 9) + 0.0 for was, new in parts)),
        unchanged=len(after.batches) - len(different),
        added=tuple(added),
        removed=tuple(removed),
        resized=tuple(resized),
        late=tuple(new for was, new in orders if new.reason and not was.reason),
        on_time=tuple(new for was, new in orders if was.reason and not new.reason),
        previous_fits=fits,
        reordered=tuple(after.batches[place] for place in overtaking),
        orders=tuple(issued.find_changes(after)) if issued else None,
        comparable=fits and is_priced_alike,
    )


def _identity(batch: Batch) -> tuple[str, int, tuple[str, ...]]:
    """Return what makes a batch the same one in two plans: its extruder, day and lanes."""
    return batch.extruder, batch.day, tuple(sorted(batch.products))
