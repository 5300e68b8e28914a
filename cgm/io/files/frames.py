"""Cut a result into frames, at offsets that do not depend on the number of ranks.

A frame is a block of text to compress, or a row group to encode. It belongs to the rank on which it
begins, so only the fragments at the ends of the ranks' parts are sent.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from cgm.errors import Error
from cgm.io import limits
from cgm.runtime import Blocks, Comm

Piece = Any
"""Bytes or rows: anything with a length that can be sliced."""

Emit = Callable[[list[Piece]], object]


class Frames:
    """Hands each frame to `emit` as a list of pieces. The unfinished one waits on rank 0, in `pending`.

    Args:
        size: a frame ends at each multiple of this.
        pack: serializes a list of pieces, and `unpack` turns those bytes into one piece.
        keep: copies a fragment that must wait, if pieces are valid only until the next.
        weigh: gives a piece's bytes. A frame also ends before it would weigh more than `most_bytes`.
    """

    def __init__(
        self,
        comm: Comm,
        size: int,
        pack: Callable[[list[Piece]], Any],
        unpack: Callable[[Any], Piece],
        keep: Callable[[Piece], Piece] = lambda piece: piece,
        weigh: Callable[[Piece], int] = len,
        most_bytes: int = 1 << 62,
    ) -> None:
        self._comm, self._size, self._pack, self._unpack, self._keep = comm, size, pack, unpack, keep
        self._weigh, self._most_bytes = weigh, most_bytes
        self.pending: list[Piece] = []
        self._filled = self._weight = 0  # since the last multiple of `size`, and of what is pending

    def add(self, piece: Piece, emit: Emit) -> None:
        """Append to the pending frame, and emit each frame that fills. Local."""
        while len(piece):
            taken, spare = piece[: self._size - self._filled], self._most_bytes - self._weight
            if is_full := (weight := self._weigh(taken)) > spare:
                count = bisect_right(range(1, len(taken)), spare, key=lambda n: self._weigh(piece[:n]))
                taken = piece[: count or int(not self.pending)]
            self._filled, piece = (self._filled + len(taken)) % self._size, piece[len(taken) :]
            if is_full or not self._filled:
                frame, self.pending, self._weight = [*self.pending, *[taken] * bool(len(taken))], [], 0
                emit(frame)
            else:
                self.pending.append(self._keep(taken))
                self._weight += weight

    def add_parts(self, pieces: Iterable[Piece], count: Callable[[], int], emit: Emit) -> None:
        """Add every rank's `pieces`, of `count()` in all, in rank order. Collective."""
        comm = self._comm
        if comm.size == 1:
            for piece in pieces:
                self.add(piece, emit)
            return
        with comm.agreeing():
            length = count()
        blocks = Blocks.of(comm, self._filled + length)
        overhang, head = -blocks.start % self._size, _Messages(comm, self._pack, self._weigh)
        with comm.agreeing():
            for piece in pieces:
                length -= len(piece)
                if overhang and len(piece):
                    head.add(self._keep(piece[:overhang]))
                    piece, overhang = piece[overhang:], max(0, overhang - len(piece))
                self.add(piece, emit)
            if length:
                raise Error("a part of the result does not have the expected size; did the input change?")
        arrived = head.send(int(blocks.owner(blocks.start - blocks.start % self._size)))
        with comm.agreeing():
            for data in arrived:
                self.add(self._unpack(data), emit)
            unfinished = _Messages(comm, self._pack, self._weigh)
            for piece in self.pending:
                unfinished.add(piece)
        self.pending = [*map(self._unpack, unfinished.send(0))]
        self._weight = sum(map(self._weigh, self.pending))
        self._filled = 0 if comm.rank else blocks.total % self._size


class _Messages:
    """Pieces for another rank, in messages of a bounded size that wait in the store."""

    def __init__(self, comm: Comm, pack: Callable[[list[Piece]], Any], weigh: Callable[[Piece], int]) -> None:
        self._comm, self._pack, self._weigh = comm, pack, weigh
        self._packed, self._count = comm._store.list(), 0
        self._recent: list[Piece] = []
        self._weight = 0

    def add(self, piece: Piece) -> None:
        self._recent.append(piece)
        self._weight += self._weigh(piece)
        if self._weight >= limits.MESSAGE_BYTES:
            self._flush()

    def send(self, receiver: int) -> Iterator[Any]:
        """The messages that this rank gets, in the order of their senders. Collective."""
        comm, nothing = self._comm, np.empty(0, np.uint8)
        rounds = max(comm.all_gather_from(self._flush, "frames"))
        messages, arrived = iter(self._packed), [comm._store.list() for _ in range(comm.size)]
        for _ in range(rounds):
            with comm.agreeing():
                message = next(messages, nothing)
            found = comm.exchange(
                [message if rank == receiver else nothing for rank in range(comm.size)], "frames"
            )
            with comm.agreeing():
                for kept, data in zip(arrived, found):
                    if len(data):
                        kept.append(data)
        return chain(*arrived)

    def _flush(self) -> int:
        if self._recent:
            self._packed.append(np.frombuffer(self._pack(self._recent), np.uint8))
            self._recent, self._weight, self._count = [], 0, self._count + 1
        return self._count
