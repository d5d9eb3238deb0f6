"""Answer an enquiry from the files of a plant and of its issued plan."""

import os
from typing import NamedTuple

from copsolver_py.errors import InputError, Notify, ignore, warn_about
from copsolver_py.io.files import identity
from copsolver_py.planning.evaluation.evaluate import InvalidPlan
from copsolver_py.planning.inputs import enquiries
from copsolver_py.planning.model.enquiry import Answer, Enquiry
from copsolver_py.planning.promising.promise import covering, promise_by
from copsolver_py.planning.workflows import checking
from copsolver_py.planning.workflows.folder import FILES, Saved, folder_for, write_plan
from copsolver_py.planning.workflows.morning import running
from copsolver_py.planning.workflows.plants import Inputs


class Question(NamedTuple):
    """As it was typed."""

    product: str
    quantity: str
    due: str | None
    issued: str
    out: str | None


class Answered(NamedTuple):
    """With `needs_days`, the answer reaches beyond the days that the plant would have."""

    enquiry: Enquiry
    answer: Answer
    needs_days: bool
    saved: Saved | None


def promise_file(inputs: Inputs, question: Question, seconds: float, notify: Notify) -> Answered:
    given = inputs.load(notify)
    enquiry = enquiries.read(given, question.product, question.quantity, question.due, notify)
    source = checking.open_plan(question.issued, notify)
    folder = None if question.out is None else _folder(question.out, inputs, source.path)
    plant = covering(given, checking.load_plan(source, given, ignore).batches)
    earlier = checking.load_previous(source, plant, inputs, notify)
    checking.warn_of_other_edits([source], notify)
    if plant.start and earlier.batches and not any(batch.date for batch in earlier.batches):
        notify(f"{source.path}: the plan has no dates, so its day 1 is taken as {plant.start}")
    plant, batches = running(plant, inputs, earlier.batches)
    earlier, warn = earlier._replace(batches=batches), warn_about(source.path, notify)
    try:
        answer = promise_by(plant, earlier, enquiry, seconds, warn)
    except InvalidPlan as invalid:
        fault = (
            f"this plan no longer fits, so no day can rest on it: {invalid.violations[0].message}"
        )
        advice = "Give the --start, --orders and --stock that it was made with, or plan again"
        raise InputError(f"{fault}. {advice}", path=source.path) from None
    saved = None
    if folder and answer.ships:
        saved = write_plan(folder, answer.plant, answer.plan, inputs, source, notify)
    elif folder:
        notify("there is no day, so nothing was written")
    needs_days = answer.plant.days > enquiry.added(given, answer.ships or 1).days
    return Answered(enquiry, answer, needs_days, saved)


def _folder(out: str, inputs: Inputs, issued: str) -> str:
    folder = folder_for(out, inputs)
    own = identity(issued)
    if own and own in (identity(os.path.join(folder, name)) for name in FILES):
        raise InputError("--out would replace the issued plan; name another folder", path=folder)
    return folder
