"""The public readers of both jobs, and the advice on a file that was given to the wrong one.

Each function imports its own job, so that reading an instance does not load the planner.
"""

import io
import os
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeVar

from copsolver_py.errors import InputError, InputWarning, NotAPlant, Notify, WrongKind, ignore
from copsolver_py.io.files import StrPath
from copsolver_py.io.text.decoding import decode
from copsolver_py.kinds import INSTANCES, Kind
from copsolver_py.limits import MAX_PLANT_BYTES

if TYPE_CHECKING:
    from copsolver_py.mbptm.core.instance import Instance
    from copsolver_py.planning.model.plant import Plant
    from copsolver_py.planning.model.result import Batch, Operation

_T = TypeVar("_T")


def read_instance(
    path: StrPath,
    *,
    outlet_total: int | None = None,
    factory_total: int | None = None,
    time_limit: int | None = None,
) -> "Instance":
    """Read an instance file of any format, recognised by its content.

    The keywords supply or override the file's values. Bad input and an unreadable path raise
    `InputError`; a reading that deserves a second look raises an `InputWarning`.
    """
    from copsolver_py.mbptm.workflows.inputs import given_totals, load_instance

    totals = given_totals(outlet_total, factory_total, time_limit)
    return _load_with_python_warnings(lambda notify: load_instance(path, totals, notify))


def read_plant(
    path: StrPath,
    orders: StrPath | None = None,
    stock: StrPath | Iterable[StrPath] | None = None,
    rolls: StrPath | Iterable[StrPath] | None = None,
) -> "Plant":
    """Read a plant from TOML or from a workbook. Bad input raises `InputError`.

    `orders` is an order book, as CSV or a workbook, whose lines are added to the plant's own.
    `stock` is one stock list or several, whose totals replace every `initial_stock`.
    `rolls` likewise replaces every product's `rolls`.
    """
    from copsolver_py.planning.workflows.plants import Inputs

    def as_list(paths: StrPath | Iterable[StrPath] | None) -> list[StrPath]:
        """Return one path, several or none as a list."""
        return [paths] if isinstance(paths, str | os.PathLike) else list(paths or ())

    inputs = Inputs(path, orders, as_list(stock), rolls=as_list(rolls))
    return _load_with_python_warnings(inputs.load)


def read_batches(path: StrPath, plant: "Plant") -> list["Batch"]:
    """Read the batches of a plan.json, a batches.csv, a plan.xlsx or their folder, for `plan`.

    The plant gives the spelling of names and the date of day 1. Bad input raises `InputError`.
    """
    from copsolver_py.planning.workflows.stored_plans import load_plan, open_plan

    source = open_plan(os.fspath(path))
    earlier = _load_with_python_warnings(lambda notify: load_plan(source, plant, notify))
    return list(earlier.batches)


def read_operations(path: StrPath, plant: "Plant") -> list["Operation"] | None:
    """Read the machines' operations from a plan, or return None if it says nothing of machines.

    The path is as for `read_batches`, or an operations.csv that has its batches.csv beside it. Bad
    input raises `InputError`.
    """
    from copsolver_py.planning.workflows.stored_plans import load_plan, open_plan

    source = open_plan(os.fspath(path))
    earlier = _load_with_python_warnings(lambda notify: load_plan(source, plant, notify))
    return None if earlier.operations is None else list(earlier.operations)


def _load_with_python_warnings(load: Callable[[Notify], _T]) -> _T:
    """Call a reader, and issue its messages as `InputWarning`s at the public function's caller.

    A file of the wrong kind raises an error with advice.
    """
    messages: list[str] = []
    try:
        loaded = load(messages.append)
    except WrongKind as error:
        raise with_advice(error) from None
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=3)
    return loaded


def with_advice(error: WrongKind) -> InputError:
    """Return the error for a file of the wrong kind, naming another command if one can read it."""
    from copsolver_py.mbptm.formats.detect import kind_of_file

    kind = kind_of_file(io.BytesIO(error.data))
    if isinstance(error, NotAPlant):
        message = _explain_not_a_plant(kind, error.data)
    else:
        message = error.message + _suggest_command(kind, error.data)
    return InputError(message, path=error.path) if message else error


def _explain_not_a_plant(kind: Kind, data: bytes) -> str | None:
    """Say what a file that was given as a plant really is, or return None if that is unclear."""
    from copsolver_py.mbptm.formats import detect

    if kind not in INSTANCES:
        return f"this is {kind.value}, not a plant file"
    try:
        detect.parse_instance(data, {}, ignore)
    except InputError as error:
        return error.message if error.message == detect.CLASSIFICATION else None
    return "this is a batch instance, not a plant file; use `copsolver solve`"


def _suggest_command(kind: Kind, data: bytes) -> str:
    """Return the end of an error message: the command that reads this file, or why it cannot."""
    from copsolver_py.mbptm.formats.copsolver import config_txt
    from copsolver_py.planning.workflows.plants import check_opening_stock, parse_plant

    try:
        if kind is Kind.PLANT and len(data) <= MAX_PLANT_BYTES:
            check_opening_stock(parse_plant(data, ignore))
            return "; use `copsolver plan`"
        if kind is Kind.CONFIG:
            config_txt.parse(decode(data), ignore)
            return "; `copsolver run` reads it from data/config.txt in its --home folder"
    except InputError as error:
        return f", and it cannot be used as it is: {error}"
    return ""
