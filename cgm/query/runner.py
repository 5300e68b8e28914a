"""Where and how a query runs: on which ranks, in how much memory, and by which solvers."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from cgm.errors import InputError
from cgm.host.control_groups import usable_cores
from cgm.io.files.source import name_of
from cgm.io.options import likely_size
from cgm.query.job import Job
from cgm.query.phases import Observer
from cgm.query.query import Input, Query
from cgm.runtime import Comm, world
from cgm.runtime.startup import alone, is_launched
from cgm.runtime.storage.share import share_of_rank
from cgm.runtime.storage.store import AllInMemory, Store

T = TypeVar("T")

BYTES_A_THREAD = 1 << 22
"""Less text than this takes one rank no longer than two take to agree."""
_BYTES_A_ROW = 32  # of a table, as if it were text
_MEMORY_A_THREAD = 1 << 28


def sources_of(input: Input, query: Query) -> Iterator[Input]:
    """The files and tables that a query reads, also through earlier results."""
    for each in (each for each in (input, query.other) if each is not None):
        yield from sources_of(*each.earlier) if each.earlier else [each]


def size_of(input: Input, query: Query) -> int:
    return sum(
        sum(map(likely_size, each.paths)) if each.frame is None else _BYTES_A_ROW * len(each.frame.table)
        for each in sources_of(input, query)
    )


class Runner:
    """`memory` is a rank's. Threads that nobody asked for share it."""

    def __init__(self, comm: Any = None, memory: int | None = None, ranks: int | None = None) -> None:
        self.comm, self.memory, self.ranks = comm, memory, ranks
        self._threads = 1

    def on_ranks(self, size: int, work: Callable[["Runner", Comm], T]) -> list[T]:
        """The results of this process's ranks, for inputs of this size."""
        if self.comm is not None or is_launched():
            comm = world(self.comm)
            if self.ranks not in (None, comm.size):
                raise InputError(f"ranks={self.ranks} cannot be used in a job that has {comm.size}")
            return [work(self, comm)]
        threads = self.ranks or (
            1 if size < 2 * BYTES_A_THREAD else min(usable_cores(), size // BYTES_A_THREAD)
        )
        shared = Runner(memory=self.memory)
        if self.memory is not None and self.ranks is None:
            threads = max(1, min(threads, self.memory // _MEMORY_A_THREAD))
            shared.memory = self.memory // threads
        if threads == 1:
            return [work(self, alone())]
        from cgm.runtime.threads import in_threads

        shared._threads = threads
        return in_threads(threads, lambda comm: work(shared, comm))

    def store(self, comm: Comm, input: Input, query: Query) -> Store:
        first, *more = input.paths if input.name is None and input.paths else [input.name or "the table"]
        subject = f"{name_of(first)}{f' and {len(more):,} more' * bool(more)}: {query.problem}"
        if self.memory is not None or any(each.frame is None for each in sources_of(input, query)):
            return Store(share_of_rank(comm, self.memory), subject, self._threads)
        # For a small table, to learn the machine's limits would take longer than the answer.
        is_small = comm.size == 1 and size_of(input, query) < BYTES_A_THREAD
        return AllInMemory(None if is_small else share_of_rank(comm, None), subject, self._threads)

    def job(self, input: Input, query: Query, comm: Comm, observer: Observer) -> Job:
        return Job(input, query, comm, observer)
