"""Write the rows of a text table as typed columns.

Coordinates and weights keep the type that they were parsed as. Any other column is integer or float if
every non-empty field is a plain number of that type. The rest, and the groups, are text.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import intern
from cgm.graphs.times.rule import Rule
from cgm.io.arrow.arrays import field_name, to_arrow, to_dictionary
from cgm.io.arrow.out.fitting import clock_type, in_type
from cgm.io.arrow.out.reorder import reordered
from cgm.io.arrow.out.results import write_batches
from cgm.io.arrow.share import Shape
from cgm.io.compiled.number_kernels import narrow_types
from cgm.io.files.output import Output
from cgm.io.passes.fields import ODD, PLAIN
from cgm.io.tables.table import unused_name, unused_names
from cgm.io.text.field_columns import Split, whole_rows
from cgm.io.text.table import TextTable
from cgm.io.values.fields import field_text
from cgm.io.values.notation import Kind
from cgm.io.values.printing import in_decimals
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts, count_chosen, taker

_BY_BITS = pa.large_string(), pa.int64(), pa.float64(), pa.int64()  # as `narrow_types` leaves them


def write_rows(
    table: TextTable,
    out: Output,
    chosen: Parts[Array] | None = None,
    label: tuple[str, Parts[Array]] | None = None,
    places: Parts[Array] | None = None,
) -> None:
    """Write the `chosen` rows, or all. `label` adds a last column, and `places` reorders. Collective."""
    rows = table.every_row if chosen is None else chosen
    count = table.rows.count if chosen is None else count_chosen(chosen)
    own, own_batches = typed_batches(table, rows)
    schema = own.append(pa.field(unused_name(label[0], own.names), pa.int64())) if label else own

    def batches() -> Iterator[pa.RecordBatch]:
        take = taker(label[1], np.int64) if label else None
        for batch in own_batches():
            yield batch.append_column(schema[-1], to_arrow(take(len(batch)))) if take else batch

    in_order = batches() if places is None else reordered(table.rows, places, batches())
    write_batches(out, Shape(schema, schema), in_order, lambda: count)


def typed_batches(
    table: TextTable, rows: Parts[Array]
) -> tuple[pa.Schema, Callable[[], Iterator[pa.RecordBatch]]]:
    """The types of the chosen rows, and a local function that yields them. Collective.

    In the batches, the text of the groups is a dictionary.
    """
    table = table.as_table(rows)
    roles = _typed_columns(table)
    types = _types(table, rows, roles)
    names = unused_names(field_name(name) or f"column_{c + 1}" for c, name in enumerate(table.columns.names))

    others = [column for column in range(len(names)) if column not in (*roles, *table.roles.groups)]
    by_type = {kind: [column for column in others if types[column] == kind] for kind in {*types}}

    def batch(split: Split) -> pa.RecordBatch:
        arrays, count = (
            {column: _names(split, column) for column in table.roles.groups if column < len(names)},
            split.fields.count,
        )
        for kind, columns in by_type.items():  # All of a type at once, since a table may have thousands.
            together = _cast(split.texts(*columns), kind) if columns else None
            arrays |= {column: together[k * count : (k + 1) * count] for k, column in enumerate(columns)}  # type: ignore[index]
        arrays |= {
            column: in_type(_values(table, split, column, role), types[column])
            for column, role in roles.items()
        }
        return pa.RecordBatch.from_arrays([arrays[column] for column in range(len(names))], names=names)

    def batches() -> Iterator[pa.RecordBatch]:
        return map(batch, _splits(table, rows, roles))

    return pa.schema(zip(names, types)), batches


def _typed_columns(table: TextTable) -> dict[int, str]:
    """The role of each column whose every field is a whole coordinate or a weight."""
    roles, rule = table.roles, table.roles.rule or Rule()
    is_mixed = table.local_zones and table.has_offsets
    typed = (
        []
        if rule.epoch or roles.clocks or is_mixed
        else roles.coordinates[: None if rule.as_of is None else 1]
    )
    found = dict.fromkeys(typed, "coordinate") | ({} if roles.weight is None else {roles.weight: "weight"})
    return {column: role for column, role in found.items() if column < len(table.columns.names)}


def _names(split: Split, column: int) -> pa.Array:
    table, codes = NameTable(), np.empty(split.fields.count, np.int32)
    if split.odd_fields:
        codes = intern(table, split.texts(column))
    else:
        table.number(split.fields.data, *split.fields.bounds(column), codes)
    return to_dictionary(codes, table)


def _splits(table: TextTable, rows: Parts[Array], roles: dict[int, str]) -> Iterator[Split]:
    integers = [column for column, role in roles.items() if table.notation.is_integer(role)]
    return whole_rows(
        table.dialect, table.copies(rows), integers, table.name, "no table has columns for them all"
    )


def _types(table: TextTable, rows: Parts[Array], roles: dict[int, str]) -> list[pa.DataType]:
    bits = np.full(len(table.columns.names), 3, np.uint8)
    bits[[c for c in (*roles, *table.roles.groups, *table.dialect.text_columns) if c < len(bits)]] = 0
    clocks = [c for c, role in roles.items() if table.notation.dtype(role).kind == "m"]
    are_in_a_day = bool(clocks)
    with table.comm.agreeing():
        for split in _splits(table, rows, roles) if bits.any() or are_in_a_day else ():
            if len(columns := np.flatnonzero(bits)) and len((texts := split.texts(*columns.tolist())).data):
                narrow_types(texts.data, texts.offsets, left := bits[columns])
                bits[columns] = left
            for times in (_values(table, split, column, "coordinate") for column in clocks if are_in_a_day):
                are_in_a_day &= in_type(times, clock_type(times.type)) is not None
            if not bits.any() and not are_in_a_day:
                break
    shares, days = zip(*table.comm.all_gather((bits, are_in_a_day)))
    types = [_BY_BITS[agreed] for agreed in np.bitwise_and.reduce(shares)]
    for column, role in roles.items():
        kind = _as_array(table, role, np.empty(0, table.notation.dtype(role))).type
        types[column] = clock_type(kind) if column in clocks and all(days) else kind
    return types


def _cast(texts: Texts, kind: pa.DataType) -> pa.Array:
    strings = to_arrow(texts)
    if kind == strings.type:
        return strings
    filled = to_arrow(texts.lengths > 0).buffers()[1]
    return pa.Array.from_buffers(strings.type, len(strings), [filled, *strings.buffers()[1:]]).cast(kind)


def _values(table: TextTable, split: Split, column: int, role: str) -> pa.Array:
    fields, notation = split.fields, table.notation
    values = fields.read(column, role, notation).copy()
    if len(odd := np.flatnonzero(fields.states == ODD)):
        texts = (table.dialect.fields(record)[column] for _, _, record in fields.records(odd))
        values[odd] = [notation.read(role, field_text(text)) for text in texts]
        fields.states[odd] = PLAIN  # The other columns of these records were split correctly.
        fields.states[split.odd] = ODD
    return _as_array(table, role, values.view(notation.dtype(role)))


def _as_array(table: TextTable, role: str, values: NDArray[Any]) -> pa.Array:
    if values.dtype.kind != "M":
        return to_arrow(in_decimals(values, table.notation.places(role)))
    if table.notation.coordinate is Kind.ZONED:
        return to_arrow(table.as_written(values))
    return to_arrow(values if table.notation.has_clock else values.astype("M8[D]"))
