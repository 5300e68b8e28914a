"""The row order that tabix and most interval tools expect."""

from collections.abc import Iterable
from functools import partial

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.numbering import GroupNames, canonical
from cgm.graphs.intervals import Intervals
from cgm.interval.terms import takes_intervals
from cgm.runtime import fetch
from cgm.runtime.transport import Array
from cgm.sweep.source import ArrayRows
from cgm.sweep.stable.sort import stable_sort


@takes_intervals
def sort(intervals: Intervals, names: Iterable[str | bytes] | None = None) -> Array:
    """Find each row's position when sorted by group name, start, end and row number.

    Names are compared as bytes, and unnamed groups by their codes. The ends of GFF and GTF rows are not
    compared, so that a gene stays before its exons. The rows themselves are not moved. Takes O(1) rounds and
    O(n/p) memory per rank.

    Args:
        intervals: the rows.
        names: the names of all groups, in the order to use instead.

    Returns:
        The position of each of this rank's rows in the global order, from 0.

    Raises:
        InputError: a group is missing from `names`, or `names` is given but the groups have no names.

    Examples:
        >>> sort(Intervals([7, 0, 2], [9, 3, 5], group=["chr2", "chr2", "chr10"])).tolist()
        [2, 1, 0]
    """
    if (
        names is not None
        and intervals.rows.total
        and (intervals.group_names is None or intervals.group is None)
    ):
        raise InputError("an order of group names was given, but the rows have no named groups")
    rows = ArrayRows(intervals, has_weights=False).unsorted(partial(group_places, names=names))
    order = stable_sort(rows, intervals._terms.sorts_by_end, leads_back=True)
    return order.places().whole()


def group_places(groups: GroupNames | None, codes: Array, names: Iterable[str | bytes] | None) -> Array:
    """For each code, the position of its group in the order of the names. Collective."""
    if groups is None:
        return codes
    texts = Texts.of(
        name.encode() if isinstance(name, str) else name for name in (() if names is None else names)
    )
    listed = {name: number for number, name in enumerate(canonical(texts).tolist())}
    return fetch(groups.blocks, codes, groups.places_by_name(None if names is None else listed))[0]
