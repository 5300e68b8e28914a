# mypy: disable-error-code="valid-type, index"
"""Compiled loops for `buckets.py`: choose each key's pile, and join a bucket's pieces."""

import cython
from cython.cimports.libc.string import memcpy

CELL_BITS = 3
"""A bucket has 2^CELL_BITS cells, so that few keys share theirs with a splitter."""


def choose_piles(
    keys: cython.const[cython.longlong][::1],
    later_keys: cython.const[cython.size_t][::1],
    first_index: cython.longlong,
    low: cython.longlong,
    shift: cython.int,
    splitters_before: cython.const[cython.ushort][::1],
    splitters: cython.const[cython.longlong][:, ::1],
    piles: cython.ushort[::1],
) -> None:
    """A key's pile is its bucket plus the number of splitters below it.

    A splitter has each word of a key, and then its index. `later_keys` has the addresses of the columns of
    the words after the first. `splitters_before` has an entry for each cell, and one for the end.
    """
    last: cython.ulonglong = splitters_before.shape[0] - 2
    cell_bits: cython.int = CELL_BITS
    rows = cython.declare(cython.Py_ssize_t[1024])
    first: cython.Py_ssize_t
    i: cython.Py_ssize_t
    k: cython.Py_ssize_t
    with cython.nogil:
        for first in range(0, keys.shape[0], 1024):
            unsure: cython.Py_ssize_t = 0
            for i in range(first, min(first + 1024, keys.shape[0])):
                cell: cython.ulonglong = min(
                    (cython.cast(cython.ulonglong, max(keys[i], low)) - low) >> shift, last
                )
                below: cython.Py_ssize_t = splitters_before[cell]
                rows[unsure] = i
                unsure += splitters_before[cell + 1] != below
                piles[i] = (cell >> cell_bits) + below
            for k in range(unsure):
                i = rows[k]
                cell = min((cython.cast(cython.ulonglong, max(keys[i], low)) - low) >> shift, last)
                below = splitters_before[cell]
                candidates: cython.Py_ssize_t = splitters_before[cell + 1] - below + 1
                while candidates > 1:
                    half: cython.Py_ssize_t = candidates >> 1
                    splitter: cython.p_const_longlong = cython.address(splitters[below + half - 1, 0])
                    word: cython.Py_ssize_t = 0
                    key: cython.longlong = keys[i]
                    while word <= later_keys.shape[0] and key == splitter[word]:
                        is_index: cython.bint = word == later_keys.shape[0]
                        key = (
                            first_index + i
                            if is_index
                            else cython.cast(cython.p_longlong, later_keys[word])[i]
                        )
                        word += 1
                    below += half & -cython.cast(cython.Py_ssize_t, splitter[word] < key)
                    candidates -= half
                piles[i] = (cell >> cell_bits) + below


def join_pieces(
    keys: cython.const[cython.longlong][::1],
    starts: cython.const[cython.longlong][::1],
    stops: cython.const[cython.longlong][::1],
    joined: cython.longlong[::1],
    origins: cython.uint[::1],
) -> None:
    """Concatenate the given ranges of the keys, and record each one's position unless `origins` is empty."""
    offset: cython.Py_ssize_t = 0
    piece: cython.Py_ssize_t
    i: cython.Py_ssize_t
    with cython.nogil:
        for piece in range(starts.shape[0]):
            start: cython.Py_ssize_t = starts[piece]
            count: cython.Py_ssize_t = stops[piece] - start
            if count:
                memcpy(cython.address(joined[offset]), cython.address(keys[start]), 8 * count)
            for i in range(count if origins.shape[0] else 0):
                origins[offset + i] = start + i
            offset += count
