"""New ends in typed columns. A column keeps its type, unless that cannot hold them."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from cgm.graphs.times.moments import SECOND
from cgm.io.arrow.arrays import to_arrow
from cgm.io.arrow.fields import field_texts, is_duration
from cgm.io.arrow.out.fitting import in_type
from cgm.io.arrow.share import Shape
from cgm.io.arrow.types import is_text
from cgm.io.rows.derived.ends import NewValues, new_values
from cgm.io.rows.derived.spelling import spelled
from cgm.io.tables.input_table import InputTable
from cgm.io.values.printing import Decimals, Utc, ticks_of
from cgm.sweep.parts import Parts
from cgm.sweep.spans import Derived


def types_for_ends(table: InputTable, shape: Shape, parts: Parts[Derived]) -> dict[int, pa.DataType]:
    """The type of each column that the ends change. Collective."""
    meant, held, blank = shape.meant.types, shape.held.types, parts.blank
    assert blank.ends is not None
    news = new_values(table, *blank.ends)

    def always_fits(new: NewValues) -> bool:
        """A piece of a row lies between its ends, so an integer type holds it if it has both."""
        wide, kind = _widest(table, new, meant[new.column]).type, held[new.column]
        is_between = blank.is_cut is not None and len({held[other.column] for other in news}) == 1
        is_narrow = wide == pa.int64() and pa.types.is_integer(kind) and table.roles.duration is None
        return wide == kind or is_text(kind) or (is_between and is_narrow)

    def outgrown() -> set[int]:
        found = set[int]()
        for part in () if all(map(always_fits, news)) else parts:
            assert part.ends is not None
            for new in new_values(table, *part.ends):
                column = new.column
                if column not in found and not is_text(meant[column]):
                    found |= {column} if _as_type(table, new, meant[column], held[column]) is None else set()
        return found

    widened, coordinates = set[int]().union(*table.comm.all_gather_from(outgrown)), {*table.roles.coordinates}
    widened |= coordinates if widened & coordinates else set()

    def type_of(new: NewValues) -> pa.DataType:
        kind = held[new.column]
        if is_text(kind):
            return kind if kind == pa.string() else pa.large_string()
        return _widest(table, new, meant[new.column]).type if new.column in widened else kind

    return {new.column: type_of(new) for new in news}


def new_arrays(
    table: InputTable,
    ends: tuple[Any, Any],
    old: Sequence[pa.Array],
    meant: pa.Schema,
    types: Mapping[int, pa.DataType],
) -> dict[int, pa.Array]:
    """The columns that give the `old` rows these ends, in the types from `types_for_ends`."""
    old_fields = {c: field_texts(old[c], meant.types[c]) for c, kind in types.items() if is_text(kind)}
    return {
        new.column: to_arrow(spelled(table, new, old_fields)).cast(types[new.column])
        if new.column in old_fields
        else _as_type(table, new, meant.types[new.column], types[new.column])
        for new in new_values(table, *ends)
    }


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
    is_count = isinstance(new.values, Decimals) or new.values.dtype.kind not in "mM"
    return in_type(new.values if is_count else _widest(table, new, meant), kind)
