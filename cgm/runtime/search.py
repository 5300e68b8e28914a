"""Searching sorted tables on other ranks with sorted queries, in O(n/p) memory whatever the values."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from cgm.runtime import search_kernels
from cgm.runtime.comm import Comm
from cgm.runtime.item_types import in_type, item_types
from cgm.runtime.transport import Array
from cgm.runtime.words import to_ordered

TieSide = Literal["left", "right"]

_BORROWING = np.array([1, 0])  # marks a request for a table slice; unambiguous, since queries ascend


def search_sorted(comm: Comm, table: Array, queries: Array, side: TieSide = "left") -> Array:
    """Return the global insertion index of each query in a sorted table, like `np.searchsorted`.

    `table` and `queries` are distributed arrays, and both must be ascending. Takes three rounds.

    Examples:
        >>> from cgm.runtime import world
        >>> search_sorted(world(), np.array([1, 3, 3, 8]), np.array([0, 3, 9]), "right").tolist()
        [0, 3, 4]
    """
    own = [*item_types([table, queries])], len(table), to_ordered(table[-1:]).tolist()
    shares_of_all = comm.all_gather(own, "search: bounds")
    if len(types := {found for offered, _, _ in shares_of_all for found in offered}) > 1:
        return search_sorted(comm, in_type(table, types), in_type(queries, types), side)
    table, queries = to_ordered(table), to_ordered(queries)
    tables = [share[1:] for share in shares_of_all]
    start = sum(length for length, _ in tables[: comm.rank])

    # A query belongs to the first rank whose table does not end before it.
    holders = [rank for rank, (length, _) in enumerate(tables) if length] or [comm.rank]
    ends = np.array([tables[rank][1][0] for rank in holders[:-1]], np.int64)
    cuts = [0, *np.searchsorted(queries, ends, "left" if side == "right" else "right").tolist(), len(queries)]
    shares = {rank: slice(low, high) for rank, low, high in zip(holders, cuts, cuts[1:])}
    return consult(comm, table, queries, shares, side, lambda places: np.add(places, start, out=places))


def count_up_to(comm: Comm, table: Array, queries: Array) -> Array:
    """Count the items of a distributed table that are at most each query.

    Neither array needs to be sorted, and no value may be negative. A table that is no larger than a rank's
    share of the queries is copied to all ranks, and then no query is sorted or sent.
    """
    from cgm.runtime.local_sort import sorted_keys
    from cgm.runtime.sample_sort import sort

    held, asked = map(sum, zip(*comm.all_gather((len(table), len(queries)), "search: sizes")))
    if held > asked // comm.size:
        order = sort(comm, queries)
        return order.back(search_sorted(comm, sort(comm, table).keys, order.keys, "right"))
    keys = sorted_keys(comm.concatenate(table, "search: table"))
    top = int(keys[-1]) if held else 0
    shift = max(top.bit_length() - held.bit_length(), 0)
    firsts = np.zeros((top >> shift) + 2, np.uint32)
    firsts[1:] = np.cumsum(np.bincount(keys >> shift, minlength=len(firsts) - 1))
    counts = np.empty(len(queries), np.int64)
    search_kernels.count_in_buckets(np.append(keys, [top + 1] * 4), firsts, shift, top, queries, counts)
    return counts


def consult(
    comm: Comm,
    table: Array,
    queries: Array,
    shares: dict[int, slice],
    side: TieSide,
    translate: Callable[[Array], Array],
) -> Array:
    """Look up `queries[shares[j]]` in the table of rank j, which applies `translate` to the positions found.

    The shares ascend. The lowest shares of many ranks may go to one rank and overload it. So each rank
    instead fetches the slice of that table that it needs, and these slices do not overlap. Any other share
    spans the first entry of a rank's table, which only a few ranks' queries can do.
    """
    shares = {rank: share for rank, share in shares.items() if share.start < share.stop}
    results = np.empty(len(queries), np.int64)
    if own := shares.pop(comm.rank, None):
        results[own] = translate(_merge(table, queries[own], side, results[own]))
    lender = min(shares, key=lambda rank: shares[rank].start, default=None)

    asked = [queries[shares.get(rank, slice(0))] for rank in range(comm.size)]
    if lender is not None:
        asked[lender] = np.concatenate([_BORROWING, asked[lender][[0, -1]]])
    replies = []
    for arrived in comm.exchange(asked, "search: queries"):
        if np.array_equal(arrived[:2], _BORROWING):
            low, high = np.searchsorted(table, arrived[2:], side)
            replies.append(np.concatenate([table[low:high], translate(np.arange(low, high + 1))]))
        else:
            replies.append(translate(_merge(table, arrived, side, np.empty(len(arrived), np.int64))))

    replies = comm.exchange(replies, "search: replies")
    for rank, share in shares.items():
        if rank == lender:
            stretch, answers = np.split(replies[rank], [len(replies[rank]) // 2])
            results[share] = answers[_merge(stretch, queries[share], side, results[share])]
        else:
            results[share] = replies[rank]
    return results


def _merge(table: Array, queries: Array, side: TieSide, places: Array) -> Array:
    skipped = int(np.searchsorted(table, queries[0], side)) if len(queries) else 0
    search_kernels.merge_ranks(table, queries, side == "right", skipped, places)
    return places
