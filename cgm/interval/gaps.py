"""The complement: free slots, or what no read covers."""

from typing import Any

from cgm.errors import InputError
from cgm.graphs.gap import typed_distance
from cgm.graphs.intervals import Intervals
from cgm.interval.components import merge
from cgm.interval.coverage.holes import Holes, gaps_between
from cgm.interval.spans import Gaps, whole


def gaps(intervals: Intervals, target: tuple[Any, Any] | None = None, min_length: Any = None) -> Gaps:
    """The longest stretches that no row covers. Points and closed ends cover nothing.

    A constant number of rounds, and O(n/p) memory a rank.

    Args:
        target: a start and an end, to look between in every group. By default, each group's first start
            and last end. Either may be an array with a value for each group code, such as the lengths of
            the chromosomes. All those codes are then groups, even if they have no rows.
        min_length: leave out shorter gaps. For times a `timedelta`, or text such as "15m".

    Raises:
        InputError: the target is not a valid interval, or the intervals have a `gap`.

    >>> found = gaps(Intervals([2, 7], [5, 8]), target=(0, 9), min_length=2)
    >>> found.start.tolist(), found.end.tolist()
    ([0, 5], [2, 7])
    """
    if intervals.gap is not None:
        raise InputError("gaps are about lengths, so they take no gap; give a least length instead")
    spans = merge(intervals)
    holes = Holes(
        spans, target, typed_distance(min_length, "least length"), is_empty=not intervals.rows.total
    )
    return whole(gaps_between(intervals.comm, [spans].__iter__, holes).parts())
