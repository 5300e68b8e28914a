"""The row order that tabix and most interval tools expect."""

from collections.abc import Iterable

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.numbering import GroupNames, canonical
from cgm.graphs.intervals import Intervals
from cgm.runtime import Sorted, fetch, sample_sort
from cgm.runtime.transport import Array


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
    keys, orders = [intervals.end] * intervals._terms.sorts_by_end + [intervals.start], list[Sorted]()
    if intervals.group_names is not None and intervals.group is not None:
        keys.append(group_places(intervals.group_names, intervals.group, names))
    elif names is not None and intervals.rows.total:
        raise InputError("an order of group names was given, but the rows have no named groups")
    elif intervals.group is not None:
        keys.append(intervals.group)
    for key in keys:
        for order in orders:
            key = order.forward(key)
        orders.append(sample_sort.sort(intervals.comm, key))
    found: Array = orders[-1].blocks.indices()
    for order in reversed(orders):
        found = order.back(found)
    return found


def group_places(groups: GroupNames, codes: Array, names: Iterable[str | bytes] | None) -> Array:
    """For each code, the position of its group in the order of the names."""
    texts = Texts.of(
        name.encode() if isinstance(name, str) else name for name in (() if names is None else names)
    )
    listed = {name: number for number, name in enumerate(canonical(texts).tolist())}
    return fetch(groups.blocks, codes, groups.places_by_name(None if names is None else listed))[0]
