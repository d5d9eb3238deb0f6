"""The record of a broken rule, which the audits of both jobs report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Violation:
    """A rule that a solution or a plan breaks.

    Attributes:
        rule: The rule's name; docs/python.md lists them.
        message: What is wrong, with the amounts.
        index: The product's place in the arrays, or the batch's in the plan, if it is about one.
    """

    rule: str
    message: str
    index: int | None = None

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"
