"""Describe a result that has the input's columns, so that every reader gives them the input's types."""

from base64 import b64encode
from typing import Any

import pyarrow as pa

from cgm.io.parquet import footers
from cgm.io.parquet.parts.dataset import Dataset
from cgm.io.parquet.schema.descriptions import updated_key_values
from cgm.io.parquet.schema.types import (
    ARROW_SCHEMA,
    INTERVAL,
    TWELVE_BYTES,
    is_int96,
    leaves,
    with_leaves,
    with_wide_codes,
)
from cgm.io.parquet.writer import Form


def rewritten_form(dataset: Dataset, added: list[pa.Field], joins_groups: bool) -> Form:
    """The form for re-encoded rows. With `joins_groups`, a row group may combine several of the input's."""
    meant, held = pa.schema([*dataset.schema, *added]), pa.schema([*dataset.held, *added])
    form = _form(meant, held)
    declared = with_leaves(meant, with_wide_codes) if joins_groups else meant
    index = {dataset.index_column: dataset.index_name} if dataset.index_column else {}
    footers.set_key_values(form.footer, _key_values(dataset, declared, added, index))
    return form


def new_form(meant: pa.Schema, held: pa.Schema) -> Form:
    """The form for columns that no input's metadata describes."""
    form = _form(meant, held)
    footers.set_key_values(form.footer, {ARROW_SCHEMA: _serialized(with_leaves(meant, with_wide_codes), {})})
    return form


def _form(meant: pa.Schema, held: pa.Schema) -> Form:
    form = Form.of(held)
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
    stored = [*dataset.schema][: dataset.stored_count]
    index: dict[str, Any] | None = None if dataset.parts[0].range_index else {}
    return _key_values(dataset, pa.schema([*stored, added]), [added], index)


def _key_values(
    dataset: Dataset, schema: pa.Schema, added: list[pa.Field], index: dict[str, Any] | None
) -> dict[bytes, bytes]:
    new = {*dataset.widened, *dataset.schema.names[dataset.stored_count :], *(field.name for field in added)}
    pairs = updated_key_values(dataset.key_values, schema, new, index)
    if pairs.pop(ARROW_SCHEMA, None) is not None:
        pairs[ARROW_SCHEMA] = _serialized(schema, pairs)
    return pairs


def _serialized(schema: pa.Schema, pairs: dict[bytes, bytes]) -> bytes:
    declared = with_leaves(schema, lambda kind: TWELVE_BYTES if kind == INTERVAL else kind)
    return b64encode(declared.with_metadata(pairs).serialize())
