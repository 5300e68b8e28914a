"""Send a rank's sorted runs to the ranks that merge them, and bring back one answer per row."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from cgm.runtime.comm import Comm
from cgm.runtime.runs.merge import Window, merged
from cgm.runtime.runs.packing import Packing, Words
from cgm.runtime.runs.splitters import Splitter, cut
from cgm.runtime.sizes import slices
from cgm.runtime.storage.columns import Memory, Stored
from cgm.runtime.transport import Array

MESSAGE_ROWS = 1 << 19


class Runs:
    """Runs in memory: one per rank, and one round each way.

    Add the runs, `exchange` them, and iterate over the `windows`.

    Args:
        window_rows: the most rows that a window may have.
    """

    def __init__(self, comm: Comm, packing: Packing, columns: Memory, window_rows: int) -> None:
        self.comm, self.packing, self.columns, self.window_rows = comm, packing, columns, window_rows
        self._own: list[list[Stored]] = []
        self._sent: list[list[int]] = []  # for each own run, the rows that went to each rank
        self._arrived: list[list[Stored]] = []  # for each run's number, a run from each rank

    def locally(self) -> AbstractContextManager[None]:
        """A context for local work on the runs between collectives. In memory it cannot fail."""
        return nullcontext()

    def add(self, words: Words) -> None:
        """Add a sorted run. Local."""
        self._own.append([*map(self.columns.kept, words)])

    def add_parts(self, parts: Iterable[Sequence[Array]], source: Array) -> None:
        """Add a run that comes in order, as batches of fields. Local.

        Args:
            source: the first words of the rows that the parts are reduced from. The run may take over its
                memory, so a part must come only after as many of those rows have been read.
        """
        rest = (self.columns.column(len(source), dtype) for dtype in self.packing.dtypes[1:])
        run, used = [self.columns.replacing(source), *rest], 0
        for fields in parts:
            for word, values in enumerate(self.packing.pack(fields)):
                run[word][used : used + len(values)] = values
            used += len(fields[0])
        self._own.append([self.columns.shortened(column, used) for column in run])

    def exchange(self, splitters: list[Splitter]) -> None:
        """Send each rank its part of every run. Collective."""
        (run,) = self._own or [self.packing.empty(0)]
        parts, self._own = cut(self.packing, run, splitters), []
        self._sent = [[len(part[0]) for part in parts]]
        self._arrived = self.comm.exchange_tables(parts, "runs: rows")

    def swap(self, pieces: Sequence[Stored], name: str) -> list[Stored]:
        """A total exchange of columns that are stored like the runs, in memory or on disk. Collective."""
        return self.comm.exchange(pieces, name)

    @property
    def count(self) -> int:
        """The rows that have arrived."""
        return sum(len(run[0]) for run in self._arrived)

    def windows(self, leads_back: bool = False) -> Iterator[Window]:
        """This rank's block of the sorted order. May be called repeatedly. Local."""
        return merged(self._arrived, self.packing, self.window_rows, leads_back)

    def unmerged(self) -> Iterator[Words]:
        """The rows of `windows` without the cost of merging: each batch is sorted by itself. Local."""
        for run in self._arrived:
            yield from ([np.asarray(column[rows]) for column in run] for rows in slices(len(run[0])))

    def blank_answers(self, dtype: Any) -> list[Stored]:
        """Uninitialized columns for one answer per row that arrived, for `Window.deal` to fill."""
        return [self.columns.column(len(run[0]), dtype) for run in self._arrived]

    def reply(self, answers: list[Stored]) -> Iterator[Array]:
        """The answers to the rows of each run that was added. Collective, and consumes the runs."""
        self._arrived = []
        return iter([np.concatenate(self.comm.exchange(answers, "runs: answers"))])


class SpilledRuns(Runs):
    """Any number of runs on disk. Messages have a bounded size, so more rows take more rounds."""

    def locally(self) -> AbstractContextManager[None]:
        return self.comm.agreeing()

    def exchange(self, splitters: list[Splitter]) -> None:
        self._own += [self.packing.empty(0)] * (self.comm.max(len(self._own)) - len(self._own))
        for run in self._own:
            with self.locally():
                parts = cut(self.packing, run, splitters)
            self._sent.append([len(part[0]) for part in parts])
            counts = self.comm.exchange_counts(np.array(self._sent[-1]), "runs: counts").tolist()
            words = (self._swap(pieces, counts, "runs: rows") for pieces in zip(*parts))
            self._arrived += map(list, zip(*words))

    def reply(self, answers: list[Stored]) -> Iterator[Array]:
        size = self.comm.size
        replies = [
            self._swap(answers[size * run : size * (run + 1)], counts, "runs: answers")
            for run, counts in enumerate(self._sent)
        ]
        return (np.concatenate([*map(np.asarray, parts)]) for parts in replies)

    def swap(self, pieces: Sequence[Stored], name: str) -> list[Stored]:
        counts = self.comm.exchange_counts(np.array([*map(len, pieces)]), "runs: counts")
        return self._swap(pieces, counts.tolist(), name)

    def _swap(self, pieces: Sequence[Stored], counts: list[int], name: str) -> list[Stored]:
        """A total exchange from disk to disk, with `counts[j]` rows from rank j. Our own piece stays."""
        comm, dtype = self.comm, pieces[0].dtype
        others = [rank for rank in range(comm.size) if rank != comm.rank]
        step = max(1, MESSAGE_ROWS * (8 // dtype.itemsize) // comm.size)
        with self.locally():
            places = {rank: self.columns.column(counts[rank], dtype) for rank in others}
        for first in range(0, comm.max(max((counts[rank] for rank in others), default=0)), step):
            rows = slice(first, first + step)
            outgoing = [np.empty(0, dtype)] * comm.size
            with self.locally():
                for rank in others:
                    outgoing[rank] = np.asarray(pieces[rank][rows])
            arrived = comm.exchange(outgoing, name)
            with self.locally():
                for rank in others:
                    places[rank][rows] = arrived[rank]
        return [places.get(rank, piece) for rank, piece in enumerate(pieces)]
