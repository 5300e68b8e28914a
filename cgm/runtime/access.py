"""Read and update a distributed array at global indices, without overloading any rank with requests."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cgm.runtime.blocks import Blocks, expect_length
from cgm.runtime.local_sort import LocalOrder
from cgm.runtime.piles import split
from cgm.runtime.repeating import begins_run, heads_of
from cgm.runtime.sample_sort import sort
from cgm.runtime.scans import UFUNCS, Operation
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
    places, away = _locate(blocks, indices)
    distinct, repeats = distinct_indices(indices[away])
    if _overload_an_owner(blocks, distinct):
        requests = sort(blocks.comm, distinct)
        merged, merged_repeats = distinct_indices(requests.keys)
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


def scatter(blocks: Blocks, indices: Array, values: Any, into: Array, op: Operation = "sum") -> None:
    """Combine each value with `into[index]` of a distributed array, in place, as `np.add.at` does.

    Takes a constant number of rounds, and O(n/p) memory even if every value goes to the same rank. Sums of
    floats round differently on different numbers of ranks.

    Args:
        blocks: the layout of the array.
        indices: the global indices that this rank updates. They may repeat, here and on other ranks.
        values: one for each index, or one for all.
        into: this rank's block of the array.
        op: "sum", "min" or "max".

    Examples:
        >>> from cgm.runtime import world
        >>> least = np.array([5, 5, 5])
        >>> scatter(Blocks.even(world(), 3), np.array([2, 0, 2]), np.array([4, 9, 1]), least, "min")
        >>> least.tolist()
        [5, 5, 1]
    """
    expect_length(into, blocks.count)
    combine, given = UFUNCS[op], np.empty((len(indices), *into.shape[1:]), into.dtype)
    if len(indices):
        np.copyto(given, values)
    places, away = _locate(blocks, indices)
    distinct, totals = _combined(indices[away], given[away], combine)
    if _overload_an_owner(blocks, distinct):
        updates = sort(blocks.comm, distinct)
        distinct, totals = _combined(updates.keys, updates.forward(totals), combine)
    if len(away):
        places, given = np.delete(places, away), np.delete(given, away, axis=0)
    combine.at(into, places, given)
    pieces = zip(*(split(column, _owners_counts(blocks, distinct)) for column in (distinct, totals)))
    for arrived, totals in blocks.comm.exchange_tables([*pieces], "scatter"):
        combine.at(into, arrived - blocks.start, totals)


def mark(blocks: Blocks, indices: Array) -> Array:
    """This rank's block of the mask that is true at any rank's `indices`."""
    scatter(blocks, indices, True, marked := np.zeros(blocks.count, bool), "max")
    return marked


def _locate(blocks: Blocks, indices: Array) -> tuple[Array, Array]:
    """The indices counted from this rank's first, and which of them lie on other ranks."""
    places = np.subtract(indices, blocks.start, dtype=np.int64)
    return places, np.flatnonzero(places.view(np.uint64) >= blocks.count)


def _owners_counts(blocks: Blocks, ascending: Array) -> Array:
    return np.diff(np.searchsorted(ascending, blocks.offsets))


def _overload_an_owner(blocks: Blocks, ascending: Array) -> bool:
    """Whether the ranks' distinct indices must be sorted first, after which they repeat only at boundaries.

    Up to three rounds.
    """
    if len(ascending) and not 0 <= ascending[0] <= ascending[-1] < blocks.total:
        raise IndexError(f"indices must lie between 0 and {blocks.total - 1}")
    comm, most = blocks.comm, 2 * np.diff(blocks.offsets).max()
    if comm.sum(len(ascending)) <= most or comm.size <= 2:
        return False
    return bool(comm.max(int(comm.exchange_counts(_owners_counts(blocks, ascending)).sum())) > most)


def _combined(indices: Array, values: Array, combine: np.ufunc) -> tuple[Array, Array]:
    """The distinct indices in ascending order, and the values of each, combined."""
    order = LocalOrder(np.ascontiguousarray(indices, np.int64))
    heads = heads_of(order.keys)
    return order.keys[heads], combine.reduceat(order.forward(values), heads).astype(values.dtype, copy=False)


def _ask_owners(blocks: Blocks, ascending: Array, answers: tuple[Reply, ...]) -> list[Array]:
    exchange = blocks.comm.exchange
    asked = exchange(split(ascending, _owners_counts(blocks, ascending)), "fetch: requests")
    places, counts = np.concatenate(asked) - blocks.start, np.array([*map(len, asked)])
    return [np.concatenate(exchange(split(answer(places), counts), "fetch: values")) for answer in answers]


def distinct_indices(indices: Array) -> tuple[Array, Array]:
    """Like `np.unique` with the inverse, but skips the sort in the usual case of ascending indices."""
    indices = np.ascontiguousarray(indices, np.int64)
    if np.any(indices[1:] < indices[:-1]):
        order = LocalOrder(indices)
        distinct, runs = distinct_indices(order.keys)
        return distinct, order.back(runs)
    fresh = begins_run(indices)
    return indices[fresh], np.cumsum(fresh) - 1
