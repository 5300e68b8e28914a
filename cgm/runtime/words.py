"""Views of arrays as plain machine words, which is all that the compiled loops know."""

import numpy as np

from cgm.runtime import route_kernels
from cgm.runtime.transport import Array

Words = list[Array]
"""A column for each word of a row."""
Bounds = tuple[int, int] | None
"""A lower and an upper bound on some keys, if known."""

_MAGNITUDE = np.int64(2**63 - 1)
_SIGN = np.int64(-(2**63))


def is_words(values: Array) -> bool:
    """Whether each item is one machine word."""
    return values.ndim == 1 and values.itemsize in (1, 2, 4, 8) and not values.dtype.hasobject


def words(values: Array) -> Array:
    """The same memory as unsigned integers; a copy only if it is not contiguous."""
    return np.ascontiguousarray(values).view(f"u{values.itemsize}")


def look_up(table: Array, places: Array) -> Array:
    """`table[places]` for places that are known to be inside it. NumPy would widen 32-bit ones first."""
    if places.itemsize != 4:
        return table.take(places)
    found = np.empty(len(places), table.dtype)
    route_kernels.take(words(table), words(places), words(found))
    return found


def to_ordered(values: Array) -> Array:
    """Numbers or times as int64 in the same order. Values that are already int64 are not copied."""
    if values.dtype.kind == "f":
        bits = (values.astype(np.float64, copy=False) + 0.0).view(np.int64)  # adding 0 turns -0 into 0
        return np.bitwise_xor(bits, _MAGNITUDE, out=bits, where=bits < 0)
    if values.dtype == np.uint64:
        return values.view(np.int64) ^ _SIGN
    if values.dtype.kind in "mM":
        values = values.view(np.int64)
    return np.ascontiguousarray(values.astype(np.int64, casting="safe", copy=False))


def from_ordered(keys: Array, dtype: np.dtype) -> Array:
    """The inverse of `to_ordered`. It may overwrite `keys`."""
    if dtype.kind == "f":
        np.bitwise_xor(keys, _MAGNITUDE, out=keys, where=keys < 0)
        return keys.view(np.float64).astype(dtype, copy=False)
    if dtype == np.uint64:
        keys ^= _SIGN
    return keys.view(dtype) if dtype.itemsize == 8 else keys.astype(dtype)


def scrambled(numbers: Array) -> Array:
    """A non-negative hash of each number, used to place samples so that periodic input does not alias."""
    mixed = numbers.astype(np.uint64)
    for _ in range(2):
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return mixed.view(np.int64) & _MAGNITUDE
