"""The operations on what B covers: `subtract` and `coverage`.

Both need only the stretches that B covers, which the sweeps find, so a deep B does not cost its pairs.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cgm.interval.components.merge import merged_spans
from cgm.interval.joins import kernels
from cgm.interval.joins.base import Hits, Join
from cgm.interval.joins.listing import Cut
from cgm.interval.joins.marks import Lookup
from cgm.interval.joins.pairs import (
    Threshold,
    by_pair,
    counter,
    finder,
    in_whole_rows,
    join_of,
    limited_hits,
    shared_ends,
    shared_lengths,
)
from cgm.interval.joins.sides import JoinSide, PieceBatch, Pieces, Points, row_lengths
from cgm.runtime import Blocks, sort
from cgm.runtime.repeating import heads_of
from cgm.runtime.startup import alone
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.packed_rows import GivenRows
from cgm.sweep.parts import Parts
from cgm.sweep.rows import Rows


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
) -> Parts[Cut]:
    """What is left of each piece. With a threshold, each row has its own partners to take away."""
    if threshold is None:
        join = join_of(a._replace(closed=False), _covered(b, store, 1), store)
        covers = limited_hits(join, limit)
    else:
        found = finder(join := join_of(a, b, store), threshold, limit)

        def covers(batch: PieceBatch) -> Iterator[Hits]:
            for hits in in_whole_rows(join, batch, found(batch)):
                order = sort(alone(), (hits.at, hits.partners.start[hits.place]))
                yield hits.some(order.forward(np.arange(len(hits.at))))

    return Parts(
        Cut.blank(a), lambda: (cut for batch in a.batches() for cut in _uncovered(batch, covers(batch)))
    )


def coverage(
    a: JoinSide, b: JoinSide, store: Store, threshold: Threshold | None, at_least: int, has_area: bool
) -> Parts[Coverage]:
    """Pairs are listed only if the rule looks at each."""
    blank, of_batch = a.parts.blank, None
    if threshold is None and not (a.is_split or b.is_split):
        of_batch = _by_integrals(a, b, store, at_least, has_area)
    measure = of_batch or _by_pairs(join_of(a, b, store), threshold, at_least, has_area)
    nothing = Coverage(blank.row, blank.row, blank.start, blank.start, np.empty(0) if has_area else None)
    return Parts(nothing, lambda: map(measure, a.batches()))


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


def _uncovered(batch: PieceBatch, covers: Iterable[Hits]) -> Iterator[Cut]:
    _, start, end, row, *_ = batch.pieces
    done, reached = 0, start[:1].copy()

    def left(hits: Hits, stop: int) -> Cut:
        most = len(hits.at) + stop - done + 1
        found = np.empty(most, np.int64), *np.empty((2, most), start.dtype), np.empty(most, np.uint8)
        theirs = hits.partners.start.take(hits.place), hits.partners.end.take(hits.place)
        count = kernels.list_uncovered(start, end, row, hits.at, *theirs, done, stop, reached, *found)
        rows, starts, ends, is_cut = (column[:count] for column in found)
        return Cut(rows, starts, ends, is_cut.view(bool) | (batch.pieces.row_length is not None))

    rest = iter(covers)
    hits = next(rest, Hits(row[:0], row[:0], batch.pieces))
    for later in rest:
        yield left(hits, int(hits.at[-1]))
        done, hits = int(hits.at[-1]), later
    yield left(hits, len(row))


def _by_integrals(
    a: JoinSide, b: JoinSide, store: Store, at_least: int, has_area: bool
) -> Callable[[PieceBatch], Coverage] | None:
    """None if an area might not fit in 64 bits."""
    covered = _integral(join_of(a, _covered(b, store, at_least), store))
    met = counter(join := join_of(a, b, store))

    def largest_area() -> float:
        return max(
            ((met(batch) * row_lengths(batch.pieces).astype(float)).max() for batch in a.batches()), default=0
        )

    if has_area and max(join.comm.all_gather_from(largest_area)) >= 2**62:
        return None
    area = _integral(join) if has_area else None
    return lambda batch: Coverage(
        batch.pieces.row,
        met(batch),
        covered(batch),
        row_lengths(batch.pieces),
        area and area(batch).astype(float),
    )


def _integral(join: Join) -> Callable[[PieceBatch], Array]:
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
        lambda batch: Points(batch.pieces.group, batch.pieces.start),
        lambda batch: Points(batch.pieces.group, batch.pieces.end),
    )

    def over(batch: PieceBatch) -> Array:
        (depth_at_start, before), (depth_at_end, after) = to_start(batch), to_end(batch)
        return (batch.pieces.end * depth_at_end - after) - (batch.pieces.start * depth_at_start - before)

    return over


def _shared_in_all(join: Join) -> Callable[[PieceBatch], Array]:
    """An `_integral` of floats, whose running sums would round."""
    found = finder(join, None)

    def over(batch: PieceBatch) -> Array:
        totals = np.zeros(len(batch.pieces.row))
        for hits in found(batch):
            np.add.at(totals, hits.at, shared_lengths(batch, hits))
        return totals

    return over


def _by_pairs(
    join: Join, threshold: Threshold | None, at_least: int, has_area: bool
) -> Callable[[PieceBatch], Coverage]:
    found = finder(join, threshold)

    def of_batch(batch: PieceBatch) -> Coverage:
        rows, count = batch.pieces.row - batch.rows.start, len(batch.rows)
        partners, covered, area = (
            np.zeros(count, np.int64),
            np.zeros(count, batch.pieces.start.dtype),
            np.zeros(count),
        )
        for hits in in_whole_rows(join, batch, found(batch)):
            np.add.at(partners, rows[by_pair(batch, hits).at], 1)
            start, end = shared_ends(batch, hits)
            np.add.at(area, rows[hits.at], (end - start).astype(float))
            events = sort(alone(), (np.tile(rows[hits.at], 2), np.append(start, end)))
            (owner, at), depth = events.keys, np.cumsum(events.forward(np.repeat([1, -1], len(start))))
            # Add whole stretches, so that floats round no more than they must.
            turns = np.flatnonzero(np.diff(depth >= at_least, prepend=False))
            np.add.at(covered, owner[turns[::2]], at[turns[1::2]] - at[turns[::2]])
        length = row_lengths(batch.pieces, heads_of(rows))
        return Coverage(
            np.arange(batch.rows.start, batch.rows.stop),
            partners,
            covered,
            length,
            area if has_area else None,
        )

    return of_batch
