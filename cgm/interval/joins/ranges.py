"""A join of two large sets. The line is cut into ranges that fit in memory, each owned by a rank.

B's rows and A's queries are dealt to their ranges, and the answers back to the queries' batches. All wait in
the store, so each travels once, and neither set need be sorted.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cgm.interval.joins.base import BYTES_A_PIECE, Finder, Hits, Join
from cgm.interval.joins.marks import Columns, Lookup, Marks, Nests
from cgm.interval.joins.sides import CellRanges, JoinSide, PieceBatch, Pieces, Points, firsts
from cgm.runtime import Blocks, sizes, sort
from cgm.runtime.startup import alone
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.dealt import Dealt
from cgm.sweep.parts import gathered, joined, size_of, some

T = TypeVar("T")

_SAMPLES_A_RANGE = 64
_CACHED_BYTES = 1 << 27  # A larger range is slower to search.
_FEW_RANGES_A_RANK = 64  # With more, each packet has few rows.
_POSITION_BITS = 32


class _Marked(NamedTuple):
    group: Array
    at: Array
    values: tuple[Array, ...] | None


class _Asked(NamedTuple):
    origin: Array
    """The global number of each query's batch, above its position in that."""
    query: Any


class _Answered(NamedTuple):
    origin: Array
    answer: Any


class RangeJoin(Join):
    """`need` is the memory that all of B would take, of which a rank may hold `room` bytes at once."""

    def __init__(self, a: JoinSide, b: JoinSide, store: Store, need: int, room: int) -> None:
        super().__init__(a, b, store)
        comm, self._room = self.comm, room
        wanted = min(room // 2, max(_CACHED_BYTES, need // (_FEW_RANGES_A_RANK * comm.size)))
        self._ranges = Blocks.even(comm, comm.size * (1 + need // (max(wanted, 1) * comm.size)))
        batches, samples = zip(*comm.all_gather_from(self._sample, "join: samples"))
        self._batches = Blocks(comm, np.cumsum([0, *batches]))
        ends = sort(alone(), joined([*samples])[:2]).keys
        chosen = np.arange(1, self._ranges.total) * len(ends[0]) // self._ranges.total
        self._borders = Marks(Points(*(column[chosen] if len(column) else column for column in ends)))

    def look_up(
        self, lookup: Lookup, *queries: Callable[[PieceBatch], Points]
    ) -> list[Callable[[PieceBatch], Columns]]:
        def marked(pieces: Pieces) -> _Marked:
            return _Marked(*lookup.marks(pieces), lookup.values and tuple(lookup.values(pieces)))

        def answering(marks: _Marked) -> Callable[[Points], Columns]:
            return Marks(Points(*marks[:2])).answers(lookup, [*marks.values] if marks.values else None)

        dealt = self._dealt((part, self._range_of(part)) for part in map(marked, self.b.parts))
        own, blank = self._ranges.indices().tolist(), marked(self.b.parts.blank)
        outlines = [
            *chain(
                *self.comm.all_gather_from(lambda: [_outline(lookup, blank, dealt.packets(k)) for k in own])
            )
        ]

        def answers(asked: Dealt[_Asked]) -> Iterator[_Answered]:
            for k in filter(asked.rows, own):
                # The other ranges count with the first load of this one's marks, mostly the only one.
                others = [answering(joined([_outline(lookup, blank, []), *outlines[:k], *outlines[k + 1 :]]))]
                for load in dealt.loads(k, self._room, BYTES_A_PIECE) if dealt.rows(k) else [[blank]]:
                    parts, others = [answering(joined(load)), *others], []
                    for origin, points in gathered(asked.packets(k)):
                        yield _Answered(
                            origin,
                            tuple(reduce(lookup.combine, (np.array(answer(points)) for answer in parts))),
                        )

        def returning(query: Callable[[PieceBatch], Points]) -> Callable[[PieceBatch], Columns]:
            asked = self._dealt((part, self._range_of(part.query)) for part in self._asked(query))
            returned, width = self._returned(answers(asked)), len(answering(blank)(Points(*blank[:2])))

            def answer(batch: PieceBatch) -> Columns:
                found = np.full((width, len(batch.pieces.row)), lookup.identity)
                for origin, values in returned.packets(self._batches.start + batch.number):
                    for column, own in zip(found, values):
                        lookup.combine.at(column, _position(origin), own)
                return tuple(found)

            return answer

        return [*map(returning, queries)]

    def hits(self, queries: Callable[[PieceBatch], CellRanges]) -> Finder:
        """A pair is found in the range in which the later of the two begins, which the other visits."""
        asked, ours = self._at_home(self._asked(queries), lambda part: part.query)
        held, theirs = self._at_home(self.b.loaded(), self.b.cells)
        asking, visiting = self._on_visits(ours, held), self._on_visits(theirs, asked)

        def answers() -> Iterator[_Answered]:
            for k in self._ranges.indices().tolist():
                for pieces, askers in (held, (asked, asking)), (visiting, (asked,)):
                    if not any(dealt.rows(k) for dealt in askers):
                        continue
                    for partners in map(joined, pieces.loads(k, self._room, BYTES_A_PIECE)):
                        nests, step = (
                            Nests(Marks(firsts(partners)), self.b.cells(partners).last),
                            _rows_at_once(partners),
                        )
                        for origin, cells in gathered(chain(*(dealt.packets(k) for dealt in askers))):
                            for at, place in nests.hits(cells):
                                for rows in sizes.slices(len(at), step):
                                    yield _Answered(origin[at[rows]], some(partners, place[rows]))

        returned, room, store = self._returned(answers()), self._room, self.store

        def hits(batch: PieceBatch) -> Iterator[Hits]:
            for origin, partners in _in_turn(returned, self._batches.start + batch.number, room, store):
                order = sort(alone(), (origin, partners.row, partners.start)).forward(np.arange(len(origin)))
                for rows in sizes.slices(len(order), sizes.PART_ROWS):
                    yield Hits(_position(origin[order[rows]]), order[rows], partners)

        return hits

    def _sample(self) -> tuple[int, Points]:
        """The number of this rank's batches of A, and some starts and ends of both sides."""
        step = max(1, (self.a.rows.total + self.b.rows.total) // (_SAMPLES_A_RANGE * self._ranges.total))
        batches, taken, skipped = [0, 0], [firsts(self.b.parts.blank)], step // 2
        for which, side in enumerate((self.a, self.b)):
            for pieces in side.parts:
                few = some(pieces, np.arange(skipped, len(pieces.row), step))
                skipped, batches[which] = (skipped - len(pieces.row)) % step, batches[which] + 1
                taken += firsts(few), side.lasts(few)
        return batches[0], joined(taken)

    def _range_of(self, points: Points | _Marked) -> Array:
        return self._borders.places(Points(*points[:2]))[1]

    def _asked(self, query: Callable[[PieceBatch], Any]) -> Iterator[_Asked]:
        for batch in self.a.batches():
            first = (self._batches.start + batch.number) << _POSITION_BITS
            yield _Asked(np.arange(first, first + len(batch.pieces.row)), query(batch))

    def _dealt(self, parts: Iterable[tuple[T, Array | int]]) -> Dealt[T]:
        return Dealt(self._ranges, self.store, parts)

    def _returned(self, parts: Iterable[_Answered]) -> Dealt[_Answered]:
        return Dealt(self._batches, self.store, ((part, part.origin >> _POSITION_BITS) for part in parts))

    def _at_home(self, parts: Iterable[T], cells_of: Callable[[T], CellRanges]) -> tuple[Dealt[T], Any]:
        """Deal rows to the ranges in which they begin. Also list those that go on, with their two ranges."""
        going_on = self.store.list()

        def homes() -> Iterator[tuple[T, Array]]:
            for part in parts:
                group, *ends = cells_of(part)
                first, last = (self._range_of(Points(group, at)) for at in ends)
                if len(longer := np.flatnonzero(first < last)):
                    going_on.append((some(part, longer), first[longer], last[longer]))
                yield part, first

        return self._dealt(homes()), going_on

    def _on_visits(self, going_on: Iterable[tuple[T, Array, Array]], hosts: Dealt[Any]) -> Dealt[T]:
        """Copy rows to the later ranges that they reach and in which a host begins, so is mostly met."""
        own = [*filter(hosts.rows, self._ranges.indices().tolist())]
        hosted = np.array([*chain(*self.comm.all_gather(own, "join: ranges"))], np.int64)
        return self._dealt(
            (some(part, np.flatnonzero((first < k) & (k <= last))), k)
            for part, first, last in going_on
            for k in hosted[(first.min() < hosted) & (hosted <= last.max())].tolist()
        )


def _position(origin: Array) -> Array:
    return origin & ((1 << _POSITION_BITS) - 1)


def _rows_at_once(pieces: Pieces) -> int:
    """How many of these fit in a packet, even if all are as large as the largest."""
    return max(
        1, min(sizes.PART_ROWS, sizes.PART_BYTES // max(1, size_of(pieces.cargo, of_largest_row=True)))
    )


def _outline(lookup: Lookup, blank: _Marked, parts: Iterable[_Marked]) -> _Marked:
    """Marks that stand for all these outside their range: the first, and the last with its group's totals."""
    ends, totals = list[tuple[int, int]](), defaultdict[int, list[Array]](list)
    for group, at, values in parts:
        low, is_last = group.min(), group == (high := group.max())
        ends += (low, at[group == low].min()), (high, at[is_last].max())
        own = [lookup.combine.reduce(column[is_last], dtype=np.int64) for column in values or [is_last]]
        totals[high].append(np.array(own))
    columns = np.full((len(blank.values or [0]), 2 * bool(ends)), lookup.identity)
    if ends:
        columns[:, 1] = lookup.combine.reduce(totals[max(totals)])
    group, at = np.array([min(ends), max(ends)] if ends else [], np.int64).reshape(-1, 2).T
    return _Marked(group.astype(np.int32), at.copy(), tuple(columns))


def _in_turn(dealt: Dealt[_Answered], pile: int, room: int, store: Store) -> Iterator[_Answered]:
    """A pile of hits in loads that fit in `room`. Each is unsorted, but wholly before the next. Local."""
    loads = -(-(2 * dealt.size(pile) + BYTES_A_PIECE * dealt.rows(pile)) // room)
    if loads <= 1 or dealt.rows(pile) <= _SAMPLES_A_RANGE:
        yield from [joined([*dealt.packets(pile)])] if loads else ()
        return

    def keys(part: _Answered) -> Points:
        return Points(_position(part.origin).astype(np.int32), part.answer.row)

    step = max(1, dealt.rows(pile) // (2 * loads * _SAMPLES_A_RANGE))
    sample = sort(
        alone(),
        joined([joined([some(keys(part), slice(0, None, step))]) for part in dealt.packets(pile)])[:2],
    ).keys
    borders = Marks(
        Points(*(column[np.arange(1, 2 * loads) * len(column) // (2 * loads)] for column in sample))
    )
    parts = ((part, borders.places(keys(part))[1]) for part in dealt.packets(pile))
    smaller = Dealt(Blocks.even(alone(), 2 * loads), store, parts)
    for number in filter(smaller.rows, range(2 * loads)):
        if smaller.rows(number) == dealt.rows(pile):
            yield joined([*smaller.packets(number)])
        else:
            yield from _in_turn(smaller, number, room, store)
