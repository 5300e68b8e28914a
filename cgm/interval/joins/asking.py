"""A join with a large B. A's queries travel, and the answers are dealt back to wait for their batches."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cgm.interval.joins.base import Finder, Hits, Join, Listing
from cgm.interval.joins.marks import Lookup, Replies
from cgm.interval.joins.piles import (
    PARTS_IN_THE_ROOM,
    POSITION_BITS,
    Answered,
    BatchNumbers,
    HitPiles,
    position,
)
from cgm.interval.joins.sides import CellRanges, JoinSide, Pieces, Points, firsts
from cgm.runtime import Blocks, sizes, sort
from cgm.runtime.startup import alone
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.dealt import Dealt
from cgm.sweep.parts import gathered, size_of, some

T = TypeVar("T")

CACHED_BYTES = 1 << 27
"""More at once is slower to sort and search."""
_LARGEST_PART = 1 << 23


class Asked(NamedTuple):
    origin: Array
    """As in `Answered`."""
    query: Any


Answering = Callable[[Iterable[Asked]], Iterator[Answered]]
"""Sends this rank's queries away, which is collective. Taking its own answers to any rank's is then local."""


class AskingJoin(Join):
    """A rank may hold `room` bytes at once. A query may get answers from several, which then combine."""

    def __init__(self, a: JoinSide, b: JoinSide, store: Store, room: int) -> None:
        self._room = room
        super().__init__(a, b, store)
        read = self.comm.all_gather_from(lambda: [batch.rows.start for batch in a.parts], "join: batches")
        blocks = Blocks(self.comm, np.cumsum([0, *map(len, read)]))
        self._batches = BatchNumbers(blocks, np.array([*chain(*read)], np.int64), a.rows)

    @abstractmethod
    def _looking_up(self, lookup: Lookup) -> Answering: ...

    @abstractmethod
    def _hits(self, asked: Iterable[Asked]) -> Iterator[Answered]:
        """As `Answering`. An answer is a piece of B, with its cargo."""

    def look_up(
        self, lookup: Lookup, *queries: Callable[[Pieces], Points]
    ) -> list[Callable[[Pieces], Replies]]:
        answers, width = (
            self._looking_up(lookup),
            len(lookup.columns(self.b.parts.blank)) + (lookup.total == "max"),
        )

        def returning(query: Callable[[Pieces], Points]) -> Callable[[Pieces], Replies]:
            parts = self._large(answers(self._large(self._asked(query))))
            returned = Dealt(
                self._batches.blocks, self.store, ((p, p.origin >> POSITION_BITS) for p in parts)
            )

            def answer(batch: Pieces) -> Replies:
                found = np.full((width, len(batch.row)), lookup.identity)
                for origin, values in returned.packets(self._batches.of(batch)):
                    for column, own in zip(found, values, strict=True):
                        # An unpickled dtype would take a path in NumPy that is many times slower.
                        lookup.combine.at(column, position(origin), own.view(np.int64))
                return tuple(found)

            return answer

        return [*map(returning, queries)]

    def hits(self, queries: Callable[[Pieces], CellRanges], listing: Listing) -> Finder:
        def key(partners: Pieces) -> Array:
            return firsts(partners).at if Listing.BY_START in listing else partners.row

        found, room = (
            self._large(self._hits(self._large(self._asked(queries)))),
            min(self._room, CACHED_BYTES),
        )
        # The pairs of a split row are made of several queries' hits, which must stay together.
        piles = HitPiles(
            self._batches,
            found,
            key,
            self.store,
            room,
            Listing.AT_HOME not in listing and not self.a.is_split,
        )

        def hits(batch: Pieces) -> Iterator[Hits]:
            for origin, partners in piles.loads(self._batches.of(batch)):
                ties = [partners.row] if Listing.BY_START in listing else [partners.start] * self.b.is_split
                keys = origin, key(partners), *ties
                order = sort(alone(), keys).forward(np.arange(len(origin)))
                for rows in sizes.slices(len(order)):
                    yield Hits(position(origin[order[rows]]), order[rows], partners)

        return Finder(hits, piles.shares)

    def _asked(self, query: Callable[[Pieces], Any]) -> Iterator[Asked]:
        for batch in self.a.parts:
            first = self._batches.of(batch) << POSITION_BITS
            yield Asked(np.arange(first, first + len(batch.row)), query(batch))

    def _large(self, parts: Iterable[T]) -> Iterator[T]:
        """A part that is dealt is cut into a packet for each pile, so it should not be small."""
        return gathered(parts, min(self._room // PARTS_IN_THE_ROOM, _LARGEST_PART), are_lasting=True)


def as_answers(origins: Array, partners: Pieces, hits: Iterable[tuple[Array, Array]]) -> Iterator[Answered]:
    """Pairs of places in `origins` and `partners`, in parts that even the longest rows keep small."""
    step = max(1, sizes.PART_BYTES // max(1, size_of(partners.cargo, of_largest_row=True)))
    for at, place in hits:
        for rows in sizes.slices(len(at), min(step, sizes.PART_ROWS)):
            yield Answered(origins[at[rows]], some(partners, place[rows]))
