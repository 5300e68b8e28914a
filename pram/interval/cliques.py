"""Maximal, maximum and heaviest cliques by overlap counting (Balayogan and Pandu Rangan, Remark 1).

A maximal clique is the set of intervals over a segment that a left end opens and a right end closes.
A weight is stored as a few integer digits, so that sums are exact, even for floats.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, cast

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.interval import Clique, Spans
from cgm.interval.exact_sums import Digits
from cgm.interval.instants import without_instants
from cgm.interval.terms import of_load
from cgm.runtime.transport import Array
from pram.interval.diagram import prepare
from pram.interval.overlap import overlap
from pram.machine import Machine, Shared, where
from pram.primitives import NIL, compact, gather, reduce, scan
from pram.primitives.fields import Record, read, write


@of_load
@without_instants
def maximal_cliques(machine: Machine, intervals: Intervals) -> Spans:
    """Return every maximal clique, as the span in which its members overlap, with its size and weight.

    EREW, O(log n) time, O(n) work.

    Examples:
        >>> spans = maximal_cliques(Machine(), Intervals([0, 2, 4], [3, 6, 9]))
        >>> spans.start.tolist(), spans.end.tolist(), spans.size.tolist()
        ([2, 4], [3, 6], [2, 2])
    """
    peaks = _Peaks(machine, intervals)
    with machine.preparation("unsort"):
        return peaks.spans(Shared.unload)


@of_load
@without_instants
def clique(machine: Machine, intervals: Intervals) -> Clique:
    """Return a heaviest clique, or a largest one if there are no weights.

    Ties go to the leftmost maximal clique. EREW, O(log n) time, O(n) work.

    Examples:
        >>> peak = clique(Machine(), Intervals([0, 2, 4], [3, 6, 9], weight=[1, 2, 5]))
        >>> peak.members.tolist(), peak.weight, int(peak.start), int(peak.end)
        ([False, True, True], 7, 4, 6)
    """
    if not intervals.rows.total:
        return Clique(np.zeros(0, bool), 0, 0, None, None, None)
    peaks = _Peaks(machine, intervals)
    (left, right), count = peaks.diagram, len(peaks.segment)

    with machine.phase("heaviest"):
        best = machine.array(count, bool, fill=True, name="best")
        for digit in peaks.load or [peaks.size]:
            _keep_greatest(best, digit)
        first = reduce(machine.tabulate(count, lambda j: where(best[j], j, count)), "min")
        segment = peaks.segment.item(first)
        members = machine.tabulate(len(left), lambda v: (left[v] <= segment) & (segment < right[v]))
        group, start, end, size, weight = peaks.spans(lambda column: np.array([column.item(first)]))

    (weight,) = (size if weight is None else weight).tolist()
    code = None if group is None else int(group[0])
    return Clique(peaks.numbering.by_row(members), weight, int(size[0]), code, start[0], end[0])


def _keep_greatest(best: Shared, values: Shared) -> None:
    machine = best.machine
    greatest = reduce(machine.tabulate(len(best), lambda j: where(best[j], values[j], 0)), "max")
    with machine.pardo(len(best)) as j:
        best[j] = best[j] & (values[j] == greatest)


class _Peaks:
    """The maximal cliques from left to right: segment, size, digits of the weight, and place on the line."""

    def __init__(self, machine: Machine, intervals: Intervals) -> None:
        self._intervals = intervals
        self._digits = None if intervals.weight is None else Digits(intervals.rows, intervals.weight)
        self.numbering, self.diagram = prepare(machine, intervals)
        (left, right), n = self.diagram, intervals.rows.total
        with machine.preparation("sort"):
            start, end, group, weight = self._load_columns()

        # The segments where W peaks, and the vertices that open and close them.
        depth = overlap(self.diagram)
        with machine.phase("peaks"):
            opened = machine.array(2 * n, fill=NIL, name="opened")
            with machine.pardo(n) as v:
                opened[left[v]] = v
            before_end = machine.tabulate(n, lambda v: (right[v] - 1, opened[right[v] - 1], v))
            is_peak = machine.tabulate(n, lambda v: before_end[1][v] != NIL)
            self.segment, opener, closer = compact(before_end, is_peak)
            self.size = gather(depth, self.segment)

            # With a gap, different ends can get equal keys, so the first to close may not end first.
            closes_group = machine.tabulate(n, lambda v: group[v] != group.get(v + 1, NIL))
            self.end, self.group = gather((scan(end, "min", heads=closes_group, reverse=True), group), closer)
            self.start = gather(start, opener)

        # Their weights, digit by digit, with the carries passed up.
        with machine.phase("weights"):
            self.load = [gather(overlap(self.diagram, digit), self.segment) for digit in weight]
            for pair in reversed(list(pairwise(self.load))):
                with machine.pardo(len(self.segment)) as j:
                    write(pair, j, self._carry(read(pair, j)))

    def spans(self, take: Callable[[Shared], Array]) -> Spans:
        """The cliques whose cells `take` fetches from each array, in the input's own types."""
        intervals = self._intervals
        start, end = (take(column).view(intervals.start.dtype) for column in (self.start, self.end))
        group = None if intervals.group is None else take(self.group)
        weight = self._digits.join([take(digit) for digit in self.load]) if self._digits else None
        # Rows that are only within a gap of each other do not overlap; report the stretch between them.
        return Spans(group, np.minimum(start, end), np.maximum(start, end), take(self.size), weight)

    def _carry(self, digits: Record) -> list[Any]:
        """`Digits.carry` only shifts, masks and adds, so it works on registers as it does on arrays."""
        assert self._digits is not None
        return self._digits.carry(cast("list[Array]", list(digits)))

    def _load_columns(self) -> tuple[Shared, Shared, Shared, list[Shared]]:
        intervals, load = self._intervals, self.numbering.load
        word = np.float64 if intervals.start.dtype.kind == "f" else np.int64
        group = np.zeros(intervals.rows.count, np.int32) if intervals.group is None else intervals.group
        weight = []
        if self._digits and intervals.weight is not None:
            weight = [load(digit, "weight") for digit in self._digits.split(intervals.weight)]
        start, end = load(intervals.start.view(word), "start"), load(intervals.end.view(word), "end")
        return start, end, load(group, "group"), weight
