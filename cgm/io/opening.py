"""Open files as a table: detect the format and the columns, and give each rank its share."""

from __future__ import annotations

import os
from contextlib import suppress

from cgm.errors import Ambiguous, InputError
from cgm.io.files.decoding import is_parquet_file
from cgm.io.files.source import ByteSource, OnProgress, Passes, open_source
from cgm.io.formats.detect import find_dialect
from cgm.io.formats.known import FORMATS
from cgm.io.options import Paths, ReadOptions, path_list
from cgm.io.tables.columns import noting_closed
from cgm.io.tables.input_table import InputTable
from cgm.io.tables.roles import Roles
from cgm.io.text.byte_ranges import share_lines
from cgm.io.text.dialect import Dialect
from cgm.io.text.reader import TextReader
from cgm.io.text.table import TextTable
from cgm.runtime import Comm

CORNERS = {"interval": None, "trapezoid": "abcd", "circle": "ab"}


def open_table(
    comm: Comm,
    path: Paths,
    options: ReadOptions,
    graph: str = "interval",
    progress: OnProgress | None = None,
    passes: Passes = Passes.MANY,
) -> InputTable:
    """Detect a file's format and columns and find this rank's share, without reading rows. Collective."""
    source, dialect = open_files(comm, path, options, graph, passes)
    return table_in(source, options, graph, progress, dialect)


def open_files(
    comm: Comm, path: Paths, options: ReadOptions, graph: str = "interval", passes: Passes = Passes.MANY
) -> tuple[ByteSource, Dialect | None]:
    """The first step of `open_table`. For several text files, it also returns their common dialect."""
    if options.format is not None and options.format not in FORMATS:
        raise InputError(f"there is no format {options.format!r}; the formats are {', '.join(FORMATS)}")
    names = path_list(path)
    if comm.broadcast(comm.rank == 0 and _are_parquet_parts(names)):
        from cgm.io.parquet.parts.joined import PartsSource

        return PartsSource(comm, names), None
    if len(names) == 1:
        return open_source(comm, names[0], options.encoding, passes), None
    from cgm.io.several.tables import join_tables

    return join_tables(comm, names, options, CORNERS[graph])


def _are_parquet_parts(names: list[str]) -> bool:
    """Whether the first name is a folder, or the first of several Parquet files."""
    with suppress(OSError):  # The error is reported when the file is opened.
        return any(
            (first != "-" and os.path.isdir(first)) or (len(names) > 1 and is_parquet_file(first))
            for first in names[:1]
        )
    return False


def table_in(
    source: ByteSource,
    options: ReadOptions,
    graph: str,
    progress: OnProgress | None,
    known: Dialect | None = None,
) -> InputTable:
    """Like `open_table`, for an input that is already open."""
    comm, corners = source.comm, CORNERS[graph]
    if source.frame is not None:
        from cgm.io.arrow.frames import frame_table

        return frame_table(source, options, corners, progress)
    if source.is_parquet:
        from cgm.io.parquet.table import ParquetTable

        return ParquetTable(source, options, corners, progress)
    if options.format == "parquet" or (options.format is None and source.suffix == ".parquet"):
        raise InputError(f"{source.name} is not a Parquet file; name its format with --format")
    plan = None
    with comm.agreeing():
        if comm.rank == 0:
            plan = _plan(source, options, corners, known)
    dialect, roles = comm.broadcast(plan)
    part = share_lines(source, dialect.begin, dialect.delimiter if dialect.quoted else None)
    return TextTable(TextReader(part, dialect, roles, options, progress))


def _plan(
    source: ByteSource, options: ReadOptions, corners: str | None, known: Dialect | None
) -> tuple[Dialect, Roles]:
    try:
        dialect = known or find_dialect(source, options, corners)
        if not dialect.columns.names:  # An empty file has every column that may be asked for.
            weight = None if (options.weight or "none").lower() == "none" else 0
            return dialect, Roles(list(range(len(corners or "se"))), [], weight)
        return dialect, dialect.columns.corners(corners) if corners else _interval_roles(dialect, options)
    except InputError as error:
        raise source.named_in(error) from None


def _interval_roles(dialect: Dialect, options: ReadOptions) -> Roles:
    if dialect.is_genomic and options.epoch:
        raise InputError(f"{dialect.format.upper()} has positions, not times; drop --epoch")
    roles = dialect.roles(options._replace(inclusive=False) if dialect.origin else options)
    if options.duration is not None and roles.duration is None:
        raise InputError(f"{dialect.format.upper()} has fixed start and end columns; drop --duration")
    if dialect.lacks_group_in and not roles.groups and options.group is None:
        raise Ambiguous(
            f"this is {dialect.lacks_group_in}; name the column of its chromosomes with --group, "
            "or pass --group none"
        )
    return noting_closed(roles, options) if dialect.origin else roles
