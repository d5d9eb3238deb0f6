import threading

import pytest

from copsolver_py import InputWarning, plan, read_plant
from copsolver_py.planning.solver.workers import pool, strategy
from copsolver_py.planning.solver.workers.worker import Worker
from tests.planning.plants import PLANTS


@pytest.fixture
def plant(monkeypatch, tune):
    """Give a plant whose search is one short cooling for each worker, with no dive or proof."""
    tune(strategy, "STRATEGY", round_moves=300, most_product_days_to_dive=0)
    monkeypatch.setattr(Worker, "_prove", lambda *_: None)
    return read_plant(PLANTS / "week_25.toml")


@pytest.mark.parametrize(
    ("program", "fault"), [("", "died"), ("import time; time.sleep(600)", "stopped answering")]
)
@pytest.mark.long
def test_the_search_goes_on_if_a_process_dies_or_hangs(monkeypatch, tune, plant, program, fault):
    monkeypatch.setattr(pool, "_PROGRAM", program)
    silence = 30 if fault == "died" else 2
    tune(pool, "POOL", longest_silence_seconds=silence, sign_of_work_seconds=0)
    with pytest.warns(InputWarning, match=f"a worker failed.*{fault}"):
        result = plan(plant, jobs=2, rounds=1)
    assert 0 < result.profit < result.bound


def test_the_worker_in_this_process_is_watched_too(monkeypatch, tune, plant):
    over = threading.Event()
    monkeypatch.setattr(Worker, "perform", lambda *_: over.wait(600))
    tune(pool, "POOL", longest_silence_seconds=0.5)
    with pytest.raises(RuntimeError, match=r"could not run.*stopped answering"):
        plan(plant, jobs=1, rounds=1)
    over.set()


def test_a_workers_standard_input_is_not_its_pipe(monkeypatch, plant):
    probe = """
import os, stat, sys
sys.path[:] = sys.argv[1:]
from copsolver_py.planning.solver.workers import pool
def report_stdin(arrays, inbox, send, hurry):
    send(pool.Done(f"pipe: {stat.S_ISFIFO(os.fstat(0).st_mode)}"))
pool._perform_tasks = report_stdin
pool.serve()
"""
    monkeypatch.setattr(pool, "_PROGRAM", probe)
    with pytest.warns(InputWarning, match="pipe: False"):
        plan(plant, jobs=2, rounds=1)
