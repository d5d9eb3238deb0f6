"""Read an instance from a path."""

from copsolver_py.errors import Notify, naming, warn_about
from copsolver_py.io.files import StrPath, read_bytes
from copsolver_py.mbptm.core.instance import TOTALS, Instance
from copsolver_py.mbptm.formats.detect import check_start, parse_instance
from copsolver_py.mbptm.formats.fields import Totals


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
