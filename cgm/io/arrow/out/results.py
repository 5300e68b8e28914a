"""Where typed rows go: into a table in memory, a Parquet file, or lines of text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.arrow.arrays import field_name, to_arrow
from cgm.io.arrow.fields import as_meant, field_texts
from cgm.io.arrow.share import Shape
from cgm.io.arrow.types import ARROW_SCHEMA
from cgm.io.files.output import Output
from cgm.io.text.writer import ColumnParts, default_delimiter, guarded, header_line
from cgm.io.values.printing import Column, with_quotes
from cgm.runtime import Comm


class TableOutput(Output):
    """A result that each rank keeps its own part of, or only the first `most_rows` of that."""

    table: pa.Table

    def __init__(self, comm: Comm, most_rows: int | None = None) -> None:
        super().__init__(comm, None)
        self.name, self.is_typed, self._most_rows = "the result", True, most_rows
        self.count = 0
        """The rows of this rank's whole part."""

    def keep(self, shape: Shape, batches: Iterable[pa.RecordBatch]) -> None:
        schema, kept = shape.declared, []
        with self.comm.agreeing():
            for batch in batches:
                room = len(batch) if self._most_rows is None else self._most_rows - self.count
                self.count += len(batch)
                if room > 0 and len(batch):
                    kept.append(_in_types(batch[:room] if room < len(batch) else batch, schema))
        pairs = shape.origin.key_values_for(schema, shape.new) if shape.origin else {}
        pairs.pop(ARROW_SCHEMA, None)
        table = pa.Table.from_batches(kept, kept[0].schema if kept else schema)
        self.table = table.replace_schema_metadata(pairs or None)


def _in_types(batch: pa.RecordBatch, schema: pa.Schema) -> pa.RecordBatch:
    if batch.schema.equals(schema, check_metadata=True):
        return batch
    arrays = [*map(as_meant, batch.columns, schema.types)]
    if any(array.type != kind for array, kind in zip(arrays, schema.types)):
        schema = pa.schema([field.with_type(array.type) for field, array in zip(schema, arrays)])
    return pa.RecordBatch.from_arrays(arrays, schema=schema)


def write_batches(
    out: Output, shape: Shape, batches: Iterable[pa.RecordBatch], rows: Callable[[], int]
) -> None:
    """Write each rank's batches, of `rows()` in all. Collective.

    Where the shape has text, the batches may all have a dictionary of it, which is faster.
    """
    if isinstance(out, TableOutput):
        out.keep(shape, batches)
    elif out.is_parquet:
        from cgm.io.parquet import forms, writer

        with out.comm.agreeing():
            form = forms.form_of(shape)
        writer.write_batches(out, shape.held, batches, rows, form)
    else:
        out.write_unsized(_as_lines(out, shape.meant, batches))


def write_parts(out: Output, parts: ColumnParts, rows: Callable[[], int] | None) -> None:
    """Like `write_batches`, for at least one part that maps names to columns. Live ones have no `rows`."""
    with out.comm.agreeing():
        batches = map(_as_batch, parts())
        first = next(batches)
    if rows is not None:
        schema = first.schema
        for name, metadata in () if out.is_parquet else out.span_groups.items():
            if metadata:
                schema = schema.set(schema.get_field_index(name), schema.field(name).with_metadata(metadata))
        write_batches(out, Shape(schema, schema), chain([first], batches), rows)
    else:
        from cgm.io.parquet.writer import write_live

        write_live(out, first.schema, batches)


def _as_batch(columns: Mapping[str, Column]) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays([*map(to_arrow, columns.values())], names=[*map(field_name, columns)])


def _as_lines(out: Output, meant: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[Any]:
    """This rank's part of a delimited table with a header."""
    separator, types = default_delimiter(out).encode(), meant.types

    def fields_of(column: pa.Array, kind: pa.DataType) -> Texts:
        texts = field_texts(column, kind)
        is_number = pa.types.is_primitive(kind) or pa.types.is_decimal(kind)
        return with_quotes(texts if is_number else guarded(out, texts), separator)

    def lines(batch: pa.RecordBatch) -> NDArray[np.uint8]:
        return Texts.join([*map(fields_of, batch.columns, types)], separator, b"\n").data

    heading = [header_line(out, meant.names, separator)] * (out.comm.rank == 0)
    return chain(heading, map(lines, batches))
