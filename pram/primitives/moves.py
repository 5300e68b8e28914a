"""Moving whole arrays in one step."""

from __future__ import annotations

from typing import Any

import numpy as np

from pram.machine import Shared, when
from pram.primitives.fields import Fields, allocate, arrays_of, read, shaped_like, write


def copy(values: Fields, *, reverse: bool = False) -> Fields:
    """Return a copy of `values`, in reverse order if `reverse` is set. One step."""
    arrays = arrays_of(values)
    n, copies = len(arrays[0]), allocate(arrays, len(arrays[0]))
    with arrays[0].machine.pardo(n) as i:
        write(copies, i, read(arrays, n - 1 - i if reverse else i))
    return shaped_like(values, copies)


def gather(values: Fields, addresses: Shared) -> Fields:
    """Return `values[addresses[i]]` for each i. One step; on EREW no address may repeat."""
    arrays = arrays_of(values)
    gathered = allocate(arrays, len(addresses))
    with addresses.machine.pardo(len(addresses)) as i:
        write(gathered, i, read(arrays, addresses[i]))
    return shaped_like(values, gathered)


def concatenate(first: Fields, second: Fields) -> Fields:
    """Return `first` followed by `second`, in the wider of their types. One step.

    Signed integers with uint64 give 64 bits with the signedness of `first`, and may overflow.
    """
    heads, tails = arrays_of(first), arrays_of(second)
    split = len(heads[0])
    joined = tuple(
        head.machine.array(split + len(tail), _common_type(head, tail), name=head.name)
        for head, tail in zip(heads, tails, strict=True)
    )
    with heads[0].machine.pardo(len(joined[0])) as i:
        with when(i < split):
            write(joined, i, read(heads, i))
        with when(i >= split):
            write(joined, i, read(tails, i - split))
    return shaped_like(first, joined)


def _common_type(head: Shared, tail: Shared) -> np.dtype[Any]:
    """Widen as NumPy does, but never from integers to floats, which would round them."""
    common = np.promote_types(head.dtype, tail.dtype)
    if common.kind != "f" or head.dtype.kind == "f":
        return common
    return head.dtype if tail.dtype.kind == "f" else np.dtype(f"{head.dtype.kind}8")
