"""Sort the rows' text by group, start, end and row number: a sample sort that carries the text along."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import copy_texts
from cgm.interval.sweeps.fields import from_fields
from cgm.interval.sweeps.unsorted import Unsorted, make_plan
from cgm.runtime.runs.exchange import Runs
from cgm.runtime.runs.merge import merged
from cgm.runtime.runs.order import WordOrder
from cgm.runtime.runs.packing import Field, Packing, Words
from cgm.runtime.runs.space import Column
from cgm.runtime.runs.splitters import Splitter, stable_cuts
from cgm.runtime.transport import Array
from cgm.runtime.words import to_ordered


class Lines(NamedTuple):
    """The text of a rank's rows, in the order of the input."""

    texts: Iterator[Texts]
    lengths: Callable[[int], Array]
    """Given a count, returns the text lengths of that many next rows, in a type that all ranks share."""
    dtype: np.dtype
    typical: int
    """The mean length where the rows are longest."""


class _Run(NamedTuple):
    words: list[Column]
    lengths: Column
    text: Column


def sorted_lines(rows: Unsorted, lines: Lines) -> tuple[Iterator[Array], int]:
    """This rank's block of the sorted text, in pieces, and its size. There must be a row on some rank."""
    keyed = _ByStartAndEnd(rows, lines.typical)
    plan = make_plan(keyed)
    runs, own, feed = plan.runs(keyed), list[_Run](), _Feed(lines.texts)

    # 1. Sort the words. That shows where each row's text belongs, and it is copied there as it is read.
    with runs.locally():
        for words in keyed.packed(plan.packing, plan.run_rows, is_last_pass=True):
            order = WordOrder(words, plan.packing, leads_back=True)
            lengths = order.forward(lines.lengths(len(words[0])))
            places = np.zeros(len(lengths), np.uint32 if (size := int(lengths.sum())) < 2**32 else np.int64)
            np.cumsum(lengths[:-1], dtype=places.dtype, out=places[1:])
            places = order.back(places)
            del order
            text = runs.space.kept(feed.placed(places, size))
            own.append(_Run([*map(runs.space.kept, words)], runs.space.kept(lengths), text))
            del places, text

    # 2. Exchange the runs, and merge them in the order of their rows.
    empty = _Run(plan.packing.empty(0), np.empty(0, lines.dtype), np.empty(0, np.uint8))
    own += [empty] * (rows.comm.max(len(own)) - len(own))
    arrived = _exchanged(runs, own, plan.splitters)
    return _merged_text(arrived, plan.packing, runs.window_rows), sum(len(run.text) for run in arrived)


def _exchanged(runs: Runs, own: list[_Run], splitters: list[Splitter]) -> list[_Run]:
    by_rank: list[list[_Run]] = [[] for _ in range(runs.comm.size)]
    for run, cuts in zip(own, stable_cuts(runs.comm, runs.packing, [run.words for run in own], splitters)):
        parts = [slice(*ends) for ends in pairwise(cuts.tolist())]
        with runs.locally():
            bounds = np.cumsum([0, *(int(np.asarray(run.lengths[part]).sum()) for part in parts)]).tolist()
        columns = [runs.swap([c[part] for part in parts], "runs: rows") for c in (*run.words, run.lengths)]
        texts = runs.swap([run.text[low:high] for low, high in pairwise(bounds)], "runs: text")
        for theirs, *words, lengths, text in zip(by_rank, *columns, texts):
            theirs.append(_Run(words, lengths, text))
    return [run for theirs in by_rank for run in theirs]


def _merged_text(runs: list[_Run], packing: Packing, window_rows: int) -> Iterator[Array]:
    done = [0] * len(runs)
    for window in merged([run.words for run in runs], packing, window_rows, leads_back=True):
        lengths, texts = [], []
        for run, rows in window.sources:
            lengths.append(np.asarray(runs[run].lengths[rows]))
            first, done[run] = done[run], done[run] + int(lengths[-1].sum())
            texts.append(np.asarray(runs[run].text[first : done[run]]))
        if window.order is None:
            yield texts[0]
        else:
            both = Texts.sized(np.concatenate(texts), np.concatenate(lengths))
            yield Texts.cut(both.data, *map(window.order.forward, (both.offsets[:-1], both.offsets[1:]))).data


class _Feed:
    def __init__(self, batches: Iterator[Texts]) -> None:
        self._batches, self._rest = batches, Texts.of([])

    def placed(self, places: Array, size: int) -> Array:
        """A buffer of `size` bytes with the next rows' text, each at its offset in `places`."""
        text = np.empty(size, np.uint8)
        while len(places):
            batch = self._rest if len(self._rest) else next(self._batches)
            count = min(len(batch), len(places))
            copy_texts(
                batch.data, batch.offsets[:count], batch.offsets[1:], text, places[:count].astype(np.int64)
            )
            self._rest, places = batch[count:], places[count:]
        return text


class _ByStartAndEnd(Unsorted):
    """Adds the length to the sort key; or the end, if lengths wrap around or are floats (two zeros)."""

    def __init__(self, rows: Unsorted, text_bytes: int) -> None:
        self.comm, self.like, self.room, self.is_spilled = rows.comm, rows.like, rows.room, rows.is_spilled
        self._rows, self.count, self.fields, self.sample = rows, rows.count, rows.fields, rows.sample
        self.carried_bytes = text_bytes + 8
        wraps = self.comm.max(bool(rows.count) and rows.fields[-1].low < 0)
        self._holds_ends = wraps or rows.like.start.dtype.kind == "f"
        if self._holds_ends:
            self.sample = self._with_ends([*map(np.copy, rows.sample)])
            self.fields = rows.fields and [*rows.fields[:-2], *[Field(-(2**63), 2**63 - 1)] * 2]

    @property
    def keys(self) -> int:
        return self._rows.keys + 1

    def batches(self) -> Iterator[list[Array]]:
        return map(self._with_ends, self._rows.batches())

    def packed(self, packing: Packing, run_rows: int, is_last_pass: bool) -> Iterator[Words]:
        packed = super().packed if self._holds_ends else self._rows.packed
        return packed(packing, run_rows, is_last_pass)

    def _with_ends(self, fields: list[Array]) -> list[Array]:
        rows = from_fields(self.like, fields)
        return [*fields[:-2], to_ordered(rows.start), to_ordered(rows.end)]
