"""Dominating sets: plain, connected and total."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cgm import interval
from cgm.graphs.intervals import Intervals
from cgm.runtime import Blocks, fetch, prefix, shift
from cgm.runtime.transport import Array
from cgm.verify import kernels
from cgm.verify.claims import certify, count_true, mask_of, not_optimal
from cgm.verify.line import IntervalLine, tail
from cgm.wording import count


def dominating_set(intervals: Intervals, chosen: ArrayLike) -> str:
    """Prove that every row is chosen or meets a chosen row, and that no such set is smaller.

    The witness is a set of as many rows as were chosen, such that no row meets two of them.

    Examples:
        >>> dominating_set(Intervals([0, 1, 4], [2, 5, 6]), [False, True, False]).split(", ")[0]
        'Every row is chosen or meets a chosen row'
    """
    line, order = IntervalLine.of(intervals), intervals.by_right
    chosen = order.forward(mask_of(intervals.rows, chosen))
    _require_domination(line, chosen)
    size, solve = count_true(line.comm, chosen), interval.dominating_set
    certify(size, partial(_far_apart, line), chosen, lambda: order.forward(solve(intervals)))
    return (
        "Every row is chosen or meets a chosen row, and no row meets two of "
        f"{count(size, 'witness row')}, so no such set is smaller."
    )


def connected_dominating_set(intervals: Intervals, chosen: ArrayLike) -> str:
    """Prove that the chosen rows are a minimum connected dominating set of each component.

    Such rows must span their component from its first end to its last start. The witness is one point of that
    stretch per chosen row, such that no row contains two.

    Examples:
        >>> connected_dominating_set(Intervals([0, 1, 4], [2, 5, 6]), [False, True, False]).split("; ")[0]
        'The chosen rows dominate each component and are connected in it'
    """
    line, order = IntervalLine.of(intervals), intervals.by_right
    chosen = order.forward(mask_of(intervals.rows, chosen))
    _require_domination(line, chosen)
    members = line.subset(chosen)
    members.require(
        _whole_runs(line, chosen, members), "the chosen rows of a component are disconnected after this one"
    )
    size, solve = members.blocks.total, interval.connected_dominating_set
    certify(size, partial(_stepping_stones, line), chosen, lambda: order.forward(solve(intervals)))
    return (
        "The chosen rows dominate each component and are connected in it; any such set needs "
        f"a separate row for each of {count(size, 'witness point')}, so none is smaller."
    )


def total_dominating_set(intervals: Intervals, chosen: ArrayLike, skip_isolated: bool = False) -> str:
    """Prove that every row meets a chosen row other than itself, and that no such set is smaller.

    This problem has no witness made of points or rows: a triangle needs two vertices, though any two of
    its neighbourhoods meet. So the bound is an induction on how far c chosen rows can reach, which
    passes from rank to rank in up to p rounds.

    Examples:
        >>> total_dominating_set(Intervals([0, 1, 4], [2, 5, 6]), [False, True, True]).split(", ")[0]
        'Every row meets a chosen row other than itself'
    """
    line = IntervalLine.of(intervals)
    chosen = intervals.by_right.forward(mask_of(intervals.rows, chosen))
    size = count_true(line.comm, chosen)
    if skip_isolated:
        linked = ~(line.ends & shift(line.comm, line.ends, 1, True))
        line, chosen = line.subset(linked), chosen[linked]
    line.require(line.meets_earlier(chosen) | line.meets_later(chosen), "this row meets no other chosen row")
    if (needed := _fewest_total(line)) != size:
        raise not_optimal(size, needed)
    return (
        f"Every row {'with a neighbour ' * skip_isolated}meets a chosen row other than itself, and an "
        f"induction on how far each number of rows can reach shows that it takes {size:,}."
    )


def _require_domination(line: IntervalLine, chosen: Array) -> None:
    dominated = chosen | line.meets_earlier(chosen) | line.meets_later(chosen)
    line.require(dominated, "this row is not chosen and meets no chosen row")


def _far_apart(line: IntervalLine, chosen: Array) -> int | None:
    """Take the first row, and the first after each chosen one. Count them if no row meets two."""
    witnesses = shift(line.comm, line.first_after(line.right[chosen]), 1, 0)
    if count_true(line.comm, witnesses == line.blocks.total):
        return None
    left, right = fetch(line.blocks, witnesses, line.left, line.right)
    found = Blocks.of(line.comm, len(witnesses))
    apart = line.reach(right) < shift(line.comm, left, -1, 0)
    apart[tail(found, 1)] = True
    return None if count_true(line.comm, ~apart) else found.total


def _whole_runs(line: IntervalLine, chosen: Array, members: IntervalLine) -> Array:
    """Whether each member has a later member as its neighbour, or is the last member of its component."""
    component = prefix(line.comm, line.ends, exclusive=True)[chosen]
    return ~members.ends | (component != shift(line.comm, component, -1, -1))


def _stepping_stones(line: IntervalLine, chosen: Array) -> int | None:
    """Give each chosen row a point that must be covered, and count them if no row covers two.

    The points lie just after the component's first right end, and just after each chosen row but the
    last. A component with one chosen row needs no point, since it must have at least one.
    """
    comm = line.comm
    component = prefix(comm, line.ends, exclusive=True)[chosen]
    first, last = (component != shift(comm, component, by, -1) for by in (1, -1))
    heads = shift(comm, line.ends, 1, True)
    (first_end,) = fetch(Blocks.of(comm, int(heads.sum())), component, line.right[heads])
    (last_start,) = fetch(Blocks.of(comm, int(line.ends.sum())), component, line.latest_start[line.ends])

    points = np.where(first, first_end, shift(comm, line.right[chosen], 1, 0))
    needed = (points < last_start) | (first & last)
    apart = last | (line.reach(points) <= shift(comm, points, -1, 0))
    return None if count_true(comm, ~(needed & apart)) else comm.sum(len(points))


def _fewest_total(line: IntervalLine) -> int:
    """The first c for which F[c], the furthest that c chosen rows can reach, leaves no row beyond it.

    The last of c rows meets an earlier one, or forms a pair with the one before it, which then meets the
    first row that the others leave: F[c] = max(extend(F[c - 1]), pair(F[c - 2])).
    """
    comm, blocks = line.comm, line.blocks
    if not blocks.total:
        return 0
    extend, after = line.last_started(line.right), line.first_after(line.right)
    goal = blocks.total - count_true(comm, after == blocks.total)
    twice = line.at(extend, extend)
    pair = line.at(np.minimum(after, blocks.total - 1, out=after), twice)

    first_pair = int(line.at(np.zeros(1, np.int64), twice)[0])
    state = np.array([2, first_pair, first_pair])  # c, F[c] and pair(F[c - 1])
    while state[1] < goal:
        holder = int(blocks.owner(state[1]))
        if holder == comm.rank:
            kernels.advance_reach(extend, pair, blocks.start, min(goal, blocks.stop), state)
        state = comm.broadcast(state, holder)
    return int(state[0])
