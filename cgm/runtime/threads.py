"""Ranks as threads of one process. They work at once, since the kernels release the GIL."""

import queue
import threading
from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import Any, NoReturn, TypeVar

import numpy as np

from cgm.runtime.comm import Comm
from cgm.runtime.transport import Array, Transport

T = TypeVar("T")

_PATIENCE, _NAP = 120, 0.1  # seconds

Mail = list[list[queue.SimpleQueue[tuple[str, Any]]]]
"""A queue for each sender and receiver."""


class Abandoned(BaseException):
    """Another rank has ended, so the message that this one waits for will never come."""


def _wakefully(box: queue.SimpleQueue[T]) -> T:
    """For the main thread. A signal that comes just before it sleeps would not wake it."""
    while True:
        with suppress(queue.Empty):
            return box.get(timeout=_NAP)


class ThreadTransport(Transport):
    def __init__(
        self, rank: int, mail: Mail, cores: threading.Semaphore | None, patience: float | None
    ) -> None:
        self.rank, self.size, self._mail, self._cores, self._patience = rank, len(mail), mail, cores, patience

    def _post(self, rank: int, kind: str, content: Any) -> None:
        self._mail[self.rank][rank].put((kind, content))

    def _await(self, rank: int) -> tuple[str, Any]:
        """A rank gives up its core only while it has to wait."""
        box, patience = self._mail[rank][self.rank], self._patience and max(self._patience, self.timeout or 0)
        if self._cores is None or not box.empty():
            return box.get(timeout=patience) if patience or self.rank else _wakefully(box)
        self._cores.release()
        try:
            return box.get(timeout=patience)
        finally:
            self._cores.acquire()

    def _collect(self, rank: int, kind: str) -> Any:
        found, content = self._await(rank)
        if found == "ended":
            raise Abandoned(f"rank {self.rank} waits for rank {rank}, which has ended")
        assert found == kind, f"rank {self.rank} is in {kind}, but rank {rank} in {found}"
        return content

    def _all_to_all(self, kind: str, items: list[Any]) -> list[Any]:
        for rank, item in enumerate(items):
            self._post(rank, kind, item)
        return [self._collect(rank, kind) for rank in range(self.size)]

    def swap(self, counts: Array) -> Array:
        return np.array(self._all_to_all("swap", counts.tolist()), np.int64)

    def share(self, message: bytes) -> list[bytes]:
        return self._all_to_all("share", [message] * self.size)

    def transfer(self, sends: dict[int, Array], receives: dict[int, Array]) -> None:
        for rank, buffer in sends.items():
            self._post(rank, "transfer", buffer)
        for rank, buffer in receives.items():
            content = self._collect(rank, "transfer")
            assert len(content) == len(buffer), "the two ends disagree on a message's size"
            buffer[:] = content
            self._post(rank, "received", None)
        for rank in sends:  # Only now may the buffers change.
            self._collect(rank, "received")

    def spread(self, buffer: Array, root: int) -> None:
        content = self.share(buffer.tobytes() if self.rank == root else b"")[root]
        if self.rank != root:
            buffer[:] = np.frombuffer(content, np.uint8)

    def abort(self, status: int) -> NoReturn:
        raise SystemExit(status)

    def end(self) -> None:
        for rank in range(self.size):
            self._post(rank, "ended", None)


class _Job:
    """Runs rank 0 in the calling thread, so that Ctrl-C reaches it."""

    def __init__(self, size: int, program: Callable[[Comm], Any], cores: int, patience: float | None) -> None:
        mail: Mail = [[queue.SimpleQueue() for _ in range(size)] for _ in range(size)]
        self._program, self._cores = program, threading.Semaphore(cores) if cores < size else None
        self._transports = [ThreadTransport(rank, mail, self._cores, patience) for rank in range(size)]
        self._ended = queue.SimpleQueue[int]()
        self.results: list[Any] = [None] * size
        self.errors: dict[int, BaseException] = {}
        threads = [threading.Thread(target=self._run, args=(rank,), daemon=True) for rank in range(1, size)]
        try:
            for thread in threads:
                thread.start()
            self._run(0)
            for _ in range(size):
                _wakefully(self._ended)
        except BaseException:
            self._interrupt(threads)
            raise
        finally:
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join()

    @property
    def causes(self) -> list[BaseException]:
        return [error for _, error in sorted(self.errors.items()) if not isinstance(error, Abandoned)]

    def _run(self, rank: int) -> None:
        with suppress(Abandoned):  # An interrupt may come as the rank ends.
            try:
                with self._cores or nullcontext():
                    self.results[rank] = self._program(Comm(self._transports[rank]))
            except BaseException as error:
                if isinstance(error, KeyboardInterrupt) and not rank:
                    raise
                self.errors[rank] = error
            self._transports[rank].end()
            self._ended.put(rank)

    def _interrupt(self, threads: list[threading.Thread]) -> None:
        """Raise in every thread, as Ctrl-C does in the main one, and wake those that wait."""
        import ctypes

        for thread in filter(threading.Thread.is_alive, threads):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident or 0), ctypes.py_object(Abandoned)
            )
        for transport in self._transports:
            transport.end()


def in_threads(size: int, program: Callable[[Comm], T]) -> list[T]:
    """Run `program(comm)` on `size` ranks, and return their results or raise the first one's error."""
    job = _Job(size, program, size, patience=None)
    for error in job.causes or job.errors.values():
        raise error
    return job.results


def on_ranks(size: int, program: Callable[[Comm], Any], cores: int | None = None) -> list[Any]:
    """`in_threads` for tests and experiments. What would hang a real job raises an AssertionError.

    With `cores`, only that many run at once, each until it has to wait, so that no rank evicts another's data
    from the cache in the middle of its work.
    """
    if size == 1:
        return [program(Comm(Transport()))]
    job = _Job(size, program, cores or size, _PATIENCE)
    if len(job.causes) == size:
        raise job.causes[0]
    for error in job.causes or job.errors.values():
        raise AssertionError(f"only some ranks failed: {error!r}") from error
    return job.results
