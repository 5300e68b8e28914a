"""Heaviest cliques. Rows that meet pairwise share a point, so the load at every point bounds them all."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import group_edges
from cgm.interval import Clique, Spans
from cgm.interval.exact_sums import Digits
from cgm.interval.instants import without_instants
from cgm.interval.terms import of_load
from cgm.runtime import Comm, fetch, prefix, shift, suffix
from cgm.runtime.transport import Array
from cgm.verify.claims import mask_of, require_fields
from cgm.verify.line import IntervalLine
from cgm.verify.spans import require_spans
from cgm.wording import count


@of_load
@without_instants
def clique(intervals: Intervals, answer: Clique | ArrayLike) -> str:
    """Prove that the members all meet and that no clique is heavier. `answer` may be just their mask.

    Without weights, the witness is a coloring with w colors, for w members: the load never exceeds w, so the
    j-th row to start can take the color of the (j - w)-th to end. Weights are added exactly.

    Examples:
        >>> clique(Intervals([0, 1, 4], [2, 5, 6]), [True, True, False])
        'The members share a point, and all rows fit in 2 colors, so no clique is larger.'
    """
    members = answer.members if isinstance(answer, Clique) else answer
    found = _heaviest(intervals, members, per_group=False)
    if isinstance(answer, Clique):
        _require_figures(intervals.comm, answer, found)
    if intervals.weight is not None:
        return "The members share a point, and no point carries more weight, so no clique is heavier."
    colors = count(intervals.comm.sum(int(found.size.sum())), "color")
    return f"The members share a point, and all rows fit in {colors}, so no clique is larger."


@of_load
@without_instants
def group_cliques(intervals: Intervals, answer: tuple[ArrayLike, Spans]) -> str:
    """Prove that the members in each group are a heaviest clique of it, and that the spans match them.

    Examples:
        >>> from cgm import interval
        >>> rooms = Intervals([0, 1, 4], [2, 5, 6], group=[0, 0, 1])
        >>> group_cliques(rooms, interval.group_cliques(rooms))
        'In each of 2 groups the members share a point, and no point carries a greater load.'
    """
    members, spans = answer
    found = require_spans(intervals.comm, spans, _heaviest(intervals, members, per_group=True), "clique")
    groups = count(found, "group")
    return f"In each of {groups} the members share a point, and no point carries a greater load."


def _require_figures(comm: Comm, answer: Clique, found: Spans) -> None:
    """`found` has one span, on some rank, unless there are no members."""
    group, start, end, size, weight = (comm.max(None if c is None or not len(c) else c[0]) for c in found)
    derived = Clique(answer.members, (size or 0) if weight is None else weight, size or 0, group, start, end)
    require_fields(comm, answer, derived, Clique._fields[1:])


def _heaviest(intervals: Intervals, answer: Any, per_group: bool) -> Spans:
    """Check the members, and return the span of each clique that they form."""
    comm, order, line = intervals.comm, intervals.by_right, IntervalLine.of(intervals)
    by_row = mask_of(intervals.rows, answer)
    chosen = order.forward(by_row)
    members = line.subset(chosen)

    # 1. Each member starts before the first member of its clique ends.
    group = order.group[chosen]
    heads, tails = (group * per_group != shift(comm, group * per_group, by, -1) for by in (1, -1))
    first_end = prefix(comm, members.right, "min", heads=heads)
    members.require(members.left <= first_end, "this member does not meet another member")

    # 2. No point carries more than the members weigh.
    def members_total(values: Array) -> Any:
        if not per_group:
            return comm.sum(int(values.sum(where=chosen)))
        first, last = group_edges(order.comm, order.group)
        values = values * chosen
        return prefix(comm, values, heads=first) + suffix(comm, values, exclusive=True, tails=last)

    size, weight = prefix(comm, np.ones(len(group), np.int64), heads=heads)[tails], None
    if intervals.weight is None:
        margin = members_total(chosen) - line.depths()
    else:
        digits = Digits(intervals.rows, intervals.weight)
        columns = list(digits.split(order.forward(intervals.weight)))
        margin = digits.carry([members_total(column) - line.depths(column) for column in columns])[0]
        weight = digits.join(digits.carry([prefix(comm, c[chosen], heads=heads)[tails] for c in columns]))
    line.require(margin >= 0, "the answer is not optimal: the load is greater where this row ends")

    # 3. The members overlap from their last start to their first end. With a gap these may be swapped.
    rows = members.rows()
    start, end = fetch(intervals.rows, rows, intervals.start, intervals.end)
    start, end = prefix(comm, start, "max", heads=heads)[tails], prefix(comm, end, "min", heads=heads)[tails]
    codes = None if intervals.group is None else group[tails]
    return Spans(codes, np.minimum(start, end), np.maximum(start, end), size, weight)
