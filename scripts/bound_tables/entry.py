"""One row of the table of bounds."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pram.machine import Machine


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
    largest: int = 20  # the greatest exponent of n
    note: str = ""  # why a bound is missed
    misses: tuple[str, ...] = ()  # "time" or "work", if analysis says so, however flat the counts look
