"""An answer with a value for each of this rank's rows, which need not be in memory all at once."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

PerRow = NDArray[Any] | Callable[[], Iterator[NDArray[Any]]]
"""An array, or a function that yields it in pieces and may be called repeatedly."""


def pieces_of(values: PerRow) -> Iterator[NDArray[Any]]:
    return values() if callable(values) else iter([values])


def count_chosen(chosen: PerRow) -> int:
    return sum(int(np.count_nonzero(piece)) for piece in pieces_of(chosen))


def taker(values: PerRow, dtype: type) -> Callable[[int], NDArray[Any]]:
    """A function that takes a count, and returns the values of that many next rows."""
    pieces = pieces_of(values)
    rest: NDArray[Any] = np.empty(0, dtype)

    def take(count: int) -> NDArray[Any]:
        nonlocal rest
        taken = []
        while len(rest) < count:
            taken.append(rest)
            count -= len(rest)
            rest = next(pieces)
        last, rest = rest[:count], rest[count:]
        return np.ascontiguousarray(np.concatenate([*taken, last]) if any(map(len, taken)) else last, dtype)

    return take
