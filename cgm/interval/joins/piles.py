"""Where the hits that were found all over the ranks wait for their batches of A, in piles that fit in memory.

A batch has a pile, or several if it has many hits. A rank owns those of the batches that it read, unless that
would overload some. Then each owns an even share, which may begin within the hits of one row.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from cgm.interval.joins.base import BYTES_A_PIECE
from cgm.interval.joins.marks import NOTHING, Marks
from cgm.interval.joins.sides import Pieces, Points
from cgm.runtime import Blocks, sort
from cgm.runtime.startup import alone
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.dealt import Dealt
from cgm.sweep.parts import gathered, joined, size_of, some
from cgm.sweep.shares import Shares

SAMPLES_A_PILE = 64
POSITION_BITS = 32
PARTS_IN_THE_ROOM = 10
_OVERLOAD = 1.25  # times an even share
_FEW_SAMPLES = 8  # are not worth moving rows for


class Answered(NamedTuple):
    origin: Array
    """The global number of each query's batch, above its position in that."""
    answer: Any


class BatchNumbers(NamedTuple):
    """A's batches on all ranks."""

    blocks: Blocks
    first_rows: Array
    rows: Blocks

    def of(self, batch: Pieces) -> int:
        return int(self.first_rows.searchsorted(batch.row[0]))


class HitPiles:
    """The constructor is collective.

    Args:
        hits: each with a piece of B.
        key: orders the hits of one query.
        room: the bytes that a pile may take to be sorted.
    """

    def __init__(
        self,
        batches: BatchNumbers,
        hits: Iterable[Answered],
        key: Callable[[Pieces], Array],
        store: Store,
        room: int,
        may_move: bool,
    ) -> None:
        self._key, self._store, self._room = key, store, room
        comm, kept = batches.rows.comm, store.backlog()
        bytes_a_sample = max(1, room // (2 * SAMPLES_A_PILE))

        def sample() -> list[tuple[Array, Array]]:
            taken, need = [], 0
            for part in hits:
                kept.append(memoryview(pickle.dumps(part, pickle.HIGHEST_PROTOCOL)))
                count, need = divmod(need + _need(size_of(part), len(part.origin)), bytes_a_sample)
                few = (2 * np.arange(count) + 1) * len(part.origin) // (2 * count or 1)
                taken.append((part.origin[few], key(part.answer)[few].astype(np.int64)))
            return taken

        taken = [part for own in comm.all_gather_from(sample, "join: hits") for part in own]
        origin, keys = sort(alone(), joined([(np.empty(0, np.int64),) * 2, *taken])).keys
        batch = origin >> POSITION_BITS
        is_border = (np.arange(len(batch)) - batch.searchsorted(batch) + 1) % SAMPLES_A_PILE == 0
        moves = _even_borders(batches, origin, keys, bytes_a_sample) if may_move else None
        borders = joined([(origin[is_border], keys[is_border]), *filter(None, [moves])])
        self._origins, keys = sort(alone(), borders).keys
        self._borders = Marks(Points(self._codes(self._origins), keys))

        offsets, rows = self._first_piles(batches.blocks.offsets), None
        if moves is not None:
            offsets[1:-1] = self._piles(*moves)
            rows = (batches.first_rows[moves[0] >> POSITION_BITS] + position(moves[0])).tolist()
        self.shares = Shares(batches.rows, rows)
        piled = ((part, self._piles(part.origin, key(part.answer))) for part in map(pickle.loads, kept))
        self._dealt = Dealt(Blocks(comm, offsets), store, piled)

    def loads(self, batch: int) -> Iterator[Answered]:
        """This rank's hits of a batch. Each load is unsorted, but wholly before the next. Local."""
        for pile in range(*self._first_piles(np.array([batch, batch + 1]))):
            yield from self._in_turn(self._dealt, pile)

    def _first_piles(self, batches: Array) -> Array:
        return batches + self._origins.searchsorted(batches << POSITION_BITS)

    def _piles(self, origin: Array, keys: Array) -> Array:
        if not len(self._origins):
            return origin >> POSITION_BITS
        return (origin >> POSITION_BITS) + self._borders.places(Points(self._codes(origin), keys))[1]

    def _codes(self, origin: Array) -> Array:
        """Small numbers that compare with those of the borders as the origins do."""
        return (self._origins.searchsorted(origin) + self._origins.searchsorted(origin, "right")).astype(
            np.int32
        )

    def _in_turn(self, dealt: Dealt[Answered], pile: int) -> Iterator[Answered]:
        """The samples knew nothing of single long rows, so a pile may have to be cut again."""
        loads = -(-_need(dealt.size(pile), dealt.rows(pile)) // self._room)
        if loads <= 1 or dealt.rows(pile) <= SAMPLES_A_PILE:
            yield from [joined([*dealt.packets(pile)])] if loads else ()
            return

        def keys(part: Answered) -> Points:
            return Points(position(part.origin).astype(np.int32), self._key(part.answer))

        piles, step = 2 * loads, max(1, dealt.rows(pile) // (2 * loads * SAMPLES_A_PILE))
        samples = [some(keys(part), np.arange(0, len(part.origin), step)) for part in dealt.packets(pile)]
        borders = borders_of(samples, piles)
        parts = gathered(dealt.packets(pile), self._room // PARTS_IN_THE_ROOM, are_lasting=True)
        smaller = Dealt(
            Blocks.even(alone(), piles),
            self._store,
            ((part, borders.places(keys(part))[1]) for part in parts),
        )
        for number in filter(smaller.rows, range(piles)):
            if smaller.rows(number) == dealt.rows(pile):
                yield joined([*smaller.packets(number)])
            else:
                yield from self._in_turn(smaller, number)


def position(origin: Array) -> Array:
    return origin & ((1 << POSITION_BITS) - 1)


def borders_of(samples: list[Points], piles: int) -> Marks:
    """Marks that cut the line into parts with equally many of the samples."""
    group, at = sort(alone(), joined(samples)[:2]).keys
    chosen = np.arange(1, piles if len(at) else 0) * len(at) // piles
    return Marks(Points(group[chosen], at[chosen]))


def _need(size: int, rows: Any) -> Any:
    return 2 * size + BYTES_A_PIECE * rows


def _even_borders(
    batches: BatchNumbers, origin: Array, keys: Array, bytes_a_sample: int
) -> tuple[Array, Array] | None:
    """The hits with which the later ranks begin, unless the ranks that read A are busy about alike."""
    ranks = batches.rows.comm.size
    rows = np.diff(batches.first_rows, append=batches.rows.total)
    read = np.arange(len(rows)).repeat(_need(0, rows) // bytes_a_sample)  # A's rows are work too.
    work = joined([(origin, keys), (read << POSITION_BITS, np.full(len(read), NOTHING))])
    origin, keys = sort(alone(), work).keys
    busiest = np.diff(origin.searchsorted(batches.blocks.offsets << POSITION_BITS)).max()
    if busiest <= _OVERLOAD * len(origin) / ranks + _FEW_SAMPLES:
        return None
    chosen = np.arange(1, ranks) * len(origin) // ranks
    return origin[chosen], keys[chosen]
