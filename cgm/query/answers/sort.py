"""The input's rows in sorted order."""

import os
from collections.abc import Iterator

import numpy as np

from cgm.errors import InputError
from cgm.graphs.groups.numbering import GroupNames
from cgm.interval.sort import group_places
from cgm.io.files.output import Output
from cgm.io.text.table import TextTable
from cgm.io.write import check_rows, write_reordered
from cgm.query.answers.rows import all_rows
from cgm.query.job import Job
from cgm.query.query import Answer
from cgm.runtime.transport import Array
from cgm.sweep.stable.base import Cargo
from cgm.sweep.stable.sort import stable_sort

_BYTES_A_SORTED_NAME = 250


def sort(job: Job) -> Answer:
    """Text goes along with its keys. Any other rows, and a checker, need each row's place."""
    names = None

    def by_name(groups: GroupNames | None, codes: Array) -> Array:
        nonlocal names
        names = _listed_names(job)
        with job.comm.agreeing():
            own = groups.blocks.count if groups else 0
            job.comm._store.require(_BYTES_A_SORTED_NAME * own, "to sort the names of its groups")
        return group_places(groups, codes, names)

    rows, table = job.source().unsorted(by_name), job.table
    if isinstance(table, TextTable) and not (job.out and job.out.is_typed) and not job.needs_all_rows:
        table.check_unchanged()
        order = stable_sort(rows, table.sorts_by_end, [_lines(table)])
        del rows

        def write(out: Output) -> None:
            check_rows(out, table)
            table.write_lines(
                out, (texts.data for _, texts in order.batches(with_groups=False)), order.text_size(0)
            )

        job.write(write)
    else:
        places = stable_sort(rows, table.sorts_by_end, leads_back=True).places()
        del rows
        job.check("sort", places, names=names)
        job.write(lambda out: write_reordered(out, table, places))
    return Answer(job.row_count, f"Sorted {all_rows(job)}")


def _listed_names(job: Job) -> list[bytes] | None:
    if job.query.genome is None:
        return None
    from cgm.io.tables.genome import read_genome

    if job.row_count and not job.table.group_columns:
        raise InputError("--genome needs the rows' chromosomes; name their column with --group")
    genome = read_genome(job.comm, os.fspath(job.query.genome), needs_lengths=False)
    return [*genome.as_spelled_in(job.table).numbers]


def _lines(table: TextTable) -> Cargo:
    def measure() -> tuple[int, int]:
        sizes = [(int(extent.lengths.max()), extent.size // len(extent.lengths)) for extent in table.extents]
        return max((longest for longest, _ in sizes), default=0), max((mean for _, mean in sizes), default=0)

    def lengths() -> Iterator[Array]:
        for extent in table.extents:
            yield extent.lengths if extent.kept is None else extent.lengths[extent.kept]

    longest, typical = map(max, zip(*table.comm.all_gather_from(measure, "line lengths")))
    return Cargo(lengths(), np.min_scalar_type(longest), map(table.lines, table.extents), typical)
