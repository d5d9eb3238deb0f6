"""The scores of finished months, kept in a file so that a long run can be made in parts."""

import json
from pathlib import Path
from typing import NamedTuple

from benchmarks.mornings.books import Score


class Trial(NamedTuple):
    """One month, lived by one policy for its first `days`."""

    plant: str
    seed: int
    rough: bool
    policy: str
    days: int

    @property
    def month(self) -> str:
        return f"{self.plant} {self.seed}{', rough' if self.rough else ''}"


class Result(NamedTuple):
    """A trial's score, the options that limited each plan, and the most memory that one took."""

    score: Score
    effort: str
    megabytes: float


class Record:
    """Results by trial. With a `path`, each is also a line of JSON in that file."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.results: dict[Trial, Result] = {}
        self.read()

    def read(self) -> None:
        """Take in the file's lines, to which another run may have added."""
        if self._path and self._path.exists():
            for line in map(json.loads, self._path.read_text("utf-8").splitlines()):
                trial = Trial(*(line[key] for key in Trial._fields))
                self.results[trial] = Result(
                    Score(**line["score"]), line["effort"], line["megabytes"]
                )

    def add(self, trial: Trial, result: Result) -> None:
        """Keep a result, and append it to the file."""
        self.results[trial] = result
        if self._path:
            line = {**trial._asdict(), **result._asdict(), "score": vars(result.score)}
            with self._path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(line) + "\n")
