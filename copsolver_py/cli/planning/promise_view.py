"""Show the answer to an enquiry on the terminal."""

from copsolver_py.cli.terminal import printable
from copsolver_py.planning.explaining.promises import Keeping, describe_answer
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.promising import Answered


def show_answer(answered: Answered) -> None:
    """Print the day for an enquiry and what it takes to keep it, in the plant's language."""
    enquiry, answer, needs_days, new_operations, saved = answered
    say = Wording(ShopFloor(answer.plant), answer.plant.language)
    is_issued = bool(enquiry.name and saved and not saved.failure)
    keeping = Keeping(needs_days, new_operations, saved.folder if saved else None, is_issued)
    for line in describe_answer(enquiry, answer, keeping, say):
        print(printable(line))
