"""Derived results whose columns have types: those from Parquet, to Parquet, or pairs as JSON Lines."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cgm.graphs.groups.byte_strings import Texts
from cgm.io import limits
from cgm.io.files.output import Output
from cgm.io.parquet.arrays import field_name, is_valid, packed, size_of, to_arrow, to_numpy, unpacked
from cgm.io.parquet.fields import field_texts
from cgm.io.parquet.from_text import typed_batches
from cgm.io.parquet.schema.results import new_form
from cgm.io.parquet.table import ParquetTable, as_lines
from cgm.io.parquet.writer import write_batches
from cgm.io.rows.derived.columns import Values, bare, filled, missing_in, unused_names
from cgm.io.rows.derived.lines import by_block, some_lines
from cgm.io.rows.derived.typed_ends import new_arrays, types_for_ends
from cgm.io.tables.input_table import InputTable
from cgm.io.text.table import TextTable
from cgm.runtime import sizes
from cgm.sweep.parts import Parts
from cgm.sweep.spans import Derived


class _Typed(NamedTuple):
    meant: pa.Schema
    held: pa.Schema
    batches: Callable[[], Iterator[pa.RecordBatch]]

    @classmethod
    def of(cls, table: InputTable) -> _Typed:
        """Collective."""
        if isinstance(table, ParquetTable):
            return cls(*table.schemas, table.row_batches)
        assert isinstance(table, TextTable)
        schema, batches = typed_batches(table.with_own_buffers(), table.every_row)
        return cls(schema, schema, batches)

    def as_partner(self) -> _Typed:
        """Any field may be null. Dictionaries are decoded, since rows of several will come together."""

        def plain(field: pa.Field) -> pa.Field:
            return pa.field(
                field.name, field.type.value_type if pa.types.is_dictionary(field.type) else field.type
            )

        meant, held = (pa.schema(map(plain, schema)) for schema in (self.meant, self.held))
        return _Typed(meant, held, lambda: (batch.cast(held) for batch in self.batches()))


class TypedRows:
    """Rows of a table, with the methods of `Texts` that move them."""

    def __init__(self, batch: pa.RecordBatch) -> None:
        self.batch = batch

    @classmethod
    def concatenated(cls, parts: Sequence[TypedRows]) -> TypedRows:
        return cls(pa.concat_batches([part.batch for part in parts]))

    def __len__(self) -> int:
        return len(self.batch)

    def __getitem__(self, rows: Any) -> TypedRows:
        return TypedRows(self.batch[rows] if isinstance(rows, slice) else self.batch.take(to_arrow(rows)))

    @property
    def nbytes(self) -> int:
        return int(self.batch.nbytes)

    def __reduce__(self) -> tuple[Any, ...]:
        """Arrow would pickle all of the batch that this is a slice of."""
        return _unpickled, (packed([pa.Table.from_batches([self.batch])]).to_pybytes(),)


def _unpickled(data: bytes) -> TypedRows:
    table = unpacked(data)
    return TypedRows(next(iter(table.to_batches()), None) or _no_rows(table.schema))


def _no_rows(schema: pa.Schema) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays([pa.nulls(0, kind) for kind in schema.types], schema=schema)


def typed_partners(other: InputTable) -> Parts[TypedRows]:
    typed = _Typed.of(other).as_partner()
    return Parts(TypedRows(_no_rows(typed.held)), lambda: map(TypedRows, typed.batches()), other.rows.count)


def json_fields(table: InputTable) -> tuple[list[str], Callable[[], Iterator[list[Texts]]]]:
    """The names of the columns, and a local function that yields their values in JSON. Collective."""
    from cgm.io.formats.keyed.json_writer import json_strings

    def values(array: pa.Array, meant: pa.DataType) -> Texts:
        texts, types = field_texts(array, meant), pa.types
        is_null = np.ones(len(array), bool) if types.is_null(meant) else ~is_valid(array)
        if types.is_floating(meant):
            is_null |= ~np.isfinite(to_numpy(array))
        is_bare = any(
            test(meant) for test in (types.is_integer, types.is_floating, types.is_decimal, types.is_boolean)
        )
        return filled(texts if is_bare else json_strings(texts), is_null, b"null")

    typed = _Typed.of(table)
    return typed.meant.names, lambda: ([*map(values, b.columns, typed.meant.types)] for b in typed.batches())


def _with_nulls(array: pa.Array, is_missing: Any) -> pa.Array:
    if not is_missing.any():
        return array
    return pa.Array.from_buffers(
        array.type, len(array), [to_arrow(~is_missing).buffers()[1], *array.buffers()[1:]]
    )


def _value_array(values: Values) -> pa.Array:
    return _with_nulls(to_arrow(bare(values)), missing_in(values))


def _widest_row(batch: pa.RecordBatch) -> int:
    """About the bytes of the widest row, which a result may repeat any number of times."""

    def widest(array: pa.Array) -> int:
        if array.type in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary()):
            return 8 + (pc.max(pc.binary_length(array)).as_py() or 0)
        return size_of(array) // max(len(array), 1)

    return sum(map(widest, batch.columns))


def write_typed(out: Output, table: InputTable, parts: Parts[Derived], other: InputTable | None) -> None:
    own, blank = _Typed.of(table), parts.blank
    beside = None if other is None else (own if other is table else _Typed.of(other)).as_partner()
    types = {} if blank.ends is None else types_for_ends(table, own.meant, own.held, parts)
    changed = {column: kind for column, kind in types.items() if kind != own.held.types[column]}
    added = [pa.field(field_name(name), _value_array(values).type) for name, values in blank.values.items()]

    def schema_of(first: pa.Schema, second: Sequence[pa.Field]) -> pa.Schema:
        fields = [field.with_type(changed.get(c, field.type)) for c, field in enumerate(first)]
        more = [*second, *added]
        names = unused_names((field.name for field in more), first.names)
        return pa.schema([*fields, *map(pa.Field.with_name, more, names)])

    meant = schema_of(own.meant, beside.meant if beside else ())
    held = schema_of(own.held, beside.held if beside else ())

    def lines(batch: pa.RecordBatch, first_row: int, part: Derived) -> pa.RecordBatch:
        arrays = batch.take(to_arrow(part.row - first_row)).columns
        if part.ends is not None:
            for column, array in new_arrays(table, part.ends, arrays, own.meant, types).items():
                arrays[column] = array
        if beside is not None and part.partner is not None:
            others = _no_rows(beside.held) if part.others is None else part.others.batch
            arrays += others.take(_with_nulls(to_arrow(part.partner), part.partner < 0)).columns
        arrays += map(_value_array, part.values.values())
        fields = [field.with_type(array.type) for field, array in zip(held, arrays)]
        return pa.RecordBatch.from_arrays(arrays, schema=pa.schema(fields))

    def batches() -> Iterator[pa.RecordBatch]:
        blocks = ((len(batch), partial(lambda b: (b, _widest_row(b)), batch)) for batch in own.batches())
        for (batch, width), first_row, part in by_block(blocks, parts):
            width += 0 if part.others is None else _widest_row(part.others.batch)
            for some in sizes.slices(len(part.row), 1 + limits.MESSAGE_BYTES // (width + 1)):
                yield lines(batch, first_row, some_lines(part, some))

    if not out.is_parquet:
        out.write_unsized(as_lines(out, meant, batches()))
        return
    with out.comm.agreeing():
        count = parts.length()
    if isinstance(table, ParquetTable) and not (changed or beside):
        form = table.form_with([*held][len(own.held) :])
    else:
        form = new_form(meant, held)
    write_batches(out, held, batches(), lambda: count, form)
