"""The pairs of rows that count, and how many there are. Every operation stands on these."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cgm.errors import TooLarge
from cgm.interval.joins.base import BYTES_A_PIECE, Finder, Hits, Join, Listing
from cgm.interval.joins.marks import Lookup
from cgm.interval.joins.nearby import NearbyJoin
from cgm.interval.joins.sides import (
    HIGHEST,
    SAMPLE_STEP,
    CellRanges,
    JoinSide,
    Pieces,
    Points,
    firsts,
    row_lengths,
)
from cgm.runtime import sort
from cgm.runtime.repeating import heads_of
from cgm.runtime.startup import alone
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.parts import joined, size_of, some
from cgm.wording import count

T = TypeVar("T")

FEW_ROWS = 1 << 12
"""Every rank may hold this many rows of either side, however small its share."""
_BYTES_TO_HOLD = 2 * 36 + BYTES_A_PIECE
_MOST_ROOM = 1 << 37  # so that the places of what is held fit in 31 bits
_MARGIN = 2


class Threshold(NamedTuple):
    """What a pair must share: a length, or a fraction of A's row, and of B's too if it is reciprocal."""

    length: int | float | None
    share: tuple[int, int] | None
    is_reciprocal: bool


def join_of(a: JoinSide, b: JoinSide, store: Store) -> Join:
    """A side is held by every rank if it is no more than a share of the other, and fits. Collective."""
    comm = a.rows.comm

    def measure() -> tuple[int, int, int, int]:
        return a.parts.length(), b.parts.length(), sum(map(size_of, b.cargo or ())), store.room() // 2

    *sizes, rooms = zip(*comm.all_gather_from(measure, "join: sizes"))
    (ours, theirs, cargo), room = map(sum, sizes), min(*rooms, _MOST_ROOM)
    need = theirs * _BYTES_TO_HOLD + 2 * cargo * theirs // max(1, b.rows.total)
    if theirs <= max(FEW_ROWS, ours // comm.size) and need <= room:
        return NearbyJoin(a, b, store)
    if ours <= max(FEW_ROWS, theirs // comm.size) and ours * _BYTES_TO_HOLD <= room:
        from cgm.interval.joins.passing import PassingJoin

        return PassingJoin(a, b, store, room)
    from cgm.interval.joins.ranges import RangeJoin

    return RangeJoin(a, b, store, room, need)


def counter(join: Join, queries: Callable[[Pieces], CellRanges] | None = None) -> Callable[[Pieces], Array]:
    """How many pieces of B each piece meets: those that begin by its end, less those that end before it."""
    cells = for_latest(queries or join.a.cells)
    (begun,) = join.look_up(Lookup(firsts), lambda batch: Points(cells(batch).group, cells(batch).last))
    (ended,) = join.look_up(Lookup(join.b.lasts, counts_equal=False), lambda batch: Points(*cells(batch)[:2]))
    return lambda batch: begun(batch)[0] - ended(batch)[0]


def limited_hits(
    join: Join,
    limit: int | None,
    queries: Callable[[Pieces], CellRanges] | None = None,
    *,
    is_one_set: bool = False,
    is_exact: bool = True,
    listing: Listing = Listing.PLAIN,
) -> Finder:
    """`join.hits`, unless they would be over `limit`. They are counted first, if a sample leaves a doubt."""
    comm, queries = join.comm, queries or join.a.cells
    found = join.hits(queries, listing) if join.takes_any_batch else None
    ours, theirs = (comm.sum(side.parts.length()) for side in (join.a, join.b))

    if limit is not None and ours * theirs > limit:
        is_sampled = found is not None and join.a.sample is not None and limit >= ours
        if (
            not is_sampled
            or _MARGIN * sum(comm.all_gather_from(lambda: _likely_hits(found, join.a, limit))) > limit
        ):
            met = counter(join, queries)
            total = sum(comm.all_gather_from(lambda: sum(int(met(batch).sum()) for batch in join.a.parts)))
            total = (total - ours) // 2 if is_one_set else total
            if total > limit:
                pairs = f"{'' if is_exact else 'up to '}{count(total, 'pair')}"
                raise TooLarge(
                    f"the result has {pairs}, and the limit is {limit:,}; raise the limit to get them"
                )
    return found or join.hits(queries, listing)


def _likely_hits(found: Any, a: JoinSide, most: int) -> int:
    """By the sample. The count stops once it is above `most`."""
    assert a.sample is not None
    total = 0
    for hits in found.hits(a.sample):
        if (total := total + SAMPLE_STEP * len(hits.at)) > most:
            break
    return total


def finder(
    join: Join,
    threshold: Threshold | None,
    limit: int | None = None,
    is_one_set: bool = False,
    listing: Listing = Listing.PLAIN,
) -> Finder:
    """The hits of the pairs that count, in lots. Collective.

    Those of split rows are by A's row, B's row and start, however they are wanted. No pair is divided between
    lots. Nor is a split row, or one whose split partners are wanted by start.
    """
    by_rows = join.a.is_split or (join.b.is_split and Listing.BY_START in listing)
    # The limit counts each pair of one set twice, which needs a rule that holds both ways.
    is_narrowed = not is_split(join) and (not is_one_set or (threshold and threshold.is_reciprocal))
    found = limited_hits(
        join,
        limit,
        partial(_core, join.a, threshold) if threshold and is_narrowed else None,
        is_one_set=is_one_set,
        is_exact=threshold is None and not is_split(join),
        listing=Listing.AT_HOME if by_rows else listing,
    )

    def counted(batch: Pieces) -> Iterator[Hits]:
        for hits in (
            _unbroken(join, batch, found.hits(batch), by_rows) if is_split(join) else found.hits(batch)
        ):
            if is_split(join):
                rows = batch.row[hits.at], hits.partners.row[hits.place]
                hits = hits.some(sort(alone(), rows).forward(np.arange(len(hits.at))))
            if threshold is not None:
                hits = hits.some(np.flatnonzero(_are_enough(batch, hits, threshold)))
            if len(hits.at):
                yield hits

    return found._replace(hits=counted)


def is_split(join: Join) -> bool:
    return join.a.is_split or join.b.is_split


def shared_ends(batch: Pieces, hits: Hits) -> tuple[Array, Array]:
    """Across a gap, the end is before the start."""
    (at, place, theirs), ours = hits, batch
    start = np.maximum(ours.start.take(at), theirs.start.take(place))
    return start, np.minimum(ours.end.take(at), theirs.end.take(place))


def pair_heads(batch: Pieces, hits: Hits) -> Array | None:
    """The first hit of each pair of rows; None if each has only one."""
    if batch.row_length is None and hits.partners.row_length is None:
        return None
    return heads_of(batch.row[hits.at], hits.partners.row[hits.place])


def by_pair(batch: Pieces, hits: Hits) -> Hits:
    return hits if (heads := pair_heads(batch, hits)) is None else hits.some(heads)


def shared_lengths(batch: Pieces, hits: Hits) -> Array:
    """For each pair of rows."""
    start, end = shared_ends(batch, hits)
    lengths = np.maximum(end - start, 0)
    return lengths if (heads := pair_heads(batch, hits)) is None else np.add.reduceat(lengths, heads)


def for_latest(function: Callable[[Pieces], T]) -> Callable[[Pieces], T]:
    """Remember the result for the latest batch, which several lookups may ask for."""
    latest: list[tuple[Array, T]] = []

    def remembered(batch: Pieces) -> T:
        if not latest or latest[0][0] is not batch.row:
            latest.clear()
            latest.append((batch.row, function(batch)))
        return latest[0][1]

    return remembered


def _core(a: JoinSide, threshold: Threshold, batch: Pieces) -> CellRanges:
    """The cells of which a row must meet one to share enough. Of a long row they may be few."""
    group, first, last = cells = a.cells(batch)
    if batch.start.dtype.kind == "f":  # whose differences round
        return cells
    length = batch.end - batch.start
    least = np.minimum(_least(length, threshold), length)
    last = np.where(least > 0, batch.end - least, last)
    return CellRanges(group, np.minimum(first + np.maximum(least - 1, 0), last), last)


def _least(length: Array, threshold: Threshold) -> Any:
    """What a row of this whole length must share."""
    if threshold.share is None:
        return min(threshold.length or 0, HIGHEST)
    part, whole = threshold.share
    return length // whole * part - (length % whole * -part) // whole  # in two steps, lest it overflow


def _unbroken(join: Join, batch: Pieces, found: Iterable[Hits], by_rows: bool) -> Iterator[Hits]:
    """The same hits, but those of a row of A all at once, or else those of a pair."""
    waiting, latest = list[Hits](), None
    for hits in found:
        keys = batch.row[hits.at], *[hits.partners.row[hits.place]] * (not by_rows)
        last = int(heads_of(*keys)[-1])
        if last or (waiting and [key[0] for key in keys] != latest):
            yield _together([*waiting, hits.some(slice(last))])
            waiting = []
        rest, latest = hits.some(slice(last, None)), [key[-1] for key in keys]
        waiting.append(Hits(rest.at, np.arange(len(rest.at)), some(rest.partners, rest.place)))
        _require_room(join, waiting)
    if waiting:
        yield _together(waiting)


def _require_room(join: Join, waiting: list[Hits]) -> None:
    if waiting[1:]:
        pairs = sum(len(hits.at) for hits in waiting)
        join.store.require(BYTES_A_PIECE * pairs, f"for the first {count(pairs, 'pair')} of one row")


def _together(parts: list[Hits]) -> Hits:
    if len(parts) == 1:
        return parts[0]
    at = np.concatenate([hits.at for hits in parts])
    return Hits(at, np.arange(len(at)), joined([some(hits.partners, hits.place) for hits in parts]))


def _are_enough(batch: Pieces, hits: Hits, threshold: Threshold) -> Array:
    shared, heads, pairs = shared_lengths(batch, hits), pair_heads(batch, hits), by_pair(batch, hits)
    if threshold.share is None:
        enough = shared >= threshold.length
    else:
        length = row_lengths(batch, pairs.at)
        if threshold.is_reciprocal:
            length = np.maximum(length, row_lengths(pairs.partners, pairs.place))
        part, whole = threshold.share
        enough = (
            shared * whole >= length * part
            if length.dtype.kind == "f"
            else shared >= _least(length, threshold)
        )
    return enough if heads is None else np.repeat(enough, np.diff(heads, append=len(hits.at)))
