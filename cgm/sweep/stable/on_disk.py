"""Each run is sorted with its cargo and spilled. The runs are then exchanged, and merged when taken."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import copy_texts
from cgm.runtime import Blocks
from cgm.runtime.local_sort import WordOrder
from cgm.runtime.runs.base import Window
from cgm.runtime.runs.merge import merged
from cgm.runtime.runs.splitters import stable_cuts
from cgm.runtime.storage.columns import Stored
from cgm.runtime.transport import Array
from cgm.runtime.words import Words, look_up
from cgm.sweep.parts import Parts, taker
from cgm.sweep.stable.base import Cargo, Keyed, StableSort, groups_of
from cgm.sweep.unsorted import Plan, per_row, runs_of, update


class _Run(NamedTuple):
    words: list[Stored]
    values: list[Stored]
    """For each cargo."""
    texts: list[Stored]
    """None for a cargo that has no texts."""


class SpilledSort(StableSort):
    def __init__(self, rows: Keyed, plan: Plan, cargo: Sequence[Cargo], leads_back: bool) -> None:
        self._comm, self._cargo, self._restored = rows.comm, cargo, rows.restorer()
        is_grouped = rows.like.group is not None
        self._in_run: list[Stored] = []  # for each own run, each row's place in it
        self._runs = plan.spilled(rows, plan.packing)
        self._takers = [taker(column.values, column.dtype) for column in cargo]
        self._feeds = [None if column.texts is None else _Feed(column.texts) for column in cargo]

        # 1. Sort the keys. That shows where each row's cargo belongs, and it is put there as it is read.
        with self._runs.locally():
            own = [*starmap(partial(self._loaded, leads_back), runs_of(rows, plan, leads_back=True))]
        del self._takers, self._feeds

        # 2. Exchange the runs. They are merged in the order of their rows: by rank, and then by number.
        nothing = [None if column.texts is None else np.empty(0, np.uint8) for column in cargo]
        empty = _Run(plan.packing.empty(0), [np.empty(0, column.dtype) for column in cargo], nothing)
        own += [empty] * (rows.comm.max(len(own)) - len(own))
        cuts = stable_cuts(rows.comm, plan.packing, [run.words for run in own], self._runs.splitters)
        by_number = [self._exchanged(run, bounds.tolist()) for run, bounds in zip(own, cuts)]
        self._arrived = [run for of_rank in zip(*by_number) for run in of_rank]
        self.count = sum(len(run.words[0]) for run in self._arrived)
        with self._runs.locally():
            self.groups = groups_of(plan.packing, (run.words for run in self._arrived if is_grouped))

    def text_size(self, column: int) -> int:
        return sum(len(run.texts[column]) for run in self._arrived)

    def batches(self, columns: int | None = None, with_keys: bool = False) -> Iterator[list[Any]]:
        done = np.zeros((len(self._cargo), len(self._arrived)), np.int64)
        for window in self._windows():
            keys = self._restored(self._runs.packing.unpack(window.words)) if with_keys else None
            yield [keys, *(self._taken(window, k, done[k]) for k in range(len(self._cargo))[:columns])]

    def places(self) -> Parts[Array]:
        runs, first = self._runs, Blocks.of(self._comm, self.count).start
        with runs.locally():
            answers = [runs.disk.column(len(run.words[0]), np.int64) for run in self._arrived]
            for window in self._windows():
                window.deal(np.arange(first, first := first + len(window.words[0])), answers)
        each = len(self._arrived) // self._comm.size
        replies = [runs.swap(answers[number::each], "runs: answers") for number in range(each)]
        with runs.locally():
            for column, reply in zip(self._in_run, replies):
                found = np.concatenate([*map(np.asarray, reply)])
                update(column, lambda in_run, found=found: look_up(found, in_run))  # type: ignore[misc]
        return per_row(self._in_run)

    def _loaded(self, leads_back: bool, words: Words, order: WordOrder) -> _Run:
        kept, count = self._runs.disk.kept, len(words[0])
        run = _Run([*map(kept, words)], [], [])
        words.clear()
        if leads_back:
            self._in_run.append(kept(order.back(np.arange(count))))
        for take, feed in zip(self._takers, self._feeds):
            values = order.forward(take(count))
            run.values.append(kept(values))
            run.texts.append(None if feed is None else kept(feed.placed(values, order)))
        return run

    def _exchanged(self, run: _Run, cuts: list[int]) -> list[_Run]:
        """The part of each rank's run that falls to this one."""
        runs, parts = self._runs, [slice(*ends) for ends in pairwise(cuts)]

        def swapped(column: Stored) -> list[Stored]:
            return runs.swap([column[part] for part in parts], "runs: rows")

        def swapped_text(text: Stored | None, lengths: Stored) -> list[Any]:
            if text is None:
                return [None] * len(parts)
            with runs.locally():
                bounds = np.cumsum([0, *(int(np.asarray(lengths[part]).sum()) for part in parts)]).tolist()
            return runs.swap([text[low:high] for low, high in pairwise(bounds)], "runs: text")

        fields = (
            [*map(swapped, run.words)],
            [*map(swapped, run.values)],
            [*map(swapped_text, run.texts, run.values)],
        )
        return [_Run(*([pieces[rank] for pieces in field] for field in fields)) for rank in range(len(parts))]

    def _windows(self) -> Iterator[Window]:
        words = [run.words for run in self._arrived]
        return merged(words, self._runs.packing, self._runs.window_rows, leads_back=True)

    def _taken(self, window: Window, column: int, done: Array) -> Array | Texts:
        """A window's cargo. `done` has the bytes of text taken from each run so far."""
        values = [np.asarray(self._arrived[run].values[column][rows]) for run, rows in window.sources]
        if self._cargo[column].texts is None:
            return values[0] if window.order is None else window.order.forward(np.concatenate(values))
        texts = []
        for (run, _), lengths in zip(window.sources, values):
            first, done[run] = int(done[run]), done[run] + int(lengths.sum())
            texts.append(np.asarray(self._arrived[run].texts[column][first : int(done[run])]))
        if window.order is None:
            return Texts.sized(texts[0], values[0])
        both = Texts.sized(np.concatenate(texts), np.concatenate(values))
        return Texts.cut(both.data, *map(window.order.forward, (both.offsets[:-1], both.offsets[1:])))


class _Feed:
    def __init__(self, batches: Iterable[Texts]) -> None:
        self._batches, self._rest = iter(batches), Texts.of([])

    def placed(self, lengths: Array, order: WordOrder) -> Array:
        """The text of the next rows in sorted order, given their `lengths` in that order."""
        text = np.empty(int(lengths.sum()), np.uint8)
        places = np.zeros(len(lengths), np.uint32 if len(text) < 2**32 else np.int64)
        np.cumsum(lengths[:-1], dtype=places.dtype, out=places[1:])
        places = order.back(places)
        while len(places):
            batch = self._rest if len(self._rest) else next(self._batches)
            count = min(len(batch), len(places))
            copy_texts(
                batch.data, batch.offsets[:count], batch.offsets[1:], text, places[:count].astype(np.int64)
            )
            self._rest, places = batch[count:], places[count:]
        return text
