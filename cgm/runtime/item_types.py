"""What the ranks' arrays hold. Bytes travel untyped, so a collective first makes sure that they agree."""

import zlib
from collections.abc import Iterable

import numpy as np

from cgm.errors import InputError
from cgm.runtime.transport import Array

ItemType = tuple[str, tuple[int, ...]]
"""The dtype and the shape of an array's items."""

MARK_BITS = 22


def item_types(arrays: Iterable[Array]) -> set[ItemType]:
    """An empty array has no say: `np.array([])` is float, whatever the other ranks hold."""
    return {(array.dtype.str, array.shape[1:]) for array in arrays if len(array)}


def mark_of(columns: list[set[ItemType]]) -> int:
    """A hash of some columns' types, small enough to travel in a count. It is 0 only if they are empty."""
    if not any(columns):
        return 0
    return 1 + zlib.crc32(repr([*map(sorted, columns)]).encode()) % ((1 << MARK_BITS) - 1)


def common_type(types: set[ItemType]) -> np.dtype:
    """The dtype that holds items of all these types, of which there is at least one."""
    dtypes = [np.dtype(name) for name, _ in types]
    kinds = {dtype.kind for dtype in dtypes}
    if len({shape for _, shape in types}) == 1 and (len(kinds) == 1 or kinds <= set("biufc")):
        common = np.result_type(*dtypes)
        if common.kind in kinds and (common.kind != "V" or len(dtypes) == 1):  # not int64 with uint64
            return common
    raise mismatch(types)


def mismatch(types: set[ItemType]) -> InputError:
    names = sorted(f"{np.dtype(name)}{list(shape) or ''}" for name, shape in types)
    return InputError(
        f"the ranks passed arrays of different types to one collective: {' and '.join(names)}; "
        "convert them to one type with astype()"
    )


def in_type(array: Array, types: set[ItemType]) -> Array:
    """The array in the common type of `types`, which include its own unless it is empty."""
    if not types or types == {(array.dtype.str, array.shape[1:])}:
        return array
    dtype = common_type(types)
    return array.astype(dtype) if len(array) else np.empty((0, *min(types)[1]), dtype)
