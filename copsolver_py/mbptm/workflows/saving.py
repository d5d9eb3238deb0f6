"""Save an instance, or a family of generated ones, in a format that can be read back."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence

from copsolver_py.errors import InputError, InputWarning, Notify, Warn, naming_file, warn_about
from copsolver_py.io.files import StrPath
from copsolver_py.io.paths import reachable_path
from copsolver_py.io.writing import write_files
from copsolver_py.mbptm.core.generator import effective_seed, generate
from copsolver_py.mbptm.core.instance import MINUTES, Instance
from copsolver_py.mbptm.formats.copsolver import data_txt
from copsolver_py.mbptm.formats.lingo import ldt


def write_instance(instance: Instance, path: StrPath) -> None:
    """Save an instance as .txt (COPSolver's data.txt), .ldt, .csv, .tsv or .xlsx.

    The path's extension chooses the format, and a file that is there is replaced. If the format
    cannot hold the products' names or the unit of time, an `InputWarning` says so.
    """
    target = os.fspath(path)
    extension = os.path.splitext(target)[1].lower()
    messages: list[str] = []
    with naming_file(target):
        chunks = render_instance(instance, extension, 2, warn_about(target, messages.append))
    write_files({target: chunks})
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=2)


def render_instance(instance: Instance, extension: str, layout: int, warn: Warn) -> Iterable[bytes]:
    """Return an instance's bytes in the extension's format, and warn of what the format loses.

    `layout` is the COPSolver release that a data.txt is for.
    """
    if extension in (".txt", ".ldt"):
        warn_of_losses(instance, warn, has_names=extension == ".ldt")
        return (
            ldt.write(instance, warn) if extension == ".ldt" else data_txt.write(instance, layout)
        )
    from copsolver_py.io.tables import delimited
    from copsolver_py.io.workbooks.writer import write_workbook
    from copsolver_py.mbptm.formats import instance_table

    if extension in (".csv", ".tsv"):
        return delimited.write(instance_table.write(instance), "," if extension == ".csv" else "\t")
    if extension == ".xlsx":
        return write_workbook({"instance": instance_table.write(instance)})
    raise InputError("an instance's file must end in .txt, .ldt, .csv, .tsv or .xlsx")


def warn_of_losses(instance: Instance, warn: Warn, *, has_names: bool) -> None:
    """Warn of what an instance loses in a format that has no units, and perhaps no names."""
    if instance.own_names and not has_names:
        warn("this format has no product names; the products keep their order", None)
    if instance.time_unit != MINUTES:
        warn(f"this format has no units; its times are in {instance.time_unit}, not min", None)


def write_family(
    sizes: Sequence[int], seeds: Sequence[int], folder: str, notify: Notify, *, force: bool
) -> list[str]:
    """Write the paper's random instance of each size and seed in a folder, and return the paths.

    All are written or none is. A file that is there is replaced only with `force`.
    """
    files = {
        os.path.join(folder, f"RMBPTM_{size}_seed_{seed}.txt"): _render_generated(size, seed)
        for size in sizes
        for seed in seeds
    }
    for path in files:
        if not force and os.path.lexists(reachable_path(path)):
            raise InputError("already exists; give --force to replace it", path=path)
    first_seeds: dict[int, int] = {}
    for seed in seeds:
        if (first := first_seeds.setdefault(effective_seed(seed), seed)) != seed:
            notify(f"seeds {first} and {seed} give the same instance, as they do in COPSolver")
    write_files(files)
    return list(files)


def _render_generated(size: int, seed: int) -> Iterator[bytes]:
    """Yield a random instance's data.txt. It is generated only then, so few are in memory."""
    yield from data_txt.write(generate(size, seed))
