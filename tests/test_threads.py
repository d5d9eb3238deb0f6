"""Work on several threads gives what a loop gives."""

import threading

import pytest

from copsolver_py import threads


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)


def test_items_run_side_by_side_and_keep_their_order():
    both = threading.Barrier(2, timeout=60)

    def negated(item):
        both.wait()
        return -item

    assert threads.thread_map(negated, range(6)) == [0, -1, -2, -3, -4, -5]


def test_the_first_failure_is_raised_and_no_more_work_is_begun():
    both, begun = threading.Barrier(2, timeout=60), []

    def fail(item):
        begun.append(item)
        both.wait()
        raise ValueError(item)

    before = threading.active_count()
    with pytest.raises(ValueError, match="0"):
        threads.thread_map(fail, range(6))
    assert (sorted(begun), threading.active_count()) == ([0, 1], before)


def test_a_system_with_no_thread_to_spare_still_does_the_work(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert threads.thread_map(abs, [-1, -2]) == [1, 2]
