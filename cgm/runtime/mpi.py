"""The transport over mpi4py. Importing this module starts MPI."""

import os
import time
from collections.abc import Iterator
from typing import NoReturn

import numpy as np
from mpi4py import MPI

from cgm.errors import Timeout
from cgm.runtime.transport import Array, Transport

# Counts are 32-bit in MPI before version 4, so longer messages go in pieces.
MESSAGE_LIMIT = 1 << 30
# A message that fits in this many bytes is sent with its length, in a single all-gather.
_SLOT = 192
_SPIN_SECONDS = 2e-4
_LONGEST_NAP = 1e-3


def _pieces(buffer: Array) -> Iterator[Array]:
    return (buffer[start : start + MESSAGE_LIMIT] for start in range(0, len(buffer), MESSAGE_LIMIT))


class MpiTransport(Transport):
    """Every call is non-blocking and polled, so that a wait can time out, sleep and handle signals."""

    def __init__(self, comm: MPI.Intracomm) -> None:
        # Private copies: our messages never match the caller's, and the final barrier never matches a
        # stuck collective.
        self._comm = comm.Dup()
        self._farewell = comm.Dup()
        self.rank, self.size = comm.rank, comm.size

    def swap(self, counts: Array) -> Array:
        received = np.empty_like(counts)
        self._wait([self._comm.Ialltoall(counts, received)])
        return received

    def share(self, message: bytes) -> list[bytes]:
        slot = (len(message).to_bytes(8, "little") + message[: _SLOT - 8]).ljust(_SLOT)
        slots = np.empty((self.size, _SLOT), np.uint8)
        self._wait([self._comm.Iallgather([slot, MPI.BYTE], [slots, MPI.BYTE])])
        lengths = slots.view("<i8")[:, 0].tolist()
        if max(lengths) <= _SLOT - 8:
            return [slots[rank, 8 : 8 + length].tobytes() for rank, length in enumerate(lengths)]
        messages = np.empty(sum(lengths), np.uint8)
        parts = np.split(messages, np.cumsum(lengths)[:-1])
        if len(messages) <= MESSAGE_LIMIT:
            self._wait(
                [self._comm.Iallgatherv([message, MPI.BYTE], [messages, lengths, MPI.BYTE])], bulk=True
            )
        else:
            parts[self.rank][:] = np.frombuffer(message, np.uint8)
            for rank, part in enumerate(parts):
                self.spread(part, rank)
        return [part.tobytes() for part in parts]

    def transfer(self, sends: dict[int, Array], receives: dict[int, Array]) -> None:
        requests = [self._comm.Irecv(piece, rank) for rank in receives for piece in _pieces(receives[rank])]
        # Each rank starts with its successor, so that they do not all send to rank 0 first.
        for rank in sorted(sends, key=lambda rank: (rank - self.rank) % self.size):
            requests += [self._comm.Isend(piece, rank) for piece in _pieces(sends[rank])]
        self._wait(requests, bulk=True)

    def spread(self, buffer: Array, root: int) -> None:
        self._wait([self._comm.Ibcast(piece, root) for piece in _pieces(buffer)], bulk=True)

    def all_stopped(self, seconds: float) -> bool:
        return _completes([self._farewell.Ibarrier()], seconds, bulk=False)

    def abort(self, status: int) -> NoReturn:
        self._comm.Abort(status)
        os._exit(status)

    def _wait(self, requests: list[MPI.Request], bulk: bool = False) -> None:
        if not _completes(requests, self.timeout, bulk):
            raise Timeout(
                f"rank {self.rank} waited {self.timeout:g} s for the others: is a link or host down?"
            )


def _completes(requests: list[MPI.Request], seconds: float | None, bulk: bool) -> bool:
    """Poll the requests. Bulk data only moves while we poll, so only other waits may sleep."""
    began = time.monotonic()
    while not MPI.Request.Testall(requests):
        waited = time.monotonic() - began
        if seconds is not None and waited > seconds:
            return False
        if bulk or waited < _SPIN_SECONDS:
            os.sched_yield()
        else:
            time.sleep(min(waited / 16, _LONGEST_NAP))
    return True
