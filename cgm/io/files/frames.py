"""Cut a result into fixed-size frames, at offsets that do not depend on the number of ranks.

A frame is a block of text to compress, or a row group to encode. It belongs to the rank on which it
begins, so only the fragments at the ends of the ranks' parts are sent.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from cgm.runtime import Blocks, Comm, Error

Piece = Any
"""Bytes or rows: anything with a length that can be sliced."""


class Frames:
    """Hands each frame to `emit` as a list of pieces. The unfinished one waits on rank 0, in `pending`."""

    def __init__(
        self,
        comm: Comm,
        size: int,
        pack: Callable[[list[Piece]], Any],
        unpack: Callable[[Any], Piece],
        keep: Callable[[Piece], Piece] = lambda piece: piece,
    ) -> None:
        """`pack` serializes a list of pieces, and `unpack` turns those bytes into one piece.

        `keep` copies a fragment that must wait, if pieces are valid only until the next.
        """
        self._comm, self._size, self._pack, self._unpack, self._keep = comm, size, pack, unpack, keep
        self.pending: list[Piece] = []
        self._filled = 0

    def add(self, piece: Piece, emit: Callable[[list[Piece]], object]) -> None:
        """Append to the pending frame, and emit each frame that fills. Local."""
        while self._filled + len(piece) >= self._size:
            room = self._size - self._filled
            frame, self.pending, self._filled = [*self.pending, piece[:room]], [], 0
            emit(frame)
            piece = piece[room:]
        if len(piece):
            self.pending.append(self._keep(piece))
            self._filled += len(piece)

    def add_parts(self, pieces: Iterable[Piece], length: int, emit: Callable[[list[Piece]], object]) -> None:
        """Add every rank's `pieces`, of `length` in all, in rank order. Collective."""
        comm = self._comm
        blocks = Blocks.of(comm, self._filled + length)
        overhang, head = -blocks.start % self._size, []
        with comm.agreeing():
            for piece in pieces:
                length -= len(piece)
                if overhang and len(piece):
                    head.append(self._keep(piece[:overhang]))
                    piece, overhang = piece[overhang:], overhang - len(head[-1])
                self.add(piece, emit)
            if length:
                raise Error("a part of the result does not have the expected size; did the input change?")
        arrived = list(self._send(head, int(blocks.owner(blocks.start - blocks.start % self._size))))
        with comm.agreeing():
            for piece in arrived:
                self.add(piece, emit)
        unfinished, self.pending, self._filled = self.pending, [], 0
        for piece in self._send(unfinished, 0):
            self.add(piece, emit)

    def _send(self, pieces: list[Piece], receiver: int) -> Iterator[Piece]:
        packed = np.frombuffer(self._pack(pieces) if pieces else b"", np.uint8)
        outgoing = [packed if rank == receiver else packed[:0] for rank in range(self._comm.size)]
        return (self._unpack(data) for data in self._comm.exchange(outgoing, "frames") if len(data))
