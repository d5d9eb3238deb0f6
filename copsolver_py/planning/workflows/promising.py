"""Answer an enquiry from the files of a plant and of its issued plan, and perhaps hold it."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from copsolver_py.errors import InputError, Notify, ignore, quoted, warn_about
from copsolver_py.io.files import file_identity
from copsolver_py.planning.evaluation.appraising import InvalidPlan
from copsolver_py.planning.inputs import enquiries
from copsolver_py.planning.model.enquiry import Answer, Enquiry, with_orders
from copsolver_py.planning.model.issued import When
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Operation, QuoteLine
from copsolver_py.planning.problem import Problem, resolve
from copsolver_py.planning.promising.promise import Terms, answer_enquiry, extend_to_last_batch
from copsolver_py.planning.rules import quotes
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows import stored_plans
from copsolver_py.planning.workflows.folder import (
    FILES,
    Saved,
    check_folder,
    prepare_folder,
    write_plan,
)
from copsolver_py.planning.workflows.morning import read_morning
from copsolver_py.planning.workflows.plants import Inputs
from copsolver_py.planning.workflows.quotes import describe_quote_news


class Question(NamedTuple):
    """An enquiry as the user typed it, and what is to become of its plan.

    Attributes:
        words: Products and quantities, in turn.
        issued: The path of the issued plan.
        out: The folder under which to write the new plan.
        hold: The name of a quote. The new plan then takes the place of the issued one.
        until: The last day on which the quote is held.
    """

    words: Sequence[str]
    due: str | None
    issued: str
    out: str | None = None
    hold: str | None = None
    until: str | None = None


class Answered(NamedTuple):
    """An enquiry, its answer, and where the new plan was saved if that was asked for.

    Attributes:
        needs_days: Whether the answer's plan is longer than the plant would be with the new order.
        new_operations: The work of presses and bag machines that the issued plan did not have so.
    """

    enquiry: Enquiry
    answer: Answer
    needs_days: bool
    new_operations: Sequence[Operation]
    saved: Saved | None


def promise_file(
    inputs: Inputs, question: Question, seconds: float, notify: Notify, on_note: Notify = ignore
) -> Answered:
    """Read a plant and its issued plan, answer an enquiry, and write the new plan if asked to."""
    given = inputs.load(notify)
    enquiry = enquiries.read(given, question.words, question.due, notify)
    source = stored_plans.open_plan(question.issued, notify)
    folder = _prepare_folder(question, inputs, source)
    issued = stored_plans.load_plan(source, given, notify, inputs.moment)

    warn = warn_about(source.path, notify)
    plant = extend_to_last_batch(given, [*issued.batches, *(issued.operations or ())])
    morning = read_morning(given, inputs)
    problem = resolve(plant, warn, given=issued, previous=issued, morning=morning)
    for news in describe_quote_news(problem):
        on_note(news)
    stored_plans.warn_of_previous_plan(source, issued, problem.floor, inputs, notify)
    terms = _find_today(problem.plant, inputs)._replace(seconds=seconds)
    enquiry = replace(enquiry, name=_check_name(problem, question.hold))
    until = _read_until(problem.plant, question.until, terms.today)

    try:
        answer = answer_enquiry(problem, enquiry, terms, warn)
    except InvalidPlan as invalid:
        fault = (
            f"this plan no longer fits, so no day can rest on it: {invalid.violations[0].message}"
        )
        advice = "Give the --start, --orders and --stock that it was made with, or plan again"
        path = source.path_of(invalid.violations[0].rule)
        raise InputError(f"{fault}. {advice}", path=path) from None
    if answer.ships is None:
        if folder:
            notify("there is no day, so nothing was written")
        return Answered(enquiry, answer, False, (), None)

    orders, saved = answer.plant.orders[len(problem.plant.orders) :], None
    if folder:
        held = (QuoteLine(o.name, o.product, float(o.quantity), o.due, until) for o in orders)
        answer = replace(answer, plan=replace(answer.plan, quotes=(*problem.quotes, *held)))
        floor, is_held = ShopFloor(answer.plant), question.hold is not None
        saved = write_plan(
            folder, floor, answer.plan, inputs, source, notify, must_be_current=is_held
        )
    needs_days = answer.plant.days > with_orders(given, orders).days
    return Answered(enquiry, answer, needs_days, _find_new_operations(problem, answer), saved)


def _prepare_folder(
    question: Question, inputs: Inputs, source: stored_plans.PlanFile
) -> str | None:
    """Return the folder for any new plan, and raise now if it could not be written there."""
    if question.hold is not None:
        if (folder := stored_plans.find_own_folder(source)) is None:
            needed = "--hold needs a plan's folder, such as results/week, and this file is in none"
            raise InputError(f"{needed}; make one with check --out", path=source.path)
        check_folder(folder, inputs)
        return folder
    if question.out is None:
        return None
    folder = prepare_folder(question.out, inputs)
    issued_file = file_identity(source.path)
    if issued_file and issued_file in (file_identity(os.path.join(folder, name)) for name in FILES):
        advice = "name another folder, or use --hold NAME"
        raise InputError(f"--out would replace the issued plan; {advice}", path=folder)
    return folder


def _find_today(plant: Plant, inputs: Inputs) -> Terms:
    """Return the terms on which nothing ships, or is made, on a day that has passed.

    A plan whose days are all past is a study of old data, and is taken as of its own start.
    """
    if inputs.moment:
        return Terms(today=plant.day_of(inputs.moment.date()))
    if inputs.today and plant.start and not inputs.start:
        today = plant.day_of(inputs.today)
        if 1 < today <= plant.days:
            return Terms(today=today, frozen_days=today - 1)
    return Terms()


def _check_name(problem: Problem, name: str | None) -> str | None:
    """Return the name for a quote without spaces around it, or raise if it is empty or in use."""
    if name is None:
        return None
    if not name.strip():
        raise InputError("--hold needs a name for the quote, such as Q-17")
    if quotes.is_name_taken(problem.plant, name):
        advice = "choose another, or first end that quote with plan --release"
        raise InputError(f"--hold {quoted(name)} is the name of an order or a quote; {advice}")
    return name.strip()


def _read_until(plant: Plant, text: str | None, today: int) -> When:
    """Return the last day on which a quote is held, and refuse one that has passed."""
    if text is None:
        return quotes.find_default_until(plant, today)
    until = enquiries.read_day(plant, text, "--until")
    if plant.day_of(until) < today:
        raise InputError(f"--until {quoted(text)} is past")
    return until


def _find_new_operations(problem: Problem, answer: Answer) -> list[Operation]:
    """List the answer's operations whose machine had not that product for as long on that day."""
    old = {
        (one.machine, one.day, one.product, one.minutes) for one in problem.given_operations or ()
    }
    new = answer.plan.operations
    return [one for one in new if (one.machine, one.day, one.product, one.minutes) not in old]
