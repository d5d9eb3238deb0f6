"""The folder that holds a plan's files. One that may still be needed is never lost from it."""

import os
from itertools import count

from copsolver_py.errors import Notify
from copsolver_py.io.files import Piped, check_not_inputs, identity
from copsolver_py.io.tables import delimited
from copsolver_py.io.writing import check_writable, write_files
from copsolver_py.planning.model.past import with_loaded
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.reports import data_files, workbook
from copsolver_py.planning.reports.pages import html
from copsolver_py.planning.workflows.checksums import CHECKSUMS, Origin, Stored, checksums

FILES = ("plan.html", "work_orders.html", "plan.xlsx", "batches.csv", "plan.json")
_FROM_PLANT_ALONE = Origin()


def folder_for(out: str, plant: str, orders: str | None) -> str:
    """Whatever would keep the plan from being written is better known before the work."""
    folder = os.path.join(out, _name_for(plant))
    paths = [os.path.join(folder, name) for name in (*FILES, CHECKSUMS)]
    check_not_inputs(paths, [plant] if orders is None else [plant, orders])
    check_writable(folder, paths)
    return folder


def write_plan(
    folder: str,
    plant: Plant,
    plan: Plan,
    notify: Notify = lambda _: None,
    origin: Origin = _FROM_PLANT_ALONE,
    against: str | None = None,
) -> None:
    """The plan that is there is kept if it was read, or if it may hold someone's own choices.

    It may if it was edited, or was made from another plan.
    """
    title, plant = os.path.basename(folder), with_loaded(plant, plan.past)
    contents = (
        html.write(title, plant, plan),
        html.write_work_orders(title, plant, plan),
        workbook.write(plant, plan),
        delimited.write(data_files.batch_table(plant, plan)),
        [data_files.to_json(plan).encode()],
    )
    new = {name: b"".join(chunks) for name, chunks in zip(FILES, contents, strict=True)}
    new[CHECKSUMS] = checksums(new, origin)
    files = {os.path.join(folder, name): [data] for name, data in new.items()}
    old, note = Stored.read(folder, FILES), None
    edited, sources = old.edited, {identity(path) for path in (origin.plan, against) if path}
    was_read = any(identity(os.path.join(folder, name)) in sources for name in old.files)
    has_choices = (
        old.origin.plan and old.files.get("plan.json", new["plan.json"]) != new["plan.json"]
    )
    if edited or was_read or has_choices:
        places = (os.path.join(folder, "previous", str(number)) for number in count(1))
        place = next(place for place in places if not os.path.lexists(place))
        files = {os.path.join(place, name): [data] for name, data in old.files.items()} | files
        why = f", in which {edited[0]} was edited," if edited and old.checksums else ""
        note = f"The previous plan{why} is kept in {place}"
    write_files(files)
    if note:
        notify(note)


def _name_for(plant: str) -> str:
    stem = "stdin" if isinstance(plant, Piped) else os.path.splitext(os.path.basename(plant))[0]
    return stem if stem.strip(".") and stem.lower() != "summary.csv" else os.path.basename(plant)
