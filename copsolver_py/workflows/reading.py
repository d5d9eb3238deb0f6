"""Read an instance from a path."""

import os
import warnings
from collections.abc import Callable

from copsolver_py.errors import InputWarning, Warn, located, naming
from copsolver_py.formats.detect import check_start, parse_instance
from copsolver_py.formats.fields import Totals
from copsolver_py.mbptm.instance import TOTALS, Instance
from copsolver_py.workflows.files import StrPath, read_bytes

Notify = Callable[[str], None]
"""Receives each warning as one line, which names its file."""


def read_instance(
    path: StrPath,
    *,
    outlet_total: int | None = None,
    factory_total: int | None = None,
    time_limit: int | None = None,
) -> Instance:
    """Read an instance file of any format, recognised by its content.

    The keywords supply or override the file's values. Bad input and an unreadable path raise
    `InputError`; a reading that deserves a second look raises an `InputWarning`.
    """
    remarks: list[str] = []
    instance = load(path, given_totals(outlet_total, factory_total, time_limit), remarks.append)
    for remark in remarks:
        warnings.warn(remark, InputWarning, stacklevel=2)
    return instance


def load(path: StrPath, totals: Totals, notify: Notify) -> Instance:
    with naming(path):
        return parse_instance(
            read_bytes(path, check_start=check_start), totals, warn_about(path, notify)
        )


def given_totals(
    outlet_total: int | None, factory_total: int | None, time_limit: int | None
) -> Totals:
    values = zip(TOTALS, (outlet_total, factory_total, time_limit), strict=True)
    return {field: value for field, value in values if value is not None}


def warn_about(path: StrPath, notify: Notify) -> Warn:
    return lambda message, line: notify(located(message, line, os.fspath(path)))
