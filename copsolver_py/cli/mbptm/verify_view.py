"""Verdicts on the terminal and as JSON."""

import json
import os
from collections import Counter
from dataclasses import asdict

from rich.text import Text

from copsolver_py.cli.tables import add_row, new_console, new_table, short_paths
from copsolver_py.cli.terminal import say
from copsolver_py.mbptm.core.solution import SPLIT
from copsolver_py.mbptm.workflows.benchmarks import DIGESTS, Check
from copsolver_py.mbptm.workflows.comparing import Comparison

_COLOURS = {"identical": "green", "equivalent": "green", "mismatch": "red", "unreadable": "red"}


def show_checks(checks: list[Check], manifest: str) -> None:
    """Print a table of the benchmarks, what differs in each, and how many agree."""
    table = new_table("Benchmark", ">Expected", ">Time", "Also compared", "Result")
    for check in checks:
        also = []
        if set(SPLIT) & set(check.compared):
            also.append("split")
        if files := len(DIGESTS.keys() & check.compared):
            also.append(f"{files} of 3 files")
        result = Text("differs", "red") if check.differences else Text("ok", "green")
        add_row(table, check.name, check.expected_time, check.time, ", ".join(also), result)
    new_console().print(table)
    for check in checks:
        _show_notes(check.name, check.differences)
    agree = sum(not check.differences for check in checks)
    say(f"{agree} of {len(checks)} benchmarks agree with {manifest}.")


def show_comparisons(comparisons: list[Comparison], against: str) -> None:
    """Print a table of the verdicts, the notes on each, and how many there are of each verdict."""
    table = new_table("Instance", "Reference", ">T", ">Its T", "Verdict")
    table.columns[-1].no_wrap = True
    names = short_paths([comparison.instance for comparison in comparisons])
    folder = against if os.path.isdir(against) else os.path.dirname(against) or "."
    references = [
        comparison.reference and os.path.relpath(comparison.reference, folder)
        for comparison in comparisons
    ]
    for name, reference, comparison in zip(names, references, comparisons, strict=True):
        verdict = Text(comparison.verdict, _COLOURS.get(comparison.verdict, "yellow"))
        add_row(table, name, reference, comparison.time, comparison.reference_time, verdict)
    new_console().print(table)
    for name, reference, comparison in zip(names, references, comparisons, strict=True):
        _show_notes(reference or name, comparison.notes + comparison.diff)
    counts = Counter(comparison.verdict for comparison in comparisons)
    say(", ".join(f"{count:,} {verdict}" for verdict, count in counts.items()))


def print_as_json(comparisons: list[Comparison], *, diff: bool) -> None:
    """Print the comparisons as a JSON array, with their differing lines only if `diff` is set."""
    records = [asdict(comparison) for comparison in comparisons]
    shown = [{k: v for k, v in record.items() if diff or k != "diff"} for record in records]
    print(json.dumps(shown, indent=2))


def print_checks_as_json(checks: list[Check], manifest: str) -> None:
    """Print the benchmark checks as JSON, shaped as comparisons with the manifest as reference."""
    comparisons = [
        Comparison(
            check.instance,
            manifest,
            "mismatch" if check.differences else "identical",
            check.time,
            check.expected_time,
            check.differences,
        )
        for check in checks
    ]
    print_as_json(comparisons, diff=False)


def _show_notes(subject: str, notes: list[str]) -> None:
    if notes:
        say(f"{subject}:")
        for note in notes:
            say(f"  {note}")
