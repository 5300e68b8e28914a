"""Collectives on NumPy arrays and small objects. Each is one round, and is traced."""

import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from cgm.errors import Error, Timeout
from cgm.runtime.transport import Array, Transport

T = TypeVar("T")


class Round(NamedTuple):
    """One collective as this rank saw it."""

    name: str
    bytes: int
    """The larger of what it sent to other ranks and what it received from them: BSP's h."""
    seconds: float
    """Time in the collective, with the wait for the others."""
    compute: float
    """Processor time since the round before."""


def _raw(array: Array) -> Array:
    return array.reshape(-1).view(np.uint8)


@contextmanager
def _catching() -> Iterator[list[Exception]]:
    """Yields a list that gets the block's fault, if it is one that the other ranks should learn of."""
    faults: list[Exception] = []
    try:
        yield faults
    except Timeout:
        raise
    except (Error, OSError) as error:
        faults.append(error)


def _raise_first(faults_by_rank: list[list[Exception]]) -> None:
    for faults in filter(None, faults_by_rank):
        raise faults[0]


class Comm:
    """The ranks of one job. Get one from `world()`.

    Every rank must call the same collectives in the same order, with arrays of the same dtype.
    """

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.rank = transport.rank
        self.size = transport.size
        self.trace: list[Round] = []
        self._listener: Callable[[Round], object] | None = None  # is told of each round as it ends
        self._resumed = time.thread_time()

    @property
    def timeout(self) -> float | None:
        """Seconds that one wait for other ranks may last before it raises `Timeout`; None for no limit."""
        return self._transport.timeout

    @timeout.setter
    def timeout(self, seconds: float | None) -> None:
        self._transport.timeout = seconds

    def all_gather(self, value: T, name: str = "all-gather") -> list[T]:
        """Every rank's value, in rank order. For summaries: the values are pickled."""
        began = self._begin()
        if self.size == 1:
            self._record(name, 0, began)
            return [value]
        messages = self._transport.share(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        self._record(name, sum(map(len, messages)) - len(messages[self.rank]), began)
        return [pickle.loads(message) for message in messages]

    def all_gather_from(self, work: Callable[[], T], name: str = "all-gather") -> list[T]:
        """`agreeing` around some local `work`, and `all_gather` of its result, in a single round."""
        result: Any = None
        with _catching() as faults:
            result = work()
        outcomes = self.all_gather((faults, result), name)
        _raise_first([theirs for theirs, _ in outcomes])
        return [theirs for _, theirs in outcomes]

    def sum(self, value: Any) -> Any:
        """The sum of the ranks' values. Here and in `min` and `max`, a rank with no value passes None."""
        return sum(self._present(value, "sum"))

    def min(self, value: Any) -> Any:
        """The least of the ranks' values, or None if no rank has one."""
        return min(self._present(value, "min"), default=None)

    def max(self, value: Any) -> Any:
        """The greatest of the ranks' values, or None if no rank has one."""
        return max(self._present(value, "max"), default=None)

    def broadcast(self, value: Any, root: int = 0, name: str = "broadcast") -> Any:
        """The value of rank `root`, on every rank. An array travels as a buffer."""
        began = self._begin()
        sending = self.rank == root
        as_buffer = sending and isinstance(value, np.ndarray) and not value.dtype.hasobject
        heading = (True, (value.shape, value.dtype)) if as_buffer else (False, value)
        message = self._transport.share(pickle.dumps(heading) if sending else b"")[root]
        as_buffer, content = pickle.loads(message)
        if as_buffer:
            content = np.asarray(value, order="C") if sending else np.empty(*content)
            self._transport.spread(_raw(content), root)
        self._record(name, 0 if self.size == 1 else content.nbytes if as_buffer else len(message), began)
        return content

    def concatenate(self, array: Array, name: str = "concatenate") -> Array:
        """All-gather of arrays: every rank's, joined in rank order."""
        return np.concatenate(self.exchange([array] * self.size, name))

    def exchange(self, pieces: Sequence[Array], name: str = "exchange") -> list[Array]:
        """Total exchange: `pieces[j]` goes to rank j, and item j of the result came from rank j.

        This rank's own piece is handed back as it is, not copied.
        """
        return [table[0] for table in self.exchange_tables([[piece] for piece in pieces], name)]

    def exchange_tables(self, pieces: Sequence[Sequence[Array]], name: str = "exchange") -> list[list[Array]]:
        """Like `exchange`, for pieces that each have some equally long columns."""
        began = self._begin()
        own = list(pieces[self.rank])
        counts = self._transport.swap(np.array([len(piece[0]) for piece in pieces], np.int64)).tolist()
        arrived = [
            own if rank == self.rank else [np.empty((count, *like.shape[1:]), like.dtype) for like in own]
            for rank, count in enumerate(counts)
        ]
        self._record(name, sum(map(self._transfer, zip(*pieces), zip(*arrived))), began)
        return arrived

    def exchange_counts(self, counts: Array, name: str = "counts") -> Array:
        """Total exchange of one integer a rank."""
        began = self._begin()
        arrived = self._transport.swap(np.ascontiguousarray(counts, np.int64))
        self._record(name, 8 * (self.size - 1), began)
        return arrived

    def exchange_into(self, pieces: Sequence[Array], places: Sequence[Array], name: str = "exchange") -> None:
        """Total exchange into contiguous arrays of the right lengths. The own piece is left to the caller."""
        began = self._begin()
        self._record(name, self._transfer(pieces, places), began)

    @contextmanager
    def agreeing(self) -> Iterator[None]:
        """Run local work that may find bad input; then all ranks go on, or all raise the same error.

        The lowest rank's `Error` or `OSError` wins, which is the first in row order. The block must
        hold no collective, since a rank that has failed would miss it.
        """
        with _catching() as faults:
            yield
        _raise_first(self.all_gather(faults, "agree"))

    def all_stopped(self, seconds: float) -> bool:
        """After a failure: whether every rank failed too, so that the job can end without an abort."""
        return self._transport.all_stopped(seconds)

    def abort(self, status: int = 1) -> NoReturn:
        """End every rank at once with this exit status."""
        self._transport.abort(status)

    def _present(self, value: Any, name: str) -> list[Any]:
        return [item for item in self.all_gather(value, name) if item is not None]

    def _transfer(self, pieces: Sequence[Array], places: Sequence[Array]) -> int:
        others = [rank for rank in range(self.size) if rank != self.rank]
        sends = {rank: _raw(np.ascontiguousarray(pieces[rank])) for rank in others if pieces[rank].size}
        receives = {rank: _raw(places[rank]) for rank in others if places[rank].size}
        self._transport.transfer(sends, receives)
        return max(sum(map(len, sends.values())), sum(map(len, receives.values())))

    def _begin(self) -> tuple[float, float]:
        return time.perf_counter(), time.thread_time() - self._resumed

    def _record(self, name: str, size: int, began: tuple[float, float]) -> None:
        clock, compute = began
        self.trace.append(Round(name, size, time.perf_counter() - clock, compute))
        if self._listener is not None:
            self._listener(self.trace[-1])
        self._resumed = time.thread_time()
