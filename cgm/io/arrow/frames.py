"""A table in memory: anything that has Arrow's stream interface."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from cgm.errors import InputError
from cgm.io import limits
from cgm.io.arrow.arrays import batch_rows, packed, to_arrow, unpacked
from cgm.io.arrow.descriptions import range_index
from cgm.io.arrow.fields import field_texts
from cgm.io.arrow.share import FIRST_ROWS, Description, TypedShare
from cgm.io.arrow.table import ArrowTable
from cgm.io.arrow.types import INTERVAL, TWELVE_BYTES, unviewed
from cgm.io.files.source import ByteSource, OnProgress
from cgm.io.options import ReadOptions
from cgm.runtime import Blocks, Comm


class Frame(NamedTuple):
    table: pa.Table
    is_local: bool = False
    """Whether it is this rank's part, and not the whole."""


def as_table(source: Any) -> pa.Table:
    """It shares the source's memory where the source lets it."""
    try:
        if isinstance(source, Mapping):
            return pa.table(
                {str(name): pa.array(column, from_pandas=True) for name, column in source.items()}
            )
        return source if isinstance(source, pa.Table) else pa.RecordBatchReader.from_stream(source).read_all()
    except (pa.ArrowException, ValueError, TypeError, OverflowError) as error:
        cause = "; ".join(map(str, error.args))
        raise InputError(f"the table cannot be taken as Arrow columns: {cause}") from error


class FrameSource(ByteSource):
    def __init__(self, comm: Comm, name: str, frame: Frame) -> None:
        super().__init__(comm, name, b"")
        self.frame, self.size, self.likely_size = frame, 0, max(1, len(frame.table))


def frame_table(
    source: ByteSource, options: ReadOptions, corners: str | None, progress: OnProgress | None
) -> ArrowTable:
    return ArrowTable(FrameRows(source), options, corners, progress)


class FrameColumns(Description):
    def __init__(self, table: pa.Table, indexes: list[Any]) -> None:
        self.key_values, self.schema = table.schema.metadata or {}, table.schema.remove_metadata()
        self.held = pa.schema([field.with_type(_held(field.type)) for field in self.schema])
        self.stored_count = len(self.schema)
        self._add_index(indexes if all(indexes) else [])


class FrameRows(TypedShare):
    """An even share of a whole table, or the part that this rank was given."""

    def __init__(self, source: ByteSource) -> None:
        self.source, comm, (table, is_local) = source, source.comm, source.frame
        index = range_index(table.schema.metadata, len(table)) if table.schema.metadata else None
        indexes: list[Any] = comm.all_gather(index) if is_local else [index]
        if comm.size > 1:
            table = _in_common_types(comm, table) if is_local else _same_everywhere(comm, table)
        self.dataset = dataset = FrameColumns(table, indexes)
        if dataset.index_column:
            values = indexes[comm.rank * is_local].values
            table = table.append_column(
                dataset.schema.field(-1), to_arrow(np.arange(values.start, values.stop, values.step))
            )
        self.rows = Blocks.of(comm, len(table)) if is_local else Blocks.even(comm, len(table))
        self._whole, self._is_local = table, is_local
        self._own = table if is_local or comm.size == 1 else table[self.rows.start : self.rows.stop]

    def first_rows(self) -> dict[int, pa.Array]:
        comm, head = self.source.comm, self._whole[:FIRST_ROWS]
        if self._is_local and comm.size > 1:
            own = np.frombuffer(packed([head[: max(0, FIRST_ROWS - self.rows.start)]]), np.uint8)
            arrived = comm.exchange([own] + [own[:0]] * (comm.size - 1))
            head = head if comm.rank else pa.concat_tables(map(unpacked, arrived))
        return {place: _in_one_piece(column) for place, column in enumerate(head.columns)}

    def batches(
        self, columns: Sequence[int] | None = None, encoded: Sequence[int] = ()
    ) -> Iterator[pa.RecordBatch]:
        table = self._own if columns is None else self._own.select(columns)
        step = 2 * limits.BATCH_ROWS  # Threads wait for each other between any two steps of a batch.
        if columns is None and len(table) > FIRST_ROWS:
            step = batch_rows(len(self._whole), self._whole.get_total_buffer_size())
        for first in range(0, len(table), step):
            batches = (table[first : first + step] if len(table) > step else table).to_batches()
            yield from filter(
                len,
                batches if len(batches) < 4 else table[first : first + step].combine_chunks().to_batches(),
            )

    def columns_with_nulls(self) -> set[int]:
        return {place for place, column in enumerate(self._own.columns) if column.null_count}

    def place(self, row: int) -> str:
        return f"row {self.rows.start + row}"


def _held(kind: pa.DataType) -> pa.DataType:
    return TWELVE_BYTES if kind == INTERVAL else unviewed(kind)


def _in_one_piece(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _same_everywhere(comm: Comm, table: pa.Table) -> pa.Table:
    """Raise unless all ranks have the same table, as far as its size and some of its rows show."""
    checksum = 0
    for rows in table[:FIRST_ROWS], table[max(0, len(table) - FIRST_ROWS) :]:
        for column in rows.columns[:FIRST_ROWS]:
            checksum = zlib.crc32(field_texts(_in_one_piece(column), column.type).data.tobytes(), checksum)
    if len({*comm.all_gather((len(table), table.num_columns, checksum), "checksums")}) > 1:
        raise InputError(
            "the ranks have different tables; pass local=True if each has its own part of the rows"
        )
    return table


def _in_common_types(comm: Comm, table: pa.Table) -> pa.Table:
    """The types of a part with no rows are often guesses, so they count only if no part has rows."""
    parts = comm.all_gather((table.schema, len(table)), "types")
    schemas = [schema for schema, rows in parts if rows] or [parts[0][0]]
    with comm.agreeing():
        try:
            if any(schema.names != schemas[0].names for schema in schemas):
                raise pa.ArrowInvalid("their names differ")
            is_same = all(schema.equals(schemas[0]) for schema in schemas)
            common = schemas[0] if is_same else pa.unify_schemas(schemas, promote_options="permissive")
            table = table.cast(common) if len(table) else pa.Table.from_batches([], common)
        except pa.ArrowException as error:
            raise InputError(f"the ranks' tables must have the same columns, but {error}") from None
    return table
