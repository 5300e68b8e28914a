"""The input's rows in sorted order."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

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
from cgm.sweep.stable.base import Cargo, StableSort
from cgm.sweep.stable.sort import stable_sort

_BYTES_A_SORTED_NAME = 250


def sort(job: Job) -> Answer:
    """Text and flat columns go along with their keys. Other rows, and a checker, need each row's place."""
    names, sorted_codes = None, np.empty(0, np.int32)

    def by_name(groups: GroupNames | None, codes: Array) -> Array:
        nonlocal names, sorted_codes
        names = _listed_names(job)
        with job.comm.agreeing():
            own = groups.blocks.count if groups else 0
            job.comm._store.require(_BYTES_A_SORTED_NAME * own, "to sort the names of its groups")
        return (sorted_codes := group_places(groups, codes, names))

    rows, table = job.source().unsorted(by_name), job.table
    if (carried := None if job.needs_all_rows else _as_cargo(job, sorted_codes)) is not None:
        order = stable_sort(rows, table.sorts_by_end, carried.cargo)
        del rows
        job.write(lambda out: carried.write(out, order))
    else:
        places = stable_sort(rows, table.sorts_by_end, leads_back=True).places()
        del rows
        job.check("sort", places, names=names)
        job.write(lambda out: write_reordered(out, table, places))
    return Answer(job.row_count, f"Sorted {all_rows(job)}")


class _Carried(NamedTuple):
    cargo: list[Cargo]
    write: Callable[[Output, StableSort], None]


def _as_cargo(job: Job, codes: Array) -> _Carried | None:
    table = job.table
    if job.out is None:
        return _Carried([], lambda *_: None)
    table.check_unchanged()
    check_rows(job.out, table)
    if isinstance(table, TextTable):

        def write_lines(out: Output, order: StableSort) -> None:
            lines = (texts.data for _, texts in order.batches())
            table.write_lines(out, lines, order.text_size(0))

        return None if job.out.is_typed else _Carried([_lines(table)], write_lines)
    from cgm.io.arrow.out.cargo import TypedCargo

    if not TypedCargo.takes(table):
        return None
    typed = TypedCargo(table, codes)
    return _Carried(typed.cargo, typed.write)


def _listed_names(job: Job) -> list[bytes] | None:
    if job.query.genome is None:
        return None
    from cgm.io.tables.genome import read_genome

    if job.row_count and not job.table.group_columns:
        raise InputError("--genome needs the rows' chromosomes; name their column with --group")
    genome = read_genome(job.comm, job.query.genome, needs_lengths=False)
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
