"""Read intervals from Parquet.

Columns of numbers or times with nothing wrong in them are copied as they are. Anything else, such as
times kept as strings, or a null, is written out as text for the text reader, whose rules then apply.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import intern
from cgm.io.files.rank_access import scratch_errors, scratch_file, write_fully
from cgm.io.files.source import Source
from cgm.io.options import ReadOptions
from cgm.io.parquet.arrays import numpy_type, to_numpy, to_texts
from cgm.io.parquet.row_ranges import Share
from cgm.io.parquet.table import ParquetTable
from cgm.io.tables.columns import Columns, Roles
from cgm.io.text.byte_ranges import ByteRange
from cgm.io.text.dialect import Dialect
from cgm.io.text.parse_general import GROUP_SEPARATOR
from cgm.io.text.rank_reader import Progress, value_faults
from cgm.io.text.reader import Findings, renumber, settled_scan, take_findings
from cgm.io.text.writer import with_quotes
from cgm.io.values.notation import TIME_UNITS, Kind, Notation
from cgm.runtime import InputError


def read_parquet(
    source: Source, options: ReadOptions, corners: str | None, progress: Progress | None
) -> tuple[ParquetTable, Findings]:
    share = Share(source)
    columns = Columns(share.schema.names)
    try:
        roles = columns.corners(corners) if corners else columns.intervals(options)
        if options.feature is not None:
            raise InputError("--feature is for GFF and GTF files")
        for name in _names(share, roles):
            if share.schema.names.count(name) > 1:
                raise InputError(f"several columns are named {name!r}")
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None

    notation = _notation([share.schema.types[column] for _, column in roles.values], roles)
    if notation is not None:
        names = NameTable()
        with source.comm.agreeing():
            copied = _copy(share, roles, notation, names, progress)
        if source.comm.min(copied is not None):
            assert copied is not None
            values, codes = copied
            groups = None if codes is None else renumber(source.comm, names, codes)
            return ParquetTable(share, columns, roles, notation, None), Findings(values, codes, groups, [], 0)
        del copied
    return _read_as_text(share, columns, roles, options)


def _names(share: Share, roles: Roles) -> list[str]:
    names = share.schema.names
    return [names[column] for column in sorted({*(column for _, column in roles.values), *roles.groups})]


def _notation(types: list[pa.DataType], roles: Roles) -> Notation | None:
    """The notation of columns that can be copied, given the type of each value."""
    kinds = [_kind(kind) for kind in types]
    weight = Kind.INTEGER if roles.weight is None else kinds.pop()
    if kinds[0] is Kind.UNKNOWN or len(set(kinds)) > 1 or weight not in (Kind.INTEGER, Kind.FLOAT):
        return None
    units = {getattr(kind, "unit", "s") for kind in types[: len(kinds)]}
    digits = {unit: digits for digits, unit in TIME_UNITS.items()}
    return Notation(kinds[0], weight, digits[units.pop()], has_clock=True) if len(units) == 1 else None


def _kind(kind: pa.DataType) -> Kind:
    dtype = numpy_type(kind)
    if dtype is None:
        return Kind.UNKNOWN
    if dtype.kind == "M":
        return Kind.ZONED if kind.tz else Kind.LOCAL
    return {"m": Kind.CLOCK, "f": Kind.FLOAT}.get(dtype.kind, Kind.INTEGER)


def _copy(
    share: Share, roles: Roles, notation: Notation, table: NameTable, progress: Progress | None
) -> tuple[list[NDArray[Any]], NDArray[np.int32] | None] | None:
    """This rank's values and group numbers, or None if any row is bad."""
    names, count, row = share.schema.names, share.rows.count, 0
    values = [np.empty(count, notation.dtype(role)) for role, _ in roles.values]
    codes = np.empty(count, np.int32) if roles.groups else None
    texts = [names[c] for c in roles.groups if share.schema.types[c] in (pa.string(), pa.large_string())]
    for batch in share.batches(_names(share, roles), encoded=texts):
        rows = slice(row, row + len(batch))
        for array, (_, column) in zip(values, roles.values):
            read = batch[names[column]]
            array[rows] = numbers = to_numpy(read)
            wrapped = numbers.dtype == np.uint64 and (array[rows] < 0).any()
            if read.null_count or wrapped or not np.isfinite(numbers).all():
                return None
        if any(bad.any() for bad, _ in value_faults(roles, [array[rows] for array in values], str)):
            return None
        if codes is not None:
            codes[rows] = _group_numbers([batch[names[column]] for column in roles.groups], table)
        row = rows.stop
        if progress:
            size = share.source.size // share.source.comm.size
            progress(size * row // count, size)
    return values, codes


def _group_numbers(columns: list[pa.Array], table: NameTable) -> NDArray[np.int32]:
    column = columns[0]
    if len(columns) > 1 or not pa.types.is_dictionary(column.type) or column.null_count:
        return intern(table, Texts.join([to_texts(column) for column in columns], GROUP_SEPARATOR))
    # Only the dictionary's entries need looking up, in the order in which the rows first use them.
    indices = to_numpy(column.indices).astype(np.intp)
    first_use = np.full(len(column.dictionary), len(indices))
    first_use[indices[::-1]] = np.arange(len(indices))[::-1]
    used = indices[np.sort(first_use[first_use < len(indices)])]
    numbers = np.empty(len(first_use), np.int32)
    numbers[used] = intern(table, to_texts(column.dictionary).take(used))
    return numbers[indices]


class _Exported(Dialect):
    """Some columns of a Parquet file as CSV, in which every record is a row."""

    format = "parquet"
    quoted = True

    def is_remark(self, record: bytes) -> bool:
        return False


def _read_as_text(
    share: Share, columns: Columns, roles: Roles, options: ReadOptions
) -> tuple[ParquetTable, Findings]:
    comm, names = share.source.comm, _names(share, roles)
    with comm.agreeing():
        file = scratch_file()
        for batch in share.batches(names):
            cells = [with_quotes(to_texts(batch[name]), b",") for name in names]
            with scratch_errors():
                write_fully(file.fileno(), Texts.join(cells, b",", b",\n").data)
    text = Source.private(comm, share.source.name, file)

    def place(column: int) -> int:
        return names.index(columns.names[column])

    dialect = _Exported()
    dialect.columns = Columns(names)
    weight = None if roles.weight is None else place(roles.weight)
    exported = Roles(
        list(map(place, roles.coordinates)), roles.ordered, weight, list(map(place, roles.groups))
    )
    part = ByteRange(text, 0, text.size)

    def locate(offsets: list[int]) -> list[str]:
        return [f"row {share.rows.start + _records_before(part, offset) + 1}" for offset in offsets]

    scan = settled_scan(comm, part, dialect, exported, options, locate)
    kept = np.zeros(share.rows.count, bool)
    for found in scan.batches:
        records = slice(found.first_record, found.first_record + len(found.lengths))
        kept[records] = True if found.kept is None else found.kept
    findings = take_findings(comm, scan, locate)
    return ParquetTable(share, columns, roles, scan.notation, kept if findings.skipped else None), findings


def _records_before(part: ByteRange, offset: int) -> int:
    """Every quote in the exported text is one of a pair, so a line ends a record after an even number."""
    records = quotes = 0
    for chunk in part.source.chunks(0, offset):
        text = np.frombuffer(chunk, np.uint8)
        seen = quotes + np.cumsum(text == ord('"'))
        records += int(np.count_nonzero((text == ord("\n")) & (seen % 2 == 0)))
        quotes = int(seen[-1])
    return records
