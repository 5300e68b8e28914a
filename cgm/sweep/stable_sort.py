"""Sort rows by group, start and perhaps end, with ties in the order of the input, and carry cargo along."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import copy_texts
from cgm.runtime import Blocks, Comm
from cgm.runtime.runs.merge import Window, merged
from cgm.runtime.runs.order import WordOrder
from cgm.runtime.runs.packing import Field, Packing, Words
from cgm.runtime.runs.splitters import stable_cuts
from cgm.runtime.storage.columns import Stored
from cgm.runtime.transport import Array
from cgm.runtime.words import look_up, to_ordered
from cgm.sweep.fields import from_fields, key_fields
from cgm.sweep.parts import Parts, taker
from cgm.sweep.unsorted import Unsorted, make_plan, per_row, runs_of, update

_ANY = Field(-(2**63), 2**63 - 1)


class Cargo(NamedTuple):
    """A column that travels with the rows, in pieces and in the order of the input. It is taken once."""

    values: Iterable[Array]
    """For texts, their lengths."""
    dtype: np.dtype
    """The same on all ranks."""
    texts: Iterable[Texts] | None = None
    text_bytes: int = 0
    """The mean length where the texts are longest."""

    @classmethod
    def of(cls, comm: Comm, column: Parts[Any]) -> "Cargo":
        """For a column of arrays or of texts. Collective."""
        if not isinstance(column.blank, Texts):
            return cls(column, column.blank.dtype)
        means = comm.all_gather_from(
            lambda: max((len(t.data) // len(t) for t in column), default=0), "lengths"
        )
        return cls((texts.lengths for texts in column), np.dtype(np.int64), column, max(means))


class _Run(NamedTuple):
    words: list[Stored]
    values: list[Stored]
    """For each cargo."""
    texts: list[Stored]
    """None for a cargo that has no texts."""


class StableSort:
    """A sample sort in runs, which may spill. The constructor sorts and exchanges them, and is collective.

    Args:
        leads_back: whether `places` will be asked for.
    """

    def __init__(
        self, rows: Unsorted, by_end: bool, cargo: Sequence[Cargo] = (), leads_back: bool = False
    ) -> None:
        self._comm, self._cargo, self._is_grouped = rows.comm, cargo, rows.like.group is not None
        self._arrived: list[_Run] = []
        self._in_run: list[Stored] = []  # for each own run, each row's place in it
        self.groups = range(0)
        """The codes from this rank's first group to its last."""
        if not rows.comm.max(rows.count):
            return
        keyed = _Keyed(rows, by_end, sum(c.dtype.itemsize + c.text_bytes for c in cargo) + 4 + 8 * leads_back)
        plan = make_plan(keyed)
        self._runs, self._is_one_run = plan.runs(keyed), plan.is_one_run
        self._takers = [taker(column.values, column.dtype) for column in cargo]
        self._feeds = [None if column.texts is None else _Feed(column.texts) for column in cargo]

        # 1. Sort the keys. That shows where each row's cargo belongs, and it is put there as it is read.
        with self._runs.locally():
            own = [*starmap(partial(self._loaded, leads_back), runs_of(keyed, plan, leads_back=True))]
        del self._takers, self._feeds

        # 2. Exchange the runs. They are merged in the order of their rows: by rank, and then by number.
        nothing = [None if column.texts is None else np.empty(0, np.uint8) for column in cargo]
        empty = _Run(plan.packing.empty(0), [np.empty(0, column.dtype) for column in cargo], nothing)
        own += [empty] * (rows.comm.max(len(own)) - len(own))
        cuts = stable_cuts(rows.comm, plan.packing, [run.words for run in own], plan.splitters)
        by_number = [self._exchanged(run, bounds.tolist()) for run, bounds in zip(own, cuts)]
        self._arrived = [run for of_rank in zip(*by_number) for run in of_rank]
        with self._runs.locally():
            self.groups = self._own_groups()

    @property
    def count(self) -> int:
        """The rows in this rank's block of the order."""
        return sum(len(run.words[0]) for run in self._arrived)

    def text_size(self, column: int) -> int:
        return sum(len(run.texts[column]) for run in self._arrived)

    def batches(self, columns: int | None = None, with_groups: bool = True) -> Iterator[list[Any]]:
        """This rank's block: the group codes or None, and then the cargo, or its first `columns`. Local."""
        done = np.zeros((len(self._cargo), len(self._arrived)), np.int64)
        for window in self._windows():
            group = self._runs.packing.unpack(window.words)[0] if self._is_grouped and with_groups else None
            yield [group, *(self._taken(window, k, done[k]) for k in range(len(self._cargo))[:columns])]

    def places(self) -> Parts[Array]:
        """The position of each of this rank's rows in the order. Collective."""
        if not self._arrived or self._is_one_run:
            return per_row(self._in_run)
        runs, first = self._runs, Blocks.of(self._comm, self.count).start
        with runs.locally():
            answers = [runs.columns.column(len(run.words[0]), np.int64) for run in self._arrived]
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
        kept, count = self._runs.columns.kept, len(words[0])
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

    def _own_groups(self) -> range:
        ends = [
            self._runs.packing.unpack([np.array([word[0], word[len(word) - 1]]) for word in run.words])[0]
            for run in self._arrived
            if self._is_grouped and len(run.words[0])
        ]
        return range(int(np.min(ends)), int(np.max(ends)) + 1) if ends else range(0)

    def _windows(self) -> Iterator[Window]:
        if not self._arrived:
            return iter(())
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


class _Keyed(Unsorted):
    """Only the rows' sort keys. A length stands for the end, unless it wraps or is a float (two zeros)."""

    def __init__(self, rows: Unsorted, by_end: bool, carried_bytes: int) -> None:
        super().__init__(rows.comm, rows.store, rows.room)
        self.like, self.is_spilled, self.count = rows.like, rows.is_spilled, rows.count
        self._rows, self.carried_bytes = rows, carried_bytes
        self._start, self._keys = key_fields(rows.like) - 1, key_fields(rows.like) + by_end
        wraps = self.comm.max(bool(rows.count) and rows.fields[self._start + 1].low < 0)
        self._has_ends = wraps or rows.like.start.dtype.kind == "f"
        self.sample = self._keys_of([*map(np.copy, rows.sample)])
        fields = [*rows.fields[: self._start], _ANY, _ANY] if self._has_ends else rows.fields
        self.fields = rows.fields and fields[: self._keys]

    @property
    def keys(self) -> int:
        return self._keys

    def batches(self) -> Iterator[list[Array]]:
        return map(self._keys_of, self._rows.batches())

    def packed(self, packing: Packing, run_rows: int, is_last_pass: bool) -> Iterator[Words]:
        are_alike = not self._has_ends and len(self._rows.sample) == self._keys
        return (self._rows.packed if are_alike else super().packed)(packing, run_rows, is_last_pass)

    def _keys_of(self, fields: list[Array]) -> list[Array]:
        if self._has_ends:
            rows = from_fields(self.like, fields)
            fields = [*fields[: self._start], to_ordered(rows.start), to_ordered(rows.end)]
        return fields[: self._keys]
