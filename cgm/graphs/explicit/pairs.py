"""What graphs and hypergraphs share: checked pairs of numbers, in lexicographic order."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cgm.errors import InputError
from cgm.runtime import Blocks, Comm, shift, sort

MOST_VERTICES = 10**8
"""The maximum number of vertices or hyperedges. Each takes memory, even if no pair mentions it."""

Numbers = NDArray[np.int64]
Namer = Callable[[Sequence[int]], list[str]]
"""Collective: the names by which the user knows some vertices or hyperedges."""


class Memberships(NamedTuple):
    """This rank's part of a sorted list of distinct pairs: `item` is in the list of `owner`."""

    owner: NDArray[np.int32]
    item: NDArray[np.int32]


def by_number(numbers: Sequence[int]) -> list[str]:
    return [str(number) for number in numbers]


def by_label(labels: Sequence[Any]) -> Namer:
    return lambda numbers: [str(labels[number]) for number in numbers]


def columns(comm: Comm, **given: ArrayLike) -> list[Numbers]:
    """The arguments as 1-D integer arrays of equal length."""
    with comm.agreeing():
        arrays = {name: np.asarray(values) for name, values in given.items()}
        for name, array in arrays.items():
            if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
                raise InputError(
                    f"{name} must be a 1-D array of integers, not {array.dtype} of shape {array.shape}"
                )
        if len({len(array) for array in arrays.values()}) > 1:
            lengths = " and ".join(f"{name} has {len(array)}" for name, array in arrays.items())
            raise InputError(f"the columns differ in length: {lengths}")
    return [array.astype(np.int64, copy=False) for array in arrays.values()]


def count_of(comm: Comm, noun: str, count: int | None, *numbers: Numbers) -> int:
    """How many things the numbers refer to: `count`, or else one more than the largest."""
    if len(set(comm.all_gather(count))) > 1:
        raise InputError(f"the ranks disagree on the {noun} count")
    if count is not None and not (isinstance(count, int | np.integer) and 0 <= count <= MOST_VERTICES):
        raise InputError(f"the {noun} count must be an integer from 0 to {MOST_VERTICES:,}, not {count!r}")
    bound = MOST_VERTICES if count is None else int(count)
    rows = Blocks.of(comm, len(numbers[0]))
    with comm.agreeing():
        outside = np.array([(column < 0) | (column >= bound) for column in numbers])
        if outside.any():
            row = int(outside.any(axis=0).argmax())
            number = numbers[int(outside[:, row].argmax())][row]
            raise InputError(f"{noun} {number} is outside range({bound})", [rows.start + row])
    return comm.max(max(int(column.max(initial=-1)) for column in numbers)) + 1 if count is None else bound


def sorted_pairs(comm: Comm, owner: NDArray[Any], item: NDArray[Any]) -> Memberships:
    """Sort the pairs over the ranks, and keep one of each."""
    keys = sort(comm, owner.astype(np.int64, copy=False) << 32 | item).keys
    keys = keys[keys != shift(comm, keys, 1, fill=-1)]
    return Memberships((keys >> 32).astype(np.int32), keys.astype(np.int32))
