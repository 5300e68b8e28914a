"""Deal the rows of some parts into numbered piles on the ranks, through the store."""

import pickle
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np

from cgm.runtime import Blocks
from cgm.runtime.piles import count_piles, deal, split
from cgm.runtime.route import MOST_PILES
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.runtime.words import is_words
from cgm.sweep.parts import by_column, length_of, some

T = TypeVar("T")

ROUND_BYTES = 1 << 22
"""About what a rank receives in a round, even if all others send to it."""


class Dealt(Generic[T]):
    """This rank's piles. A pile is a list of packets, in no certain order. The constructor is collective.

    Args:
        piles: which ranks own which piles.
        parts: each with the pile of each of its rows, or of all. Taking them is local work.
    """

    def __init__(self, piles: Blocks, store: Store, parts: Iterable[tuple[T, Array | int]]) -> None:
        comm, self._stored, self._count = piles.comm, store.buffer(), 0
        self._packets = defaultdict[int, list[tuple[int, int, int]]](list)  # place, rows and bytes
        waiting, leaving = store.backlog(), deque[tuple[int, int]]()
        # All local work comes first. Within the rounds, each would wait for the slowest.
        with comm.agreeing():
            for pile, rows, data in (packet for part, numbers in parts for packet in _packets(part, numbers)):
                if piles.start <= pile < piles.stop:
                    self._keep(pile, rows, data)
                else:
                    waiting.append(memoryview(data))
                    leaving.append((pile, rows))
        rest, parcels = iter(waiting), list[list[tuple[int, int, bytes]]]()

        def pack() -> bool:
            parcels[:], size = [[] for _ in range(comm.size)], 0
            while leaving and size * comm.size < ROUND_BYTES:
                (pile, rows), data = leaving.popleft(), next(rest)
                parcels[piles.owner(pile)].append((pile, rows, data))
                size += len(data)
            return any(parcels)

        while any(comm.all_gather_from(pack, "deal")):
            messages = [np.frombuffer(pickle.dumps(parcels.pop(0)), np.uint8) for _ in range(comm.size)]
            messages = comm.exchange(messages, "deal: rows")
            with comm.agreeing():
                while messages:
                    for packet in pickle.loads(messages.pop().data):
                        self._keep(*packet)

    def rows(self, pile: int) -> int:
        return sum(rows for _, rows, _ in self._packets.get(pile, ()))

    def size(self, pile: int) -> int:
        return sum(size for *_, size in self._packets.get(pile, ()))

    def packets(self, pile: int) -> Iterator[T]:
        return (pickle.loads(self._stored[place]) for place, *_ in self._packets.get(pile, ()))

    def loads(self, pile: int, room: int, bytes_a_row: int) -> Iterator[list[T]]:
        """A pile's packets, as many at a time as fit in `room` with a copy, and `bytes_a_row` more."""
        load, need = list[T](), 0
        for place, rows, size in self._packets.get(pile, ()):
            if load and need + 2 * size + bytes_a_row * rows > room:
                yield load
                load, need = [], 0
            load.append(pickle.loads(self._stored[place]))
            need += 2 * size + bytes_a_row * rows
        if load:
            yield load

    def _keep(self, pile: int, rows: int, data: bytes) -> None:
        self._stored.append(memoryview(data))
        self._packets[pile].append((self._count, rows, len(data)))
        self._count += 1


def _packets(part: T, numbers: Array | int) -> Iterator[tuple[int, int, bytes]]:
    """Each pile's rows, pickled, with its number and their count."""
    if not length_of(part):
        return
    if isinstance(numbers, int):
        yield numbers, length_of(part), pickle.dumps(part, pickle.HIGHEST_PROTOCOL)
        return
    low, high = int(numbers.min()), int(numbers.max())
    if high - low >= MOST_PILES:
        for half in (is_low := numbers <= (low + high) // 2), ~is_low:
            yield from _packets(some(part, np.flatnonzero(half)), numbers[half])
        return
    counts = count_piles(numbers := (numbers - low).astype(np.uint16), high + 1 - low)
    if (numbers[1:] < numbers[:-1]).any():
        part = _in_piles(part, numbers, counts)
    for pile, (first, stop) in enumerate(pairwise([0, *np.cumsum(counts).tolist()]), low):
        yield from _packets(some(part, slice(first, stop)), pile) if first < stop else ()


def _in_piles(part: T, numbers: Array, counts: Array) -> T:
    def dealt(words: Array) -> Array:
        deal(words, numbers, split(moved := np.empty(len(words), words.dtype), counts))
        return moved

    order = cache(lambda: dealt(np.arange(len(numbers))))
    return by_column(
        lambda column: (
            dealt(column) if isinstance(column, np.ndarray) and is_words(column) else column[order()]
        ),
        part,
    )
