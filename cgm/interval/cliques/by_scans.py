"""The cliques by prefix sums over whole arrays, as in the paper, however many rows are open at once."""

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import Vertices, group_edges
from cgm.interval.exact_sums import Digits, first_greatest
from cgm.interval.open_counts import depth, ends_maximal_clique, started
from cgm.runtime import fetch, prefix, suffix
from cgm.runtime.transport import Array
from cgm.sweep.spans import Spans


def peak(intervals: Intervals) -> tuple[Array, Spans]:
    """The members of the first heaviest clique, and on every rank its span. There must be a row."""
    vertices, comm = intervals.by_right, intervals.comm
    cell, weight, size = _deepest(vertices) if intervals.weight is None else _heaviest(intervals)

    members = vertices.back((vertices.left <= cell) & (cell <= vertices.right))
    rows = np.flatnonzero(members)
    start = comm.max(intervals.start[rows].max() if len(rows) else None)
    end = comm.min(intervals.end[rows].min() if len(rows) else None)
    group = comm.min(int(intervals.group[rows[0]]) if len(rows) and intervals.group is not None else None)
    columns = group, min(start, end), max(start, end), int(size), weight
    return members, Spans._make(None if value is None else np.array([value]) for value in columns)


def group_peaks(intervals: Intervals) -> tuple[Array, Spans]:
    vertices, comm = intervals.by_right, intervals.comm
    cliques = _MaximalCliques(intervals)
    best = first_greatest(comm, cliques.load, vertices.group[cliques.ends])

    # Take the last peak at or before a vertex's end. The vertex is a member if it has started by then.
    peaks = np.full(vertices.blocks.count, -1)
    peaks[cliques.ends[best]] = vertices.right[cliques.ends[best]]
    return vertices.back(vertices.left <= prefix(comm, peaks, "max")), cliques.spans(best)


def every_clique(intervals: Intervals) -> Spans:
    return _MaximalCliques(intervals).spans(slice(None))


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
