"""A join with a large B. A's queries travel, and the answers are dealt back to wait for their batches."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cgm.interval.joins.base import BYTES_A_PIECE, Finder, Hits, Join
from cgm.interval.joins.marks import Lookup, Marks, Replies
from cgm.interval.joins.sides import CellRanges, JoinSide, PieceBatch, Pieces, Points
from cgm.runtime import Blocks, sizes, sort
from cgm.runtime.startup import alone
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.dealt import Dealt
from cgm.sweep.parts import gathered, joined, size_of, some

T = TypeVar("T")

SAMPLES_A_PILE = 64
CACHED_BYTES = 1 << 27
"""More at once is slower to sort and search."""
_POSITION_BITS = 32
_PARTS_IN_THE_ROOM, _LARGEST_PART = 10, 1 << 23


class Asked(NamedTuple):
    origin: Array
    """The global number of each query's batch, above its position in that."""
    query: Any


class Answered(NamedTuple):
    origin: Array
    answer: Any


Answering = Callable[[Iterable[Asked]], Iterator[Answered]]
"""Sends this rank's queries away, which is collective. Taking its own answers to any rank's is then local."""


class AskingJoin(Join):
    """A rank may hold `room` bytes at once. A query may get answers from several, which then combine."""

    def __init__(self, a: JoinSide, b: JoinSide, store: Store, room: int) -> None:
        self._room = room
        super().__init__(a, b, store)
        counts = self.comm.all_gather_from(lambda: sum(1 for _ in self.a.parts), "join: batches")
        self._batches = Blocks(self.comm, np.cumsum([0, *counts]))

    @abstractmethod
    def _looking_up(self, lookup: Lookup) -> Answering: ...

    @abstractmethod
    def _hits(self, asked: Iterable[Asked]) -> Iterator[Answered]:
        """As `Answering`. An answer is a piece of B, with its cargo."""

    def look_up(
        self, lookup: Lookup, *queries: Callable[[PieceBatch], Points]
    ) -> list[Callable[[PieceBatch], Replies]]:
        answers, width = (
            self._looking_up(lookup),
            len(lookup.columns(self.b.parts.blank)) + (lookup.total == "max"),
        )

        def returning(query: Callable[[PieceBatch], Points]) -> Callable[[PieceBatch], Replies]:
            returned = self._returned(answers(self._large(self._asked(query))))

            def answer(batch: PieceBatch) -> Replies:
                found = np.full((width, len(batch.pieces.row)), lookup.identity)
                for origin, values in returned.packets(self._batches.start + batch.number):
                    for column, own in zip(found, values, strict=True):
                        # An unpickled dtype would take a path in NumPy that is many times slower.
                        lookup.combine.at(column, _position(origin), own.view(np.int64))
                return tuple(found)

            return answer

        return [*map(returning, queries)]

    def hits(self, queries: Callable[[PieceBatch], CellRanges]) -> Finder:
        returned = self._returned(self._hits(self._large(self._asked(queries))))

        def hits(batch: PieceBatch) -> Iterator[Hits]:
            for origin, partners in _in_turn(
                returned, self._batches.start + batch.number, min(self._room, CACHED_BYTES), self.store
            ):
                keys = origin, partners.row, *[partners.start] * self.b.is_split
                order = sort(alone(), keys).forward(np.arange(len(origin)))
                for rows in sizes.slices(len(order)):
                    yield Hits(_position(origin[order[rows]]), order[rows], partners)

        return hits

    def _asked(self, query: Callable[[PieceBatch], Any]) -> Iterator[Asked]:
        for batch in self.a.batches():
            first = (self._batches.start + batch.number) << _POSITION_BITS
            yield Asked(np.arange(first, first + len(batch.pieces.row)), query(batch))

    def _large(self, parts: Iterable[T]) -> Iterator[T]:
        """A part that is dealt is cut into a packet for each pile, so it should not be small."""
        return gathered(parts, min(self._room // _PARTS_IN_THE_ROOM, _LARGEST_PART), are_lasting=True)

    def _returned(self, parts: Iterable[Answered]) -> Dealt[Answered]:
        large = self._large(parts)
        return Dealt(self._batches, self.store, ((part, part.origin >> _POSITION_BITS) for part in large))


def as_answers(origins: Array, partners: Pieces, hits: Iterable[tuple[Array, Array]]) -> Iterator[Answered]:
    """Pairs of places in `origins` and `partners`, in parts that even the longest rows keep small."""
    step = max(1, sizes.PART_BYTES // max(1, size_of(partners.cargo, of_largest_row=True)))
    for at, place in hits:
        for rows in sizes.slices(len(at), min(step, sizes.PART_ROWS)):
            yield Answered(origins[at[rows]], some(partners, place[rows]))


def borders_of(samples: list[Points], piles: int) -> Marks:
    """Marks that cut the line into parts with equally many of the samples."""
    group, at = sort(alone(), joined(samples)[:2]).keys
    chosen = np.arange(1, piles if len(at) else 0) * len(at) // piles
    return Marks(Points(group[chosen], at[chosen]))


def _position(origin: Array) -> Array:
    return origin & ((1 << _POSITION_BITS) - 1)


def _in_turn(dealt: Dealt[Answered], pile: int, room: int, store: Store) -> Iterator[Answered]:
    """A pile of hits in loads that fit in `room`. Each is unsorted, but wholly before the next. Local."""
    loads = -(-(2 * dealt.size(pile) + BYTES_A_PIECE * dealt.rows(pile)) // room)
    if loads <= 1 or dealt.rows(pile) <= SAMPLES_A_PILE:
        yield from [joined([*dealt.packets(pile)])] if loads else ()
        return

    def keys(part: Answered) -> Points:
        return Points(_position(part.origin).astype(np.int32), part.answer.row)

    piles, step = 2 * loads, max(1, dealt.rows(pile) // (2 * loads * SAMPLES_A_PILE))
    borders = borders_of(
        [some(keys(part), np.arange(0, len(part.origin), step)) for part in dealt.packets(pile)], piles
    )
    parts = (
        (part, borders.places(keys(part))[1])
        for part in gathered(dealt.packets(pile), room // _PARTS_IN_THE_ROOM, are_lasting=True)
    )
    smaller = Dealt(Blocks.even(alone(), piles), store, parts)
    for number in filter(smaller.rows, range(piles)):
        if smaller.rows(number) == dealt.rows(pile):
            yield joined([*smaller.packets(number)])
        else:
            yield from _in_turn(smaller, number, room, store)
