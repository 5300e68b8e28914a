"""Read and mark a distributed array at global indices, without overloading any rank with requests."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cgm.runtime.blocks import Blocks
from cgm.runtime.local_sort import LocalOrder
from cgm.runtime.sample_sort import sort
from cgm.runtime.transport import Array

Reply = Callable[[Array], Array]


def fetch(blocks: Blocks, indices: Array, *arrays: Array) -> tuple[Array, ...]:
    """Return `array[indices]` for each of the given distributed arrays.

    Takes a constant number of rounds, and O(n/p) memory even if every request goes to the same rank.

    Args:
        blocks: the layout of the arrays.
        indices: the global indices that this rank wants.
        *arrays: this rank's block of each array.

    Examples:
        >>> from cgm.runtime import world
        >>> fetch(Blocks.even(world(), 3), np.array([2, 2, 0]), np.array([5, 6, 7]))
        (array([7, 7, 5]),)
    """
    return ask(blocks, indices, *(partial(np.take, array, axis=0) for array in arrays))


def ask(blocks: Blocks, indices: Array, *answers: Reply) -> tuple[Array, ...]:
    """Like `fetch`, but each owner computes its values from the requested local indices."""
    places = np.subtract(indices, blocks.start, dtype=np.int64)
    away = np.flatnonzero(places.view(np.uint64) >= blocks.count)
    distinct, repeats = _distinct(indices[away])
    if len(distinct) and not 0 <= distinct[0] <= distinct[-1] < blocks.total:
        raise IndexError(f"indices must lie between 0 and {blocks.total - 1}")

    # After a global sort, requests repeat only at rank boundaries, so no owner is overloaded.
    comm = blocks.comm
    if comm.sum(len(distinct)) > 2 * np.diff(blocks.offsets).max() and comm.size > 2:
        requests = sort(comm, distinct)
        merged, merged_repeats = _distinct(requests.keys)
        replies = [requests.back(reply[merged_repeats]) for reply in _ask_owners(blocks, merged, answers)]
    else:
        replies = _ask_owners(blocks, distinct, answers)

    if len(away) == len(places):
        return tuple(reply[repeats] for reply in replies)
    places[away] = 0
    results = []
    for answer, reply in zip(answers, replies):
        own = answer(places)
        results.append(own if own.dtype == reply.dtype else own.astype(np.result_type(own, reply)))
        results[-1][away] = reply[repeats]
    return tuple(results)


def mark(blocks: Blocks, indices: Array) -> Array:
    """This rank's block of the mask that is true at any rank's `indices`. One round.

    An owner receives an index once from each rank that passes it.
    """
    marked = np.zeros(blocks.count, bool)
    for piece in _tell_owners(blocks, _distinct(indices)[0], "mark"):
        marked[piece - blocks.start] = True
    return marked


def _tell_owners(blocks: Blocks, ascending: Array, name: str) -> list[Array]:
    return blocks.comm.exchange(np.split(ascending, np.searchsorted(ascending, blocks.offsets[1:-1])), name)


def _ask_owners(blocks: Blocks, ascending: Array, answers: tuple[Reply, ...]) -> list[Array]:
    asked = _tell_owners(blocks, ascending, "fetch: requests")
    places, cuts = (
        np.concatenate(asked) - blocks.start,
        np.cumsum([len(piece) for piece in asked[:-1]], dtype=int),
    )
    exchange = blocks.comm.exchange
    return [np.concatenate(exchange(np.split(answer(places), cuts), "fetch: values")) for answer in answers]


def _distinct(indices: Array) -> tuple[Array, Array]:
    """Like `np.unique` with the inverse, but skips the sort in the usual case of ascending indices."""
    indices = np.ascontiguousarray(indices, np.int64)
    if np.any(indices[1:] < indices[:-1]):
        order = LocalOrder(indices)
        distinct, runs = _distinct(order.keys)
        return distinct, order.back(runs)
    fresh = np.ones(len(indices), bool)
    np.not_equal(indices[1:], indices[:-1], out=fresh[1:])
    return indices[fresh], np.cumsum(fresh) - 1
