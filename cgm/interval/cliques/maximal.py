"""Every maximal clique, and the heaviest of each group.

For the latter each window gives only its own peaks. The carry between those is the best of the last group so
far, and so is a rank's summary.
"""

from collections.abc import Generator, Iterable
from typing import NamedTuple

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.interval.cliques.sweep import Cliques, Found
from cgm.interval.cliques.windows import CliqueWindow
from cgm.interval.instants import without_instants
from cgm.interval.terms import of_load, takes_intervals
from cgm.runtime.transport import Array
from cgm.sweep.drivers import Prefix, across
from cgm.sweep.ordered import TooDeep, ordered
from cgm.sweep.parts import Parts, joined, some, with_one_type
from cgm.sweep.source import ArrayRows, RowSource
from cgm.sweep.spans import Spans, groups_of


@takes_intervals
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
    return every_clique(ArrayRows(intervals)).whole()


@takes_intervals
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
    from cgm.interval.cliques import by_scans

    return by_scans.group_peaks(intervals)


def every_clique(source: RowSource) -> Parts[Spans]:
    try:
        return with_one_type(source.comm, ordered(Cliques(source)).each(lambda found: found.spans))
    except TooDeep:
        pass  # The scans begin outside this block, which would keep the sweep's memory.
    from cgm.interval.cliques import by_scans

    return Parts.of(by_scans.every_clique(source.load()))


def group_peaks(source: RowSource) -> Parts[Spans]:
    try:
        found = ordered(_WindowPeaks(source))
        return with_one_type(source.comm, across(source.comm, _BestOfGroups(), found, found.blank.spans))
    except TooDeep:
        pass  # The scans begin outside this block, which would keep the sweep's memory.
    from cgm.interval.cliques import by_scans

    return Parts.of(by_scans.group_peaks(source.load())[1])


class _WindowPeaks(Cliques):
    def found_in(self, window: CliqueWindow) -> Found:
        return Found.of(window, window.heaviest(per_group=True))


class _Best(NamedTuple):
    group: int
    load: int
    span: Spans


class _BestOfGroups(Prefix[Found, Spans]):
    def summary(self, batches: Parts[Found]) -> _Best | None:
        best = None
        for found in batches:
            best = self.combine(best, _at(found, -1))
        return best

    def combine(self, carry: _Best | None, summary: _Best | None) -> _Best | None:
        if carry is None or summary is None:
            return carry or summary
        return carry if carry.group == summary.group and carry.load >= summary.load else summary

    def over(self, batches: Iterable[Found], carry: _Best | None) -> Generator[Spans, None, _Best | None]:
        for found in batches:
            first = _at(found, 0)
            if carry and carry.group != first.group:
                yield carry.span
            carry = self.combine(carry, first)
            if carry and len(found.spans.start) > 1:
                yield joined([carry.span, some(found.spans, slice(1, -1))])
                carry = _at(found, -1)
        return carry

    def finish(self, carry: _Best | None) -> list[Spans]:
        return [carry.span] if carry else []


def _at(found: Found, edge: int) -> _Best:
    span = some(found.spans, np.array([edge]))
    return _Best(int(groups_of(span)[0]), found.edge_loads[edge], span)
