"""Accesses at base + stride * k: exclusive by construction, and done with slices."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pram.machine.layout import block, overlap, preimage, within
from pram.machine.protocols import Memory, OpenStep, Write


class _Slices(NamedTuple):
    """One rank's part in an access. If `local`, no rank has anything to send."""

    processors: list[slice]  # for each rank, those of our processors that touch its cells
    cells: list[slice]  # for each rank, those of our cells that its processors touch
    local: bool


@lru_cache(maxsize=4096)
def _slices(ranks: int, rank: int, width: int, length: int, base: int, stride: int, run: range) -> _Slices:
    runners = [overlap(run, block(width, ranks, r)) for r in range(ranks)]
    visitors = [preimage(base, stride, block(length, ranks, r)) for r in range(ranks)]
    here, origin = block(width, ranks, rank), base - block(length, ranks, rank).start

    def cells_of(processors: range) -> slice:
        if not processors:
            return slice(0, 0)
        stop = origin + stride * processors.stop
        return slice(origin + stride * processors.start, stop if stop >= 0 else None, stride)

    return _Slices(
        [within(overlap(runners[rank], theirs), here) for theirs in visitors],
        [cells_of(overlap(theirs, visitors[rank])) for theirs in runners],
        all(len(overlap(ours, home)) == len(ours) for ours, home in zip(runners, visitors, strict=True)),
    )


class StridedAccess:
    """Processors `run` each touch one cell. Only values are sent, and only if the cells are remote."""

    def __init__(self, step: OpenStep, length: int, base: int, stride: int, run: range) -> None:
        comm = step.comm
        self._comm, self._mask, self._count = comm, step.mask, len(step.here)
        self._slices = _slices(comm.size, comm.rank, step.width, length, base, stride, run)

    def read(self, array: Memory, default: Any) -> NDArray[Any]:
        """Return a word for each of this rank's processors."""
        processors, cells, local = self._slices
        rank = self._comm.rank
        if local and processors[rank] == slice(0, self._count):
            words = array._cells[cells[rank]]
            return words.copy() if self._mask is None else np.where(self._mask, words, default)
        words = np.full(self._count, default, array.dtype)
        words[processors[rank]] = array._cells[cells[rank]]
        if not local:
            pieces, places = [array._cells[part] for part in cells], [words[part] for part in processors]
            self._comm._exchange_alike(pieces, places, "strided read")
        return words if self._mask is None else np.where(self._mask, words, default)

    def write(self, array: Memory, words: NDArray[Any]) -> list[Write]:
        """Return the writes that this rank's cells receive."""
        processors, cells, local = self._slices
        if local:
            mine, memory = processors[self._comm.rank], array._cells[cells[self._comm.rank]]
            return [(memory, ... if self._mask is None else self._mask[mine], words[mine])]
        memories = [array._cells[part] for part in cells]
        values = self._deliver(words, memories)
        if self._mask is None:
            return [(memory, ..., piece) for memory, piece in zip(memories, values, strict=True)]
        return list(zip(memories, self._deliver(self._mask, memories), values, strict=True))

    def _deliver(self, words: NDArray[Any], memories: list[NDArray[Any]]) -> list[NDArray[Any]]:
        rank, pieces = self._comm.rank, [words[part] for part in self._slices.processors]
        places = [np.empty(len(memory), words.dtype) for memory in memories]
        self._comm._exchange_alike(pieces, places, "strided write")
        places[rank] = pieces[rank]
        return places
