"""Peak load: the heaviest cliques, and all maximal ones (Ferreira et al., section 4.1).

Rows that meet pairwise share a point, so the maximal cliques are the sets of open vertices wherever a
start is directly followed by an end. Every function takes O(1) rounds and O(n/p) memory per rank. They use
a sweep, or whole-array scans if too many rows are open at once. Weights are added exactly, even floats.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import Vertices, group_edges
from cgm.interval.exact_sums import Digits, first_greatest
from cgm.interval.instants import without_instants
from cgm.interval.open_counts import depth, ends_maximal_clique, started
from cgm.interval.spans import Spans, whole
from cgm.interval.sweeps.clique_joins import every_clique, highest, listed, peak_span
from cgm.interval.sweeps.near_peak import rows_near_peak
from cgm.interval.sweeps.rows import Rows, in_batches, rows_of
from cgm.interval.sweeps.unsorted import InMemory, Unsorted
from cgm.interval.sweeps.unsorted_cliques import InOrder, are_members, members_of, plan_sweep, sweep_cliques
from cgm.interval.terms import of_load
from cgm.runtime import Comm, fetch, prefix, suffix
from cgm.runtime.startup import alone
from cgm.runtime.transport import Array


class Clique(NamedTuple):
    """A set of rows that all meet each other, as returned by `clique`.

    Only `members` differs between ranks.
    """

    members: Array
    """The mask of this rank's rows in the clique."""
    weight: int | float
    """The members' total weight, or their number if there are no weights."""
    size: int
    """The number of members on all ranks."""
    group: int | None
    """The code of the members' group; None if there are no groups, or no rows."""
    start: Any
    """The start of the span in which all members overlap; None if there are no rows."""
    end: Any
    """The end of that span; None if there are no rows."""


@of_load
@without_instants
def clique(intervals: Intervals) -> Clique:
    """Find the peak load: the heaviest set of rows that all meet each other.

    Without weights, this is the largest such set. Of several equal peaks, the leftmost is returned. Weights
    are added exactly, even floats. Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        The mask of the members, with their weight, number and group, and the span in which they overlap.

    Examples:
        >>> peak = clique(Intervals([0, 2, 4], [3, 6, 9], weight=[1, 2, 5]))
        >>> peak.members.tolist(), peak.weight, int(peak.start), int(peak.end)
        ([False, True, True], 7, 4, 6)
    """
    if not intervals.rows.total:
        return as_clique(None, np.zeros(0, bool))
    found = find_peak(InMemory(intervals.comm, rows_of(intervals)), _in_order(intervals))
    if found is None:
        return _by_scans(intervals)
    peak, places = found
    members = np.zeros(intervals.rows.count, bool)
    members[places] = True
    return as_clique(peak, members)


def find_peak(rows: Unsorted, in_order: InOrder = None) -> tuple[Spans, Array] | None:
    """The span of `clique`, and the positions of this rank's members; or None if too many rows are open."""
    comm, plan = rows.comm, plan_sweep(rows)
    if plan is None:
        return None
    if not in_order and (near := rows_near_peak(rows, plan)):
        peak = _highest_of_all(comm, near.arrived)
        return peak, near.places[are_members(near.own, peak)]
    swept = sweep_cliques(rows, plan, peak_span, in_order)
    if swept is None or (kept := highest(comm, swept.kept)) is None:
        return None
    with plan.locally(comm):
        places = members_of(rows, kept.spans)
    return kept.spans, places


def _highest_of_all(comm: Comm, rows: Rows) -> Spans:
    """The leftmost of the largest cliques that the ranks find, each among its own rows."""
    own = clique(Intervals(rows.start, rows.end, group=rows.group, closed=rows.closed, comm=alone()))
    best = comm.min((-own.size, own.group or 0, own.start, own.end) if own.size else None)
    negated, group, start, end = (np.array([value]) for value in best)
    return Spans(None if rows.group is None else group, start, end, -negated, None)


def as_clique(peak: Spans | None, members: Any) -> Clique:
    if peak is None:
        return Clique(members, 0, 0, None, None, None)
    weight = (peak.size if peak.weight is None else peak.weight).tolist()[0]
    group = None if peak.group is None else int(peak.group[0])
    return Clique(members, weight, int(peak.size[0]), group, peak.start[0], peak.end[0])


def _by_scans(intervals: Intervals) -> Clique:
    """`clique` by whole-array scans, for inputs with more open rows than a sweep may hold."""
    vertices, comm = intervals.by_right, intervals.comm
    cell, weight, size = _deepest(vertices) if intervals.weight is None else _heaviest(intervals)

    members = vertices.back((vertices.left <= cell) & (cell <= vertices.right))
    rows = np.flatnonzero(members)
    start = comm.max(intervals.start[rows].max() if len(rows) else None)
    end = comm.min(intervals.end[rows].min() if len(rows) else None)
    group = comm.min(int(intervals.group[rows[0]]) if len(rows) and intervals.group is not None else None)
    return Clique(members, weight, int(size), group, min(start, end), max(start, end))


@of_load
@without_instants
def group_cliques(intervals: Intervals) -> tuple[Array, Spans]:
    """Find the peak load of each group: its heaviest clique, or its largest without weights.

    Of several equal peaks in a group, the leftmost is returned. Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        The mask of the rows in their group's clique, and this rank's block of the spans, one per group.

    Examples:
        >>> members, peaks = group_cliques(Intervals([0, 2, 0], [3, 6, 1], group=[0, 0, 1]))
        >>> peaks.group.tolist(), peaks.size.tolist()
        ([0, 1], [2, 1])
    """
    vertices, comm = intervals.by_right, intervals.comm
    cliques = _MaximalCliques(intervals)
    best = first_greatest(comm, cliques.load, vertices.group[cliques.ends])

    # Take the last peak at or before a vertex's end. The vertex is a member if it has started by then.
    peaks = np.full(vertices.blocks.count, -1)
    peaks[cliques.ends[best]] = vertices.right[cliques.ends[best]]
    return vertices.back(vertices.left <= prefix(comm, peaks, "max")), cliques.spans(best)


@of_load
@without_instants
def maximal_cliques(intervals: Intervals) -> Spans:
    """Find every local peak: each set of rows that all meet, and to which no row can be added.

    Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        This rank's block of the cliques, each as the span in which its members overlap, with its size and
            weight. Rows that meet only through a `gap` give the span between them.

    Examples:
        >>> spans = maximal_cliques(Intervals([0, 2, 4], [3, 6, 9]))
        >>> spans.start.tolist(), spans.end.tolist(), spans.size.tolist()
        ([2, 4], [3, 6], [2, 2])
    """
    comm, rows = intervals.comm, rows_of(intervals)
    given = InMemory(comm, rows)
    plan = plan_sweep(given) if intervals.rows.total else None
    swept = plan and sweep_cliques(given, plan, every_clique, _in_order(intervals))
    if not swept:
        return _MaximalCliques(intervals).spans(slice(None))
    return whole(listed(comm, swept.kept, rows).parts())


def _in_order(intervals: Intervals) -> InOrder:
    return partial(in_batches, rows_of(intervals)) if intervals.in_order else None


def _deepest(vertices: Vertices) -> tuple[int, int, int]:
    """The last cell of the first largest clique, and its size as both weight and size."""
    level = depth(vertices)
    best = (-int(level.max()), int(vertices.right[level.argmax()])) if len(level) else None
    negated, cell = vertices.comm.min(best)
    return cell, -negated, -negated


def _heaviest(intervals: Intervals) -> tuple[int, int | float, int]:
    """The last cell, the weight and the size of the first heaviest clique."""
    vertices, cliques = intervals.by_right, _MaximalCliques(intervals)
    best = np.ones(len(cliques.ends), bool)
    for digit in cliques.load:
        best &= digit == vertices.comm.max(int(digit.max(initial=0, where=best)))
    mine = np.flatnonzero(best)[:1]
    found = zip(vertices.right[cliques.ends[mine]], cliques.weights(mine).tolist(), cliques.size[mine])
    return vertices.comm.min(next(found, None))


class _MaximalCliques:
    """This rank's maximal cliques: the local vertex that `ends` each, its `size` and its `load` in digits."""

    def __init__(self, intervals: Intervals) -> None:
        self._intervals, vertices = intervals, intervals.by_right
        self.ends = np.flatnonzero(ends_maximal_clique(vertices))
        self._last_begun = started(vertices)[self.ends] - 1
        self.size = self._last_begun - self.ends + (1 - vertices.blocks.start)
        self.load, self._digits = [self.size], None
        if intervals.weight is not None:
            self._digits = Digits(intervals.rows, intervals.weight)
            digits = self._digits.split(vertices.forward(intervals.weight))
            self.load = self._digits.carry([self._open_total(digit) for digit in digits])

    def weights(self, which: Array | slice) -> Array:
        return self._digits.join([digit[which] for digit in self.load]) if self._digits else self.size[which]

    def spans(self, which: Array | slice) -> Spans:
        intervals, vertices, ends = self._intervals, self._intervals.by_right, self.ends[which]
        starts = vertices.left_order.forward(vertices.forward(intervals.start))
        (start,) = fetch(vertices.left_order.blocks, self._last_begun[which], starts)
        end = suffix(
            vertices.comm,
            vertices.forward(intervals.end),
            "min",
            tails=group_edges(vertices.comm, vertices.group)[1],
        )[ends]
        group = None if intervals.group is None else vertices.group[ends]
        weight = self.weights(which) if self._digits else None
        # Rows that meet only through the gap do not overlap, so their span is the stretch between them.
        return Spans(group, np.minimum(start, end), np.maximum(start, end), self.size[which], weight)

    def _open_total(self, values: Array) -> Array:
        """The sum over the vertices that have started, minus the sum over those that have ended."""
        vertices = self._intervals.by_right
        comm, by_left = vertices.comm, vertices.left_order
        (begun,) = fetch(by_left.blocks, self._last_begun, prefix(comm, by_left.forward(values)))
        return begun - prefix(comm, values, exclusive=True)[self.ends]
