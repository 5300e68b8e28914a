"""Nearest smaller values on a common CRCW PRAM: O(log log n) time, O(n) work.

Berkman, Schieber and Vishkin, "Optimal doubly logarithmic parallel algorithms based on
finding all nearest smaller values", J. Algorithms 14, 1993.

Their reduction: cut the array into groups and find the left and right matches of the
groups' minima. If a cell and its match have whole groups between them, and k has the least
minimum of these, then the two lie in the groups that match k. So three pairs of groups for
each k hold every match: (k, k), (k, k + 1) and (left[k], right[k]).

Here the reduction is applied at each level of a tree of doubly logarithmic height. The lowest
groups have log log n cells, and one processor merges each pair. Above them there are
enough processors to solve each pair in constant time.

Among equal values the leftmost counts as smallest: a right match is strictly smaller, and a left
match smaller or equal.
"""

from __future__ import annotations

from collections.abc import Callable
from math import isqrt

from pram.machine import Register, Shared, when, where
from pram.primitives.fields import NIL, log_length
from pram.primitives.moves import copy
from pram.primitives.smaller_blocks import last_of_block, solve_blocks


def right_matches_crcw(values: Shared) -> Shared:
    """Return the address of each cell's right match, or NIL."""
    machine, n = values.machine, len(values)
    size = max(2, log_length(log_length(n)))

    # 1. Solve the pairs (k, k), and 2. the same problem on the minima.
    local, minima = solve_blocks(values, size)
    left, right = _both_matches(minima, spare=1)

    # 3. In the other pairs, merge the unmatched cells of one block with the other block.
    def start(pair: Register) -> tuple[Register, ...]:
        k, adjacent = pair // 2, pair % 2 == 0
        i, j = where(adjacent, k, left[k]), where(adjacent, k + 1, right[k])
        exists = (i != NIL) & (j != NIL) & (j < len(minima))
        first = where(exists, i * size, n)
        return last_of_block(i, size, n), first, j * size, last_of_block(j, size, n), minima[k]

    asker, first, answer, last, between = machine.tabulate(2 * len(minima), start)
    match = copy(local)
    for _ in range(2 * size - 1):
        with machine.pardo(len(asker)) as pair:
            x, y = asker[pair], answer[pair]
            with when((x >= first[pair]) & (y <= last[pair])):
                value = values[x]
                is_ours = (local[x] == NIL) & ((pair & 1 == 0) | (value <= between[pair]))
                found = is_ours & (values[y] < value)
                with when(found):
                    match[x] = y
                asker[pair], answer[pair] = x - (found | ~is_ours), y + (is_ours & ~found)
    return match


def _both_matches(values: Shared, spare: int) -> tuple[Shared, Shared]:
    """Return the left and right matches, with O(`spare`) processors for each cell.

    Groups of sqrt(spare) cells take O(1) steps, and leave spare^1.5 processors for each of
    their minima. Hence the recursion is O(log log n) deep.
    """
    machine, n = values.machine, len(values)
    left, right = machine.tabulate(n, lambda i: (0 * i + NIL, 0 * i + NIL), "match")
    if n <= 1:
        return left, right
    size = min(n, max(2, isqrt(spare)))
    minima = _group_minima(values, size)
    group_left, group_right = _both_matches(minima, spare * size)

    def settle(groups: Callable[[Register], tuple[Register, Register]], *, apart: bool = False) -> None:
        """Match the cells of the two `groups(k)`, for all k: two match unless a third hides them."""

        def cells(pair: Register) -> tuple[Register, Register, Register]:
            i, j = groups(pair // size**2)
            x, y = i * size + pair // size % size, j * size + pair % size
            return x, y, (x >= 0) & (x < y) & (y < n)

        hidden = machine.array(len(minima) * size**2, bool, name="hidden")
        with machine.pardo(len(hidden) * size) as t:
            pair, offset = t // size, t % size
            x, y, exist = cells(pair)
            with when(exist):
                at_x, at_y = values[x], values[y]
                hides = _hides(minima[pair // size**2], at_x, at_y) if apart else ~exist
                for z in (x - x % size + offset, y - y % size + offset):
                    hides = hides | ((x < z) & (z < y) & _hides(values.get(z, 0), at_x, at_y))
                with when(hides):
                    hidden[pair] = True

        with machine.pardo(len(hidden)) as pair:
            x, y, exist = cells(pair)
            with when(exist & ~hidden[pair]):
                falls = values[y] < values[x]
                with when(falls):
                    right[x] = y
                with when(~falls):
                    left[y] = x

    settle(lambda k: (k, k))
    settle(lambda k: (k, k + 1))
    settle(lambda k: (group_left[k], group_right[k]), apart=True)
    return left, right


def _hides(middle: Register, left: Register, right: Register) -> Register:
    """Return whether a value between two others counts as smaller than either."""
    return (middle < left) | (middle <= right)


def _group_minima(values: Shared, size: int) -> Shared:
    """Return the minimum of each group, in two steps, by comparing all its pairs."""
    machine, n = values.machine, len(values)
    beaten = machine.array(n, bool, name="beaten")
    with machine.pardo(n * size) as t:
        x = t // size
        y = x - x % size + t % size
        own = values[x]
        other = values.get(y, own)
        with when(where(y < x, other <= own, other < own)):
            beaten[x] = True
    minima = machine.array(-(-n // size), values.dtype, name="minima")
    with machine.pardo(n) as x, when(~beaten[x]):
        minima[x // size] = values[x]
    return minima
