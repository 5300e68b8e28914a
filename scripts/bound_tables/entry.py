"""One row of the table of bounds."""

from collections.abc import Callable
from math import log2
from typing import Any, NamedTuple

from pram.machine import Machine

BOUNDS: dict[str, Callable[[float], float]] = {
    "log log n": lambda n: log2(log2(n)),
    "log n": log2,
    "log² n": lambda n: log2(n) ** 2,
    "log³ n": lambda n: log2(n) ** 3,
    "n": lambda n: n,
    "n log n": lambda n: n * log2(n),
    "n log² n": lambda n: n * log2(n) ** 2,
    "n log³ n": lambda n: n * log2(n) ** 3,
}


class Entry(NamedTuple):
    """An algorithm, and the bounds by which its counts are divided."""

    name: str
    paper: str
    model: str
    claim: str  # the paper's bound, in words
    solve: Callable[[Machine, Any], object]
    make: Callable[[int], tuple[Any, int]]  # an input of n items, and its size, such as n + m
    time: str = "log n"
    work: str = "n"
    exponents: range = range(9, 21)  # of n
    note: str = ""  # printed below the table; does not affect the verdict
