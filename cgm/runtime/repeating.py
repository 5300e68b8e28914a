"""Runs of equal items: finding them, and making them without overloading any rank."""

import numpy as np

from cgm.runtime.blocks import Blocks, index_type
from cgm.runtime.comm import Comm
from cgm.runtime.transport import Array


def begins_run(*columns: Array) -> Array:
    """Whether each row differs from the one before. Local."""
    differs = np.ones(len(columns[0]), bool)
    np.not_equal(columns[0][1:], columns[0][:-1], out=differs[1:])
    for column in columns[1:]:
        differs[1:] |= column[1:] != column[:-1]
    return differs


def heads_of(*columns: Array) -> Array:
    """Where each run of equal rows begins. Local."""
    return np.flatnonzero(begins_run(*columns))


def repeat(comm: Comm, counts: Array, *arrays: Array) -> tuple[Array, ...]:
    """`np.repeat` with the result spread evenly over the ranks, however large a single count is.

    Takes two rounds, plus one per array. Returns each copy's number among its item's copies, from 0, and then
    the repeated arrays.
    """
    made = Blocks.of(comm, int(counts.sum(dtype=np.int64)))
    wanted, number = Blocks.even(comm, made.total), index_type(made)

    # Item i has the copies from `borders[i]` to `borders[i + 1]`. It goes once to each rank that gets any.
    kept = counts > 0
    borders = np.insert(counts[kept].astype(number, copy=False), 0, made.start)
    np.cumsum(borders, dtype=number, out=borders)
    cuts = np.clip(wanted.offsets, made.start, made.stop).astype(number)
    lows, highs = np.searchsorted(borders, cuts[:-1], "right") - 1, np.searchsorted(borders, cuts[1:])
    shares = list(map(slice, lows, np.where(cuts[:-1] < cuts[1:], highs, lows)))

    def deliver(items: Array) -> Array:
        return np.concatenate(comm.exchange([items[share] for share in shares], "repeat"))

    firsts = deliver(borders)
    del borders
    borders = np.append(firsts.clip(wanted.start), number(wanted.stop))
    here = np.subtract(borders[1:], borders[:-1], dtype=np.intp)  # `np.repeat` would copy any other type
    del borders
    numbers = np.repeat(firsts, here)
    del firsts
    np.subtract(np.arange(wanted.start, wanted.stop, dtype=number), numbers, out=numbers)
    return numbers, *(np.repeat(deliver(array[kept]), here, axis=0) for array in arrays)
