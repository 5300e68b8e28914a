"""The input's batches as a sweep takes them, for as long as they are sorted."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from cgm.cli.job.option_values import distance
from cgm.cli.job.state import Job
from cgm.graphs.gap import in_units
from cgm.interval.spans import SpanParts, Spans
from cgm.interval.sweeps.rows import Rows
from cgm.io.files.spool import Spool
from cgm.io.tables.batches import Batch, Batches
from cgm.io.tables.input_table import Index
from cgm.io.tables.order import InOrder
from cgm.runtime.transport import Array

T = TypeVar("T")
Part = TypeVar("Part", Rows, Spans)


class Unswept(Exception):
    """Too many rows are open at once for a sweep. Raised on every rank, before anything is written."""


class NotSorted(Exception):
    """The rows are not sorted. Raised on every rank, before anything is written."""


class SortedInput(InOrder):
    """One pass over this rank's rows."""

    def __init__(self, job: Job, batches: Batches) -> None:
        super().__init__(batches)
        self._job = job

    def rows(self) -> Iterator[Rows]:
        """Each batch is valid until the next."""
        like = None
        for batch in self:
            like = like or self.no_rows()
            yield filled(like, batch)

    def no_rows(self) -> Rows:
        return with_gap(self._job, no_rows(self._job, self.batches), has_rows=self.batches.rows > 0)


def no_rows(job: Job, batches: Batches) -> Rows:
    """Empty `Rows` with the input's types and closedness, but no gap."""
    blank = batches.blank(0)
    weight = None if job.source.roles.weight is None else blank.values[-1]
    is_closed, places = job.source.is_closed(job.options.closed), batches.notation.scale.weight
    return Rows(blank.codes, blank.values[0], blank.values[1], weight, is_closed, None, places)


def with_gap(job: Job, like: Rows, has_rows: bool = True) -> Rows:
    """Add the value of --gap, whose unit is known only once a row has been read."""
    text = job.options.gap
    gap = None if text is None else distance(job, "--gap", text)
    return like._replace(gap=in_units(gap, like.start.dtype)) if gap is not None and has_rows else like


def filled(like: Rows, batch: Batch) -> Rows:
    weight = None if like.weight is None else batch.values[-1]
    return Rows(batch.codes, batch.values[0], batch.values[1], weight, *like[4:])


def read_sorted(job: Job, consume: Callable[[SortedInput], T], index: Index) -> tuple[SortedInput, T]:
    """Give the rows to `consume`, as `InputTable.read` does. Collective.

    Raises:
        NotSorted: the rows are not sorted.
        InputError: `--sorted` said that they were.
    """
    with job.phase("read", "reading"):
        given, result = job.source.read(
            lambda batches: (given := SortedInput(job, batches), consume(given)), index
        )
        if not given.is_sorted(job.source, job.options.sorted):
            raise NotSorted
    job.rows = job.source.rows.total
    return given, result


def index_for_messages(job: Job) -> Index:
    """Spans need an index of the rows only to report a row that is out of order."""
    return Spool if job.options.sorted else None


def gathered(parts: Iterator[Part], least: int) -> Iterator[list[Part]]:
    waiting, count = [], 0
    for part in parts:
        if len(part.start):
            waiting.append(part)
            count += len(part.start)
        if count >= least:
            yield waiting
            waiting, count = [], 0
    if waiting:
        yield waiting


def in_table(spans: Spans, given: SortedInput) -> Spans:
    """Replace this rank's local group numbers with the table's codes."""
    return spans if spans.group is None else spans._replace(group=spans.group + given.first_group)


def with_groups(job: Job, spans: SpanParts) -> SpanParts:
    """Add the group codes from the first span's to the last span's. Collective."""
    if not job.source.group_columns:
        return spans
    with job.comm.agreeing():
        ends = [part.group[[0, -1]] for part in spans.parts() if part.group is not None and len(part.group)]
    return spans._replace(groups=np.arange(ends[0][0], ends[-1][1] + 1) if ends else np.empty(0, np.int64))


def own_groups(job: Job, given: SortedInput) -> Array | None:
    """This rank's codes, which are known without a pass over the spans."""
    if not job.source.group_columns:
        return None
    return np.arange(given.first_group, int(job.source.renumbering.max(initial=-1)) + 1)
