"""Lists of records that a move edits in place, and whose edits can be kept or undone."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Indices
from copsolver_py.planning.solver.jit.compiled import compiled, returns_view
from copsolver_py.planning.solver.jit.records import zeros


class Marks(NamedTuple):
    """A set of small whole numbers, which also lists its members."""

    is_marked: Any
    marked: Indices
    size: Indices  # One number: how many of `marked` are in use.


class Lists(NamedTuple):
    """Numbered lists in one array, each with a fixed capacity, and a copy as it was last kept."""

    items: Any
    sizes: Indices
    kept_items: Any
    kept_sizes: Indices
    offsets: Indices  # Where each list begins in `items`, and where the last one ends.
    edited: Marks


def build_marks(size: int) -> Marks:
    """Return an empty `Marks`: a set that can hold the integers from 0 to `size` - 1."""
    return Marks(np.zeros(size, bool), np.zeros(size, np.int64), np.zeros(1, np.int64))


def build_lists(record: type, capacities: Sequence[int], *, full: bool = False) -> Lists:
    """Allocate one undoable list of `record`s for each of `capacities`.

    The lists start empty or, if `full`, filled with zeroed records.
    """
    offsets = np.cumsum([0, *capacities], dtype=np.int64)
    sizes = np.diff(offsets) if full else np.zeros(len(capacities), np.int64)
    items, kept = (np.asarray(zeros(record, int(offsets[-1]))) for _ in range(2))
    return Lists(items, sizes, kept, sizes.copy(), offsets, build_marks(len(capacities)))


@compiled
def mark(marks: Marks, number: int) -> None:
    """Add a number to the set."""
    if not marks.is_marked[number]:
        marks.is_marked[number] = True
        marks.marked[marks.size[0]] = number
        marks.size[0] += 1


@compiled
def pop_mark(marks: Marks) -> int:
    """Remove the newest member of a set that is not empty, and return it."""
    marks.size[0] -= 1
    number: int = marks.marked[marks.size[0]]
    marks.is_marked[number] = False
    return number


@returns_view
def read(lists: Lists, number: int) -> Any:
    """Return a view of the present records of list `number` in `lists`."""
    first = lists.offsets[number]
    return lists.items[first : first + lists.sizes[number]]


@returns_view
def read_kept(lists: Lists, number: int) -> Any:
    """Return a view of list `number` in `lists` as it was before the search's present move."""
    first = lists.offsets[number]
    return lists.kept_items[first : first + lists.kept_sizes[number]]


@returns_view
def edit(lists: Lists, number: int) -> Any:
    """Mark list `number` as edited, and return a writable view of its whole capacity.

    The caller must update the list's size if that changes.
    """
    mark(lists.edited, number)
    return lists.items[lists.offsets[number] : lists.offsets[number + 1]]


@compiled
def open_gap(lists: Lists, number: int, place: int) -> bool:
    """Make room for one record at index `place` of list `number`; return False if it is full."""
    items, size = edit(lists, number), lists.sizes[number]
    if size == len(items):
        return False
    for later in range(size, place, -1):
        items[later] = items[later - 1]
    lists.sizes[number] += 1
    return True


@compiled
def remove(lists: Lists, number: int, place: int) -> None:
    """Delete the record at index `place` of list `number`, and move the later ones up."""
    items = edit(lists, number)
    lists.sizes[number] -= 1
    for later in range(place, lists.sizes[number]):
        items[later] = items[later + 1]


@compiled
def close_edits(lists: Lists, keep: bool) -> None:
    """Commit the edits to `lists` since the last call if `keep`, and otherwise undo them."""
    source, target = (lists.items, lists.kept_items) if keep else (lists.kept_items, lists.items)
    while lists.edited.size[0]:
        number = pop_mark(lists.edited)
        size = lists.sizes[number] if keep else lists.kept_sizes[number]
        lists.sizes[number] = lists.kept_sizes[number] = size
        for place in range(lists.offsets[number], lists.offsets[number] + size):
            target[place] = source[place]
