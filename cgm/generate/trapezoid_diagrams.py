"""Sparse trapezoid diagrams, among them a connected one whose answers are known at any size."""

from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

import numpy as np

from cgm.generate.arguments import choose, row_numbers
from cgm.generate.randomness import Integers, draw, shuffle

WIDTH = 10  # of the strip that one trapezoid, or one joint of a chain, occupies


class TrapezoidColumns(NamedTuple):
    """Trapezoids with top side [a, b] and bottom side [c, d]."""

    a: Integers
    b: Integers
    c: Integers
    d: Integers


def _random(n: int, seed: int, place: Integers) -> TrapezoidColumns:
    a, c = (WIDTH * place + draw(seed, stream, place, 3 * WIDTH) for stream in (0, 1))
    top, bottom = (draw(seed, stream, place, 2 * WIDTH) for stream in (2, 3))
    return TrapezoidColumns(a, a + top, c, c + bottom)


def _permutation(n: int, seed: int, place: Integers) -> TrapezoidColumns:
    top = WIDTH * place
    bottom = top + draw(seed, 0, place, 8 * WIDTH)
    return TrapezoidColumns(top, top.copy(), bottom, bottom.copy())


# A chain is a row of link trapezoids with a joint between each two. A joint says where one link
# ends and the next begins, and may add segments. Every pair below is (top, bottom).
_PLAIN, _LEAF, _TRIANGLE, _DIAMOND, _SQUARE, _CROSS = range(6)
_LINK_ENDS = np.array([(5, 5), (5, 5), (5, 5), (3, 3), (5, 2), (2, 2)])
_LINK_BEGINS = np.array([(4, 4), (4, 4), (3, 3), (6, 6), (4, 7), (7, 7)])
_SEGMENT_JOINTS = np.array([_LEAF, _TRIANGLE, _DIAMOND, _DIAMOND, _SQUARE, _SQUARE, _CROSS, _CROSS])
_SEGMENTS = np.array([(2, 2), (4, 4), (1, 7), (2, 8), (1, 5), (8, 4), (5, 1), (4, 8)])
_KINDS = len(_LINK_ENDS)


def _chain(n: int, seed: int, place: Integers) -> TrapezoidColumns:
    """One plain joint, then periods that hold each kind of joint once, then plain joints again."""
    periods = max(n - 3, 0) // (_KINDS + len(_SEGMENTS))
    links = n - periods * len(_SEGMENTS)
    orders = np.array(list(permutations(range(_KINDS))))

    def order_of(period: Integers) -> Integers:
        return draw(seed, 0, period, len(orders))

    def kind_of(joint: Integers) -> Integers:
        period, turn = np.divmod(joint - 1, _KINDS)
        return np.where((period >= 0) & (period < periods), orders[order_of(period), turn], _PLAIN)

    def locate(joint: Integers, pairs: Integers) -> Integers:
        upside_down = draw(seed, 1, joint, 2).astype(bool)
        return WIDTH * (joint + 1) + np.where(upside_down, pairs.T[::-1], pairs.T)

    period, which = np.divmod(place - links, len(_SEGMENTS))
    turn = np.argsort(orders)[order_of(period), _SEGMENT_JOINTS[which]]
    segment = locate(1 + _KINDS * period + turn, _SEGMENTS[which])
    a, c = np.where(place < links, locate(place - 1, _LINK_BEGINS[kind_of(place - 1)]), segment)
    b, d = np.where(place < links, locate(place, _LINK_ENDS[kind_of(place)]), segment)
    return TrapezoidColumns(a, b, c, d)


SHAPES: dict[str, Callable[[int, int, Integers], TrapezoidColumns]] = {
    "random": _random,
    "chain": _chain,
    "permutation": _permutation,
}


def trapezoids(
    n: int, shape: str = "random", *, seed: int = 0, rows: range | None = None
) -> TrapezoidColumns:
    """Generate n trapezoids, or a range of those rows, in shuffled order.

    Args:
        n: The number of rows of the whole input.
        shape: `random`, a strip with tied corners and many components; `permutation`, segments
            only; or `chain`, a connected graph of paths, leaves, triangles and 4-cycles. With
            n >= 3 and p = (n - 3) // 14, a chain has n - 6p - 2 cut vertices and n - 8p - 1
            bridges.
        seed: The same seed gives the same rows.
        rows: The rows to generate; all by default.

    Returns:
        The arrays `a`, `b`, `c` and `d`: each top side is [a, b], and each bottom side [c, d].

    Raises:
        InputError: An argument is out of range.

    Examples:
        >>> sorted(trapezoids(3, "chain").a.tolist())
        [4, 14, 24]
    """
    build = choose("shape", shape, SHAPES)
    return build(n, seed, shuffle(seed, n, row_numbers(n, rows)))
