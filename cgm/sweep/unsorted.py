"""Sort rows for a sweep: the sample sort of Ferreira et al., section 5.1, in runs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

import numpy as np

from cgm.runtime import Comm, sizes
from cgm.runtime.runs.exchange import Runs, SpilledRuns
from cgm.runtime.runs.order import WordOrder
from cgm.runtime.runs.packing import Field, Packing, Words, united
from cgm.runtime.runs.splitters import Splitter, choose_splitters, decide_on_first, sample_places
from cgm.runtime.storage.columns import Stored
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.fields import from_fields, key_fields, to_fields
from cgm.sweep.parts import Parts
from cgm.sweep.rows import Rows

_CHANCE_DEPTH = 4  # This many sampled rows may meet by chance, even in a shallow input.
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
    packing: Packing
    """The packing of a row."""
    travelling: Packing
    """The packing of a run's items, which are sent between the ranks."""
    splitters: list[Splitter]
    room: int
    """The least memory that any rank has."""
    run_rows: int
    window_rows: int
    """The most that may be merged and swept at once."""
    spills: bool
    depth: int
    """An estimate of the peak depth, if `make_plan` was given `depth_of`."""

    @property
    def is_one_run(self) -> bool:
        """Whether a single rank sorts all rows at once, so that nothing is left to merge."""
        return not self.splitters and not self.spills

    def locally(self, comm: Comm) -> AbstractContextManager[None]:
        """A context for a pass over the rows. In memory it cannot fail, and so takes no round."""
        return comm.agreeing() if self.spills else nullcontext()

    def runs(self, rows: Unsorted) -> Runs:
        if self.spills:
            with rows.comm.agreeing():
                rows.store.require_room_to_spill(rows.room)
        kind = SpilledRuns if self.spills else Runs
        return kind(rows.comm, self.travelling, rows.store.columns(self.spills), self.window_rows)


def runs_of(
    rows: Unsorted, plan: Plan, leads_back: bool = False, is_last_pass: bool = True
) -> Iterator[tuple[Words, WordOrder]]:
    """Sort this rank's rows, as many at a time as fit. Each run is freed before the next is made. Local."""
    for words in rows.packed(plan.packing, plan.run_rows, is_last_pass):
        yield words, WordOrder(words, plan.packing, leads_back)
        words.clear()


def rows_of_run(plan: Plan, like: Rows, run: Words) -> Iterator[Rows]:
    for rows in sizes.slices(len(run[0])):
        yield from_fields(like, plan.packing.unpack([column[rows] for column in run]))


def sorted_runs(rows: Unsorted, plan: Plan, is_last_pass: bool = True) -> Runs:
    """Sort the rows into runs, without reducing them, and exchange the runs."""
    runs = plan.runs(rows)
    with runs.locally():
        for words, _ in runs_of(rows, plan, is_last_pass=is_last_pass):
            runs.add(words)
    runs.exchange(plan.splitters)
    return runs


def merged_rows(runs: Runs, like: Rows) -> Iterator[Rows]:
    """This rank's block of the sorted order, once the runs are exchanged."""
    return (from_fields(like, runs.packing.unpack(window.words)) for window in runs.windows())


class _Report(NamedTuple):
    rows: int
    fields: list[Field]
    sample: list[Array]
    room: int
    is_spilled: bool
    carried_bytes: int


def rows_that_fit(room: int, row_bytes: int) -> int:
    """How many rows of `row_bytes` packed bytes a rank can sort, exchange and answer in `room` bytes."""
    return max(1, min(room // (4 * row_bytes + 32), _LONGEST_RUN))


def _run_rows(room: int, row_bytes: int) -> int:
    """How many rows a rank can sort at once, if everything else is on disk."""
    return max(1, min(room // (2 * row_bytes + 12), _LONGEST_RUN))


def make_plan(
    rows: Unsorted,
    reduced: Callable[[list[Field], int], list[Field]] | None = None,
    depth_of: Callable[[Rows], int] | None = None,
) -> Plan:
    """Sample the rows and choose the splitters. Two rounds. There must be a row on some rank.

    Args:
        reduced: computes the fields of the runs' items from the rows' fields and the most rows on any rank.
        depth_of: computes the peak depth of sorted, weighted rows.
    """

    def decide(reports: list[_Report]) -> Plan:
        held = [report for report in reports if report.rows]
        total, most = sum(report.rows for report in held), max(report.rows for report in held)
        packing = Packing(united(report.fields for report in held), rows.keys)
        travelling = Packing(reduced(packing.fields, most), packing.keys) if reduced else packing

        # A sampled row stands for more rows if its rank has more.
        sample = [np.concatenate(columns) for columns in zip(*(report.sample for report in held))]
        stands_for = [np.full(len(r.sample[0]), r.rows / len(r.sample[0])) for r in held]
        words = [*packing.pack(sample), np.concatenate(stands_for)]
        WordOrder(words, packing, leads_back=False)
        *words, weight = words
        splitters = choose_splitters(packing, words, weight, len(reports))
        depth = 0
        if depth_of is not None:
            weight = np.rint(weight).astype(np.int64)
            depth = depth_of(from_fields(rows.like, packing.unpack(words))._replace(weight=weight))
            depth -= _CHANCE_DEPTH * int(weight.max())

        room = min(report.room for report in reports)
        row_bytes = packing.row_bytes + max(report.carried_bytes for report in reports)
        spills = most > rows_that_fit(room, row_bytes) or any(report.is_spilled for report in reports)
        run_rows, window_rows = _run_rows(room, row_bytes), max(1, room // (6 * row_bytes + 300))
        return Plan(total, packing, travelling, splitters, room, run_rows, window_rows, spills, depth)

    report = _Report(rows.count, rows.fields, rows.sample, rows.room, rows.is_spilled, rows.carried_bytes)
    return decide_on_first(rows.comm, report, decide)


def update(column: Stored, change: Callable[[Array], Array]) -> None:
    for rows in sizes.slices(len(column)):
        column[rows] = change(np.asarray(column[rows]))


def per_row(columns: list[Stored]) -> Parts[Array]:
    """The answers that came back to the rows, from one column for each run."""

    def pieces() -> Iterator[Array]:
        for column in columns:
            yield from (np.asarray(column[rows]) for rows in sizes.slices(len(column), sizes.PART_ROWS))

    return Parts(np.empty(0, np.int64), pieces, sum(map(len, columns)))
