"""A join of two large sets. The line is cut into ranges that fit in memory, each owned by a rank.

B's rows and A's queries are dealt to their ranges, and wait in the store. Neither set need be sorted.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cgm.interval.joins.asking import CACHED_BYTES, Answering, Asked, AskingJoin, as_answers
from cgm.interval.joins.base import BYTES_A_PIECE
from cgm.interval.joins.marks import Lookup, Marks, Nests, Replies
from cgm.interval.joins.piles import SAMPLES_A_PILE, Answered, borders_of
from cgm.interval.joins.sides import SAMPLE_STEP, CellRanges, JoinSide, Pieces, Points, firsts
from cgm.runtime import Blocks
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.dealt import Dealt
from cgm.sweep.parts import gathered, joined, some

T = TypeVar("T")

_FEW_RANGES_A_RANK = 64  # With more, each packet has few rows.


class _Marked(NamedTuple):
    group: Array
    at: Array
    values: tuple[Array, ...] | None


class RangeJoin(AskingJoin):
    """`need` is the memory that all of B would take."""

    def __init__(self, a: JoinSide, b: JoinSide, store: Store, room: int, need: int) -> None:
        super().__init__(a, b, store, room)
        comm = self.comm
        wanted = min(3 * room // 4, max(CACHED_BYTES, need // (_FEW_RANGES_A_RANK * comm.size)))
        self._ranges = Blocks.even(comm, comm.size * (1 + need // (max(wanted, 1) * comm.size)))
        self._borders = borders_of(comm.all_gather_from(self._sample, "join: samples"), self._ranges.total)

    def _looking_up(self, lookup: Lookup) -> Answering:
        def marked(pieces: Pieces) -> _Marked:
            return _Marked(*lookup.marks(pieces), lookup.values and tuple(lookup.values(pieces)))

        def answering(marks: _Marked) -> Callable[[Points], Replies]:
            return Marks(Points(*marks[:2])).answers(lookup, [*marks.values] if marks.values else None)

        dealt = self._dealt((part, self._range_of(part)) for part in self._large(map(marked, self.b.parts)))
        own, blank = self._ranges.indices().tolist(), marked(self.b.parts.blank)
        shares = self.comm.all_gather_from(lambda: [_outline(lookup, blank, dealt.packets(k)) for k in own])
        outlines = [*chain(*shares)]

        def answers(asked: Dealt[Asked]) -> Iterator[Answered]:
            for k in filter(asked.rows, own):
                # The other ranges count with the first load of this one's marks, mostly the only one.
                others = [answering(joined([_outline(lookup, blank, []), *outlines[:k], *outlines[k + 1 :]]))]
                for load in dealt.loads(k, self._room, BYTES_A_PIECE) if dealt.rows(k) else [[blank]]:
                    parts, others = [answering(joined(load)), *others], []
                    for origin, points in gathered(asked.packets(k), are_lasting=True):
                        columns = zip(*(answer(points) for answer in parts))
                        yield Answered(origin, tuple(reduce(lookup.combine, same) for same in columns))

        return lambda asked: answers(self._dealt((part, self._range_of(part.query)) for part in asked))

    def _hits(self, asked: Iterable[Asked]) -> Iterator[Answered]:
        """A pair is found in the range in which the later of the two begins, which the other visits."""
        at_home, ours = self._at_home(asked, lambda part: part.query)
        held, theirs = self._at_home(self._large(self.b.loaded()), self.b.cells)
        asking, visiting = self._on_visits(ours, held), self._on_visits(theirs, at_home)

        def answers(k: int, pieces: Dealt[Pieces], *askers: Dealt[Asked]) -> Iterator[Answered]:
            is_asked = any(dealt.rows(k) for dealt in askers)
            for partners in map(joined, pieces.loads(k, self._room, BYTES_A_PIECE) if is_asked else ()):
                nests = Nests(Marks(firsts(partners)), self.b.lasts(partners).at)
                for origins, cells in gathered(
                    chain(*(dealt.packets(k) for dealt in askers)), are_lasting=True
                ):
                    yield from as_answers(origins, partners, nests.hits(cells))

        own = self._ranges.indices().tolist()
        return (
            found
            for k in own
            for found in chain(answers(k, held, at_home, asking), answers(k, visiting, at_home))
        )

    def _sample(self) -> Points:
        """Some starts and ends of both sides."""
        step = max(1, (self.a.rows.total + self.b.rows.total) // (SAMPLES_A_PILE * self._ranges.total))
        taken, skipped = [firsts(self.b.parts.blank)], step // 2
        for side in self.a, self.b:
            is_sampled = side.sample is not None and step >= SAMPLE_STEP  # which saves a pass
            own = step // SAMPLE_STEP if is_sampled else step
            for pieces in [side.sample] if side.sample and is_sampled else side.parts:
                few = some(pieces, np.arange(skipped % own, len(pieces.row), own))
                skipped = (skipped - len(pieces.row)) % own
                taken += firsts(few), side.lasts(few)
        return joined(taken)

    def _range_of(self, points: Points | _Marked) -> Array:
        return self._borders.places(Points(*points[:2]))[1]

    def _dealt(self, parts: Iterable[tuple[T, Array | int]]) -> Dealt[T]:
        return Dealt(self._ranges, self.store, parts)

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


def _outline(lookup: Lookup, blank: _Marked, parts: Iterable[_Marked]) -> _Marked:
    """Marks that stand for all these outside their range: the first, and the last with its group's totals."""
    ends, totals = list[tuple[int, int]](), defaultdict[int, list[Array]](list)
    for group, at, values in parts:
        low, high = group.min(), group.max()
        first, last = np.flatnonzero(group == low), np.flatnonzero(group == high)
        ends += (low, at[first].min()), (high, at[last].max())
        own = [lookup.combine.reduce(column[last], dtype=np.int64) for column in values or ()]
        totals[high].append(np.array(own or [len(last)]))
    columns = np.full((len(blank.values or [0]), 2 * bool(ends)), lookup.identity)
    if ends:
        columns[:, 1] = lookup.combine.reduce(totals[max(totals)])
    group, at = np.array([min(ends), max(ends)] if ends else [], np.int64).reshape(-1, 2).T
    return _Marked(group.astype(np.int32), at.copy(), tuple(columns))
