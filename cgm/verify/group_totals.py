"""The totals of each group. The solver scans the rows by their ends, and this sorts by group alone."""

from typing import Any

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.interval import group_cliques
from cgm.interval.group_stats import GroupStats
from cgm.runtime import Blocks, prefix, shift, sort
from cgm.runtime.transport import Array
from cgm.runtime.words import from_ordered, to_ordered
from cgm.sweep.spans import groups_of, lengths_of
from cgm.verify import cliques
from cgm.verify.lengths import covered
from cgm.verify.spans import require_spans
from cgm.wording import count


def group_stats(intervals: Intervals, found: GroupStats) -> str:
    """Prove the rows, the extent and the peak of each group, and its lengths to nine digits."""
    comm, (start, end), group = intervals.comm, (intervals.start, intervals.end), groups_of(intervals)

    def by_group(values: Array, how: Any = "sum", more: tuple[Array | None, Array] | None = None) -> Array:
        codes = (
            group
            if more is None
            else np.append(group, np.zeros(len(more[1]), int) if more[0] is None else more[0])
        )
        order = sort(comm, codes.astype(np.int64))
        heads, tails = (order.keys != shift(comm, order.keys, by, fill=-1) for by in (1, -1))
        values = values if more is None else np.append(values, more[1])
        totals = prefix(comm, order.forward(values), how, heads=heads)[tails]
        return (own := Blocks.of(comm, len(totals))).move(totals, Blocks.even(comm, own.total))

    unweighted = Intervals(
        start, end, group=intervals.group, closed=intervals.closed, gap=intervals.gap, comm=comm
    )
    unweighted._take_terms(intervals._terms._replace(scale=type(intervals._terms.scale)()))
    cliques.group_cliques(unweighted, peaks := group_cliques(unweighted))
    owner, *pieces = covered(intervals)
    derived = GroupStats(
        None if intervals.group is None else by_group(group, "max"),
        from_ordered(by_group(to_ordered(start), "min"), start.dtype),
        from_ordered(by_group(to_ordered(end), "max"), start.dtype),
        by_group(np.ones(len(group), np.int64)),
        by_group(lengths_of(start, end).astype(float)),
        by_group(np.zeros(len(group)), more=(owner, lengths_of(*pieces).astype(float))),
        by_group(np.zeros(len(group), np.int64), "max", more=(peaks[1].group, peaks[1].size)),
    )
    listed = require_spans(comm, found, derived, "group", nearly="length covered")
    return (
        f"Sums over each group's rows and its proved peak give the same totals for {count(listed, 'group')}."
    )
