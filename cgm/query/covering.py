"""What covers the line for `depth` and `gaps`: the rows, their blocks, or the union of each file's rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from cgm.errors import InputError
from cgm.graphs.groups.numbering import MAX_GROUPS
from cgm.graphs.intervals import Intervals
from cgm.interval.components.merge import merged_spans
from cgm.io.rows.blocks import RowBlocks, row_blocks
from cgm.io.rows.origins import file_numbers
from cgm.query.file_rows import FileRows
from cgm.query.job import Job
from cgm.runtime import Blocks
from cgm.runtime.transport import Array
from cgm.sweep.fields import from_fields
from cgm.sweep.packed_rows import PackedRows
from cgm.sweep.parts import Parts, taker
from cgm.sweep.rows import Rows
from cgm.sweep.source import Position, Recode, RowSource
from cgm.sweep.spans import groups_of

if TYPE_CHECKING:
    from cgm.sweep.unsorted import Unsorted

T = TypeVar("T")

_NO_BLOCKS = "no row lists blocks as BED12 does, so --split left the rows whole"
_BYTES_A_CHECKED_ROW = 400


def covering(job: Job) -> RowSource:
    """The source for `split` or `counts_files`. Any graph of the job is replaced to match. Collective."""
    if not job.query.counts_files:
        return _pieces(job)
    job.options = job.options._replace(weight="none")
    files = max(len(job.input.paths), 1) + 1
    spans = merged_spans(by_file := _pieces(job, files))
    like, is_grouped = by_file.like, bool(job.table.roles.groups)
    del by_file

    def in_groups(group: Any, start: Array, end: Array) -> Rows:
        return like._replace(group=group // files if is_grouped else None, start=start, end=end)

    if job.graph is not None:
        from cgm.verify.lengths import covered

        job.graph = _graph(job, in_groups(*covered(job.graph)))
    return _MadeRows(job, in_groups(*like[:3]), (in_groups(*part[:3]) for part in spans))


def _pieces(job: Job, files: int = 0) -> _MadeRows:
    """The rows or their blocks. With a number of `files`, each file has its own copy of every group."""
    source = job.source()
    if isinstance(source, FileRows):
        source.is_indexed = True
    rows, table = source.unsorted(), job.table
    like = rows.like
    batches: Iterable[Rows] = (from_fields(rows.like, fields) for fields in rows.batches())
    if files:
        if table.groups and table.groups.total * files > MAX_GROUPS:
            raise InputError(f"--count-files: the files times their groups exceed {MAX_GROUPS:,}")
        like = like._replace(group=np.empty(0, np.int32), weight=None)
        batches = _by_file(batches, file_numbers(table), files)
    if job.query.split:
        job.phases.begin("read")
        if (blocks := row_blocks(table)) is None:
            job.notes.append(_NO_BLOCKS)
        else:
            batches = _as_blocks(batches, blocks)
        job.phases.begin("solve")
    made = _MadeRows(job, like, batches)
    if job.graph is not None:
        with job.comm.agreeing():
            made.store.require(_BYTES_A_CHECKED_ROW * made.rows.count, "to hold its rows", ["use more ranks"])
        job.graph = made.load()
    return made


def _by_file(batches: Iterable[Rows], numbers: Iterable[Array], files: int) -> Iterator[Rows]:
    take = taker(numbers, np.int32)
    for rows in batches:
        yield rows._replace(group=groups_of(rows) * np.int32(files) + take(len(rows.start)), weight=None)


def _as_blocks(batches: Iterable[Rows], blocks: Parts[RowBlocks]) -> Iterator[Rows]:
    def column(name: str) -> Callable[[int], Array]:
        return taker((getattr(part, name) for part in blocks), np.int64)

    counts, starts, ends = map(column, RowBlocks._fields)
    for rows in batches:
        owners = np.repeat(np.arange(len(rows.start)), counts(len(rows.start)))
        yield rows.some(owners)._replace(start=starts(len(owners)), end=ends(len(owners)))


def _graph(job: Job, rows: Rows) -> Intervals:
    graph = Intervals(*rows[1:3], group=rows.group, weight=rows.weight, closed=rows.closed, comm=job.comm)
    graph._take_terms(job.table.terms())
    graph.group_names, graph._table = job.table.groups, job.table
    return graph


class _MadeRows(RowSource):
    """Rows that were made of a job's own. They are in no order, and can be sorted once."""

    def __init__(self, job: Job, like: Rows, batches: Iterable[Rows]) -> None:
        self._job, self.comm, self.store = job, job.comm, job.comm._store
        self._packed = PackedRows.of(self.comm, self.store, like, batches)
        self._rows = Blocks.of(self.comm, self._packed.count)

    @property
    def like(self) -> Rows:
        return self._packed.like

    @property
    def rows(self) -> Blocks:
        return self._rows

    def in_order(self, consume: Callable[[Iterator[Rows]], T]) -> tuple[T, Position] | None:
        return None

    def unsorted(self, recode: Recode | None = None) -> Unsorted:
        assert recode is None
        return self._packed

    def load(self) -> Intervals:
        batches = (from_fields(self.like, fields) for fields in self._packed.batches())
        return _graph(self._job, self.like.then(*batches))
