"""One integer form for all intervals, which hides floats, times, groups and open ends from the algorithms.

The line is cut into cells: cell 2x is the coordinate x, and cell 2x + 1 is the stretch between x and
the next coordinate. Each group has its own range of cells, `stride` long, whose last cell stays empty.
An interval is the cells `left` to `right`, both included. So two rows meet exactly when they share a
cell, and they cover the real line between them exactly when no cell is left out.
"""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from cgm.errors import Error
from cgm.graphs import key_kernels
from cgm.runtime import Comm, prefix, shift, sort
from cgm.runtime.transport import Array

_CELLS = 2**63 - 1
_BYTES_TO_RANK_ONE = 46


class Keys(NamedTuple):
    left: Array
    right: Array
    stride: int


class Coordinates(NamedTuple):
    """Valid intervals. If `may_be_overwritten` is set, the keys are computed in place."""

    start: Array
    end: Array
    group: Array | None
    closed: bool
    may_be_overwritten: bool = False


def make_keys(comm: Comm, gap: Any, *sets: Coordinates) -> list[Keys]:
    """The cells of some sets of one type, on one line. A `gap` is in their own unit, and implies `closed`."""
    starts, ends = [rows.start for rows in sets], [rows.end for rows in sets]
    are_copies = starts[0].dtype.kind == "f"
    if are_copies:
        starts, ends = _halves(
            _order_floats(comm, starts + [end if gap is None else end + gap for end in ends])
        )
    else:
        starts, ends = _halves([column.view(np.int64) for column in starts + ends])
        ends = _lengthen(comm, ends, gap) if gap else ends
    groups = [np.empty(0, np.int32) if rows.group is None else rows.group for rows in sets]

    extents = [
        (int(s.min()), int(e.max()), int(g.max(initial=0))) for s, e, g in zip(starts, ends, groups) if len(s)
    ]
    lows, highs, codes = zip(*[*chain(*comm.all_gather(extents, "extent"))] or [(0, 0, 0)])
    low, stride = min(lows), 2 * (max(highs) - min(lows) + 1)
    if stride * (max(codes) + 1) > _CELLS:
        numbers, distinct = _number_coordinates(comm, starts + ends)
        (starts, ends), low, stride, are_copies = _halves(numbers), 0, 2 * distinct, True
    if stride * (max(codes) + 1) > _CELLS:
        raise Error("the number of groups times the number of distinct coordinates must stay below 2^62")

    keys = []
    for rows, start, end, group in zip(sets, starts, ends, groups):
        in_place = are_copies or rows.may_be_overwritten
        left, right = (start, end) if in_place else (np.empty_like(start), np.empty_like(end))
        key_kernels.fold(start, end, group, low, stride, not rows.closed and gap is None, left, right)
        keys.append(Keys(left, right, stride))
    return keys


def _halves(columns: list[Array]) -> tuple[list[Array], list[Array]]:
    return columns[: len(columns) // 2], columns[len(columns) // 2 :]


def _order_floats(comm: Comm, floats: list[Array]) -> list[Array]:
    """Most of a float's range lies close to 0 and is unused; cutting it out leaves room for the groups."""
    columns = [column.view(np.int64) for column in floats]
    least = min(comm.min(min(map(key_kernels.least_magnitude, columns))), _CELLS)
    ordered = [np.empty_like(column) for column in columns]
    for column, target in zip(columns, ordered):
        key_kernels.order_floats(column, least, target)
    return ordered


def _lengthen(comm: Comm, ends: list[Array], gap: int) -> list[Array]:
    """`end + gap`, but at most the last end: no row starts beyond that, and nothing can overflow."""
    last = np.int64(comm.max(max((int(end.max()) for end in ends if len(end)), default=None)) or 0)
    most = np.uint64(min(gap, 2**64 - 1))
    return [end + np.minimum((last - end).view(np.uint64), most).view(np.int64) for end in ends]


def _number_coordinates(comm: Comm, columns: list[Array]) -> tuple[list[Array], int]:
    """Coordinates spread too widely are replaced by their ranks, at the price of one more sort."""
    if comm._store.is_strict:
        with comm.agreeing():
            size = _BYTES_TO_RANK_ONE * sum(map(len, columns))
            comm._store.require(size, "for its widely spread coordinates", ["use more ranks"])
    order = sort(comm, np.concatenate(columns))
    fresh = order.keys != shift(comm, order.keys, 1, fill=0)
    if order.blocks.start == 0:
        fresh[:1] = False
    numbers = np.split(order.back(prefix(comm, fresh)), np.cumsum([*map(len, columns[:-1])]))
    return [*map(np.copy, numbers)], comm.sum(int(fresh.sum())) + 1
