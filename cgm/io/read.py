"""Read a table of any format over the ranks: each gets its own rows, as arrays that it alone holds."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.io.files.source import Source, open_source
from cgm.io.formats.detect import find_dialect
from cgm.io.options import FORMATS, ReadOptions
from cgm.io.tables.columns import Roles
from cgm.io.tables.input_table import Table
from cgm.io.text.byte_ranges import share_lines
from cgm.io.text.dialect import Dialect
from cgm.io.text.rank_reader import Progress
from cgm.io.text.reader import Findings, settled_scan, take_findings
from cgm.io.text.table import TextTable
from cgm.runtime import Comm, InputError

Path = str | os.PathLike[str]


class IntervalColumns(NamedTuple):
    start: NDArray[Any]
    end: NDArray[Any]
    group: NDArray[np.int32] | None
    weight: NDArray[Any] | None


def read_intervals(
    comm: Comm, path: Path, options: ReadOptions | None = None, progress: Progress | None = None
) -> tuple[Table, IntervalColumns]:
    """This rank's intervals in the file at `path`, or in standard input for "-". Collective.

    `progress` is called with the bytes done and the bytes in all of this rank's part. Bad input
    raises an `InputError` on every rank, which names the file, the line and the cause.
    """
    table, found = _read(comm, path, options or ReadOptions(), None, progress)
    weight = None if table.roles.weight is None else found.values[-1]
    return table, IntervalColumns(found.values[0], found.values[1], found.codes, weight)


def read_corners(
    comm: Comm, path: Path, options: ReadOptions, names: str, progress: Progress | None = None
) -> tuple[Table, list[NDArray[Any]]]:
    """Like `read_intervals`, for the columns "abcd" of trapezoids or "ab" of chords."""
    table, found = _read(comm, path, options, "".join(names), progress)
    return table, found.values


def _read(
    comm: Comm, path: Path, options: ReadOptions, corners: str | None, progress: Progress | None
) -> tuple[Table, Findings]:
    if options.format is not None and options.format not in FORMATS:
        raise InputError(f"there is no format {options.format!r}; the formats are {', '.join(FORMATS)}")
    source = open_source(comm, path, options.encoding)
    table: Table
    if source.is_parquet:
        from cgm.io.parquet.reader import read_parquet

        table, found = read_parquet(source, options, corners, progress)
    elif options.format == "parquet" or (options.format is None and source.suffix == ".parquet"):
        raise InputError(f"{source.name} is not a Parquet file; name its format with --format")
    else:
        table, found = _read_text(source, options, corners, progress)
    table.groups, table.notes, table.skipped = found.groups, found.notes, found.skipped
    return table, found


def _read_text(
    source: Source, options: ReadOptions, corners: str | None, progress: Progress | None
) -> tuple[Table, Findings]:
    comm, plan = source.comm, None
    with comm.agreeing():
        if comm.rank == 0:
            plan = _plan(source, options, corners)
    dialect, roles = comm.broadcast(plan)
    part = share_lines(source, dialect.begin, dialect.delimiter if dialect.quoted else None)

    def locate(offsets: list[int]) -> list[str]:
        return [f"line {number}" for number in part.line_numbers(offsets)]

    scan = settled_scan(comm, part, dialect, roles, options, locate, progress)
    return TextTable(scan), take_findings(comm, scan, locate)


def _plan(source: Source, options: ReadOptions, corners: str | None) -> tuple[Dialect, Roles]:
    try:
        dialect = find_dialect(source, options, corners)
        if not dialect.columns.names:  # An empty file has every column that may be asked for.
            weight = None if options.weight is None else 0
            return dialect, Roles(list(range(len(corners or "se"))), [], weight)
        return dialect, dialect.columns.corners(corners) if corners else dialect.roles(options)
    except InputError as error:
        raise InputError(f"{source.name}{',' if error.cause.startswith('line ') else ':'} {error}") from None
