"""Depth along the line: coverage, or load over time.

Each function sorts the starts and ends once, and takes their running sum.
"""

from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.column_checks import refuse_rows
from cgm.graphs.gap import typed_distance, typed_months
from cgm.graphs.intervals import Intervals
from cgm.graphs.times.placeholders import FIRST_ENDLESS_DAY
from cgm.interval.depth.bins import bins_of
from cgm.interval.depth.stretches import Stretches
from cgm.interval.depth.tally import DepthStats, Histogram, Tally
from cgm.interval.terms import of_load, takes_intervals
from cgm.sweep.source import ArrayRows
from cgm.sweep.spans import Bins, Depths

_ENDLESS = np.datetime64(FIRST_ENDLESS_DAY, "D")


@takes_intervals
@of_load
def depth(intervals: Intervals, at_least: float | None = None) -> Depths:
    """Compute the depth along the line: how many rows cover each position, or their total weight.

    Weights are added exactly. Only lengths count, so points and closed ends have no effect.
    Takes O(1) rounds, and O(n/p) memory per rank besides its share of the answer.

    Args:
        intervals: the rows.
        at_least: the minimum depth to list; by default, any above 0. With 0, the gaps between a group's rows
            are listed too.

    Returns:
        This rank's block of the maximal stretches of constant depth.

    Raises:
        InputError: the intervals have a `gap`, `at_least` is negative or not finite, or the depth exceeds the
            64-bit range.

    Examples:
        >>> found = depth(Intervals([0, 3, 9], [5, 9, 12]))
        >>> found.start.tolist(), found.end.tolist(), found.depth.tolist()
        ([0, 3, 5], [3, 5, 12], [1, 2, 1])
    """
    return _stretches(intervals).at_least(at_least).whole()


@takes_intervals
@of_load
def depth_bins(intervals: Intervals, size: Any, limit: int | None = 100_000_000) -> Bins:
    """Compute the mean and the peak of the `depth` in bins.

    Each group gets all bins from the one with its first start to the one with its last end. Takes O(1)
    rounds, and O(n/p) memory per rank besides its share of the answer.

    Args:
        intervals: the rows.
        size: the bin size: a number or, for times, a `timedelta` or text such as "1h" or "1mo". Bins start
            at its multiples. Days, weeks from Monday, months and years are those of the rows' zone.
        limit: the maximum number of bins, or None for no limit.

    Returns:
        This rank's block of the bins.

    Raises:
        InputError: `size` is not above 0, there would be more than `limit` bins, or as for `depth`.

    Examples:
        >>> found = depth_bins(Intervals([5, 6], [15, 7]), 10)
        >>> found.start.tolist(), found.mean.tolist(), found.peak.tolist()
        ([0, 10], [0.6, 0.5], [2, 1])
    """
    if (months := typed_months(size)) is None:
        size = typed_distance(size, "bin size")
    return bins_of(
        _stretches(intervals), size if months is None else months, limit, lambda: intervals._terms
    ).whole()


@takes_intervals
@of_load
def depth_histogram(intervals: Intervals) -> Histogram:
    """Compute the total length covered at each `depth` above 0, over all groups.

    Takes O(1) rounds, and O(n/p) memory per rank besides its share of the answer.

    Returns:
        This rank's block of the depths, in ascending order, with their lengths.

    Raises:
        InputError: as for `depth`.

    Examples:
        >>> depth_histogram(Intervals([0, 3, 9], [5, 9, 12]))
        Histogram(depth=array([1, 2]), length=array([10,  2]))
    """
    return Tally(_stretches(intervals)).histogram().whole()


@takes_intervals
@of_load
def depth_stats(intervals: Intervals) -> DepthStats:
    """Summarize the `depth`: its peak, mean, median and 95th percentile, and the covered length.

    The mean and the percentiles are weighted by length, and include the gaps between a group's rows. Takes
    O(1) rounds and O(n/p) memory per rank.

    Returns:
        The statistics, which are the same on every rank.

    Raises:
        InputError: as for `depth`.

    Examples:
        >>> depth_stats(Intervals([0, 1, 8], [4, 2, 10]))
        DepthStats(peak=2, covered=6, extent=10, mean=0.7, median=1, p95=2)
    """
    return Tally(_stretches(intervals)).stats()


def _stretches(intervals: Intervals) -> Stretches:
    if intervals.gap is not None:
        raise InputError("depth allows no gap, since it measures the rows' own lengths")
    if intervals.end.dtype.kind == "M":
        with intervals.comm.agreeing():
            if len(intervals.end) and intervals.end.max().astype("M8[D]") >= _ENDLESS:
                cause = "the end is 9999-12-31, so the row has no length yet; as_of ends such rows"
                refuse_rows(intervals.rows, intervals.end.astype("M8[D]") >= _ENDLESS, cause)
    return Stretches(ArrayRows(intervals))
