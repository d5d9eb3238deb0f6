"""Warn when a new plan takes the place of one whose quotes it knows nothing of."""

import os
from contextlib import suppress
from pathlib import Path

from copsolver_py.errors import InputError, Notify, quoted, some_of
from copsolver_py.planning.inputs.plans import quotes
from copsolver_py.planning.problem import Problem
from copsolver_py.planning.rules.quotes import find_ends
from copsolver_py.planning.workflows.folder import Saved


def warn_of_lost_quotes(saved: Saved, problem: Problem, notify: Notify) -> None:
    """Warn if the plan that was replaced held quotes that have not ended, and the new one does not.

    That happens without `--from`, or if a quote was held while the new plan was being made.
    """
    if saved.previous is None:
        return
    with suppress(OSError, ValueError, InputError, AttributeError):
        old = quotes.from_json(Path(saved.previous, "plan.json").read_text("utf-8"))
        ends = (*problem.ended_quotes, *find_ends(problem.plant, old, None, ()))
        known = {end.name for end in ends}
        if lost := list(dict.fromkeys(line.name for line in old if line.name not in known)):
            names = some_of([quoted(name) for name in lost], 3)
            advice = f"To keep them, plan again --from {os.fspath(saved.previous)}"
            notify(f"the new plan does not hold the previous plan's quotes: {names}. {advice}")
