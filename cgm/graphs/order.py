"""Whether rows are sorted by group code and then by start."""

from itertools import pairwise
from typing import Any

import numpy as np

from cgm.graphs import key_kernels
from cgm.runtime import Comm
from cgm.runtime.transport import Array

Place = tuple[int, Any]
"""A row's group code and start."""

NO_GROUPS = np.empty(0, np.int32)


def as_numbers(coordinates: Array) -> Array:
    """Times as the integers that they are stored as."""
    return coordinates.view(np.int64) if coordinates.dtype.kind in "mM" else coordinates


def first_descent(group: Array | None, start: Array, previous: Place | None = None) -> int:
    """The first row that belongs before the one above it, or before `previous`; else the number of rows."""
    if len(start) and previous is not None and _place(group, start, 0) < previous:
        return 0
    return int(key_kernels.first_descent(NO_GROUPS if group is None else group, as_numbers(start)))


def follows(comm: Comm, ends: list[Place]) -> bool:
    """Whether this rank's rows sort after the earlier ranks', given its first and last, if any. One round."""
    earlier = [theirs[-1] for theirs in comm.all_gather(ends, "order")[: comm.rank] if theirs]
    return not (ends and earlier and ends[0] < earlier[-1])


def is_sorted(comm: Comm, group: Array | None, start: Array) -> bool:
    """Whether the rows are sorted over all ranks. One round; stops at the first row out of order."""
    ends = [_place(group, start, row) for row in (0, -1) if len(start)]
    every = comm.all_gather(ends if first_descent(group, start) == len(start) else None, "order")
    places = [place for theirs in every for place in theirs or ()]
    return all(theirs is not None for theirs in every) and all(a <= b for a, b in pairwise(places))


def _place(group: Array | None, start: Array, row: int) -> Place:
    return 0 if group is None else int(group[row]), start[row]
