"""Write an instance or a plant in another format."""

import os
from collections.abc import Iterable, Iterator

from copsolver_py.errors import InputError, Notify, Warn, naming_file, warn_about
from copsolver_py.io.files import Piped
from copsolver_py.io.tables import delimited
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.kinds import Kind
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.formats import instance_table, milp
from copsolver_py.mbptm.formats.copsolver import data_txt
from copsolver_py.mbptm.formats.fields import Totals
from copsolver_py.mbptm.formats.lingo import ldt
from copsolver_py.mbptm.workflows.inputs import kind_of_path, load_instance

MODELS = (".lp", ".mps")

_MAXIMISING_MPS = (
    "this MPS asks for a maximum with OBJSENSE, which CBC ignores (it answers 0) and GLPK refuses; "
    "for those, give --minimize, which minimises -T"
)


def convert(
    source: str,
    target: str,
    extension: str | None,
    notify: Notify,
    *,
    layout: int,
    totals: Totals,
    minimize: bool,
) -> Iterator[bytes]:
    """Read the instance or plant at `source`, and yield the bytes to write to `target`.

    `extension` chooses the format. With none, it is a data.txt, or TOML for a plant. `layout` is
    the COPSolver release that a data.txt is for, and `minimize` makes an .lp or .mps model minimise
    the negated time. `totals` override the instance's, and warnings go to `notify`.
    """
    can_be_reread = isinstance(source, Piped) or os.path.isfile(source)
    with naming_file(target):
        if extension == ".toml" or (can_be_reread and kind_of_path(source) is Kind.PLANT):
            yield from _render_plant(source, extension or ".toml", totals, notify)
        else:
            instance = load_instance(source, totals, notify)
            warn = warn_about(target, notify)
            yield from _render_instance(instance, extension or ".txt", layout, minimize, warn)


def _render_instance(
    instance: Instance, extension: str, layout: int, minimize: bool, warn: Warn
) -> Iterable[bytes]:
    """Return an instance's bytes in the extension's format, and warn of what the format loses.

    `layout` is the COPSolver release that a data.txt is for, and `minimize` makes an .lp or .mps
    model minimise the negated time.
    """
    if instance.own_names and extension in (".txt", *MODELS):
        warn("this format has no product names; the products keep their order", None)
    if instance.time_unit != "min" and extension in (".txt", ".ldt", *MODELS):
        warn(f"this format has no units; its times are in {instance.time_unit}, not min", None)
    match extension:
        case ".txt":
            return data_txt.write(instance, layout)
        case ".ldt":
            return ldt.write(instance, warn)
        case ".csv" | ".tsv":
            separator = "," if extension == ".csv" else "\t"
            return delimited.write(instance_table.write(instance), separator)
        case ".xlsx":
            return write_workbook({"instance": instance_table.write(instance)})
        case ".lp":
            return milp.write_lp(instance, minimize=minimize)
        case ".mps":
            if not minimize:
                warn(_MAXIMISING_MPS, None)
            return milp.write_mps(instance, minimize=minimize)
    raise InputError(f"there is no format with the extension {extension}")


def _render_plant(source: str, extension: str, totals: Totals, notify: Notify) -> Iterable[bytes]:
    """Read the plant at `source`, and return its bytes as .toml or .xlsx.

    `totals` apply only to batch instances, so giving any is an error.
    """
    from copsolver_py.planning.inputs.plants import forms, toml
    from copsolver_py.planning.workflows.plants import Inputs

    plant = Inputs(source).read(notify)
    if totals:
        raise InputError(f"a plant has no {next(iter(totals))} to override", path=source)
    if extension not in (".toml", ".xlsx"):
        raise InputError("a plant converts to .toml or .xlsx")
    return toml.write(plant) if extension == ".toml" else write_workbook(forms.write(plant))
