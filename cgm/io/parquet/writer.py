"""Write Parquet on all ranks at once, in row groups of a fixed size, so the rank count has no effect."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.io.files.frames import Frames
from cgm.io.files.output import Append, Output
from cgm.io.parquet.arrays import to_arrow
from cgm.io.parquet.chunks import chunks_of
from cgm.io.parquet.join_row_groups import Joiner, append_group, encoded
from cgm.io.parquet.thrift import Struct
from cgm.io.values.printing import Column
from cgm.runtime import Blocks, InputError

GROUP_ROWS = 1 << 18
_MOST_PIECES = 1 << 10  # in a pending row group; a slow pipe would add one for each span

_OUTGROWN = {
    pa.date32(): "dates, and a later row has a time of day",
    pa.int64(): "64-bit integers, and a later sum is larger",
}
"""The types that a column of spans may outgrow, and how."""


def _writer_options(schema: pa.Schema) -> dict[str, Any]:
    """Coordinates seldom repeat, so a dictionary of them would be slow to build and then abandoned.

    Bit packing makes integers smaller than a general compressor does, in half the time.
    """
    options: dict[str, Any] = {
        "use_dictionary": [f.name for f in schema if not pa.types.is_primitive(f.type)]
    }
    options["write_batch_size"] = 1 << 14
    if len(set(schema.names)) == len(schema) and not any(pa.types.is_nested(kind) for kind in schema.types):
        integers = [field.name for field in schema if field.type == pa.int64()]
        options["column_encoding"] = dict.fromkeys(integers, "DELTA_BINARY_PACKED")
        options["compression"] = {name: "none" if name in integers else "snappy" for name in schema.names}
    return options


class Form(NamedTuple):
    """How Arrow is to encode some columns, and the footer of a file of them with no rows."""

    options: dict[str, Any]
    footer: Struct

    @classmethod
    def of(cls, schema: pa.Schema) -> "Form":
        options = _writer_options(schema)
        return cls(options, encoded(pa.Table.from_batches([], schema), **options)[1])


class _Writer(Joiner):
    def __init__(self, out: Output, schema: pa.Schema, form: Form | None = None) -> None:
        super().__init__(out, self._adopt(schema, form))
        self._frames = Frames(out.comm, GROUP_ROWS, _packed, _unpacked)

    def _adopt(self, schema: pa.Schema, form: Form | None = None) -> Struct:
        """Encode rows of this schema from now on, and return its footer."""
        self._schema = schema
        self._options, footer = form or Form.of(schema)
        return footer

    def write(self, batches: Iterable[pa.RecordBatch], rows: int) -> None:
        groups: list[Struct] = []
        tables = (pa.Table.from_batches([batch]) for batch in batches)
        with self.out.part() as append:
            self._frames.add_parts(tables, rows, lambda frame: groups.append(self._encode(append, frame)))
        self.note(groups)

    def append(self, table: pa.Table) -> None:
        """Like `write`, for rank 0 alone, and for rows whose types may yet widen."""
        if table.schema != self._schema:
            self._widen(table.schema)
            table = table.cast(self._schema)
        self._frames.add(table, self._write_here)
        if len(self._frames.pending) > _MOST_PIECES:
            self._frames.pending = [pa.concat_tables(self._frames.pending).combine_chunks()]

    def _widen(self, schema: pa.Schema) -> None:
        for index, (old, new) in enumerate(zip(self._schema, schema)):
            if old.type == new.type or new.type in _OUTGROWN:
                continue
            if self._groups:
                raise InputError(
                    f"{self.out.name}: the column {old.name} is already written as {_OUTGROWN[old.type]}; "
                    "without --sorted, the types are determined before writing"
                )
            self._footer = self._adopt(self._schema.set(index, new))
            self._frames.pending = [table.cast(self._schema) for table in self._frames.pending]

    def finish(self) -> None:
        if self._frames.pending:
            self._write_here(self._frames.pending)
        super().finish()

    def _write_here(self, frame: list[pa.Table]) -> None:
        self._note_here([self._encode(self.out.append, frame)])

    def _encode(self, append: Append, frame: list[pa.Table]) -> Struct:
        table = pa.concat_tables(frame)
        return append_group(append, chunks_of(table, self._schema, self._options), len(table))


def _packed(tables: list[pa.Table]) -> pa.Buffer:
    stream = pa.BufferOutputStream()
    with pa.ipc.new_stream(stream, tables[0].schema) as writer:
        writer.write_table(pa.concat_tables(tables))
    return stream.getvalue()


def _unpacked(data: Any) -> pa.Table:
    return pa.ipc.open_stream(pa.py_buffer(data)).read_all()


def reordered(
    rows: Blocks, places: NDArray[np.int64], batches: Iterable[pa.RecordBatch], schema: pa.Schema
) -> Iterator[pa.RecordBatch]:
    """Move each row to its index in `places`. Every rank keeps its row count. The call is collective."""
    from cgm.runtime import Route

    comm, owners = rows.comm, rows.owner(places)
    with comm.agreeing():
        table = pa.Table.from_batches([batch.cast(schema) for batch in batches], schema)
    parts = (table.filter(to_arrow(owners == rank)) for rank in range(comm.size))
    arrived = comm.exchange([np.frombuffer(_packed([part]), np.uint8) for part in parts], "rows")
    del table
    order = np.argsort(Route(comm, owners).send(places))
    return iter(pa.concat_tables(map(_unpacked, arrived)).take(to_arrow(order)).to_batches(1 << 16))


def write_batches(
    out: Output, schema: pa.Schema, batches: Iterable[pa.RecordBatch], rows: int, form: Form | None = None
) -> None:
    """Append each rank's batches, of `rows` in all, to a Parquet output. Collective.

    Where `schema` has text with no nulls, the batches may all have `to_dictionary` of it, which is faster.
    Where it has categories, each row must come with the same ones on any number of ranks.
    """
    with out.comm.agreeing():
        writer = out.encoder or _Writer(out, schema, form)
    writer.write(batches, rows)


def write_parts(out: Output, parts: Iterator[Mapping[str, Column]], rows: int) -> None:
    """Like `write_batches`, for parts that map names to columns. There must be at least one part."""
    batches = map(_as_batch, parts)
    with out.comm.agreeing():
        first = next(batches)
    write_batches(out, first.schema, chain([first], batches), rows)


def append_part(out: Output, columns: Mapping[str, Column]) -> None:
    """Like `write_parts`, for rank 0 alone. The columns must stay valid, since they wait for a row group."""
    table = pa.Table.from_batches([_as_batch(columns)])
    (out.encoder or _Writer(out, table.schema)).append(table)


def _as_batch(columns: Mapping[str, Column]) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays([*map(to_arrow, columns.values())], names=[*columns])
