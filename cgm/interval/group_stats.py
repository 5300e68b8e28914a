"""Totals for each group: segmented scans along the rows in the order of their ends."""

from typing import NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import group_edges
from cgm.interval.exact_sums import Digits
from cgm.interval.open_counts import depth
from cgm.runtime import prefix, shift, suffix
from cgm.runtime.transport import Array
from cgm.runtime.words import from_ordered, to_ordered
from cgm.sweep.spans import lengths_of


class GroupStats(NamedTuple):
    """This rank's block of the groups. Lengths are numbers of the coordinates' units."""

    group: Array | None
    start: Array
    end: Array
    rows: Array
    length: Array
    """Of all rows together."""
    covered: Array
    peak_depth: Array
    """As in `stats`."""


def group_stats(intervals: Intervals) -> GroupStats:
    """Takes O(1) rounds and O(n/p) memory per rank."""
    vertices, comm, dtype = intervals.by_right, intervals.comm, intervals.start.dtype
    heads, tails = group_edges(comm, vertices.group)
    start, end = (vertices.forward(to_ordered(side)) for side in (intervals.start, intervals.end))

    def summed(first: Array, last: Array) -> Array:
        lengths = lengths_of(from_ordered(first.copy(), dtype), from_ordered(last.copy(), dtype))
        digits = Digits(vertices.blocks, lengths)
        sums = digits.join(digits.carry([prefix(comm, d, heads=heads)[tails] for d in digits.split(lengths)]))
        if sums.dtype.hasobject:
            raise InputError("the lengths of a group's rows add up to more than 64 bits can hold")
        return sums

    # Between two ends, all is covered from the earliest start of the rows that end later.
    earliest = suffix(comm, start, "min", tails=tails)
    reach = prefix(comm, end, "max", heads=heads)
    covered_from = np.where(heads, earliest, np.maximum(earliest, shift(comm, reach, 1, fill=0)))
    # A half-open row ends in an odd cell, where no instant lies.
    level = depth(vertices) * (vertices.right % 2 == 1 if intervals._has_instants else 1)
    return GroupStats(
        None if intervals.group is None else vertices.group[tails],
        from_ordered(prefix(comm, start, "min", heads=heads)[tails], dtype),
        from_ordered(reach[tails], dtype),
        prefix(comm, np.ones(len(start), np.int64), heads=heads)[tails],
        summed(start, end),
        summed(np.minimum(covered_from, reach), reach),
        prefix(comm, level.astype(np.int64), "max", heads=heads)[tails],
    )
