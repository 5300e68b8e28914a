"""List the pairs of rows that meet, which may far outnumber the rows.

With the rows sorted by start, those that start within a given row form one range. The ranges are counted,
split so that all ranks get equally many pairs, expanded into pairs in batches, and sorted in runs.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cgm.errors import TooLarge
from cgm.graphs.intervals import Intervals
from cgm.graphs.two_sets import keys_of_both
from cgm.interval.open_counts import started
from cgm.runtime import Blocks, Comm, fetch, prefix, search_sorted, sizes, sort
from cgm.runtime.packing import Field
from cgm.runtime.search import count_up_to
from cgm.runtime.startup import alone
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.samples import sample_places
from cgm.sweep.spans import Pairs
from cgm.sweep.unsorted import Unsorted, make_plan, sorted_runs
from cgm.wording import count


class _Ranges(NamedTuple):
    """Each `owner` meets the `size` rows from position `low` in `rows`, which is distributed as `blocks`."""

    owner: Array
    low: Array
    size: Array
    rows: Array
    blocks: Blocks


def pairs_that_meet(
    intervals: Intervals, other: Intervals | None, limit: int | None, store: Store
) -> Parts[Pairs]:
    """Like `edges`, but in parts."""
    comm, blank = intervals.comm, Pairs(*np.empty((2, 0), np.int64))

    # 1. Count. A pair is found at the row that begins first.
    found = [_among(intervals)] if other is None else _across(intervals, other)
    total = comm.sum(sum(int(ranges.size.sum()) for ranges in found))
    if limit is not None and total > limit:
        raise TooLarge(
            f"the result has {count(total, 'pair')}, and the limit is {limit:,}; raise the limit to get them"
        )
    if not total:
        return Parts.of(blank)

    # 2. Distribute the ranges, and sort their pairs.
    shares = [_shared_out(comm, found.pop(0)) for _ in range(len(found))]
    pairs = _Pairs(comm, shares, intervals.rows.total, (other or intervals).rows.total, store)
    runs = sorted_runs(pairs, make_plan(pairs))
    return Parts(
        blank, lambda: (Pairs(*runs.packing.unpack(window.words)) for window in runs.windows()), runs.count
    )


def _among(intervals: Intervals) -> _Ranges:
    vertices = intervals.by_right
    order = vertices.left_order
    rows, low = order.forward(vertices.short_row), order.blocks.indices() + 1
    return _Ranges(rows, low, order.forward(started(vertices)) - low, rows, order.blocks)


def _across(intervals: Intervals, other: Intervals) -> list[_Ranges]:
    """Ranges of the second set for each row of the first, including equal starts; then the reverse."""
    comm, keys = intervals.comm, keys_of_both(intervals, other)
    orders = [sort(comm, left) for left, _, _ in keys]
    rows = [order.forward(graph.rows.indices()) for order, graph in zip(orders, (intervals, other))]
    found = []
    for own, met in (0, 1), (1, 0):
        low = search_sorted(comm, orders[met].keys, orders[own].keys, "right" if own else "left")
        high = count_up_to(comm, orders[met].keys, orders[own].forward(keys[own].right))
        found.append(_Ranges(rows[own], low, high - low, rows[met], orders[met].blocks))
    return found


class _Share(NamedTuple):
    """A rank's pairs. Pair i is `(owner[r], rows[i + offset[r]])`, for the first r with `ends[r] > i`."""

    owner: Array
    offset: Array
    ends: Array
    rows: Array

    @property
    def length(self) -> int:
        return int(self.ends[-1:].sum())

    def at(self, places: Array) -> list[Array]:
        """The pairs at the given ascending positions."""
        which = search_sorted(alone(), self.ends, places, "right")
        return [self.owner[which], self.rows[places + self.offset[which]]]


def _shared_out(comm: Comm, ranges: _Ranges) -> _Share:
    owner, low, size = (column[ranges.size > 0] for column in ranges[:3])
    after, pieces = prefix(comm, size), []
    before = after - size
    for first, last in pairwise(Blocks.even(comm, comm.sum(int(size.sum()))).offsets):
        own = slice(after.searchsorted(first, "right"), before.searchsorted(last))
        begins = np.maximum(before[own], first)
        pieces.append([owner[own], low[own] + begins - before[own], np.minimum(after[own], last) - begins])
    owner, low, size = map(np.concatenate, zip(*comm.exchange_tables(pieces, "edges: ranges")))

    # The ranges overlap, so fetch each row in their union only once.
    order = np.argsort(low, kind="stable")
    reach = np.maximum.accumulate((low + size)[order])
    fresh = reach - np.maximum(low[order], np.append(0, reach[:-1]))
    wanted = np.repeat(reach - np.cumsum(fresh), fresh) + np.arange(fresh.sum())
    (rows,) = fetch(ranges.blocks, wanted, ranges.rows)
    ends = np.cumsum(size)
    offset = wanted.searchsorted(low) - (ends - size)
    return _Share(owner.astype(np.int64), offset, ends, rows.astype(np.int64))


class _Pairs(Unsorted):
    keys = 2

    def __init__(self, comm: Comm, shares: list[_Share], rows: int, other_rows: int, store: Store) -> None:
        super().__init__(comm, store)
        self._shares = shares
        self.count, self.fields = (
            sum(share.length for share in shares),
            [Field(0, rows), Field(0, other_rows)],
        )
        places, first = sample_places(self.count, comm.size), shares[0].length
        halves = places[places < first], places[places >= first] - first
        self.sample = [*map(np.concatenate, zip(*map(self._pairs, range(len(shares)), halves)))]

    def batches(self) -> Iterator[list[Array]]:
        for number, share in enumerate(self._shares):
            yield from (
                self._pairs(number, np.arange(*part.indices(share.length)))
                for part in sizes.slices(share.length)
            )

    def _pairs(self, share: int, places: Array) -> list[Array]:
        owner, met = self._shares[share].at(places)
        if len(self._shares) == 1:
            return [np.minimum(owner, met), np.maximum(owner, met)]
        return [met, owner] if share else [owner, met]
