"""The operations on what B covers: `subtract` and `coverage`.

Both need only the stretches that B covers, which the sweeps find, so a deep B does not cost its pairs.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cgm.interval.components.merge import merged_spans
from cgm.interval.joins import kernels
from cgm.interval.joins.base import Hits, Join, Listing
from cgm.interval.joins.listing import Cut, partner_counter
from cgm.interval.joins.marks import Lookup
from cgm.interval.joins.pairs import (
    Threshold,
    by_pair,
    finder,
    is_split,
    join_of,
    limited_hits,
    shared_ends,
)
from cgm.interval.joins.sides import JoinSide, Pieces, Points, row_lengths
from cgm.runtime import Blocks, sort
from cgm.runtime.repeating import heads_of
from cgm.runtime.startup import alone
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.packed_rows import GivenRows
from cgm.sweep.parts import Parts, joined
from cgm.sweep.rows import Rows
from cgm.sweep.shares import RowLines, Shares


class Coverage(NamedTuple):
    """For each of some rows of A."""

    row: Array
    partners: Array
    covered: Array
    length: Array
    area: Array | None
    """The sum of the lengths that it shares, as a float."""


def subtract(
    a: JoinSide, b: JoinSide, store: Store, threshold: Threshold | None, limit: int | None
) -> RowLines[Cut]:
    """What is left of each piece. With a threshold, each row has its own partners to take away."""
    if threshold is None:
        covers, shares = limited_hits(join_of(a._replace(closed=False), _covered(b, store, 1), store), limit)
    else:
        join = join_of(a, b, store)
        found, shares = finder(join, threshold, limit, listing=Listing.BY_START)

        def by_start(batch: Pieces) -> Iterator[Hits]:
            for hits in found(batch):
                order = sort(alone(), (hits.at, hits.partners.start[hits.place]))
                yield hits.some(order.forward(np.arange(len(hits.at))))

        covers = by_start if is_split(join) else found
    batches = shares.parts(a.parts)

    def reach() -> Array:
        (last,) = (batch for batch in batches if shares.stop in batch.rows)
        deque(_uncovered(last, covers(last), shares, reached := np.empty_like(last.start[:1]), []), maxlen=0)
        return reached

    earlier = shares.carried(reach)

    def cuts() -> Iterator[Cut]:
        for batch in batches:
            yield from _uncovered(batch, covers(batch), shares, np.empty_like(batch.start[:1]), earlier)

    return RowLines(Parts(Cut.blank(a), cuts), shares)


def coverage(
    a: JoinSide, b: JoinSide, store: Store, threshold: Threshold | None, at_least: int, has_area: bool
) -> Parts[Coverage]:
    """Pairs are listed only if the rule looks at each."""
    blank = a.parts.blank
    of_batch = _by_integrals(a, b, store, at_least, has_area) if threshold is None else None
    measure = of_batch or _by_pairs(join_of(a, b, store), threshold, at_least, has_area)
    nothing = Coverage(blank.row, blank.row, blank.start, blank.start, np.empty(0) if has_area else None)
    return Parts(nothing, lambda: map(measure, a.parts))


def _covered(side: JoinSide, store: Store, at_least: int) -> JoinSide:
    """The disjoint stretches that at least so many rows cover, in order. Collective."""
    comm, blank = side.rows.comm, side.parts.blank

    def rows(pieces: Pieces) -> Rows:
        whole = Rows(pieces.group, pieces.start, pieces.end, None, True, None)
        return whole if (is_long := pieces.start < pieces.end).all() else whole.some(is_long)

    source = GivenRows(comm, store, side.parts.each(rows))
    if at_least == 1 or source.is_empty:
        spans = merged_spans(source)
    else:
        from cgm.interval.depth.stretches import Stretches

        spans = Stretches(source).at_least(at_least)  # type: ignore[assignment]
    blocks = Blocks(comm, np.cumsum([0, *comm.all_gather_from(spans.length, "length")]))

    def numbered() -> Iterator[Pieces]:
        done = blocks.start
        for group, start, end, *_ in spans:
            assert group is not None
            yield Pieces(group.astype(np.int32), start, end, np.arange(done, done := done + len(start)))

    return JoinSide(Parts(blank._replace(row_length=None), numbered, blocks.count), blocks)


def _uncovered(
    batch: Pieces, covers: Iterable[Hits], shares: Shares, reached: Array, earlier: list[Array]
) -> Iterator[Cut]:
    """`reached` follows the open piece. `earlier` has how far other ranks followed the share's first row."""
    _, start, end, row, *_ = batch
    done, unfinished = row.searchsorted([shares.first, shares.stop]).tolist()
    reached[:] = max([start[done : done + 1], *earlier * (shares.first in batch.rows)])

    def left(hits: Hits, stop: int) -> Cut:
        most = len(hits.at) + stop - done + 1
        found = np.empty(most, np.int64), *np.empty((2, most), start.dtype), np.empty(most, np.uint8)
        theirs = hits.partners.start.take(hits.place), hits.partners.end.take(hits.place)
        count = kernels.list_uncovered(start, end, row, hits.at, *theirs, done, stop, reached, *found)
        rows, starts, ends, is_cut = (column[:count] for column in found)
        return Cut(rows, starts, ends, is_cut.view(bool) | (batch.row_length is not None))

    rest = iter(covers)
    hits = next(rest, Hits(row[:0], row[:0], batch))
    for later in rest:
        yield left(hits, int(hits.at[-1]))
        done, hits = int(hits.at[-1]), later
    yield left(hits, unfinished)


def _by_integrals(
    a: JoinSide, b: JoinSide, store: Store, at_least: int, has_area: bool
) -> Callable[[Pieces], Coverage] | None:
    """None if an area might not fit in 64 bits."""
    covered = _integral(join_of(a, _covered(b, store, at_least), store))
    partners = partner_counter(join := join_of(a, b, store), None)

    def largest_area() -> float:
        """No row shares more than its length with a partner."""
        return max(((partners(batch) * _lengths(batch).astype(float)).max() for batch in a.parts), default=0)

    if has_area and max(join.comm.all_gather_from(largest_area)) >= 2**62:
        return None
    area = _integral(join) if has_area else None

    def by_row(batch: Pieces, values: Array) -> Array:
        return np.add.reduceat(values, heads_of(batch.row)) if a.is_split else values

    return lambda batch: Coverage(
        _rows(batch),
        partners(batch),
        by_row(batch, covered(batch)),
        _lengths(batch),
        area and by_row(batch, area(batch)).astype(float),
    )


def _rows(batch: Pieces) -> Array:
    return batch.row if batch.row_length is None else np.arange(batch.rows.start, batch.rows.stop)


def _lengths(batch: Pieces) -> Array:
    return row_lengths(batch, slice(None) if batch.row_length is None else heads_of(batch.row))


def _integral(join: Join) -> Callable[[Pieces], Array]:
    """The sum of B's depth over each piece. Up to x it is the sum of change * (x - mark), modulo 2^64."""
    if join.a.parts.blank.start.dtype.kind == "f":
        return _shared_in_all(join)

    def ends(pieces: Pieces) -> Points:
        return Points(pieces.group.repeat(2), np.stack([pieces.start, pieces.end], axis=1).ravel())

    def changes(pieces: Pieces) -> list[Array]:
        return [
            np.tile(np.array([1, -1], np.int8), len(pieces.row)),
            np.stack([pieces.start, -pieces.end], axis=1).ravel(),
        ]

    to_start, to_end = join.look_up(
        Lookup(ends, values=changes),
        lambda batch: Points(batch.group, batch.start),
        lambda batch: Points(batch.group, batch.end),
    )

    def over(batch: Pieces) -> Array:
        (depth_at_start, before), (depth_at_end, after) = to_start(batch), to_end(batch)
        return (batch.end * depth_at_end - after) - (batch.start * depth_at_start - before)

    return over


def _shared_in_all(join: Join) -> Callable[[Pieces], Array]:
    """An `_integral` of floats, whose running sums would round."""
    found = limited_hits(join, None, listing=Listing.AT_HOME)

    def over(batch: Pieces) -> Array:
        totals = np.zeros(len(batch.row))
        for hits in found.hits(batch):
            start, end = shared_ends(batch, hits)
            np.add.at(totals, hits.at, end - start)
        return totals

    return over


def _by_pairs(
    join: Join, threshold: Threshold | None, at_least: int, has_area: bool
) -> Callable[[Pieces], Coverage]:
    """The overlaps come along the line, so only those that go on are kept from one lot to the next."""
    found = finder(join, threshold, listing=Listing.BY_START | Listing.AT_HOME)

    def of_batch(batch: Pieces) -> Coverage:
        rows, count = batch.row - batch.rows.start, len(batch.rows)
        partners, area = np.zeros(count, np.int64), np.zeros(count)
        covered, going_on = np.zeros(count, batch.start.dtype), (rows[:0], batch.start[:0], batch.end[:0])
        for hits in found.hits(batch):
            np.add.at(partners, rows[by_pair(batch, hits).at], 1)
            start, end = shared_ends(batch, hits)
            np.add.at(area, rows[hits.at], (end - start).astype(float))
            going_on = _add_stretches(covered, *joined([going_on, (rows[hits.at], start, end)]), at_least)
        if len(going_on[0]) == at_least:
            row, start, end = (column[0] for column in going_on)
            covered[row] += end - start
        return Coverage(_rows(batch), partners, covered, _lengths(batch), area if has_area else None)

    return of_batch


def _add_stretches(
    covered: Array, row: Array, start: Array, end: Array, at_least: int
) -> tuple[Array, Array, Array]:
    """Add the finished stretches of that depth, each whole, so that floats round no more than they must.

    Returns the last row's overlaps that a later one can join in a stretch, by their ends.
    """
    events = sort(alone(), (np.tile(row, 2), np.append(start, end)))
    (owner, at), depth = events.keys, np.cumsum(events.forward(np.repeat([1, -1], len(start))))
    turns = np.flatnonzero(np.diff(depth >= at_least, prepend=False))
    owner, low, high = owner[turns[::2]], at[turns[::2]], at[turns[1::2]]
    frontier = start[is_last := row == row[-1]].max()
    is_open = (owner == row[-1]) & (high >= frontier)
    np.add.at(covered, owner[~is_open], (high - low)[~is_open])
    ends = np.sort(end[is_last & (end >= frontier)])[-at_least:]
    return np.full(len(ends), row[-1]), np.full(len(ends), low[is_open].min(initial=frontier)), ends
