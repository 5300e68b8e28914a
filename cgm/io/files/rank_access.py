"""How ranks access a file that rank 0 has open: directly if they can, otherwise through rank 0."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cgm.errors import Error
from cgm.io import limits

if TYPE_CHECKING:
    from cgm.runtime import Comm


class Address(NamedTuple):
    """Where another rank may find a file, and how it knows that it found the same one."""

    path: str
    inode: int
    host: tuple[str, int] | None = None
    """Set when the path is valid on one host only."""

    @classmethod
    def of(cls, descriptor: int, path: str | None = None) -> Address:
        """The address of an open file. One with no name is reached through /proc."""
        status = os.fstat(descriptor)
        if path is not None:
            return cls(path, status.st_ino)
        return cls(f"/proc/{os.getpid()}/fd/{descriptor}", status.st_ino, _host(status))

    def is_here(self) -> bool:
        try:
            status = os.stat(self.path)
        except OSError:
            return False
        return status.st_ino == self.inode and self.host in (None, _host(status))


def _host(status: os.stat_result) -> tuple[str, int]:
    return os.uname().nodename, status.st_dev


def messages(pieces: Iterable[Any]) -> Iterator[bytes]:
    """The same bytes, regrouped into messages of at most `limits.MESSAGE_BYTES`."""
    pending = bytearray()
    for piece in pieces:
        pending += memoryview(piece)
        while len(pending) >= limits.MESSAGE_BYTES:
            yield bytes(pending[: limits.MESSAGE_BYTES])
            del pending[: limits.MESSAGE_BYTES]
    if pending:
        yield bytes(pending)


def relay(
    comm: Comm, sender: int, receiver: int, pieces: Iterable[Any], take: Callable[[Any], object]
) -> None:
    """Hand the sender's `pieces` to the receiver's `take`, one at a time.

    Collective. The sender makes a piece while the receiver takes the one before, and an error on
    either side is raised on every rank.
    """
    nothing = np.empty(0, np.uint8)
    remaining = filter(len, pieces if comm.rank == sender else ())
    arrived = nothing
    rounds = len(comm.trace)
    while True:
        outgoing = [nothing] * comm.size
        state: bool | Exception
        try:
            if len(arrived):
                take(arrived)
            outgoing[receiver] = np.frombuffer(next(remaining, b""), np.uint8)
            state = len(outgoing[receiver]) > 0
        except (Error, OSError) as fault:
            state = fault
        states = comm.all_gather(state, "relay")
        for found in states:
            if isinstance(found, Exception):
                raise found
        if not states[sender]:
            return
        arrived = comm.exchange(outgoing)[sender]
        del comm.trace[rounds:]  # The trace would grow with the file.


def funnel(comm: Comm, pieces: Iterable[Any], take: Callable[[Any], object]) -> None:
    """Hand every rank's `pieces` to rank 0's `take`, in rank order. Collective."""
    with comm.agreeing():
        for piece in pieces if comm.rank == 0 else ():
            take(piece)
    for sender in range(1, comm.size):
        relay(comm, sender, 0, pieces, take)
