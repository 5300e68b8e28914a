"""All nearest smaller values in a constant number of rounds."""

import numpy as np

from cgm.runtime import search_kernels
from cgm.runtime.comm import Comm
from cgm.runtime.search import TieSide, consult
from cgm.runtime.transport import Array
from cgm.runtime.words import to_ordered


def next_smaller(comm: Comm, values: Array, or_equal: bool = False) -> Array:
    """Return, for each item of a distributed array, the global index of the next smaller item, or -1.

    Three rounds and O(n/p) memory. With `or_equal`, an equal item matches too.

    Examples:
        >>> from cgm.runtime import world
        >>> next_smaller(world(), np.array([3, 5, 4, 1, 1])).tolist()
        [3, 2, 3, -1, -1]
    """

    def summary(own: Array) -> tuple[int, int | None]:
        return len(own), int(to_ordered(own.min(keepdims=True))[0]) if len(own) else None

    values, summaries = comm._summaries(values, summary, "nearest: minima")
    values = to_ordered(values)
    start = sum(length for length, _ in summaries[: comm.rank])

    # Match within the block. The unmatched values ascend, and so do the prefix minima from right to left.
    matches, stack = np.empty(len(values), np.int64), np.empty(len(values), np.int64)
    minima = stack[: search_kernels.next_smaller(values, or_equal, start, matches, stack)]
    unmatched = np.flatnonzero(matches < 0)
    queries = values[unmatched]

    # Each unmatched value is looked up in the prefix minima of the next rank that has a smaller value.
    shares, waiting = {}, len(queries)
    for rank, (_, least) in enumerate(summaries):
        if rank > comm.rank and least is not None:
            still_waiting = int(np.searchsorted(queries[:waiting], least, "left" if or_equal else "right"))
            shares[rank], waiting = slice(still_waiting, waiting), still_waiting
    side: TieSide = "right" if or_equal else "left"
    found = consult(comm, values[minima], queries, shares, side, lambda places: start + minima[places - 1])
    matches[unmatched[waiting:]] = found[waiting:]
    return matches
