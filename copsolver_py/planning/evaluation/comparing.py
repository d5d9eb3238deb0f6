"""What differs between two plans of one plant."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple
from math import isclose

from copsolver_py.planning.formulation.batches import overtaking
from copsolver_py.planning.model.issued import Issued
from copsolver_py.planning.model.result import Batch, Changes, Plan, ProfitParts


def changes(
    old: Sequence[Batch], before: Plan, after: Plan, issued: Issued | None, *, fits: bool
) -> Changes:
    """`before` is the plan of those `old` batches that the plant can put a figure on.

    A batch is the same one if it has the same extruder, day and lanes.
    """
    unmatched = defaultdict(list)
    for batch in old:
        unmatched[_key(batch)].append(batch)
    different = []
    for batch in after.batches:
        twin = next((b for b in unmatched[_key(batch)] if b.minutes == batch.minutes), None)
        if twin is None:
            different.append(batch)
        else:
            unmatched[_key(batch)].remove(twin)
    added, resized = [], []
    for batch in different:
        if unmatched[_key(batch)]:
            resized.append((unmatched[_key(batch)].pop(0), batch))
        else:
            added.append(batch)
    removed = sorted((b for batches in unmatched.values() for b in batches), key=lambda b: b.day)
    orders = list(zip(before.orders, after.orders, strict=True))
    differences = zip(astuple(before.parts), astuple(after.parts), strict=True)
    was = issued.profit if issued else None
    return Changes(
        profit=round(after.profit - before.profit, 9) + 0.0,
        parts=ProfitParts(*(round(new - part, 9) + 0.0 for part, new in differences)),
        unchanged=len(after.batches) - len(different),
        added=tuple(added),
        removed=tuple(removed),
        resized=tuple(resized),
        late=tuple(new for was, new in orders if new.reason and not was.reason),
        on_time=tuple(new for was, new in orders if was.reason and not new.reason),
        previous_fits=fits,
        reordered=tuple(
            after.batches[place]
            for place in overtaking([*map(_key, before.batches)], [*map(_key, after.batches)])
        ),
        orders=tuple(issued.changes(after)) if issued else None,
        comparable=fits
        and (was is None or isclose(was, before.profit, rel_tol=1e-6, abs_tol=0.01)),
    )


def _key(batch: Batch) -> tuple[str, int, tuple[str, ...]]:
    return batch.extruder, batch.day, tuple(sorted(batch.products))
