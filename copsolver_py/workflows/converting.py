"""Write an instance in another format."""

import os
from collections.abc import Iterable

from copsolver_py.errors import InputError, Warn, naming
from copsolver_py.formats import data_txt, delimited, ldt, milp, table, workbook
from copsolver_py.formats.fields import Totals
from copsolver_py.mbptm.instance import Instance
from copsolver_py.workflows.files import check_not_inputs, write_new
from copsolver_py.workflows.reading import Notify, load, warn_about

EXTENSIONS = (".txt", ".ldt", ".csv", ".tsv", ".xlsx", ".lp", ".mps")


def extension_of(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def convert(
    source: str, target: str, notify: Notify, *, layout: int, totals: Totals, force: bool
) -> None:
    """The target's extension picks the format."""
    check_not_inputs([target], [source])
    instance = load(source, totals, notify)
    with naming(target):
        chunks = _render(instance, extension_of(target), layout, warn_about(target, notify))
        write_new(target, chunks, force=force)


def _render(instance: Instance, extension: str, layout: int, warn: Warn) -> Iterable[bytes]:
    if instance.own_names and extension in (".txt", ".lp", ".mps"):
        warn("this format has no product names; the products keep their order", None)
    match extension:
        case ".txt":
            return data_txt.write(instance, layout)
        case ".ldt":
            return ldt.write(instance, warn)
        case ".csv" | ".tsv":
            return delimited.write(table.write(instance), "," if extension == ".csv" else "\t")
        case ".xlsx":
            return workbook.write({"instance": table.write(instance)})
        case ".lp":
            return milp.write_lp(instance)
        case ".mps":
            return milp.write_mps(instance)
    raise InputError(f"a batch instance converts to {', '.join(EXTENSIONS)}")
