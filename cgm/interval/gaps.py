"""The complement of the rows: free time slots, or regions that no read covers."""

from typing import Any

from cgm.errors import InputError
from cgm.graphs.gap import typed_distance
from cgm.graphs.intervals import Intervals
from cgm.interval.components import merge
from cgm.interval.coverage.holes import Holes, gaps_between
from cgm.interval.spans import Gaps, whole
from cgm.interval.terms import in_own_terms


@in_own_terms
def gaps(intervals: Intervals, target: tuple[Any, Any] | None = None, min_length: Any = None) -> Gaps:
    """Find the maximal stretches that no row covers, such as free time slots.

    Points and closed ends cover nothing. Takes O(1) rounds and O(n/p) memory per rank.

    Args:
        intervals: the rows.
        target: the `(start, end)` to search in every group. By default, each group's first start and last
            end. Either may be an array with one value per group code, such as the chromosome lengths. Every
            such code then counts as a group, even if it has no rows.
        min_length: omit shorter gaps. For times, a `timedelta` or text such as "15m".

    Returns:
        This rank's block of the gaps.

    Raises:
        InputError: the target is not a valid interval, or the intervals have a `gap`.

    Examples:
        >>> found = gaps(Intervals([2, 7], [5, 8]), target=(0, 9), min_length=2)
        >>> found.start.tolist(), found.end.tolist()
        ([0, 5], [2, 7])
    """
    if intervals.gap is not None:
        raise InputError("gaps allows no gap setting; to omit short gaps, give a minimum length")
    spans = merge(intervals)
    holes = Holes(
        spans, target, typed_distance(min_length, "minimum length"), is_empty=not intervals.rows.total
    )
    return whole(gaps_between(intervals.comm, [spans].__iter__, holes).parts())
