"""Depth along the line: coverage, or load over time.

Each function sorts the starts and ends once, and adds them up: a constant number of rounds, and O(n/p)
memory a rank besides its share of the answer. With weights, the depth is their exact sum, rounded once.
All is about lengths, so points and closed ends change nothing.
"""

from typing import Any

from cgm.errors import InputError
from cgm.graphs.gap import typed_distance
from cgm.graphs.intervals import Intervals
from cgm.interval.coverage.bins import bins_of
from cgm.interval.coverage.events import Source, of_unsorted_rows
from cgm.interval.coverage.stretches import Stretches, least_level
from cgm.interval.coverage.tally import DepthStats, Histogram, Tally
from cgm.interval.spans import Bins, Depths, whole
from cgm.interval.sweeps.rows import Rows, rows_of
from cgm.interval.sweeps.unsorted import InMemory


def depth(intervals: Intervals, at_least: float | None = None) -> Depths:
    """Each longest stretch of one depth above 0.

    Args:
        at_least: the least depth to list. With 0, the gaps between a group's rows are listed too.

    Raises:
        InputError: the intervals have a `gap`, or the depth passes the 64-bit range.

    >>> found = depth(Intervals([0, 3, 9], [5, 9, 12]))
    >>> found.start.tolist(), found.end.tolist(), found.depth.tolist()
    ([0, 3, 5], [3, 5, 12], [1, 2, 1])
    """
    least = least_level(at_least, _like(intervals))
    return whole(_stretches(intervals).parts(least))


def depth_bins(intervals: Intervals, size: Any, limit: int | None = 100_000_000) -> Bins:
    """The mean and the greatest depth in every bin, from each group's first to its last.

    Args:
        size: a number; for times a `timedelta`, or text such as "1h". Bins begin at its multiples.
            For dates they are counted from the midnight before the first group's first start.
        limit: the most bins to make, or None.

    Raises:
        InputError: there would be more bins; and as for `depth`.

    >>> found = depth_bins(Intervals([5, 6], [15, 7]), 10)
    >>> found.start.tolist(), found.mean.tolist(), found.peak.tolist()
    ([0, 10], [0.6, 0.5], [2, 1])
    """
    return whole(bins_of(_stretches(intervals), typed_distance(size, "bin size"), limit).parts())


def depth_histogram(intervals: Intervals) -> Histogram:
    """The total length at each depth above 0.

    >>> depth_histogram(Intervals([0, 3, 9], [5, 9, 12]))
    Histogram(depth=array([1, 2]), length=array([10,  2]))
    """
    return _tally(intervals).histogram()


def depth_stats(intervals: Intervals) -> DepthStats:
    """The greatest depth, the covered length, and the mean, median and 95th percentile along the line.

    >>> depth_stats(Intervals([0, 1, 8], [4, 2, 10]))
    DepthStats(peak=2, covered=6, extent=10, mean=0.7, median=1, p95=2)
    """
    return _tally(intervals).stats()


def _like(intervals: Intervals) -> Rows:
    if intervals.gap is not None:
        raise InputError("depth is about lengths, so it takes no gap")
    return rows_of(intervals).some(slice(0))


def _stretches(intervals: Intervals, tally: Tally | None = None) -> Stretches:
    comm, like, source = intervals.comm, _like(intervals), Source([], [])
    if intervals.rows.total:
        source = of_unsorted_rows(InMemory(comm, rows_of(intervals)))
    return Stretches(comm, source, like, 0, tally.add if tally else None)


def _tally(intervals: Intervals) -> Tally:
    _stretches(intervals, tally := Tally(intervals.comm, _like(intervals)))
    return tally
