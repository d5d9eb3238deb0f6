"""Results in the other forms in which COPSolver and LINGO write them."""

import re

BANNER = "COPSolver\nversion: V01\nmore on: https://example.org\n" + "-" * 30 + "\n\n"


def without_clock(output):
    return re.sub(r"(?m)^.*time \(s\).*\n", "", output)


def time_only(output):
    """Return an output.txt without its clock lines and its split."""
    return without_clock(output).partition("Production:")[0]


def nonzeros_only(report):
    """Cut a report down as LINGO's NONZ command does.

    That keeps the variables that are not zero, and the rows whose slack is.
    """
    kept, table = [], None
    for line in report.splitlines(True):
        if heading := re.match(r" *(Variable|Row)  ", line):
            table = heading[1]
        elif table and line.strip():
            value = float(re.sub(r"\(.*\)", "", line).split()[1])
            if (value == 0) == (table == "Variable"):
                continue
        kept.append(line)
    return "".join(kept)
