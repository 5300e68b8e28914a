"""Write Parquet on all ranks at once, in row groups of a fixed size, so that the ranks leave no trace."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

import pyarrow as pa

from cgm.io.files.frames import Frames
from cgm.io.files.output import Append, Output
from cgm.io.parquet.arrays import to_arrow
from cgm.io.parquet.join_row_groups import Joiner, append_group, encoded
from cgm.io.parquet.thrift import Struct
from cgm.io.values.printing import Column

GROUP_ROWS = 1 << 18


def writer_options(schema: pa.Schema) -> dict[str, Any]:
    """Coordinates seldom repeat, so a dictionary of them would be slow to build and then given up."""
    return {"use_dictionary": [field.name for field in schema if not pa.types.is_primitive(field.type)]}


class _Writer(Joiner):
    def __init__(self, out: Output, schema: pa.Schema) -> None:
        self._schema, self._options = schema, writer_options(schema)
        super().__init__(out, encoded(pa.Table.from_batches([], schema), **self._options)[1])
        self._frames = Frames(out.comm, GROUP_ROWS, self._pack, self._unpack)

    def write(self, batches: Iterable[pa.RecordBatch], rows: int) -> None:
        groups: list[Struct] = []
        with self.out.part() as append:
            self._frames.add_parts(batches, rows, lambda frame: groups.append(self._encode(append, frame)))
        self.note(groups)

    def finish(self) -> None:
        if self._frames.pending:
            self._note_here([self._encode(self.out.append, self._frames.pending)])
        super().finish()

    def _encode(self, append: Append, frame: list[pa.RecordBatch]) -> Struct:
        return append_group(append, self._joined(frame), **self._options)

    def _joined(self, batches: list[pa.RecordBatch]) -> pa.Table:
        return pa.Table.from_batches(batches, self._schema).combine_chunks()

    def _pack(self, batches: list[pa.RecordBatch]) -> Any:
        (whole,) = self._joined(batches).to_batches()
        return whole.serialize()

    def _unpack(self, data: Any) -> pa.RecordBatch:
        return pa.ipc.read_record_batch(pa.py_buffer(data), self._schema)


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


def write_batches(out: Output, schema: pa.Schema, batches: Iterable[pa.RecordBatch], rows: int) -> None:
    """Append each rank's batches, of `rows` in all, to a Parquet output. Collective."""
    plain = pa.schema([field.with_type(_plain(field.type)) for field in schema], schema.metadata)
    writer = out.encoder or _Writer(out, plain)
    writer.write((batch if plain == schema else batch.cast(plain) for batch in batches), rows)


def write_parts(out: Output, parts: Iterator[Mapping[str, Column]], rows: int) -> None:
    """Like `write_batches`, for one part or more of named columns."""
    batches = (pa.RecordBatch.from_arrays([*map(to_arrow, part.values())], names=[*part]) for part in parts)
    with out.comm.agreeing():
        first = next(batches)
    write_batches(out, first.schema, chain([first], batches), rows)
