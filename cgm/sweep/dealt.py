"""Deal the rows of some parts into numbered piles on the ranks, through the store."""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np

from cgm.runtime import Blocks
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.parts import length_of, some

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
        packets = (packet for part, numbers in parts for packet in _packets(part, numbers))
        leaving: list[list[tuple[int, int, bytes]]] = []

        def pack() -> bool:
            leaving[:], size = [[] for _ in range(comm.size)], 0
            for packet in packets:
                if piles.start <= packet[0] < piles.stop:
                    self._keep(*packet)
                    continue
                leaving[piles.owner(packet[0])].append(packet)
                if (size := size + len(packet[2])) * comm.size >= ROUND_BYTES:
                    break
            return any(leaving)

        while any(comm.all_gather_from(pack, "deal")):
            messages = [np.frombuffer(pickle.dumps(leaving.pop(0)), np.uint8) for _ in range(comm.size)]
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
    if (numbers[1:] < numbers[:-1]).any():
        low = numbers.min()  # NumPy sorts narrow integers by radix.
        order = np.argsort((numbers - low).astype(np.min_scalar_type(numbers.max() - low)), kind="stable")
        part, numbers = some(part, order), numbers[order]
    for first, stop in pairwise([0, *np.flatnonzero(numbers[1:] != numbers[:-1]) + 1, len(numbers)]):
        yield from _packets(some(part, slice(first, stop)), int(numbers[first]))
