"""Compare the reference results of some instances with ours."""

import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import dropwhile, islice, takewhile, zip_longest

from copsolver_py.errors import InputError, Notify, naming_file
from copsolver_py.io.files import Piped, file_identity, read_bytes
from copsolver_py.io.text.decoding import decode, significant_lines
from copsolver_py.kinds import INSTANCES, Kind
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.core.solution import Solution
from copsolver_py.mbptm.core.solver import solve_and_time
from copsolver_py.mbptm.formats.copsolver import output_reader, output_txt
from copsolver_py.mbptm.formats.detect import kind_of_text
from copsolver_py.mbptm.formats.fields import Totals
from copsolver_py.mbptm.formats.lingo import lgr
from copsolver_py.mbptm.formats.lingo.lgr import (
    SCALARS,
    VECTORS,
    Report,
    format_value,
    report_values,
)
from copsolver_py.mbptm.workflows import verdicts
from copsolver_py.mbptm.workflows.inputs import Input, kind_of_path, load_instance, natural_key

_DIFF_LINES = 5
_RESULT_NAMES = ("output.txt", "report.lgr")


@dataclass(frozen=True)
class Comparison:
    """How one reference result compares with ours. The fields are the keys of `verify --json`."""

    instance: str
    reference: str | None
    verdict: verdicts.Verdict
    time: int | None
    reference_time: int | None = None
    notes: list[str] = field(default_factory=list)
    diff: list[str] = field(default_factory=list)


def compare(
    inputs: list[Input],
    against: str,
    notify: Notify,
    *,
    method: str,
    diff: bool,
    totals: Totals | None = None,
) -> Iterator[Comparison]:
    """Solve each input, and compare it with its reference results in the file or folder `against`.

    With `diff`, a comparison includes the first lines that differ.
    """
    references = _References(against, one_input=len(inputs) == 1)
    for entry in inputs:
        try:
            instance = load_instance(entry.path, totals or {}, notify)
        except InputError as error:
            yield Comparison(entry.path, None, "unreadable", None, notes=[str(error)])
            continue
        ours, _ = solve_and_time(instance, method)
        paths = references.find(entry)
        if not paths:
            yield Comparison(entry.path, None, "missing", ours.time)
        for path in paths:
            try:
                with naming_file(path):
                    judgement, lines = _judge(instance, ours, path)
            except InputError as error:
                judgement, lines = verdicts.Judgement("unreadable", None, [str(error)]), iter(())
            verdict, reference_time, notes = judgement
            shown = list(islice(lines, 2 * _DIFF_LINES)) if diff and verdict != "identical" else []
            yield Comparison(entry.path, path, verdict, ours.time, reference_time, notes, shown)


def has_passed(comparisons: list[Comparison], *, strict: bool) -> bool:
    """Whether `verify` succeeds: some reference was found, and none is unreadable or a mismatch.

    With `strict`, every verdict must be identical.
    """
    found = {comparison.verdict for comparison in comparisons}
    if strict:
        return found == {"identical"}
    return bool(found - {"missing"}) and not found & {"unreadable", "mismatch"}


def _judge(
    instance: Instance, ours: Solution, path: str
) -> tuple[verdicts.Judgement, Iterator[str]]:
    """Judge the reference result at `path` against ours, and give the lines that differ."""
    text = decode(read_bytes(path))
    kind = kind_of_text(text)
    if kind is Kind.REPORT:
        report = lgr.parse(text)
        return verdicts.judge_report(instance, ours, report), _report_diff(instance, ours, report)
    if kind is not Kind.OUTPUT:
        raise InputError("this is neither COPSolver's output.txt nor a LINGO report")
    output = output_reader.parse(text)
    if isinstance(output, output_reader.TimeOnly):
        lines = [f"- batch processing time: {output.time}", f"+ batch processing time: {ours.time}"]
        differing = lines if output.time != ours.time else []
        return verdicts.judge_time(instance, ours, output), iter(differing)
    own = output_txt.build_output(instance, ours, 3 if output.time_slots is None else 2)
    return verdicts.judge_output(instance, ours, own, output), _output_diff(own, text)


def _output_diff(own: output_txt.Output, text: str) -> Iterator[str]:
    """Yield the lines that differ between a reference output.txt (`-`) and our own (`+`)."""

    def result_lines(text: str) -> list[tuple[int, str]]:
        """Return an output.txt's numbered lines from the batch time up to its closing timing lines.

        That leaves out any banner.
        """
        found = significant_lines(text)
        start = dropwhile(lambda pair: "batch processing time:" not in pair[1].lower(), found)
        clock = output_txt.CLOCK_LINES
        return list(takewhile(lambda pair: not pair[1].lower().startswith(clock), start))

    own_lines = result_lines(b"".join(output_txt.write(own)).decode())
    for theirs, ours in zip_longest(result_lines(text), own_lines):
        if not (theirs and ours and theirs[1].lower() == ours[1].lower()):
            if theirs:
                number, line = theirs
                yield f"- {line}  (line {number})"
            if ours:
                _, line = ours
                yield f"+ {line}"


def _report_diff(instance: Instance, ours: Solution, report: Report) -> Iterator[str]:
    """Yield each variable that differs, as the report has it (`-`) and as we do (`+`)."""
    own = report_values(instance, ours)
    for label, key in (SCALARS | VECTORS).items():
        for name, printed, value in zip(report.names, report.values[key], own[key], strict=False):
            if not verdicts.prints_as(value, printed):
                variable = label if label in SCALARS else f"{label}( {name})"
                yield f"- {variable} {format_value(printed)}"
                yield f"+ {variable} {format_value(value)}"


class _References:
    """An index of the possible result files at or below a path, by their instance's name."""

    def __init__(self, against: str, *, one_input: bool) -> None:
        is_file = isinstance(against, Piped) or os.path.isfile(against)
        self._always = [against] if is_file else []
        self._named: defaultdict[str, list[str]] = defaultdict(list)
        if is_file:
            return
        if not os.path.exists(against):
            raise InputError("there is no such file or folder", path=against)
        seen = {file_identity(against)}
        for folder, subfolders, names in os.walk(against, followlinks=True):
            for name in sorted(subfolders):
                key = file_identity(path := os.path.join(folder, name))
                if name.startswith(".") or (key in seen and os.path.islink(path)):
                    subfolders.remove(name)
                seen.add(key)
            for name in names:
                path = os.path.join(folder, name)
                stem, extension = os.path.splitext(name)
                if name.lower() in _RESULT_NAMES and one_input and folder == against:
                    self._always.append(path)
                elif name.lower() in _RESULT_NAMES:
                    self._named[os.path.basename(os.path.abspath(folder)).casefold()].append(path)
                elif extension.lower() in (".txt", ".lgr"):
                    self._named[stem.casefold()].append(path)

    def find(self, entry: Input) -> list[str]:
        """Return the paths of the COPSolver or LINGO results that belong to an input file.

        If several inputs share a name, results whose path also has this one's folders or extension
        are preferred.
        """
        name = os.path.basename(entry.path).casefold()
        parents = os.path.join(os.sep, os.path.dirname(entry.folder).casefold(), "")
        stem = os.path.splitext(name)[0]
        with_extension, by_stem = self._named[name], self._named[stem]
        choices = [
            [path for path in paths if parents + stem in os.path.abspath(path).casefold()]
            for paths in (with_extension, by_stem)
        ]
        if os.path.basename(entry.folder).casefold() != name:
            choices = [list(dict.fromkeys(with_extension + by_stem))]
        results = (list(filter(_is_result, paths)) for paths in (*choices, by_stem))
        return sorted([*self._always, *next(filter(None, results), [])], key=natural_key)


def _is_result(path: str) -> bool:
    """Whether a file should be compared as a result of COPSolver or LINGO.

    A file with a result's own name counts even if it is too damaged to recognise.
    """
    kind = kind_of_path(path) if os.path.isfile(path) else None
    if path.lower().endswith((".lgr", os.sep + "output.txt")):
        return kind not in INSTANCES or kind is Kind.DATA
    return kind in (Kind.OUTPUT, Kind.REPORT, None)
