"""Describe a result that has the input's columns, so that every reader gives them the input's types."""

from base64 import b64encode

import pyarrow as pa

from cgm.io.arrow.share import Description, Shape
from cgm.io.arrow.types import (
    ARROW_SCHEMA,
    INTERVAL,
    TWELVE_BYTES,
    is_int96,
    leaves,
    with_leaves,
    with_wide_codes,
)
from cgm.io.parquet import footers
from cgm.io.parquet.parts.dataset import Dataset
from cgm.io.parquet.writer import Form


def form_of(shape: Shape, joins_groups: bool = True) -> Form:
    """With `joins_groups`, a row group may combine several of the input's."""
    origin = shape.origin
    if origin is None and shape.partner is None and shape.meant.equals(shape.held):
        return Form.of(shape.held)
    form, declared = _form(shape.meant, shape.held), shape.declared if joins_groups else shape.meant
    if origin is None:
        pairs = {ARROW_SCHEMA: _serialized(with_leaves(declared, with_wide_codes), {})}
    else:
        pairs = _with_schema(origin, declared, origin.key_values_for(declared, shape.new))
        names = shape.meant.names
        footers.annotate(
            form.footer, {c: old for c, old in origin.annotations.items() if names[c] not in shape.new}
        )
    if shape.partner is not None:
        first, other = shape.partner
        footers.annotate(form.footer, {first + column: old for column, old in other.annotations.items()})
    footers.set_key_values(form.footer, pairs)
    return form


def _form(meant: pa.Schema, held: pa.Schema) -> Form:
    form = Form.of(held)
    if meant.equals(held) and not any(map(pa.types.is_dictionary, leaves(held))):
        return form
    paths = [column.path for column in footers.as_metadata(form.footer).schema]
    ordered = form.options["write_statistics"] = []
    for path, column, *types in zip(paths, footers.stored_columns(form.footer), leaves(meant), leaves(held)):
        if is_int96(*types):
            footers.call_int96(column)
        elif types[0] == INTERVAL:
            footers.call_interval(column)
        else:
            ordered.append(path)
        if pa.types.is_dictionary(types[0]):  # The dictionary page is what keeps unused categories.
            form.options["use_dictionary"].append(path)
    return form


def key_values_with_column(dataset: Dataset, added: pa.Field) -> dict[bytes, bytes]:
    """The metadata for a copy of one file with all its rows, in which a range index can stay a range."""
    schema = pa.schema([*[*dataset.schema][: dataset.stored_count], added])
    pairs = dataset.key_values_for(schema, [added.name], keeps_range=bool(dataset.parts[0].range_index))
    return _with_schema(dataset, schema, pairs)


def _with_schema(origin: Description, schema: pa.Schema, pairs: dict[bytes, bytes]) -> dict[bytes, bytes]:
    if pairs.pop(ARROW_SCHEMA, None) is not None or not isinstance(origin, Dataset):
        pairs[ARROW_SCHEMA] = _serialized(schema, pairs)
    return pairs


def _serialized(schema: pa.Schema, pairs: dict[bytes, bytes]) -> bytes:
    declared = with_leaves(schema, lambda kind: TWELVE_BYTES if kind == INTERVAL else kind)
    return b64encode(declared.with_metadata(pairs).serialize())
