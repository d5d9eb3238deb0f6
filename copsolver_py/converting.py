"""Write an instance or a plant in another format."""

import os
from collections.abc import Iterable, Iterator

from copsolver_py.errors import InputError, Notify, Warn, naming_file, warn_about
from copsolver_py.io.files import Piped
from copsolver_py.io.milp import Model, write_lp, write_mps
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
    "this MPS asks for a maximum with OBJSENSE, which CBC ignores (it minimises) and GLPK refuses; "
    "for those, give --minimize, which minimises the negated objective"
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
    batches: int | None = None,
) -> Iterator[bytes]:
    """Read the instance or plant at `source`, and yield the bytes to write to `target`.

    `extension` chooses the format. With none, it is a data.txt, or TOML for a plant. `layout` is
    the COPSolver release that a data.txt is for, and `minimize` makes an .lp or .mps model minimise
    the negated objective. `batches` is the most for each extruder and day in a plant's model.
    `totals` override the instance's, and warnings go to `notify`.
    """
    can_be_reread = isinstance(source, Piped) or os.path.isfile(source)
    warn = warn_about(target, notify)
    with naming_file(target):
        if extension == ".toml" or (can_be_reread and kind_of_path(source) is Kind.PLANT):
            if totals:
                raise InputError(f"a plant has no {next(iter(totals))} to override", path=source)
            yield from _render_plant(source, extension or ".toml", batches, minimize, notify, warn)
        else:
            instance = load_instance(source, totals, notify)
            if batches is not None:
                raise InputError("--batches is for a plant, and this is one batch", path=source)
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
        case ".lp" | ".mps":
            return _render_model(milp.build_model(instance), extension, minimize, warn)
    raise InputError(f"there is no format with the extension {extension}")


def _render_plant(
    source: str, extension: str, batches: int | None, minimize: bool, notify: Notify, warn: Warn
) -> Iterable[bytes]:
    """Read the plant at `source`, and return its bytes in the extension's format.

    Warnings about the plant go to `notify`, and those about what is written to `warn`.
    """
    from copsolver_py.planning.inputs.plants import forms, toml
    from copsolver_py.planning.inputs.plants.milp import build_model
    from copsolver_py.planning.workflows.plants import Inputs

    plant = Inputs(source).read(notify)
    match extension:
        case ".toml":
            return toml.write(plant)
        case ".xlsx":
            return write_workbook(forms.write(plant))
        case ".lp" | ".mps":
            with naming_file(source):
                model = build_model(plant, batches, warn)
            return _render_model(model, extension, minimize, warn)
    raise InputError("a plant converts to .toml or .xlsx, or as a model to .lp or .mps")


def _render_model(model: Model, extension: str, minimize: bool, warn: Warn) -> Iterable[bytes]:
    """Return a model's bytes as .lp or .mps, and warn if some solvers would misread them."""
    if extension == ".lp":
        return write_lp(model, minimize=minimize)
    if not minimize:
        warn(_MAXIMISING_MPS, None)
    return write_mps(model, minimize=minimize)
