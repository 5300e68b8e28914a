"""Intervals, in the shapes that stress a distributed algorithm in different ways."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.generate.arguments import choose, row_numbers
from cgm.generate.randomness import Integers, draw, shuffle

SPACING = 600  # mean distance between starts: 10^7 rows in 24 groups span 2.5e8, as a genome does
HEAVIEST = 100
DEEPEST = 10**9
EPOCH = 1_704_067_200 * 10**9  # 2024-01-01, in nanoseconds
TICK = 1_000_003  # nanoseconds per unit; prime, so that every digit of a timestamp matters

_GROUP, _START, _LENGTH, _WEIGHT = range(4)  # the random streams


class IntervalColumns(NamedTuple):
    """Half-open intervals. Groups count from 0; `weight` is None unless it was asked for."""

    start: NDArray[Any]
    end: NDArray[Any]
    group: Integers
    weight: Integers | None


class _Plan(NamedTuple):
    n: int
    seed: int
    groups: int
    depth: float

    @property
    def per_group(self) -> int:
        return max(-(-self.n // self.groups), 1)

    @property
    def longest(self) -> int:
        return max(round(2 * self.depth * SPACING), 1)

    @property
    def extent(self) -> int:
        """A bound on every coordinate."""
        return (self.per_group + 1) * SPACING + self.longest

    def lengths(self, rows: Integers) -> Integers:
        return 1 + draw(self.seed, _LENGTH, rows, self.longest)

    def assign(self, rows: Integers) -> tuple[Integers, Integers]:
        """Give each row a group and a place in it that no other row has, in shuffled order."""
        place, group = np.divmod(shuffle(self.seed, self.n, rows), self.groups)
        return group, place


_Shape = tuple[Integers, Integers, Integers]  # group, start, end


def _random(plan: _Plan, rows: Integers) -> _Shape:
    start = draw(plan.seed, _START, rows, plan.per_group * SPACING)
    return draw(plan.seed, _GROUP, rows, plan.groups), start, start + plan.lengths(rows)


def _sorted(plan: _Plan, rows: Integers) -> _Shape:
    group, place = np.divmod(rows, plan.per_group)
    start = place * SPACING + draw(plan.seed, _START, rows, SPACING)
    return group, start, start + plan.lengths(rows)


def _chain(plan: _Plan, rows: Integers) -> _Shape:
    group, place = plan.assign(rows)
    return group, place * SPACING, place * SPACING + 3 * SPACING // 2


def _nested(plan: _Plan, rows: Integers) -> _Shape:
    group, place = plan.assign(rows)
    margin = place * (SPACING // 2)
    return group, margin, plan.per_group * SPACING - margin


def _equal(plan: _Plan, rows: Integers) -> _Shape:
    return rows % plan.groups, np.zeros_like(rows), np.full_like(rows, SPACING)


def _umbrella(plan: _Plan, rows: Integers) -> _Shape:
    group, place = plan.assign(rows)
    start = place * SPACING
    return group, start, np.where(place == 0, plan.per_group * SPACING, start + SPACING // 2)


SHAPES: dict[str, Callable[[_Plan, Integers], _Shape]] = {
    "random": _random,
    "sorted": _sorted,
    "chain": _chain,
    "nested": _nested,
    "equal": _equal,
    "umbrella": _umbrella,
}
COORDINATES: dict[str, Callable[[Integers], NDArray[Any]]] = {
    "integer": lambda units: units,
    "float": lambda units: units / 7,  # sevenths fill the mantissa
    "timestamp": lambda units: (EPOCH + units * TICK).view("datetime64[ns]"),
}


def intervals(
    n: int,
    shape: str = "random",
    *,
    seed: int = 0,
    groups: int = 1,
    depth: float = 1.5,
    weights: bool = False,
    coordinates: str = "integer",
    rows: range | None = None,
) -> IntervalColumns:
    """Generate n half-open intervals, or a range of those rows, using memory only for the rows returned.

    Args:
        n: The number of rows of the whole input.
        shape: What each group looks like. `random`: uniform starts and lengths. `sorted`: random
            lengths, in order of group and start. `chain`: a path. `nested`: each inside the one
            before. `equal`: all the same. `umbrella`: one interval over disjoint others, a star.
        seed: The same seed gives the same rows.
        groups: The number of groups, such as chromosomes.
        depth: The mean number of intervals over a point, for `random` and `sorted`.
        weights: Whether to draw a weight from 1 to 100 for each row.
        coordinates: `integer`, `float` or `timestamp` (nanoseconds). The graph is the same.
        rows: The rows to generate; all by default.

    Returns:
        The arrays `start`, `end`, `group` (from 0) and `weight` (None without `weights`).

    Raises:
        InputError: An argument is out of range.

    Examples:
        >>> sorted(intervals(3, "chain").start.tolist())
        [0, 600, 1200]
    """
    build, convert = choose("shape", shape, SHAPES), choose("coordinates", coordinates, COORDINATES)
    numbers = row_numbers(n, rows)
    if not 1 <= groups < 2**63:
        raise InputError(f"the number of groups must be positive and fit 64 bits, not {groups}")
    if not 0 < depth <= DEEPEST:
        raise InputError(f"the depth must be above 0 and at most {DEEPEST:,}, not {depth}")
    plan = _Plan(n, seed, groups, depth)
    if coordinates == "timestamp" and EPOCH + plan.extent * TICK >= 2**63:
        raise InputError("these timestamps would pass the year 2262; use more groups or fewer rows")
    group, start, end = build(plan, numbers)
    weight = 1 + draw(seed, _WEIGHT, numbers, HEAVIEST) if weights else None
    return IntervalColumns(convert(start), convert(end), group, weight)
