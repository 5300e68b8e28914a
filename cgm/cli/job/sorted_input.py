"""The input's batches as a sweep takes them, for as long as they are sorted."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from cgm.cli.job.state import Job
from cgm.graphs.gap import in_units
from cgm.interval.spans import Spans
from cgm.interval.sweeps.rows import Rows
from cgm.io.files.spool import Spool
from cgm.io.read import read_option
from cgm.io.tables.batches import Batch, Batches
from cgm.io.tables.input_table import Index
from cgm.io.tables.order import InOrder
from cgm.runtime.transport import Array

T = TypeVar("T")
Part = TypeVar("Part", Rows, Spans)


class Unswept(Exception):
    """The rows must be read again, into memory. Raised on every rank, before anything is written."""


class SortedInput(InOrder):
    """One pass over this rank's rows."""

    def __init__(self, job: Job, batches: Batches) -> None:
        super().__init__(batches)
        self._job = job

    def rows(self) -> Iterator[Rows]:
        """Each batch is valid until the next."""
        like = None
        for batch in self:
            like = like or self.no_rows()  # The first row tells what a gap is counted in.
            yield _filled(like, batch)

    def no_rows(self) -> Rows:
        options, table, blank = self._job.options, self._job.source, self.batches.blank(0)
        gap = None if options.gap is None else read_option("--gap", table.parse_distance, options.gap)
        gap = None if gap is None or not self.batches.rows else in_units(gap, blank.values[0].dtype)
        weight = None if table.roles.weight is None else blank.values[-1]
        return Rows(blank.codes, blank.values[0], blank.values[1], weight, options.closed, gap)


def _filled(like: Rows, batch: Batch) -> Rows:
    weight = None if like.weight is None else batch.values[-1]
    return Rows(batch.codes, batch.values[0], batch.values[1], weight, like.closed, like.gap)


def read_sorted(job: Job, consume: Callable[[SortedInput], T], index: Index) -> tuple[SortedInput, T]:
    """Give the rows to `consume`, as `InputTable.read` does. Collective.

    Raises:
        Unswept: the rows are not sorted.
        InputError: `--sorted` said that they were.
    """
    with job.phase("read", "reading"):
        given, result = job.source.read(
            lambda batches: (given := SortedInput(job, batches), consume(given)), index
        )
        if not given.is_sorted(job.source, job.options.sorted):
            raise Unswept
    job.rows = job.source.rows.total
    return given, result


def index_for_messages(job: Job) -> Index:
    """Spans need no row again, but to name one that is out of order."""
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
    """With the table's codes for this rank's own group numbers."""
    return spans if spans.group is None else spans._replace(group=spans.group + given.first_group)


def own_groups(job: Job, given: SortedInput) -> Array | None:
    """This rank's codes, and the one before them, whose last clique ends here."""
    if not job.source.group_columns:
        return None
    return np.arange(max(0, given.first_group - 1), int(job.source.renumbering.max(initial=-1)) + 1)
