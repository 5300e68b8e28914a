"""Optimal schedules. The witness is a set of prices for the heaviest, and the greedy schedule for tracks."""

import numpy as np
from numpy.typing import ArrayLike

from cgm import interval
from cgm.errors import WrongAnswer
from cgm.graphs.intervals import Intervals
from cgm.interval.exact_sums import Digits
from cgm.interval.schedules import gains
from cgm.interval.terms import in_own_terms
from cgm.runtime import Blocks, fetch, prefix, search_sorted
from cgm.runtime.transport import Array
from cgm.verify.claims import certify, count_true, mask_of, not_optimal
from cgm.verify.line import IntervalLine
from cgm.verify.packing import independent_set
from cgm.wording import count, number


@in_own_terms
def heaviest_independent_set(intervals: Intervals, chosen: ArrayLike) -> str:
    """Prove that no two chosen rows meet, and that no such set is heavier.

    The witness gives each right end a price, such that no row weighs more than the prices of the ends that it
    contains. Rows that do not meet share no point, so their weight is at most the sum of all prices. The
    solver proposes the prices, and they are checked here.

    Examples:
        >>> heaviest_independent_set(Intervals([0, 1], [2, 5], weight=[3, 4]), [False, True]).split(", ")[1]
        'and prices on points that total 4 cover the weight of every row'
    """
    if intervals.weight is None:
        return independent_set(intervals, chosen)
    comm, line, order = intervals.comm, IntervalLine.of(intervals), intervals.by_right
    by_row = mask_of(intervals.rows, chosen)
    chosen = order.forward(by_row)
    members = line.subset(chosen)
    members.require(members.ends, "this chosen row meets another")

    digits = Digits(intervals.rows, intervals.weight)
    prices, weights = gains(intervals, digits).T, [*digits.split(order.forward(intervals.weight))]
    first_held = order.by_left.back(search_sorted(comm, line.right, order.by_left.keys))
    before = (prefix(comm, np.ascontiguousarray(price), exclusive=True) for price in prices)
    margins = [
        paid + price - line.at(first_held, paid) - w for paid, price, w in zip(before, prices, weights)
    ]
    if count_true(comm, (digits.carry(margins)[0] < 0) | (prices < 0).any(axis=0)):
        raise WrongAnswer("the answer is feasible, but no witness was found that it is optimal")

    totals = comm.sum(np.array([[price.sum(), w.sum(where=chosen)] for price, w in zip(prices, weights)]))
    totals = np.array(digits.carry([*totals]))
    best, weight = digits.join([*totals]).tolist()
    if (totals[:, 0] != totals[:, 1]).any():
        raise not_optimal(weight, best)
    return (
        f"No two chosen rows meet, and prices on points that total {number(best)} cover the weight of "
        "every row, so no such set is heavier."
    )


def most_on_tracks(intervals: Intervals, chosen: ArrayLike, tracks: int) -> str:
    """Prove that at most `tracks` chosen rows share a point, and that no such set is larger.

    The witness is an equally large set that omits a row only where rows that end earlier fill all tracks.
    That is the greedy schedule, which is optimal.

    Examples:
        >>> most_on_tracks(Intervals([0, 1, 1], [2, 5, 6]), [True, False, True], 2)
        'The chosen rows fit on 2 tracks and are as many as the greedy schedule, which is optimal.'
    """
    comm, line, order = intervals.comm, IntervalLine.of(intervals), intervals.by_right
    chosen = order.forward(mask_of(intervals.rows, chosen))
    members = line.subset(chosen)
    members.require(members.depths() <= tracks, "too many chosen rows share a point of this one")

    def greedy(taken: Array) -> int | None:
        kept = line.subset(taken)
        depths = kept.depths()
        points = kept.right[depths == tracks]
        # A full point excludes the rows that contain it and come after all rows that fill it.
        filled_by = kept.at(kept.last_started(points), line.blocks.indices()[taken])
        latest = search_sorted(comm, filled_by, line.blocks.indices()[~taken]) - 1
        if count_true(comm, depths > tracks) or count_true(comm, latest < 0):
            return None
        (bar,) = fetch(Blocks.of(comm, len(points)), latest, points)
        return None if count_true(comm, bar < line.left[~taken]) else kept.blocks.total

    certify(
        members.blocks.total,
        greedy,
        chosen,
        lambda: order.forward(interval.most_on_tracks(intervals, tracks)),
    )
    room = count(tracks, "track")
    return f"The chosen rows fit on {room} and are as many as the greedy schedule, which is optimal."
