"""Arrays of NumPy records, whose fields a plain class declares for the reader and for mypy."""

from collections.abc import Iterator
from typing import Any, Protocol, TypeVar, overload

import numpy as np

_Record = TypeVar("_Record")


class Records(Protocol[_Record]):
    """The type of a one-dimensional array of records."""

    @overload
    def __getitem__(self, index: int, /) -> _Record: ...
    @overload
    def __getitem__(self, index: slice, /) -> "Records[_Record]": ...
    def __setitem__(self, index: int, record: _Record, /) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[_Record]: ...


class RecordRows(Protocol[_Record]):
    """The type of a two-dimensional array of records."""

    @overload
    def __getitem__(self, index: int | tuple[int, slice], /) -> Records[_Record]: ...
    @overload
    def __getitem__(self, index: tuple[int, int], /) -> _Record: ...


def zeros(record: type, *shape: int) -> Any:
    """Allocate an array of zeroed NumPy records, with the fields that `record` declares."""
    declared = record.__annotations__.items()
    fields = [(name, np.int64 if kind is int else kind) for name, kind in declared]
    return np.zeros(shape, np.dtype(fields, align=True)).view(np.recarray)


def columns(records: Records[Any] | RecordRows[Any]) -> Any:
    """Return the same array untyped, so that Python may use a field of all its records at once."""
    return records
