"""Many ranks in one process, a thread each, for tests and experiments that try thousands of inputs."""

import queue
import threading
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from cgm.runtime.comm import Comm
from cgm.runtime.transport import Array, Transport

_PATIENCE = 120

Mail = list[list[queue.SimpleQueue[tuple[str, Any]]]]
"""A queue for each sender and receiver."""


class Abandoned(BaseException):
    """Another rank has ended, so the message that this one waits for will never come."""


class ThreadTransport(Transport):
    def __init__(self, rank: int, mail: Mail, cores: threading.Semaphore) -> None:
        self.rank, self.size, self._mail, self._cores = rank, len(mail), mail, cores

    def _post(self, rank: int, kind: str, content: Any) -> None:
        self._mail[self.rank][rank].put((kind, content))

    def _await(self, rank: int) -> tuple[str, Any]:
        """A rank gives up its core only while it has to wait."""
        box = self._mail[rank][self.rank]
        if not box.empty():
            return box.get()
        self._cores.release()
        try:
            return box.get(timeout=max(_PATIENCE, self.timeout or 0))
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
            self._post(rank, "transfer", buffer.copy())
        for rank, buffer in receives.items():
            content = self._collect(rank, "transfer")
            assert len(content) == len(buffer), "the two ends disagree on a message's size"
            buffer[:] = content

    def spread(self, buffer: Array, root: int) -> None:
        content = self.share(buffer.tobytes() if self.rank == root else b"")[root]
        if self.rank != root:
            buffer[:] = np.frombuffer(content, np.uint8)

    def abort(self, status: int) -> NoReturn:
        raise SystemExit(status)

    def end(self) -> None:
        for rank in range(self.size):
            self._post(rank, "ended", None)


def on_ranks(size: int, program: Callable[[Comm], Any], cores: int | None = None) -> list[Any]:
    """Run `program(comm)` on `size` ranks and return their results.

    With `cores`, only that many run at once, each until it has to wait, so that no rank evicts another's data
    from the cache in the middle of its work.

    If all ranks raise, the first rank's exception is raised here. If only some do, a real job would hang, so
    an AssertionError is raised.
    """
    if size == 1:
        return [program(Comm(Transport()))]
    mail: Mail = [[queue.SimpleQueue() for _ in range(size)] for _ in range(size)]
    results: list[Any] = [None] * size
    errors: list[BaseException | None] = [None] * size
    free_cores = threading.Semaphore(cores or size)

    def run(rank: int) -> None:
        transport = ThreadTransport(rank, mail, free_cores)
        try:
            with free_cores:
                results[rank] = program(Comm(transport))
        except BaseException as error:
            errors[rank] = error
        transport.end()

    threads = [threading.Thread(target=run, args=(rank,), daemon=True) for rank in range(size)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    raised = [error for error in errors if error is not None]
    causes = [error for error in raised if not isinstance(error, Abandoned)]
    if len(causes) == size:
        raise causes[0]
    if raised:
        raise AssertionError(f"only some ranks failed: {(causes or raised)[0]!r}") from (causes or raised)[0]
    return results
