"""Checks of the arguments that all generators share."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from cgm.errors import InputError
from cgm.generate.randomness import Integers

T = TypeVar("T")

MOST_ROWS = 10**12  # keeps every coordinate within 64 bits


def row_numbers(n: int, rows: range | None) -> Integers:
    """Return the numbers of the wanted rows, among n; all of them by default."""
    if not 0 <= n <= MOST_ROWS:
        raise InputError(f"the number of rows must be between 0 and {MOST_ROWS:,}, not {n:,}")
    if rows is None:
        rows = range(n)
    if rows and not (0 <= rows[0] < n and 0 <= rows[-1] < n):
        raise InputError(f"{rows} reaches outside the {n:,} rows")
    return np.arange(rows.start, rows.stop, rows.step, dtype=np.int64)


def choose(what: str, name: str, choices: Mapping[str, T]) -> T:
    """Look a name up, or raise an error that lists the valid names."""
    if name not in choices:
        raise InputError(f"unknown {what} {name!r}; choose from {', '.join(choices)}")
    return choices[name]
