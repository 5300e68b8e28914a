"""One run for each rank, in memory. It is sorted only where it arrives, so there is nothing to merge."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from cgm.runtime import sizes
from cgm.runtime.blocks import Blocks
from cgm.runtime.comm import Comm
from cgm.runtime.local_sort import WordOrder
from cgm.runtime.packing import Packing
from cgm.runtime.runs.base import Runs, Window
from cgm.runtime.sample_sort import sort_words
from cgm.runtime.storage.columns import Stored
from cgm.runtime.transport import Array
from cgm.runtime.words import Words


class HeldRuns(Runs):
    def __init__(self, comm: Comm, packing: Packing, window_rows: int) -> None:
        self._comm, self.packing, self._window_rows = comm, packing, min(window_rows, sizes.PART_ROWS)
        self._words = packing.empty(0)

    def locally(self) -> AbstractContextManager[None]:
        return nullcontext()  # In memory it cannot fail, and so takes no round.

    def add(self, words: Words) -> None:
        self._words = [*words]
        words.clear()

    def add_parts(self, parts: Iterable[Sequence[Array]], most_rows: int) -> None:
        self._words = [*map(np.concatenate, zip(self._words, *map(self.packing.pack, parts)))]

    def exchange(self, leads_back: bool = False) -> None:
        blocks, bounds = Blocks.of(self._comm, len(self._words[0])), self.packing.key_bounds()
        if self._comm.size == 1:
            moves: Any = WordOrder(self._words, bounds, leads_back)
        else:
            moves = sort_words(blocks, self._words, bounds, leads_back)
        self.count = len(self._words[0])
        if leads_back:
            self.moves = moves

    def windows(self, leads_back: bool = False) -> Iterator[Window]:
        for rows in sizes.slices(self.count, self._window_rows):
            yield Window([column[rows] for column in self._words], None, [(0, rows)])

    def unmerged(self) -> Iterator[Words]:
        return (window.words for window in self.windows())

    def blank_answers(self, dtype: Any) -> list[Stored]:
        return [np.empty(self.count, dtype)]

    def reply(self, answers: list[Stored]) -> Iterator[Array]:
        self._words = []
        replies = self.moves.back(answers.pop())
        del self.moves
        return iter([replies])
