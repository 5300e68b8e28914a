"""Give the coordinates and groups of a result the types that the input has for them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from cgm.io.arrow.arrays import numpy_type, taken, to_arrow
from cgm.io.arrow.fields import as_doubles
from cgm.io.arrow.typed_rows import fetch_rows
from cgm.io.files.output import Output
from cgm.io.tables.table import Table
from cgm.io.values.printing import Column, Decimals, decimal_texts
from cgm.runtime.transport import Array


def in_type(values: Column | pa.Array, kind: pa.DataType) -> pa.Array | None:
    """The values in the type `kind`, or None if that would change any."""
    types = pa.types
    if isinstance(kind, pa.BaseExtensionType):  # such as the periods of pandas
        stored = in_type(values, kind.storage_type)
        return None if stored is None else pa.ExtensionArray.from_storage(kind, stored)
    try:
        if isinstance(values, Decimals) and types.is_integer(kind):
            whole, fraction = np.divmod(values.values, 10**values.places)
            return None if fraction.any() else to_arrow(whole).cast(kind)
        if isinstance(values, Decimals) and types.is_decimal(kind):
            return to_arrow(decimal_texts(values, is_short=True)).cast(kind)
        if isinstance(values, np.ndarray) and values.dtype.kind == "i" and types.is_integer(kind):
            narrow = values.astype(numpy_type(kind), copy=False)
            return to_arrow(narrow) if narrow is values or (narrow == values).all() else None
        if (wide := to_arrow(values)).type == kind:
            return wide
        if types.is_decimal(kind):
            return wide.cast(pa.string()).cast(kind)
        if types.is_time(kind):
            times = wide.cast(pa.duration(kind.unit)).cast(pa.int64()).cast(f"int{kind.bit_width}").cast(kind)
            times.validate(full=True)
            return times
        narrowed = wide.cast(kind)
        return narrowed if as_doubles(narrowed).cast(wide.type).equals(wide) else None
    except pa.ArrowException:
        return None


def type_for_spans(out: Output | None, table: Table, natural: pa.DataType) -> pa.DataType | None:
    """The type to try for spans in place of their `natural` one. Only a table gets narrower ones."""
    kinds = {*table.coordinate_types}
    if pa.types.is_duration(natural) and table.has_clock_times:
        own = [kind for kind in kinds if pa.types.is_time(kind)]
        return own[0] if len(own) == 1 else clock_type(natural)
    if len(kinds) != 1 or out is None or out.is_parquet or natural in kinds:
        return None
    (kind,) = kinds
    if getattr(natural, "tz", None):
        return pa.timestamp(kind.unit, natural.tz) if pa.types.is_timestamp(kind) else None
    stored = getattr(kind, "storage_type", kind)
    is_alike = pa.types.is_temporal(stored) == pa.types.is_temporal(natural)
    return kind if is_alike and (pa.types.is_primitive(stored) or pa.types.is_decimal(stored)) else None


def clock_type(duration: pa.DataType) -> pa.DataType:
    return pa.time32(duration.unit) if duration.unit in ("s", "ms") else pa.time64(duration.unit)


def typed_groups(out: Output | None, table: Table, codes: Array) -> Callable[[Array], list[Any]] | None:
    """A local function from any of the ascending `codes` to their group columns, if typed. Collective."""
    groups = table.groups
    if groups is None or groups.typed is None or groups.rowless:
        return None
    with groups.comm.agreeing():
        own = groups.typed()
    # The bytes of a file's categories would depend on the ranks, and its text is as good as any.
    is_plain = all(
        pa.types.is_primitive(kind) and not pa.types.is_interval(kind) for kind in own.batch.schema.types
    )
    if out is not None and out.is_parquet and not is_plain:
        return None
    is_all = groups.comm.size == 1 and len(codes) == len(own)
    arrays = (own if is_all else fetch_rows(groups.blocks, codes, own)).batch.columns
    is_dense = not len(codes) or codes[-1] - codes[0] == len(codes) - 1
    return lambda group: taken(
        arrays,
        group - codes[:1].astype(group.dtype) if is_dense and len(codes) else codes.searchsorted(group),
    )
