"""Write Parquet on all ranks at once, in row groups whose bounds do not depend on the number of ranks."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from cgm.errors import InputError
from cgm.graphs.groups.kernels import NameTable
from cgm.io.arrow.arrays import (
    is_valid,
    name_numbers,
    packed,
    release_arrows_memory,
    size_of,
    to_dictionary,
    unpacked,
)
from cgm.io.arrow.fields import as_interval_bytes
from cgm.io.arrow.types import INTERVAL
from cgm.io.files.frames import Frames
from cgm.io.files.output import Append, Output
from cgm.io.parquet.join_row_groups import Joiner, append_group, encoded
from cgm.io.parquet.thrift_kernels import Struct

GROUP_ROWS = 1 << 18
GROUP_BYTES = 1 << 23
"""A row group ends at each multiple of `GROUP_ROWS`, and before its values would take more than this."""
_MOST_PIECES = 1 << 10  # in a pending row group; a slow pipe would add one for each span

_OUTGROWN = {
    pa.date32(): "dates, and a later row has a time of day",
    pa.int64(): "64-bit integers, and a later sum is larger",
}
"""The types that a column of spans may outgrow, and how."""


def _writer_options(schema: pa.Schema) -> dict[str, Any]:
    """Coordinates seldom repeat, so a dictionary of them would be slow to build and then abandoned."""
    texts = [field.name for field in schema if not pa.types.is_primitive(field.type)]
    return {"use_dictionary": texts, "write_batch_size": 1 << 14}


class Form(NamedTuple):
    """How Arrow is to encode some columns, and the footer of a file of them with no rows."""

    options: dict[str, Any]
    footer: Struct

    @classmethod
    def of(cls, schema: pa.Schema) -> "Form":
        options = _writer_options(schema)
        try:
            return cls(options, encoded(pa.Table.from_batches([], schema), **options)[1])
        except pa.ArrowNotImplementedError as error:
            raise InputError(f"a column cannot be Parquet: {error}") from None


class _Writer(Joiner):
    def __init__(self, out: Output, schema: pa.Schema, form: Form | None = None) -> None:
        super().__init__(out, self._adopt(schema, form))
        self._frames = Frames(out.comm, GROUP_ROWS, packed, unpacked, weigh=_weight, most_bytes=GROUP_BYTES)

    def _adopt(self, schema: pa.Schema, form: Form | None = None) -> Struct:
        """Encode rows of this schema from now on, and return its footer."""
        self._schema = schema
        self._options, footer = form or Form.of(schema)
        return footer

    def write(self, batches: Iterable[pa.RecordBatch], rows: Callable[[], int]) -> None:
        groups: list[Struct] = []
        tables = (pa.Table.from_batches([batch]) for batch in batches)
        with self.out.part() as append:
            self._frames.add_parts(tables, rows, lambda frame: groups.append(self._encode(append, frame)))
        self.note(groups)

    def append(self, table: pa.Table) -> None:
        """Like `write`, for one rank, and for rows whose types may yet widen."""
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
        release_arrows_memory(self.out.comm._store)
        table = pa.concat_tables(frame)
        arrays = [*map(_in_one_piece, table.columns, self._schema.types)]
        fields = [field.with_type(array.type) for field, array in zip(self._schema, arrays)]
        return append_group(append, pa.Table.from_arrays(arrays, schema=pa.schema(fields)), **self._options)


def _in_one_piece(column: pa.ChunkedArray, declared: pa.DataType) -> pa.Array:
    """Arrow's pages follow the chunks, and so would show how the rows were batched."""
    if column.num_chunks == 1 and column.type == declared:
        return column.chunk(0)
    if not pa.types.is_dictionary(column.type) or pa.types.is_dictionary(declared):
        return (
            (column if column.type == declared else _as_held(column, declared))
            .unify_dictionaries()
            .combine_chunks()
        )
    names = NameTable()
    codes = np.concatenate([name_numbers(part, names) for part in column.chunks])
    is_missing = ~np.concatenate([*map(is_valid, column.chunks)]) if column.null_count else None
    return to_dictionary(codes, names, is_missing)


def _as_held(column: pa.ChunkedArray, held: pa.DataType) -> pa.ChunkedArray:
    return (
        pa.chunked_array(map(as_interval_bytes, column.chunks), held)
        if column.type == INTERVAL
        else column.cast(held)
    )


def _weight(table: pa.Table) -> int:
    return sum(size_of(array) for batch in table.to_batches() for array in batch.columns)


def write_batches(
    out: Output,
    schema: pa.Schema,
    batches: Iterable[pa.RecordBatch],
    rows: Callable[[], int],
    form: Form,
) -> None:
    """Append each rank's batches, of `rows()` in all, to a Parquet output. Collective.

    Where `schema` has categories, each row must come with the same ones on any number of ranks.
    """
    with out.comm.agreeing():
        writer = out.encoder or _Writer(out, schema, form)
    writer.write(batches, rows)


def write_live(out: Output, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> None:
    writer = _Writer(out, schema)
    for batch in batches:
        writer.append(pa.Table.from_batches([batch]))
