"""The winner of a race between searches does not depend on the speed of their threads."""

from itertools import repeat
from threading import Event

import pytest

from copsolver_py.planning.promising.proposing.racing import race


def search(steps, result, *, waits_for=None, tells=None):
    """Find `result` with the last of so many steps. It may first wait for another to have found."""
    if waits_for:
        waits_for.wait()
    yield from repeat(None, steps - 1)
    if tells:
        tells.set()
    yield result


@pytest.mark.parametrize("place", [0, 1])
def test_the_fewest_steps_win_even_on_the_slower_thread(place):
    has_found = Event()
    searches = [search(9, "long", tells=has_found)]
    searches.insert(place, search(3, "short", waits_for=has_found))
    assert race(searches, 20) == ("short", 3)


def test_of_two_with_as_many_steps_the_first_wins():
    has_found = Event()
    searches = [search(3, "first", waits_for=has_found), search(3, "second", tells=has_found)]
    assert race(searches, 20) == ("first", 3)


def test_a_result_that_needs_too_many_steps_is_not_found():
    assert race([search(6, "late"), repeat(None)], 5) == (None, 5)


def test_a_search_that_fails_is_not_taken_for_one_that_found_nothing():
    with pytest.raises(ZeroDivisionError):
        race([repeat(None), (1 / number for number in [0])], 5)
