"""Each column has two Arrow types: its logical type (`meant`), and the type that batches use (`held`).

They differ where Arrow cannot round-trip a type losslessly. INT96 times and INTERVALs are held as their
12 bytes, and views as plain strings. A batch may have the logical type too.
"""

from collections.abc import Callable

import pyarrow as pa

ARROW_SCHEMA = b"ARROW:schema"
INTERVAL = pa.month_day_nano_interval()
TWELVE_BYTES = pa.binary(12)

Change = Callable[[pa.DataType], pa.DataType]

VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}


def with_leaves(schema: pa.Schema, change: Change) -> pa.Schema:
    """Apply `change` to each leaf type (one that Parquet stores as a column), in Parquet's order."""
    return pa.schema([field.with_type(_changed(field.type, change)) for field in schema])


def _changed(kind: pa.DataType, change: Change) -> pa.DataType:
    if isinstance(kind, pa.BaseExtensionType):
        storage = _changed(kind.storage_type, change)
        return kind if storage == kind.storage_type else storage
    if not kind.num_fields:
        return change(kind)
    old = [kind.field(index) for index in range(kind.num_fields)]
    new = [field.with_type(_changed(field.type, change)) for field in old]
    if new == old:
        return kind
    if pa.types.is_struct(kind):
        return pa.struct(new)
    if pa.types.is_map(kind):
        return pa.map_(*new[0].type, kind.keys_sorted)
    if pa.types.is_fixed_size_list(kind):
        return pa.list_(new[0], kind.list_size)
    return pa.list_(new[0]) if pa.types.is_list(kind) else pa.large_list(new[0])


def leaves(schema: pa.Schema) -> list[pa.DataType]:
    if not any(kind.num_fields or isinstance(kind, pa.BaseExtensionType) for kind in schema.types):
        return list(schema.types)
    found = []

    def note(kind: pa.DataType) -> pa.DataType:
        found.append(kind)
        return kind

    with_leaves(schema, note)
    return found


def is_int96(meant: pa.DataType, held: pa.DataType) -> bool:
    return bool(pa.types.is_timestamp(meant) and held == TWELVE_BYTES)


def with_wide_codes(kind: pa.DataType) -> pa.DataType:
    """Widen a dictionary's indices to 32 bits, to fit the categories of several row groups."""
    if pa.types.is_dictionary(kind) and kind.index_type.bit_width < 32:
        codes = pa.int32() if pa.types.is_signed_integer(kind.index_type) else pa.uint32()
        return pa.dictionary(codes, kind.value_type, kind.ordered)
    return kind


def unviewed(kind: pa.DataType) -> pa.DataType:
    """The type with plain strings in place of views, at any depth."""

    def plain(leaf: pa.DataType) -> pa.DataType:
        if pa.types.is_dictionary(leaf):
            return pa.dictionary(leaf.index_type, unviewed(leaf.value_type), leaf.ordered)
        return VIEWS.get(leaf, leaf)

    return _changed(kind, plain)


def is_text(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return kind in (pa.string(), pa.binary(), *VIEWS, *VIEWS.values())


def common_field(first: pa.Field, second: pa.Field) -> pa.Field | None:
    """A column that holds the values of both, such as int64 for int32 and int64, if there is one."""
    if first.type != second.type:
        types = first.type, second.type
        if not all(pa.types.is_dictionary(kind) or kind == pa.null() for kind in types):
            first, second = (_as_values(field) for field in (first, second))
    try:
        united = pa.unify_schemas([pa.schema([first]), pa.schema([second])], promote_options="permissive")
    except pa.ArrowException:
        return None
    return united.field(0)


def _as_values(field: pa.Field) -> pa.Field:
    kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
    return field.with_type(VIEWS.get(kind, kind))
