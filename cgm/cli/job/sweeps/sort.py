"""Sort the lines of a text file, in runs that may spill."""

from collections.abc import Iterator

import numpy as np

from cgm.cli.job.solve import arguments
from cgm.cli.job.state import Job
from cgm.cli.job.sweeps.sorted_input import Unswept
from cgm.cli.job.sweeps.unsorted_input import read_unsorted
from cgm.interval.sort import group_places
from cgm.interval.sweeps.unsorted_lines import Lines, sorted_lines
from cgm.io.files.spool import Spool
from cgm.io.options import PARQUET_SUFFIXES, suffix_of
from cgm.io.tables.per_row import taker
from cgm.io.text.table import TextTable
from cgm.runtime.transport import Array


def sort(job: Job) -> tuple[Iterator[Array], int]:
    """This rank's share of the sorted text, and its size."""
    to_parquet = suffix_of(job.options.output or "") in PARQUET_SUFFIXES
    if to_parquet or not isinstance(job.source, TextTable) or job.options.sorted:
        raise Unswept
    rows = read_unsorted(job, Spool, _codes_by_name)
    job.source.check_unchanged()
    with job.solving():
        return sorted_lines(rows, _lines(job.source)) if job.rows else (iter(()), 0)


def _codes_by_name(job: Job) -> Array:
    table, names = job.source, arguments(job)["names"]
    if table.groups is None:
        return table.renumbering
    return group_places(table.groups, table.renumbering, names).astype(np.int32)


def _lines(table: TextTable) -> Lines:
    def measure() -> tuple[int, int]:
        sizes = [(int(extent.lengths.max()), extent.size // len(extent.lengths)) for extent in table.extents]
        return max((longest for longest, _ in sizes), default=0), max((mean for _, mean in sizes), default=0)

    def lengths() -> Iterator[Array]:
        return (
            extent.lengths if extent.kept is None else extent.lengths[extent.kept] for extent in table.extents
        )

    longest, typical = map(max, zip(*table.comm.all_gather_from(measure, "line lengths")))
    dtype = np.min_scalar_type(longest)
    return Lines(map(table.lines, table.extents), taker(lengths, dtype.type), dtype, typical)
