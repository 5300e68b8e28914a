"""The operations that list pairs: `degree`, `join`, `intersect` and `closest`."""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from cgm.interval.joins import kernels
from cgm.interval.joins.base import Join
from cgm.interval.joins.marks import Lookup
from cgm.interval.joins.pairs import (
    Threshold,
    by_pair,
    counter,
    finder,
    for_latest,
    is_split,
    limited_hits,
    shared_ends,
    shared_lengths,
)
from cgm.interval.joins.sides import CellRanges, JoinSide, Pieces, firsts
from cgm.runtime.transport import Array
from cgm.runtime.words import from_ordered, to_ordered
from cgm.sweep.parts import Parts
from cgm.sweep.shares import RowLines, Shares

NO_PARTNER = -1


class Paired(NamedTuple):
    """Rows of A, each beside a row of B."""

    row: Array
    """A's, by global number."""
    place: Array
    """B's, by position in `partners`; or `NO_PARTNER`."""
    partners: Pieces
    length: Any
    """What they share, or the gap between them, which is negative if B's row comes first; or None."""

    @property
    def partner_row(self) -> Array:
        found, is_paired = np.full(len(self.place), NO_PARTNER), self.place != NO_PARTNER
        found[is_paired] = self.partners.row[self.place[is_paired]]
        return found


class Cut(NamedTuple):
    """Parts of rows of A."""

    row: Array
    start: Array
    end: Array
    is_cut: Array
    """False for a row that is left whole."""

    @classmethod
    def blank(cls, side: JoinSide) -> "Cut":
        _, start, end, row, *_ = side.parts.blank
        return cls(row, start, end, np.empty(0, bool))


def degree(join: Join, threshold: Threshold | None, is_one_set: bool = False) -> Parts[Array]:
    partners = partner_counter(join, threshold, is_one_set)
    return Parts(np.empty(0, np.int64), lambda: map(partners, join.a.parts))


def partner_counter(
    join: Join, threshold: Threshold | None, is_one_set: bool = False
) -> Callable[[Pieces], Array]:
    """How many partners each row has. Only a threshold or split rows make it list them. Collective."""
    if threshold is None and not is_split(join):
        met = counter(join)
        return (lambda batch: met(batch) - 1) if is_one_set else met
    found = finder(join, threshold)

    def partners(batch: Pieces) -> Array:
        counts = np.zeros(len(batch.rows), np.int64)
        for hits in found.hits(batch):
            at, place, theirs = by_pair(batch, hits)
            rows = batch.row[at]
            np.add.at(counts, (rows[rows != theirs.row[place]] if is_one_set else rows) - batch.rows.start, 1)
        return counts

    counted = found.shares.returned(join.a.parts, partners)
    return lambda batch: reduce(np.add, counted(batch))


def pairs(
    join: Join,
    threshold: Threshold | None,
    limit: int | None,
    *,
    is_one_set: bool = False,
    left: bool = False,
    measures: bool = False,
) -> RowLines[Paired]:
    """Each pair, in one set only from its earlier row. `left` adds the rows with no partner."""
    found = finder(join, threshold, limit, is_one_set)

    def of_batch(batch: Pieces) -> Iterator[Paired]:
        for hits in found.hits(batch):
            if is_one_set:
                hits = hits.some(np.flatnonzero(batch.row[hits.at] < hits.partners.row[hits.place]))
            at, place, partners = by_pair(batch, hits)
            yield Paired(batch.row[at], place, partners, shared_lengths(batch, hits) if measures else None)

    return _paired(join, found.shares, join.a.parts, of_batch, measures=measures, left=left)


def intersect(
    join: Join, threshold: Threshold | None, limit: int | None, keeps_points: bool
) -> RowLines[Cut]:
    found = finder(join, threshold, limit)
    batches = found.shares.parts(join.a.parts)

    def parts() -> Iterator[Cut]:
        for batch in batches:
            for hits in found.hits(batch):
                row, (start, end) = batch.row[hits.at], shared_ends(batch, hits)
                is_cut = (start != batch.start[hits.at]) | (end != batch.end[hits.at])
                cut = Cut(row, start, end, is_cut | join.a.is_split)
                yield cut if keeps_points else Cut._make(column[cut.start < cut.end] for column in cut)

    return RowLines(Parts(Cut.blank(join.a), parts), found.shares)


def closest(join: Join, is_first: bool, limit: int | None) -> RowLines[Paired]:
    """A row that meets none is widened to the nearest end before it or start after it, and meets those."""
    a, b = join.a, join.b
    reaches = Lookup(firsts, values=lambda pieces: [b.lasts(pieces).at, to_ordered(pieces.end)], total="max")
    (around,) = join.look_up(reaches, lambda batch: a.lasts(batch))

    @for_latest
    def widened(batch: Pieces) -> tuple[CellRanges, tuple[Array, Array]]:
        """The cells to search; and the gap to the nearest rows, with their side."""
        (group, first, last), (_, start, end, *_) = a.cells(batch), batch
        reach, low, high = around(batch)
        high, cells = np.invert(high, out=high), CellRanges(group, first.copy(), last.copy())
        before, after = (  # Only floats are changed, and need a copy.
            from_ordered(at if at.dtype == start.dtype else at.copy(), start.dtype) for at in (low, high)
        )
        gaps = np.empty_like(start), np.empty(len(start), np.int8)
        kernels.widen_to_nearest(start, end, reach, low, high, before, after, cells.first, cells.last, *gaps)
        return cells, gaps

    found = limited_hits(join, None if is_first else limit, lambda batch: widened(batch)[0], is_exact=False)

    def of_batch(batch: Pieces) -> Iterator[Paired]:
        latest, (gaps, sides) = -1, batch.cargo
        for at, place, theirs in found.hits(batch):
            ends = batch.start, batch.end, gaps, sides, theirs.start, theirs.end
            distances = np.empty(len(at), batch.start.dtype)
            if kept := kernels.keep_nearest(*ends, is_first, latest, at, place, distances):
                latest = at[kept - 1]
                yield Paired(batch.row.take(at[:kept]), place[:kept], theirs, distances[:kept])

    batches = a.parts.through(a.parts.blank, lambda own: (p._replace(cargo=widened(p)[1]) for p in own))
    return _paired(join, found.shares, batches, of_batch, measures=True, left=True, is_first=is_first)


def _paired(
    join: Join,
    shares: Shares,
    batches: Parts[Pieces],
    of_batch: Callable[[Pieces], Iterable[Paired]],
    *,
    measures: bool,
    left: bool,
    is_first: bool = False,
) -> RowLines[Paired]:
    nothing, batches = join.b.blank(), shares.parts(batches)
    blank = Paired(nothing.row, nothing.row, nothing, nothing.start if measures else None)

    def has_line() -> bool:
        last = (batch for batch in batches if shares.stop in batch.rows)
        return any(shares.stop in part.row[-1:] for batch in last for part in of_batch(batch))

    unanswered = shares.first + (left and any(shares.carried(has_line)))

    def parts() -> Iterator[Paired]:
        for batch in batches:
            done = max(batch.rows.start, unanswered)
            for part in of_batch(batch):
                if is_first and part.row[0] < unanswered:
                    part = Paired(part.row[1:], part.place[1:], part.partners, part.length[1:])
                if left and len(part.row):
                    stop = int(part.row[-1]) + 1
                    part, done = _with_lonely(part, min(done, int(part.row[0])), stop), stop
                yield part
            if left and done < (stop := min(batch.rows.stop, shares.stop)):
                yield _with_lonely(blank, done, stop)

    return RowLines(Parts(blank, parts), shares)


def _with_lonely(part: Paired, first: int, stop: int) -> Paired:
    """Add a line for each of the rows from `first` to `stop` that has none."""
    is_lonely = np.ones(stop - first, bool)
    is_lonely[part.row - first] = False
    if not len(lonely := np.flatnonzero(is_lonely) + first):
        return part
    where = part.row.searchsorted(lonely)
    length = None if part.length is None else np.insert(part.length, where, 0)
    return Paired(
        np.insert(part.row, where, lonely), np.insert(part.place, where, NO_PARTNER), part.partners, length
    )
