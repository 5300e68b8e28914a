"""Any number of sorted runs on disk. Messages have a bounded size, so more rows take more rounds."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from cgm.runtime.comm import Comm
from cgm.runtime.local_sort import WordOrder
from cgm.runtime.packing import Packing
from cgm.runtime.runs.base import Runs, Window
from cgm.runtime.runs.merge import merged
from cgm.runtime.runs.splitters import Splitter, cut
from cgm.runtime.sizes import slices
from cgm.runtime.storage.columns import Disk, Stored
from cgm.runtime.transport import Array
from cgm.runtime.words import Words

MESSAGE_ROWS = 1 << 19


class SpilledRuns(Runs):
    def __init__(self, comm: Comm, packing: Packing, window_rows: int, splitters: list[Splitter]) -> None:
        self.comm, self.packing, self.window_rows, self.splitters = comm, packing, window_rows, splitters
        self.disk = Disk()
        self._own: list[list[Stored]] = []
        self._sent: list[list[int]] = []  # for each own run, the rows that went to each rank
        self._arrived: list[list[Stored]] = []  # for each run's number, a run from each rank

    def locally(self) -> AbstractContextManager[None]:
        return self.comm.agreeing()

    def add(self, words: Words) -> None:
        WordOrder(words, self.packing.key_bounds(), leads_back=False)
        self._own.append([*map(self.disk.kept, words)])
        words.clear()

    def add_parts(self, parts: Iterable[Sequence[Array]], most_rows: int) -> None:
        run, used = [self.disk.column(most_rows, dtype) for dtype in self.packing.dtypes], 0
        for fields in parts:
            for column, values in zip(run, self.packing.pack(fields)):
                column[used : used + len(values)] = values
            used += len(fields[0])
        self._own.append([column[:used] for column in run])

    def exchange(self, leads_back: bool = False) -> None:
        self._own += [self.packing.empty(0)] * (self.comm.max(len(self._own)) - len(self._own))
        for run in self._own:
            with self.locally():
                parts = cut(self.packing, run, self.splitters)
            self._sent.append([len(part[0]) for part in parts])
            counts = self.comm.exchange_counts(np.array(self._sent[-1]), "runs: counts").tolist()
            words = (self._swap(pieces, counts, "runs: rows") for pieces in zip(*parts))
            self._arrived += map(list, zip(*words))
        self.count = sum(len(run[0]) for run in self._arrived)

    def windows(self, leads_back: bool = False) -> Iterator[Window]:
        return merged(self._arrived, self.packing, self.window_rows, leads_back)

    def unmerged(self) -> Iterator[Words]:
        for run in self._arrived:
            yield from ([np.asarray(column[rows]) for column in run] for rows in slices(len(run[0])))

    def blank_answers(self, dtype: Any) -> list[Stored]:
        return [self.disk.column(len(run[0]), dtype) for run in self._arrived]

    def reply(self, answers: list[Stored]) -> Iterator[Array]:
        size = self.comm.size
        replies = [
            self._swap(answers[size * run : size * (run + 1)], counts, "runs: answers")
            for run, counts in enumerate(self._sent)
        ]
        return (np.concatenate([*map(np.asarray, parts)]) for parts in replies)

    def swap(self, pieces: Sequence[Stored], name: str) -> list[Stored]:
        """A total exchange of columns on disk. Collective."""
        counts = self.comm.exchange_counts(np.array([*map(len, pieces)]), "runs: counts")
        return self._swap(pieces, counts.tolist(), name)

    def _swap(self, pieces: Sequence[Stored], counts: list[int], name: str) -> list[Stored]:
        """A total exchange from disk to disk, with `counts[j]` rows from rank j. Our own piece stays."""
        comm, dtype = self.comm, pieces[0].dtype
        others = [rank for rank in range(comm.size) if rank != comm.rank]
        step = max(1, MESSAGE_ROWS * (8 // dtype.itemsize) // comm.size)
        with self.locally():
            places = {rank: self.disk.column(counts[rank], dtype) for rank in others}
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
