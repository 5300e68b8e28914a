# mypy: disable-error-code="valid-type, index"
"""The loops of the local sort: choosing each key's bucket, and sorting a bucket by radix."""

import cython
import numpy as np
from cython.cimports.cgm.runtime.hints import is_intel_with_avx512, prefetch
from cython.cimports.libc.string import memset

FEW = cython.declare(cython.Py_ssize_t, 24)  # up to this many keys, insertion sort is fastest
MANY = cython.declare(cython.Py_ssize_t, 512)  # from this many, a call to NumPy costs little

NUMPY_IS_FASTER = is_intel_with_avx512()
"""NumPy's vector sort beats the radix sort there. It is slower with AVX2, and much slower on AMD's Zen 4."""


def count_buckets(
    keys: cython.const[cython.ulonglong][::1],
    low: cython.ulonglong,
    shift: cython.int,
    buckets: cython.ushort[::1],
    counts: cython.longlong[::1],
) -> None:
    """Count each bucket's keys, and note each key's bucket unless `buckets` is empty."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(keys.shape[0]):
            bucket: cython.ulonglong = (keys[i] - low) >> shift
            counts[bucket] += 1
            if buckets.shape[0]:
                buckets[i] = bucket


def deal_keys(
    keys: cython.const[cython.ulonglong][::1],
    low: cython.ulonglong,
    shift: cython.int,
    places: cython.longlong[::1],
    dealt: cython.ulonglong[::1],
) -> None:
    """`places` has the start of each bucket. There are too many for the hardware prefetcher."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(keys.shape[0]):
            key: cython.ulonglong = keys[i]
            place: cython.longlong = places[(key - low) >> shift]
            places[(key - low) >> shift] = place + 1
            dealt[place] = key
            prefetch(cython.address(dealt[place]) + 8)


@cython.ccall
def insert_all(
    keys: cython.const[cython.longlong][::1], ordered: cython.longlong[::1], order: cython.uint[::1]
) -> cython.bint:
    """A stable sort by insertion, which gives up as soon as the keys move far on average."""
    allowance: cython.Py_ssize_t = 1024
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(keys.shape[0]):
            key: cython.longlong = keys[i]
            place: cython.Py_ssize_t = i
            while place and key < ordered[place - 1]:
                ordered[place], order[place] = ordered[place - 1], order[place - 1]
                place -= 1
            ordered[place], order[place] = key, i
            allowance += 8 - (i - place)
            if allowance < 0:
                return False
    return True


def sort_buckets(
    keys: cython.longlong[::1],
    ends: cython.const[cython.longlong][::1],
    order: cython.uint[::1],
    spare_keys: cython.longlong[::1],
    spare_order: cython.uint[::1],
    is_numbered: cython.bint = False,
) -> None:
    """Sort each bucket in place, stably, and set `order` to where each key was, unless it is empty.

    `spare_keys` and `spare_order` are scratch arrays, at least as long as the largest bucket. If `order`
    `is_numbered` already, its numbers move with the keys.
    """
    has_order: cython.bint = order.shape[0] > 0
    uses_numpy: cython.bint = NUMPY_IS_FASTER
    start: cython.Py_ssize_t = 0
    bucket: cython.Py_ssize_t
    i: cython.Py_ssize_t
    with cython.nogil:
        for bucket in range(ends.shape[0]):
            for i in range(start, ends[bucket] if has_order and not is_numbered else start):
                order[i] = i
            is_large: cython.bint = uses_numpy and ends[bucket] - start >= MANY
            if ends[bucket] > start and not (
                is_large and _sort_with_numpy(keys, order, spare_order, start, ends[bucket])
            ):
                _sort(
                    cython.address(keys[start]),
                    cython.address(order[start]) if has_order else cython.NULL,
                    ends[bucket] - start,
                    cython.address(spare_keys[0]),
                    cython.address(spare_order[0]) if has_order else cython.NULL,
                )
            start = ends[bucket]


@cython.cfunc
@cython.nogil
def _sort_with_numpy(
    keys: cython.longlong[::1],
    order: cython.uint[::1],
    spare_order: cython.uint[::1],
    start: cython.Py_ssize_t,
    end: cython.Py_ssize_t,
) -> cython.bint:
    """Sort a bucket with each key's position in place of the leading bits that all its keys share.

    That makes NumPy's sort stable, and gives the order. False, with nothing done, if too few bits are shared.
    """
    if not order.shape[0]:
        with cython.gil:
            np.asarray(keys)[start:end].sort()
        return True
    first: cython.ulonglong = keys[start]
    differing: cython.ulonglong = 0
    i: cython.Py_ssize_t
    for i in range(start, end):
        differing |= keys[i] ^ first
    bits: cython.int = _bit_length(end - start)
    if differing >> (63 - bits):
        return False
    kept: cython.ulonglong = ~cython.cast(cython.ulonglong, 0) >> (bits + 1)
    for i in range(start, end):
        keys[i] = (keys[i] & kept) << bits | (i - start)
        spare_order[i - start] = order[i]
    with cython.gil:
        np.asarray(keys)[start:end].sort()
    position: cython.uint = (cython.cast(cython.ulonglong, 1) << bits) - 1
    for i in range(start, end):
        tagged: cython.ulonglong = keys[i]
        keys[i], order[i] = first & ~kept | tagged >> bits, spare_order[tagged & position]
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _sort(
    keys: cython.p_longlong,
    order: cython.p_uint,
    count: cython.Py_ssize_t,
    spare_keys: cython.p_longlong,
    spare_order: cython.p_uint,
) -> cython.void:
    """Two counting passes on the leading bits leave few ties, which are then sorted in the same way."""
    if count <= FEW:
        _insert(keys, order, count)
        return
    low: cython.longlong = keys[0]
    high: cython.longlong = keys[0]
    descents: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    for i in range(1, count):
        low, high = min(low, keys[i]), max(high, keys[i])
        descents += keys[i] < keys[i - 1]
    if not descents:
        return

    bits: cython.int = min(_bit_length(count) // 2 + 3, 11)
    shift: cython.int = max(_bit_length(_above(high, low)) - 2 * bits, 0)
    mask: cython.ulonglong = (1 << bits) - 1
    counts = cython.declare(cython.uint[4096])
    memset(counts, 0, 2 * (mask + 1) * cython.sizeof(cython.uint))
    for i in range(count):
        digits: cython.ulonglong = _above(keys[i], low) >> shift
        counts[digits & mask] += 1
        counts[mask + 1 + (digits >> bits)] += 1
    _spread(keys, order, count, low, shift, mask, counts, spare_keys, spare_order)
    _spread(spare_keys, spare_order, count, low, shift + bits, mask, counts + mask + 1, keys, order)

    i = 1
    while shift and i < count:
        if keys[i] < keys[i - 1]:
            leading: cython.ulonglong = _above(keys[i], low) >> shift
            first: cython.Py_ssize_t = i - 1
            while first and _above(keys[first - 1], low) >> shift == leading:
                first -= 1
            while i < count and _above(keys[i], low) >> shift == leading:
                i += 1
            _sort(keys + first, order + first if order else order, i - first, spare_keys, spare_order)
        i += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _spread(
    keys: cython.p_longlong,
    order: cython.p_uint,
    count: cython.Py_ssize_t,
    low: cython.longlong,
    shift: cython.int,
    mask: cython.ulonglong,
    places: cython.p_uint,
    sorted_keys: cython.p_longlong,
    sorted_order: cython.p_uint,
) -> cython.void:
    """A counting sort on one digit. `places` has the count of each."""
    i: cython.Py_ssize_t
    place: cython.uint = 0
    for i in range(cython.cast(cython.Py_ssize_t, mask + 1)):
        places[i], place = place, place + places[i]
    for i in range(count):
        key: cython.longlong = keys[i]
        digit: cython.ulonglong = (_above(key, low) >> shift) & mask
        place = places[digit]
        places[digit] = place + 1
        sorted_keys[place] = key
        if order:
            sorted_order[place] = order[i]


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _insert(keys: cython.p_longlong, order: cython.p_uint, count: cython.Py_ssize_t) -> cython.void:
    i: cython.Py_ssize_t
    for i in range(1, count):
        key: cython.longlong = keys[i]
        origin: cython.uint = order[i] if order else 0
        place: cython.Py_ssize_t = i
        while place and key < keys[place - 1]:
            keys[place] = keys[place - 1]
            if order:
                order[place] = order[place - 1]
            place -= 1
        keys[place] = key
        if order:
            order[place] = origin


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _above(key: cython.ulonglong, low: cython.ulonglong) -> cython.ulonglong:
    """The difference, which may need all 64 bits."""
    return key - low


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _bit_length(value: cython.ulonglong) -> cython.int:
    length: cython.int = 0
    while value:
        value, length = value >> 1, length + 1
    return length
