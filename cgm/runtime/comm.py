"""Collectives on NumPy arrays and small objects. Each takes one round and is recorded in the trace."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from cgm.errors import Error, Timeout
from cgm.runtime.item_types import MARK_BITS, ItemType, in_type, item_types, mark_of, mismatch
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array, Transport

T = TypeVar("T")


class Round(NamedTuple):
    """The trace record of one collective, as measured on this rank."""

    name: str
    """The label that the caller gave the collective."""
    bytes: int
    """The larger of the bytes sent to other ranks and the bytes received from them: h in the BSP model."""
    seconds: float
    """Wall time in the collective, including the wait for the other ranks."""
    compute: float
    """Processor time since the previous round, in seconds."""


def _raw(array: Array) -> Array:
    return array.reshape(-1).view(np.uint8)


class _Catching:
    """Keeps the block's exception in `faults`, if the other ranks should raise it too.

    With a `comm`, the ranks then agree on it. A small job passes dozens of these, so it is no generator.
    """

    def __init__(self, comm: Comm | None = None) -> None:
        self._comm, self.faults = comm, list[Exception]()

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if error is not None:
            if isinstance(error, Timeout) or not isinstance(error, Error | OSError):
                return False
            self.faults.append(error)
        if self._comm is not None:
            _raise_first(self._comm.all_gather(self.faults, "agree"))
        return True


def _raise_first(faults_by_rank: list[list[Exception]]) -> None:
    for faults in filter(None, faults_by_rank):
        raise faults[0]


class Comm:
    """A communicator: the ranks of one job, and the collectives on them. Get one from `world()`.

    Every rank must call the same collectives in the same order. Arrays of different types are converted
    to their common type, or else every rank raises `InputError`. A collective's `name` argument labels its
    round in the trace.

    Attributes:
        rank: the number of this rank, from 0.
        size: the number of ranks.
        trace: a `Round` for each collective so far.
    """

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.rank = transport.rank
        self.size = transport.size
        self.trace: list[Round] = []
        self._store = Store()  # where results wait while they are written; a scan sets its own
        self._listener: Callable[[Round], object] | None = None  # called at the end of each round
        self._resumed = time.thread_time()

    @property
    def timeout(self) -> float | None:
        """The longest wait for other ranks, in seconds, before `Timeout` is raised; None for no limit."""
        return self._transport.timeout

    @timeout.setter
    def timeout(self, seconds: float | None) -> None:
        self._transport.timeout = seconds

    def all_gather(self, value: T, name: str = "all-gather") -> list[T]:
        """Return every rank's value, in rank order. The values are pickled, so they should be small."""
        began = self._begin()
        if self.size == 1:
            self._record(name, 0, began)
            return [value]
        messages = self._transport.share(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        self._record(name, sum(map(len, messages)) - len(messages[self.rank]), began)
        return [pickle.loads(message) for message in messages]

    def all_gather_from(self, work: Callable[[], T], name: str = "all-gather") -> list[T]:
        """Run the local function `work` on each rank, and return all results in rank order.

        Errors are handled as in `agreeing`, within the same single round.
        """
        result: Any = None
        with (caught := _Catching()):
            result = work()
        outcomes = self.all_gather((caught.faults, result), name)
        _raise_first([theirs for theirs, _ in outcomes])
        return [theirs for _, theirs in outcomes]

    def sum(self, value: Any) -> Any:
        """Return the sum of the ranks' values. A rank with no value passes None."""
        return sum(self._present(value, "sum"))

    def min(self, value: Any) -> Any:
        """Return the minimum of the ranks' values, skipping None; None if no rank has a value."""
        return min(self._present(value, "min"), default=None)

    def max(self, value: Any) -> Any:
        """Return the maximum of the ranks' values, skipping None; None if no rank has a value."""
        return max(self._present(value, "max"), default=None)

    def broadcast(self, value: Any, root: int = 0, name: str = "broadcast") -> Any:
        """Return the value of rank `root` on every rank. An array is sent as a raw buffer, not pickled."""
        began = self._begin()
        if self.size == 1:
            self._record(name, 0, began)
            return value
        sending = self.rank == root
        as_buffer = sending and isinstance(value, np.ndarray) and not value.dtype.hasobject
        heading = (True, (value.shape, value.dtype)) if as_buffer else (False, value)
        message = self._transport.share(pickle.dumps(heading) if sending else b"")[root]
        as_buffer, content = pickle.loads(message)
        if as_buffer:
            content = np.asarray(value, order="C") if sending else np.empty(*content)
            self._transport.spread(_raw(content), root)
        self._record(name, content.nbytes if as_buffer else len(message), began)
        return content

    def concatenate(self, array: Array, name: str = "concatenate") -> Array:
        """Return the arrays of all ranks, concatenated in rank order."""
        return np.concatenate(self.exchange([array] * self.size, name))

    def exchange(self, pieces: Sequence[Array], name: str = "exchange") -> list[Array]:
        """Send `pieces[j]` to rank j, and return a list whose item j came from rank j (a total exchange).

        This rank's own piece is returned without a copy.
        """
        return [table[0] for table in self.exchange_tables([[piece] for piece in pieces], name)]

    def exchange_tables(self, pieces: Sequence[Sequence[Array]], name: str = "exchange") -> list[list[Array]]:
        """Do a total exchange, like `exchange`, in which each piece is a list of equally long columns."""
        began = self._begin()
        types = [*map(item_types, zip(*pieces))] if self.size > 1 else []
        held = [found | {(like.dtype.str, like.shape[1:])} for found, like in zip(types, pieces[self.rank])]
        counts, marks = self._swap([len(piece[0]) for piece in pieces], held)
        if len(marks) > 1 or any(len(found) > 1 for found in held):
            types = self._all_types(types)
            pieces = [[*map(in_type, piece, types)] for piece in pieces]
        own = list(pieces[self.rank])
        arrived = [
            own if rank == self.rank else [np.empty((count, *like.shape[1:]), like.dtype) for like in own]
            for rank, count in enumerate(counts)
        ]
        self._record(name, sum(map(self._transfer, zip(*pieces), zip(*arrived))), began)
        return arrived

    def exchange_counts(self, counts: Array, name: str = "counts") -> Array:
        """Send the integer `counts[j]` to rank j, and return the integer received from each rank."""
        began = self._begin()
        arrived = self._transport.swap(np.ascontiguousarray(counts, np.int64))
        self._record(name, 8 * (self.size - 1), began)
        return arrived

    def exchange_into(self, pieces: Sequence[Array], places: Sequence[Array], name: str = "exchange") -> None:
        """Send `pieces[j]` to rank j, and receive rank j's piece into `places[j]`.

        The `places` must be contiguous arrays of the right lengths, and of the type of the `pieces`. The
        caller must copy this rank's own piece.
        """
        began = self._begin()
        if self.size > 1:
            types = [item_types([*pieces, *places])]
            if len(self._swap([0] * self.size, types)[1] - {0}) > 1:
                raise mismatch(self._all_types(types)[0])
        self._record(name, self._transfer(pieces, places), began)

    def _exchange_alike(self, pieces: Sequence[Array], places: Sequence[Array], name: str) -> None:
        """`exchange_into` for parts of one array, whose type needs no check. No idle rank is waited for."""
        began = self._begin()
        self._record(name, self._transfer(pieces, places), began)

    def agreeing(self) -> AbstractContextManager[None, None]:
        """Run a `with` block of local work, after which all ranks continue or all raise the same error.

        The `Error` or `OSError` of the lowest rank is raised, which is the first in row order. The block must
        not call a collective, since a rank that has failed would miss it.
        """
        return _Catching(self)  # type: ignore[return-value]  # It raises whatever it has caught.

    def all_stopped(self, seconds: float) -> bool:
        """After a failure, return whether every rank also calls this within `seconds`.

        If so, the job can end without an abort.
        """
        return self._transport.all_stopped(seconds)

    def abort(self, status: int = 1) -> NoReturn:
        """Terminate all ranks immediately with this exit status."""
        self._transport.abort(status)

    def _present(self, value: Any, name: str) -> list[Any]:
        return [item for item in self.all_gather(value, name) if item is not None]

    def _swap(self, counts: list[int], types: list[set[ItemType]]) -> tuple[list[int], set[int]]:
        """Swap the counts, and learn the marks of all ranks' types in the same message."""
        arrived = self._transport.swap(np.array(counts, np.int64) << MARK_BITS | mark_of(types))
        return (arrived >> MARK_BITS).tolist(), {*(arrived & ((1 << MARK_BITS) - 1)).tolist()}

    def _all_types(self, own: list[set[ItemType]]) -> list[set[ItemType]]:
        shares = [*map(pickle.loads, self._transport.share(pickle.dumps(own)))]
        return [set().union(*column) for column in zip(*shares)]

    def _summaries(self, array: Array, summarize: Callable[[Array], T], name: str) -> tuple[Array, list[T]]:
        """The array in the ranks' common type, and each rank's summary of it. One round if they agree."""
        offers, summaries = zip(
            *self.all_gather((array.dtype.str * bool(len(array)), summarize(array)), name)
        )
        types = {(offer, array.shape[1:]) for offer in offers if offer}
        array = in_type(array, types)
        return array, self.all_gather(summarize(array), name) if len(types) > 1 else [*summaries]

    def _transfer(self, pieces: Sequence[Array], places: Sequence[Array]) -> int:
        others = [rank for rank in range(self.size) if rank != self.rank]
        sends = {rank: _raw(np.ascontiguousarray(pieces[rank])) for rank in others if pieces[rank].size}
        receives = {rank: _raw(places[rank]) for rank in others if places[rank].size}
        self._transport.transfer(sends, receives)
        return max(sum(map(len, sends.values())), sum(map(len, receives.values())))

    def _begin(self) -> tuple[float, float]:
        return time.perf_counter(), time.thread_time()

    def _record(self, name: str, size: int, began: tuple[float, float]) -> None:
        clock, compute = began
        self.trace.append(Round(name, size, time.perf_counter() - clock, compute - self._resumed))
        if self._listener is not None:
            self._listener(self.trace[-1])
        self._resumed = compute if self.size == 1 else time.thread_time()  # One rank has not waited.
