"""Proper chord diagrams: all ends are distinct, and no chord lies inside another."""

from typing import NamedTuple

from cgm.generate.arguments import choose, row_numbers
from cgm.generate.randomness import Integers, draw, shuffle

SLOT = 16  # chord i starts in slot i and ends a slot and a half later, give or take the jitter
JITTER = {"random": SLOT, "chain": 1}


class ChordColumns(NamedTuple):
    """The two ends of each chord, with a < b."""

    a: Integers
    b: Integers


def chords(n: int, shape: str = "random", *, seed: int = 0, rows: range | None = None) -> ChordColumns:
    """Generate n chords of a proper circle graph, or a range of those rows, in shuffled order.

    Args:
        n: The number of rows of the whole input.
        shape: `random`, with many components, or `chain`, a path.
        seed: The same seed gives the same rows.
        rows: The rows to generate; all by default.

    Returns:
        The arrays `a` and `b` of the chords' ends, with a < b.

    Raises:
        InputError: An argument is out of range.

    Examples:
        >>> sorted(zip(*(column.tolist() for column in chords(3, "chain"))))
        [(0, 49), (32, 81), (64, 113)]
    """
    jitter = choose("shape", shape, JITTER)
    place = shuffle(seed, n, row_numbers(n, rows))
    a = place * SLOT + draw(seed, 0, place, jitter)
    b = place * SLOT + draw(seed, 1, place, jitter) + 3 * SLOT // 2
    return ChordColumns(2 * a, 2 * b + 1)  # even and odd, so no end is shared
