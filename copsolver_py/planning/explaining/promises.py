"""Put into one sentence the answer to a customer who asks when a new order could ship."""

from datetime import date

from babel.dates import format_date

from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.enquiry import Answer, Enquiry
from copsolver_py.planning.model.issued import When


def describe_answer(enquiry: Enquiry, answer: Answer, say: Wording) -> str:
    """Say in one sentence when an enquiry can ship, or that no day was found."""
    what = say.text("{amount} of {name}", amount=say.amount(enquiry.quantity), name=enquiry.product)
    if answer.ships is None:
        if enquiry.due is None:
            return say.text("No day was found for {what}.", what=what)
        day = _spell_out_day(enquiry.due, say)
        return say.text("No way was found to ship {what} by {day}.", what=what, day=day)
    day = _spell_out_day(answer.ships, say)
    if not answer.later:
        return say.text("{what} can ship on {day}.", what=what, day=day)
    return say.plural(
        "{what} can ship on {day}, if {n} other line ships later.",
        "{what} can ship on {day}, if {n} other lines ship later.",
        len(answer.later),
        what=what,
        day=day,
    )


def _spell_out_day(day: When, say: Wording) -> str:
    """Write a day in full, as in `Monday 1 March 2027`, or as `day 3` if it has no date."""
    if isinstance(day, date):
        return str(format_date(day, say.text("EEEE d MMMM y"), say.tag.replace("-", "_")))
    return say.day(day).lower()
