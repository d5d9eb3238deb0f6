"""Write an instance or a plant in another format."""

import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from copsolver_py.errors import InputError, NotAPlant, Notify, Warn, ignore, naming_file, warn_about
from copsolver_py.io.files import Piped
from copsolver_py.io.milp import Model, write_lp, write_mps
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.kinds import Kind
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.formats import detect, milp
from copsolver_py.mbptm.formats.fields import Totals
from copsolver_py.mbptm.workflows.inputs import kind_of_path, load_instance
from copsolver_py.mbptm.workflows.saving import render_instance, warn_of_losses

if TYPE_CHECKING:
    from copsolver_py.planning.model.plant import Plant

MODELS = (".lp", ".mps")

_MAXIMISING_MPS = (
    "this MPS asks for a maximum with OBJSENSE, which CBC ignores (it minimises) and GLPK refuses; "
    "for those, convert with --minimize, which minimises the negated objective"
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
            plant = _read_plant(source, totals, notify)
            yield from _render_plant(plant, source, extension or ".toml", batches, minimize, warn)
        else:
            instance = load_instance(source, totals, notify)
            if batches is not None:
                raise InputError("--batches is for a plant, and this is one batch", path=source)
            yield from render_instance_or_model(
                instance, extension or ".txt", layout, minimize, warn
            )


def render_instance_or_model(
    instance: Instance, extension: str, layout: int, minimize: bool, warn: Warn
) -> Iterable[bytes]:
    """Return an instance's bytes in the extension's format, and warn of what the format loses.

    `layout` is the COPSolver release that a data.txt is for, and `minimize` makes an .lp or .mps
    model minimise the negated time.
    """
    if extension not in MODELS:
        return render_instance(instance, extension, layout, warn)
    warn_of_losses(instance, warn, has_names=False)
    return _render_model(milp.build_model(instance), extension, minimize, warn)


def _read_plant(source: str, totals: Totals, notify: Notify) -> "Plant":
    """Read the plant at `source`. If it is an instance, the error blames the format asked for."""
    from copsolver_py.planning.workflows.plants import Inputs

    try:
        plant = Inputs(source).read(notify)
    except NotAPlant as error:
        try:
            detect.parse_instance(error.data, totals, ignore)
        except InputError:
            raise error from None
        raise InputError(
            ".toml is for a plant; a batch instance converts to "
            ".txt, .ldt, .csv, .tsv or .xlsx, or as a model to .lp or .mps"
        ) from None
    if totals:
        raise InputError(f"a plant has no {next(iter(totals))} to override", path=source)
    return plant


def _render_plant(
    plant: "Plant", source: str, extension: str, batches: int | None, minimize: bool, warn: Warn
) -> Iterable[bytes]:
    """Return the bytes of the plant from `source` in the extension's format."""
    from copsolver_py.planning.inputs.plants import forms, toml
    from copsolver_py.planning.inputs.plants.milp import build_model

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
