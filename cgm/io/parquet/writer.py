"""Write Parquet through rank 0, in row groups of a fixed size, so that the ranks leave no trace."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from cgm.io.files.output import Output
from cgm.io.files.rank_access import funnel
from cgm.io.parquet.arrays import to_arrow
from cgm.io.values.printing import Column

GROUP_ROWS = 1 << 18
_MESSAGE_ROWS = 1 << 16


def writer_options(schema: pa.Schema) -> dict[str, Any]:
    """Coordinates seldom repeat, so a dictionary of them would be slow to build and then given up."""
    return {"use_dictionary": [field.name for field in schema if not pa.types.is_primitive(field.type)]}


class _Collector(io.RawIOBase):
    """Keeps what Arrow writes, so that no fault of the real file has to pass through Arrow."""

    def __init__(self) -> None:
        self.pieces: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.pieces.append(bytes(data))
        return len(self.pieces[-1])


class Sink:
    """Rank 0's end: takes batches of any size."""

    def __init__(self, schema: pa.Schema, write: Callable[[bytes], object]) -> None:
        self._write = write
        self._collector = _Collector()
        self._writer = pq.ParquetWriter(self._collector, schema, **writer_options(schema))
        self._schema = schema
        self._pending: list[pa.RecordBatch] = []
        self._rows = 0

    def take(self, message: Any) -> None:
        self._pending.append(pa.ipc.read_record_batch(pa.py_buffer(message), self._schema))
        self._rows += len(self._pending[-1])
        while self._rows >= GROUP_ROWS:
            self._write_group()

    def finish(self) -> None:
        if self._rows:
            self._write_group()
        self._writer.close()
        self._flush()

    def _write_group(self) -> None:
        table = pa.Table.from_batches(self._pending, self._schema)
        self._writer.write_table(table.slice(0, GROUP_ROWS).combine_chunks(), GROUP_ROWS)
        self._pending = table.slice(GROUP_ROWS).to_batches()
        self._rows = max(0, self._rows - GROUP_ROWS)
        self._flush()

    def _flush(self) -> None:
        while self._collector.pieces:
            self._write(self._collector.pieces.pop(0))

    def __del__(self) -> None:
        with suppress(AttributeError, pa.ArrowException, ValueError):
            self._writer.close()


def _plain(kind: pa.DataType) -> pa.DataType:
    """A type without dictionaries, whose entries would depend on where the batches begin."""
    if pa.types.is_dictionary(kind):
        return kind.value_type
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_plain(field.type)) for field in kind])
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        make = pa.list_ if pa.types.is_list(kind) else pa.large_list
        return make(kind.value_field.with_type(_plain(kind.value_type)))
    return kind


def write_batches(out: Output, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> None:
    """Append each rank's batches to a Parquet output. Collective."""
    plain = pa.schema([field.with_type(_plain(field.type)) for field in schema], schema.metadata)
    if out.comm.rank == 0 and out.encoder is None:
        out.encoder = Sink(plain, out.append)
    messages = ((batch if plain == schema else batch.cast(plain)).serialize() for batch in batches)
    funnel(out.comm, messages, out.encoder.take if out.encoder else lambda message: None)


def write_arrays(out: Output, columns: Mapping[str, Column]) -> None:
    table = pa.RecordBatch.from_arrays([to_arrow(column) for column in columns.values()], names=list(columns))
    batches = (table.slice(start, _MESSAGE_ROWS) for start in range(0, len(table), _MESSAGE_ROWS))
    write_batches(out, table.schema, batches)
