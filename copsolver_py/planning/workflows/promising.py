"""Answer an enquiry from the files of a plant and of its issued plan."""

import os
from typing import NamedTuple

from copsolver_py.errors import InputError, Notify, warn_about
from copsolver_py.io.files import identity
from copsolver_py.planning.evaluation.evaluate import InvalidPlan
from copsolver_py.planning.inputs import enquiries
from copsolver_py.planning.model.enquiry import Answer, Enquiry
from copsolver_py.planning.problem import resolve
from copsolver_py.planning.promising.promise import answer_enquiry, covering
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows import stored_plans
from copsolver_py.planning.workflows.folder import FILES, Saved, folder_for, write_plan
from copsolver_py.planning.workflows.morning import read_morning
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
    """Read a plant and its issued plan, answer an enquiry, and write the new plan if asked to."""
    given = inputs.load(notify)
    enquiry = enquiries.read(given, question.product, question.quantity, question.due, notify)
    source = stored_plans.open_plan(question.issued, notify)
    folder = None if question.out is None else _folder(question.out, inputs, source.path)
    issued = stored_plans.load_plan(source, given, notify, inputs.moment)

    warn = warn_about(source.path, notify)
    plant, morning = covering(given, issued.batches), read_morning(given, inputs)
    problem = resolve(plant, warn, given=issued.batches, previous=issued, morning=morning)
    stored_plans.warn_of_previous_plan(source, issued, problem.floor, inputs, notify)

    try:
        answer = answer_enquiry(problem, enquiry, seconds, warn)
    except InvalidPlan as invalid:
        fault = (
            f"this plan no longer fits, so no day can rest on it: {invalid.violations[0].message}"
        )
        advice = "Give the --start, --orders and --stock that it was made with, or plan again"
        raise InputError(f"{fault}. {advice}", path=source.path) from None
    saved = None
    if folder and answer.ships:
        saved = write_plan(folder, ShopFloor(answer.plant), answer.plan, inputs, source, notify)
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
