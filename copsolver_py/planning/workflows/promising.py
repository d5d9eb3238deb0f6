"""Answer an enquiry from the files of a plant and of its issued plan."""

import os
from typing import NamedTuple

from copsolver_py.errors import InputError, Notify, warn_about
from copsolver_py.io.files import file_identity
from copsolver_py.planning.evaluation.appraising import InvalidPlan
from copsolver_py.planning.inputs import enquiries
from copsolver_py.planning.model.enquiry import Answer, Enquiry
from copsolver_py.planning.problem import resolve
from copsolver_py.planning.promising.promise import answer_enquiry, extend_to_last_batch
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows import stored_plans
from copsolver_py.planning.workflows.folder import FILES, Saved, prepare_folder, write_plan
from copsolver_py.planning.workflows.morning import read_morning
from copsolver_py.planning.workflows.plants import Inputs


class Question(NamedTuple):
    """An enquiry as the user typed it, the issued plan's path, and where to write a new plan."""

    product: str
    quantity: str
    due: str | None
    issued: str
    out: str | None


class Answered(NamedTuple):
    """An enquiry, its answer, and where the new plan was saved if that was asked for.

    `needs_days` says that the answer's plan covers more days than the plant would with the new
    order added, so that repeating it needs `--days`.
    """

    enquiry: Enquiry
    answer: Answer
    needs_days: bool
    saved: Saved | None


def promise_file(inputs: Inputs, question: Question, seconds: float, notify: Notify) -> Answered:
    """Read a plant and its issued plan, answer an enquiry, and write the new plan if asked to."""
    given = inputs.load(notify)
    enquiry = enquiries.read(given, question.product, question.quantity, question.due, notify)
    source = stored_plans.open_plan(question.issued, notify)
    folder = None
    if question.out is not None:
        folder = _prepare_other_folder(question.out, inputs, source.path)
    issued = stored_plans.load_plan(source, given, notify, inputs.moment)

    warn = warn_about(source.path, notify)
    plant = extend_to_last_batch(given, [*issued.batches, *(issued.operations or ())])
    morning = read_morning(given, inputs)
    problem = resolve(plant, warn, given=issued, previous=issued, morning=morning)
    stored_plans.warn_of_previous_plan(source, issued, problem.floor, inputs, notify)

    try:
        answer = answer_enquiry(problem, enquiry, seconds, warn)
    except InvalidPlan as invalid:
        fault = (
            f"this plan no longer fits, so no day can rest on it: {invalid.violations[0].message}"
        )
        advice = "Give the --start, --orders and --stock that it was made with, or plan again"
        path = source.path_of(invalid.violations[0].rule)
        raise InputError(f"{fault}. {advice}", path=path) from None
    saved = None
    if folder and answer.ships:
        saved = write_plan(folder, ShopFloor(answer.plant), answer.plan, inputs, source, notify)
    elif folder:
        notify("there is no day, so nothing was written")
    needs_days = answer.plant.days > enquiry.add_to(given, answer.ships or 1).days
    return Answered(enquiry, answer, needs_days, saved)


def _prepare_other_folder(out: str, inputs: Inputs, issued: str) -> str:
    """Return the new plan's folder under `out`, and raise if it holds the issued plan's file."""
    folder = prepare_folder(out, inputs)
    issued_file = file_identity(issued)
    if issued_file and issued_file in (file_identity(os.path.join(folder, name)) for name in FILES):
        raise InputError("--out would replace the issued plan; name another folder", path=folder)
    return folder
