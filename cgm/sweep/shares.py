"""The rows for which each rank makes lines: those that it read, unless a few rows have most of the lines."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from cgm.runtime import Blocks
from cgm.runtime.transport import Array
from cgm.sweep.dealt import Dealt
from cgm.sweep.parts import Parts, length_of, taker

T = TypeVar("T")
U = TypeVar("U")
LazyBlocks = Iterable[tuple[int, Callable[[], T]]]
"""The number of rows in each block, and a function that loads it."""
PlacedBlocks = Iterator[tuple[range, Callable[[], T]]]


class Shares:
    """The methods are collective. What they return is local.

    Args:
        rows: which ranks read which rows.
        borders: for each rank but the first, the row with which it begins. The rank before has that row's
            earlier lines. With None, each has the rows that it read.

    Attributes:
        first: the first row for which this rank may have lines.
        stop: the first row whose lines it does not finish.
    """

    def __init__(self, rows: Blocks, borders: list[int] | None = None) -> None:
        self.rows, self.are_moved = rows, borders is not None
        self._offsets: list[int] = rows.offsets.tolist() if borders is None else [0, *borders, rows.total]
        self.first, self.stop = self._offsets[rows.comm.rank], self._offsets[rows.comm.rank + 1]

    def blocks(self, blocks: Callable[[], LazyBlocks[T]]) -> Callable[[], PlacedBlocks[T]]:
        """Given the blocks that a rank read, those that have a row of its share."""
        if not self.are_moved:
            return lambda: _placed(blocks(), self.rows.start)
        comm = self.rows.comm

        def copies() -> Iterator[tuple[tuple[Array, T], int]]:
            for rows, load in _placed(blocks(), self.rows.start):
                packet = np.array([rows.start, rows.stop]), load()
                for rank in range(comm.size):
                    if self._offsets[rank] < rows.stop and rows.start <= self._offsets[rank + 1]:
                        yield packet, rank * comm.size + comm.rank  # A pile for each sender keeps the order.

        piles = Blocks.even(comm, comm.size**2)
        dealt = Dealt(piles, comm._store, copies())
        return lambda: (
            (range(*ends), partial(_itself, block))
            for pile in piles.indices().tolist()
            for ends, block in dealt.packets(pile)
        )

    def parts(self, parts: Parts[T]) -> Parts[T]:
        """`blocks`, for parts with an item for each row."""
        if not self.are_moved:
            return parts
        blocks = self.blocks(lambda: _lazy(parts))
        return Parts(parts.blank, lambda: (load() for _, load in blocks()))

    def carried(self, summary: Callable[[], T]) -> list[T]:
        """What earlier ranks made of the row `first`. Each gives its `summary` of the row `stop`."""
        if not self.are_moved:
            return []
        comm = self.rows.comm
        found: list[Any] = comm.all_gather_from(lambda: comm.rank + 1 < comm.size and summary(), "shares")
        return [found[rank] for rank in range(comm.rank) if self._offsets[rank + 1] == self.first]

    def returned(self, batches: Parts[Any], fold: Callable[[Any], T]) -> Callable[[Any], list[T]]:
        """For a batch that this rank read, what each rank that has a share of it made of it, in order."""
        if not self.are_moved:
            return lambda batch: [fold(batch)]
        comm = self.rows.comm
        folded = (((np.array([comm.rank]), fold(batch)), int(batch.row[0])) for batch in self.parts(batches))
        dealt = Dealt(self.rows, comm._store, folded)
        return lambda batch: [
            own for _, own in sorted(dealt.packets(int(batch.row[0])), key=lambda p: p[0][0])
        ]


class RowLines(NamedTuple, Generic[T]):
    """A result with any number of lines for each row. Their `row`, by global number, never descends."""

    parts: Parts[T]
    shares: Shares

    def each(self, change: Callable[[T], U]) -> "RowLines[U]":
        return RowLines(self.parts.each(change), self.shares)

    def beside(self, values: Parts[Array], change: Callable[[T, Array], T]) -> "RowLines[T]":
        """`change` of each part and its lines' values, given one for each row that was read. Collective."""
        shares, blocks = self.shares, self.shares.blocks(lambda: _lazy(values))

        def changed(parts: Iterable[Any]) -> Iterator[T]:
            own = (load()[max(shares.first - rows.start, 0) :] for rows, load in blocks())
            take, known, first = taker(own, values.blank.dtype), np.zeros(1, values.blank.dtype), shares.first
            for part in parts:
                known = np.append(known[-1], take(int(part.row[-1]) + 1 - first))
                yield change(part, known[part.row + 1 - first])
                first = int(part.row[-1]) + 1

        return RowLines(self.parts.through(self.parts.blank, changed), shares)


def _lazy(parts: Iterable[T]) -> LazyBlocks[T]:
    return ((length_of(part), partial(_itself, part)) for part in parts)


def _placed(blocks: LazyBlocks[T], first: int) -> PlacedBlocks[T]:
    for count, load in blocks:
        if count:
            yield range(first, first := first + count), load


def _itself(block: T) -> T:
    return block
