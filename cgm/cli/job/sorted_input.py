"""The input's batches as a sweep takes them, for as long as they are sorted."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from cgm.cli.job.state import Job
from cgm.graphs.intervals import in_units
from cgm.interval.sweeps.rows import Rows
from cgm.io.read import read_option
from cgm.io.tables.batches import Batch, Batches
from cgm.io.tables.input_table import Index
from cgm.io.tables.order import InOrder

T = TypeVar("T")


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
