# mypy: disable-error-code="valid-type, index"
"""Loops that move items by rank or by index. NumPy would need a sort, or a widened copy of the index."""

import cython
from cython.cimports.cgm.runtime.hints import prefetch
from cython.cimports.libc.string import memcpy

word = cython.fused_type(cython.uchar, cython.ushort, cython.uint, cython.ulonglong)


def count_piles(piles: cython.const[cython.ushort][::1], counts: cython.longlong[::1]) -> None:
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(piles.shape[0]):
            counts[piles[i]] += 1


def deal(
    values: cython.const[word][::1], piles: cython.const[cython.ushort][::1], cursors: cython.size_t[::1]
) -> None:
    """Append each value to its owner's pile. `cursors` holds the piles' addresses."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(piles.shape[0]):
            address: cython.size_t = cursors[piles[i]]
            cursors[piles[i]] = address + cython.sizeof(values[i])
            memcpy(cython.cast(cython.p_void, address), cython.address(values[i]), cython.sizeof(values[i]))
            # There are too many piles for the hardware's own.
            prefetch(cython.cast(cython.p_void, address + 64))


def collect(values: word[::1], piles: cython.const[cython.ushort][::1], cursors: cython.size_t[::1]) -> None:
    """The inverse of `deal`."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(piles.shape[0]):
            address: cython.size_t = cursors[piles[i]]
            cursors[piles[i]] = address + cython.sizeof(values[i])
            memcpy(cython.address(values[i]), cython.cast(cython.p_void, address), cython.sizeof(values[i]))
            prefetch(cython.cast(cython.p_void, address + 64))


def weigh_piles(
    lengths: cython.const[word][::1], piles: cython.const[cython.ushort][::1], sizes: cython.longlong[::1]
) -> None:
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(piles.shape[0]):
            sizes[piles[i]] += lengths[i]


def deal_strings(
    data: cython.const[cython.uchar][::1],
    offsets: cython.const[cython.longlong][::1],
    piles: cython.const[cython.ushort][::1],
    cursors: cython.size_t[::1],
) -> None:
    """Like `deal`, for the strings `data[offsets[i]:offsets[i + 1]]`."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(piles.shape[0] if data.shape[0] else 0):
            address: cython.size_t = cursors[piles[i]]
            length: cython.Py_ssize_t = offsets[i + 1] - offsets[i]
            cursors[piles[i]] = address + length
            memcpy(cython.cast(cython.p_void, address), cython.address(data[0]) + offsets[i], length)
            prefetch(cython.cast(cython.p_void, address + length + 64))


def take(values: cython.const[word][::1], order: cython.const[cython.uint][::1], taken: word[::1]) -> None:
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(order.shape[0]):
            taken[i] = values[order[i]]


def put(values: cython.const[word][::1], order: cython.const[cython.uint][::1], placed: word[::1]) -> None:
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(order.shape[0]):
            placed[order[i]] = values[i]
