"""Derived results whose columns have types: those from or to typed tables, or pairs as JSON Lines."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cgm.graphs.groups.byte_strings import Texts
from cgm.io import limits
from cgm.io.arrow.arrays import (
    field_name,
    is_valid,
    no_rows,
    size_of,
    taken,
    to_arrow,
    to_numpy,
    to_texts,
    with_nulls,
)
from cgm.io.arrow.fields import field_texts
from cgm.io.arrow.frames import FrameColumns
from cgm.io.arrow.out.from_text import typed_batches
from cgm.io.arrow.out.results import TableOutput, write_batches
from cgm.io.arrow.share import Shape
from cgm.io.arrow.table import ArrowTable
from cgm.io.arrow.typed_rows import TypedRows
from cgm.io.arrow.types import is_text
from cgm.io.files.output import Output
from cgm.io.rows.derived.columns import Values, bare, filled, kind_of_values, missing_in
from cgm.io.rows.derived.lines import by_block, some_lines
from cgm.io.rows.derived.typed_ends import new_arrays, types_for_ends
from cgm.io.tables.input_table import InputTable
from cgm.io.text.table import TextTable
from cgm.runtime import sizes
from cgm.sweep.parts import Parts
from cgm.sweep.shares import RowLines
from cgm.sweep.spans import Derived


class _Typed(NamedTuple):
    shape: Shape
    batches: Callable[[], Iterator[pa.RecordBatch]]

    @classmethod
    def of(cls, table: InputTable) -> _Typed:
        """Collective."""
        if isinstance(table, ArrowTable):
            return cls(table.shape, table.row_batches)
        assert isinstance(table, TextTable)
        schema, batches = typed_batches(table.with_own_buffers(), table.every_row)
        return cls(Shape(schema, schema), batches)

    def as_partner(self, out: Output) -> _Typed:
        """Any field may be null. Rows of several dictionaries will come together, so those are decoded."""
        origin = self.shape.origin
        keeps_types = isinstance(out, TableOutput) and isinstance(origin, FrameColumns)

        def plain(field: pa.Field) -> pa.Field:
            is_decoded = pa.types.is_dictionary(field.type) and not keeps_types
            return pa.field(field.name, field.type.value_type) if is_decoded else field.with_nullable(True)

        meant, held = (pa.schema(map(plain, schema)) for schema in self.shape[:2])
        moved = meant if isinstance(origin, FrameColumns) else held
        return _Typed(Shape(meant, held, origin), lambda: (batch.cast(moved) for batch in self.batches()))

    def blank(self) -> pa.RecordBatch:
        return no_rows(self.shape.meant if isinstance(self.shape.origin, FrameColumns) else self.shape.held)


def typed_partners(out: Output, other: InputTable) -> Parts[TypedRows]:
    typed = _Typed.of(other).as_partner(out)
    return Parts(TypedRows(typed.blank()), lambda: map(TypedRows, typed.batches()), other.rows.count)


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

    shape, batches = _Typed.of(table)
    types = shape.meant.types
    return shape.meant.names, lambda: ([*map(values, batch.columns, types)] for batch in batches())


def _value_array(values: Values) -> pa.Array:
    array = to_arrow(bare(values))
    return (
        array
        if kind_of_values(values) == "i" and values is bare(values)
        else with_nulls(array, missing_in(values))
    )


def _widest_row(batch: pa.RecordBatch) -> int:
    """About the bytes of the widest row, which a result may repeat any number of times."""

    def widest(array: pa.Array) -> int:
        if is_text(array.type):
            return 8 + int(to_texts(array).lengths.max(initial=0))
        return size_of(array) // max(len(array), 1)

    return sum(map(widest, batch.columns))


def write_typed(out: Output, table: InputTable, lines: RowLines[Derived], other: InputTable | None) -> None:
    own, blank = _Typed.of(table), lines.parts.blank
    beside = None if other is None else (own if other is table else _Typed.of(other)).as_partner(out)
    types = {} if blank.ends is None else types_for_ends(table, own.shape, lines.parts)
    shape = own.shape.with_types(
        {c: kind for c, kind in types.items() if kind != own.shape.held.field(c).type}
    )
    shape = shape.beside(beside.shape) if beside else shape
    shape = shape.with_columns(
        [pa.field(field_name(n), _value_array(v).type) for n, v in blank.values.items()]
    )
    fields, meant = [*shape.held], own.shape.meant
    copied = [c for c, kind in enumerate(meant.types) if c not in types or is_text(kind)]

    def made(batch: pa.RecordBatch, first_row: int, part: Derived) -> pa.RecordBatch:
        rows, arrays = part.row - first_row, batch.columns
        if rows[-1] - rows[0] == len(rows) - 1 and (rows[1:] != rows[:-1]).all():
            arrays = batch[int(rows[0]) : int(rows[-1]) + 1].columns
        else:
            for column, array in zip(copied, taken([arrays[column] for column in copied], rows)):
                arrays[column] = array
        if part.ends is not None:
            for column, array in new_arrays(table, part.ends, arrays, meant, types).items():
                arrays[column] = array
        if beside is not None and part.partner is not None:
            others = beside.blank() if part.others is None else part.others.batch
            arrays += taken(others.columns, part.partner, may_lack=True)
        arrays += map(_value_array, part.values.values())
        return pa.RecordBatch.from_arrays(
            arrays, schema=pa.schema(map(pa.Field.with_type, fields, (a.type for a in arrays)))
        )

    # A result may repeat a wide row any number of times. A file must not hold them all at once.
    widest = (lambda _: 0) if isinstance(out, TableOutput) else _widest_row
    of_others = lru_cache(maxsize=1)(lambda others: 0 if others is None else widest(others.batch))
    blocks = by_block(
        lambda: (
            (len(batch), partial(lambda b: (TypedRows(b), widest(b)), batch)) for batch in own.batches()
        ),
        lines,
    )

    def batches() -> Iterator[pa.RecordBatch]:
        for (rows, width), first_row, part in blocks:
            for some in sizes.slices(
                len(part.row), 1 + limits.MESSAGE_BYTES // (width + of_others(part.others) + 1)
            ):
                yield made(rows.batch, first_row, some_lines(part, some))

    write_batches(out, shape, batches(), lines.parts.length)
