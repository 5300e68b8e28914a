"""Sort rows for a sweep: the sample sort of Ferreira et al., section 5.1, in memory or on disk."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cgm.runtime import Comm, sizes
from cgm.runtime.local_sort import WordOrder
from cgm.runtime.packing import Field, Packing, united
from cgm.runtime.runs.base import Runs
from cgm.runtime.runs.in_memory import HeldRuns
from cgm.runtime.storage.columns import Stored
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.runtime.words import Words
from cgm.sweep.fields import from_fields, key_fields, to_fields
from cgm.sweep.parts import Parts
from cgm.sweep.rows import Rows
from cgm.sweep.samples import common_sample, sample_places

if TYPE_CHECKING:
    from cgm.runtime.runs.on_disk import SpilledRuns

_LONGEST_RUN = 1 << 31


class Unsorted(ABC):
    """One rank's rows, in the order of the input. Nothing here is collective."""

    like: Rows
    """An empty `Rows` with the input's types, `closed` and `gap`."""
    count: int
    """An upper bound on the number of rows."""
    fields: list[Field]
    """Bounds on `to_fields` of the rows, or none if there are no rows."""
    sample: list[Array]
    """The fields of the rows at `sample_places`."""
    is_spilled = False
    carried_bytes = 0
    """The bytes that a row takes in a run besides its words."""

    def __init__(self, comm: Comm, store: Store, room: int | None = None) -> None:
        self.comm, self.store = comm, store
        self.room = room or store.room()
        """The bytes that the rows and their runs may take."""

    @property
    def keys(self) -> int:
        """The number of fields that the rows are sorted by."""
        return key_fields(self.like)

    @abstractmethod
    def batches(self) -> Iterator[list[Array]]:
        """Yield the rows' fields in batches. It can be called repeatedly."""

    def packed(self, packing: Packing, run_rows: int, is_last_pass: bool) -> Iterator[Words]:
        """Yield the rows as words, `run_rows` at a time. The last pass may free the rows.

        The caller may overwrite the words that are writeable.
        """
        batches, rest = self.batches(), [np.empty(0)]
        for first in range(0, self.count, run_rows):
            words, used = packing.empty(min(run_rows, self.count - first)), 0
            while room := len(words[0]) - used:
                if (fields := rest if len(rest[0]) else next(batches, None)) is None:
                    for column in words:
                        column.resize(used, refcheck=False)
                    break
                fields, rest = [field[:room] for field in fields], [field[room:] for field in fields]
                packing.pack(fields, [column[used : used + len(fields[0])] for column in words])
                used += len(fields[0])
            yield words
            words.clear()
        if is_last_pass:
            self.release()

    def release(self) -> None:  # noqa: B027
        """Free the rows, if they are held here. No pass follows."""


class InMemory(Unsorted):
    def __init__(self, comm: Comm, store: Store, rows: Rows) -> None:
        super().__init__(comm, store)
        self._rows, self.like, self.count = rows, rows.some(slice(0)), len(rows.start)
        self.fields = united([*map(Field.of, fields)] for fields in self.batches())
        self.sample = to_fields(rows.some(sample_places(self.count, comm.size)))

    def batches(self) -> Iterator[list[Array]]:
        return (to_fields(self._rows.some(rows)) for rows in sizes.slices(self.count))


class Plan(NamedTuple):
    """What the ranks agree on before any sorts its rows."""

    total: int
    most: int
    """The most rows that any rank has."""
    packing: Packing
    room: int
    """The least memory that any rank has."""
    run_rows: int
    window_rows: int
    """The most that may be merged and swept at once."""
    spills: bool

    def locally(self, comm: Comm) -> AbstractContextManager[None]:
        """A context for a pass over the rows. In memory it cannot fail, and so takes no round."""
        return comm.agreeing() if self.spills else nullcontext()

    def runs(self, rows: Unsorted, travelling: Packing) -> Runs:
        """Runs for these rows, or for what they are reduced to, in the `travelling` packing. Collective."""
        return (
            self.spilled(rows, travelling)
            if self.spills
            else HeldRuns(rows.comm, travelling, self.window_rows)
        )

    def spilled(self, rows: Unsorted, travelling: Packing) -> SpilledRuns:
        from cgm.runtime.runs.on_disk import SpilledRuns
        from cgm.runtime.runs.splitters import choose_splitters

        with rows.comm.agreeing():
            rows.store.require_room_to_spill(rows.room)
        sample = common_sample(rows.comm, self.packing, rows.sample, rows.count)
        splitters = choose_splitters(self.packing, *sample, rows.comm.size)
        return SpilledRuns(rows.comm, travelling, self.window_rows, splitters)


def make_plan(rows: Unsorted) -> Plan:
    """One round."""
    # Plain tuples, since every rank unpickles them all.
    own = rows.count, [field[:2] for field in rows.fields], rows.room, rows.is_spilled, rows.carried_bytes
    counts, bounds, rooms, are_spilled, carried = zip(*rows.comm.all_gather(own, "runs: plan"))
    ranges = np.array([*compress(bounds, counts)] or [[(0, 0)] * len(rows.sample)], np.int64)
    lows, highs = ranges[..., 0].min(axis=0).tolist(), ranges[..., 1].max(axis=0).tolist()
    fields = [*map(Field, lows, highs, (column.dtype.type for column in rows.sample))]
    packing, room = Packing(fields, rows.keys), min(rooms)
    row_bytes = packing.row_bytes + max(carried)
    spills = max(counts) > rows_that_fit(room, row_bytes) or any(are_spilled)
    window_rows = max(1, room // (6 * row_bytes + 300))
    return Plan(sum(counts), max(counts), packing, room, _run_rows(room, row_bytes), window_rows, spills)


def rows_that_fit(room: int, row_bytes: int) -> int:
    """How many rows of `row_bytes` packed bytes a rank can sort, exchange and answer in `room` bytes."""
    return max(1, min(room // (4 * row_bytes + 32), _LONGEST_RUN))


def _run_rows(room: int, row_bytes: int) -> int:
    """How many rows a rank can sort at once, if everything else is on disk."""
    return max(1, min(room // (2 * row_bytes + 12), _LONGEST_RUN))


def runs_of(rows: Unsorted, plan: Plan, leads_back: bool = False) -> Iterator[tuple[Words, WordOrder]]:
    """Sort this rank's rows, as many at a time as fit. Each run is freed before the next is made. Local."""
    for words in rows.packed(plan.packing, plan.run_rows, is_last_pass=True):
        yield words, WordOrder(words, plan.packing.key_bounds(), leads_back)
        words.clear()


def rows_of_run(plan: Plan, like: Rows, run: Words) -> Iterator[Rows]:
    for rows in sizes.slices(len(run[0])):
        yield from_fields(like, plan.packing.unpack([column[rows] for column in run]))


def sorted_runs(rows: Unsorted, plan: Plan, is_last_pass: bool = True, leads_back: bool = False) -> Runs:
    """Sort the rows themselves over the ranks."""
    runs = plan.runs(rows, plan.packing)
    with runs.locally():
        for words in rows.packed(plan.packing, plan.run_rows, is_last_pass):
            runs.add(words)
    runs.exchange(leads_back)
    return runs


def merged_rows(runs: Runs, like: Rows) -> Iterator[Rows]:
    """This rank's block of the sorted order, once the runs are exchanged."""
    return (from_fields(like, runs.packing.unpack(window.words)) for window in runs.windows())


def update(column: Stored, change: Callable[[Array], Array]) -> None:
    for rows in sizes.slices(len(column)):
        column[rows] = change(np.asarray(column[rows]))


def per_row(columns: list[Stored]) -> Parts[Array]:
    """The answers that came back to the rows, from one column for each run."""

    def pieces() -> Iterator[Array]:
        for column in columns:
            yield from (np.asarray(column[rows]) for rows in sizes.slices(len(column), sizes.PART_ROWS))

    return Parts(np.empty(0, np.int64), pieces, sum(map(len, columns)))
