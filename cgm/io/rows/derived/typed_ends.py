"""New ends in typed columns. A column keeps its type, unless that cannot hold them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from cgm.graphs.times.moments import SECOND
from cgm.io.parquet.arrays import to_arrow
from cgm.io.parquet.fields import as_doubles, field_texts, is_duration
from cgm.io.rows.derived.columns import value_texts
from cgm.io.rows.derived.ends import NewValues, new_values, ticks_of
from cgm.io.rows.derived.spelling import spelled
from cgm.io.tables.input_table import InputTable
from cgm.io.values.printing import Decimals, Utc
from cgm.sweep.parts import Parts
from cgm.sweep.spans import Derived


def types_for_ends(
    table: InputTable, meant: pa.Schema, held: pa.Schema, parts: Parts[Derived]
) -> dict[int, pa.DataType]:
    """The type of each column that the ends change. Collective."""

    def outgrown() -> set[int]:
        found = set[int]()
        for part in parts:
            assert part.ends is not None
            for new in new_values(table, *part.ends):
                column = new.column
                if column not in found and not _is_text(meant.types[column]):
                    found |= (
                        {column}
                        if _as_type(table, new, meant.types[column], held.types[column]) is None
                        else set()
                    )
        return found

    assert parts.blank.ends is not None
    widened, coordinates = set[int]().union(*table.comm.all_gather_from(outgrown)), {*table.roles.coordinates}
    widened |= coordinates if widened & coordinates else set()

    def type_of(new: NewValues) -> pa.DataType:
        kind = held.types[new.column]
        if _is_text(kind):
            return kind if kind == pa.string() else pa.large_string()
        return _widest(table, new, meant.types[new.column]).type if new.column in widened else kind

    return {new.column: type_of(new) for new in new_values(table, *parts.blank.ends)}


def new_arrays(
    table: InputTable,
    ends: tuple[Any, Any],
    old: Sequence[pa.Array],
    meant: pa.Schema,
    types: Mapping[int, pa.DataType],
) -> dict[int, pa.Array]:
    """The columns that give the `old` rows these ends, in the types from `types_for_ends`."""
    old_fields = {c: field_texts(old[c], meant.types[c]) for c, kind in types.items() if _is_text(kind)}
    return {
        new.column: to_arrow(spelled(table, new, old_fields)).cast(types[new.column])
        if new.column in old_fields
        else _as_type(table, new, meant.types[new.column], types[new.column])
        for new in new_values(table, *ends)
    }


def _is_text(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return kind in (pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary())


def _widest(table: InputTable, new: NewValues, meant: pa.DataType) -> pa.Array:
    """The values in a type that holds any of them."""
    values = new.values
    if isinstance(values, Decimals) or values.dtype.kind not in "mM":
        return to_arrow(values)
    if new.is_duration and table.notation.unit and not (is_duration(meant) or pa.types.is_time(meant)):
        ticks, digits = ticks_of(values)
        return to_arrow(ticks * float(SECOND // 10**digits) / table.notation.unit)
    zone = getattr(meant, "tz", None)
    return to_arrow(Utc(values, zone) if zone and values.dtype != "M8[D]" else values)


def _as_type(table: InputTable, new: NewValues, meant: pa.DataType, kind: pa.DataType) -> pa.Array | None:
    """The values in the type `kind`, or None if that would change any."""
    wide = _widest(table, new, meant)
    try:
        if wide.type == kind:
            return wide
        if pa.types.is_integer(kind) and isinstance(new.values, Decimals):
            whole, fraction = np.divmod(new.values.values, 10**new.values.places)
            return None if fraction.any() else to_arrow(whole).cast(kind)
        if pa.types.is_decimal(kind):
            is_count = not new.is_duration
            return (to_arrow(value_texts(new.values)) if is_count else wide.cast(pa.string())).cast(kind)
        if pa.types.is_time(kind):
            times = wide.cast(pa.duration(kind.unit)).cast(pa.int64()).cast(f"int{kind.bit_width}").cast(kind)
            times.validate(full=True)
            return times
        narrow = wide.cast(kind)
        return narrow if as_doubles(narrow).cast(wide.type).equals(wide) else None
    except pa.ArrowException:
        return None
