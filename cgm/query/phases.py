"""What a run measures of itself: the seconds of each phase, and the rounds and bytes of the solve."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext

from cgm.query.progress import Progress
from cgm.runtime import Comm, Round

_DOING = {"read": "reading", "solve": "solving", "verify": "verifying", "write": "writing", "plot": "drawing"}


class Observer:
    """Is told how a run gets on. This one ignores it."""

    def phase(self, name: str) -> AbstractContextManager[object]:
        return nullcontext()

    def progress(self, done: int, total: int) -> None:
        """Of this rank's bytes to read."""


class Display(Observer):
    """Shows a run's phases. The line must go before a result that `shares_terminal` begins."""

    def __init__(self, progress: Progress, shares_terminal: bool) -> None:
        self._progress, self._shares_terminal = progress, shares_terminal

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self._progress.begin(_DOING[name])
        if name == "write" and self._shares_terminal:
            self._progress.close()
        yield

    def progress(self, done: int, total: int) -> None:
        self._progress(done, total)


class Phases:
    """One follows another: read, solve, verify, write and plot. A phase may come again."""

    def __init__(self, comm: Comm, observer: Observer) -> None:
        self._comm, self._observer, self._current = comm, observer, ExitStack()
        self._name: str | None = None
        self.seconds: dict[str, float] = {}
        self.rounds = self.bytes = 0

    def begin(self, name: str) -> None:
        if name != self._name:
            self.close()
            self._name = name
            self._current.enter_context(self._measured(name))

    def close(self) -> None:
        self._name = None
        self._current.close()

    @contextmanager
    def _measured(self, name: str) -> Iterator[None]:
        began, earlier = time.perf_counter(), self._comm._listener

        def count(ended: Round) -> None:  # `comm.trace` may forget rounds
            self.rounds += 1
            self.bytes += ended.bytes
            if earlier is not None:
                earlier(ended)

        with self._observer.phase(name):
            self._comm._listener = count if name == "solve" else earlier
            yield
            self._comm._listener = earlier
        self.seconds[name] = self.seconds.get(name, 0) + time.perf_counter() - began
