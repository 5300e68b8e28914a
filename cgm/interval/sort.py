"""The order that tabix and most interval tools want."""

from collections.abc import Iterable

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.numbering import GroupNames, canonical
from cgm.graphs.intervals import Intervals
from cgm.runtime import Sorted, fetch, sample_sort
from cgm.runtime.transport import Array


def sort(intervals: Intervals, names: Iterable[str | bytes] | None = None) -> Array:
    """Each row's place in the order of group name, start, end and row number.

    Names compare as bytes, and groups that have none by their codes. A constant number of rounds, and
    O(n/p) memory a rank.

    Args:
        names: all the groups' names, in another order.

    Raises:
        InputError: a group is not among the `names`.

    >>> sort(Intervals([7, 0, 2], [9, 3, 5], group=["chr2", "chr2", "chr10"])).tolist()
    [2, 1, 0]
    """
    keys, orders = [intervals.end, intervals.start], list[Sorted]()
    if intervals.group_names is not None and intervals.group is not None:
        keys.append(group_places(intervals.group_names, intervals.group, names))
    elif names is not None and intervals.rows.total:
        raise InputError("the rows have no named groups to put in that order")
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
    """The place among all groups of each of some codes."""
    texts = Texts.of(
        name.encode() if isinstance(name, str) else name for name in (() if names is None else names)
    )
    listed = {name: number for number, name in enumerate(canonical(texts).tolist())}
    return fetch(groups.blocks, codes, groups.places_by_name(None if names is None else listed))[0]
