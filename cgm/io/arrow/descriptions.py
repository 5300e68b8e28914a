"""pandas and Spark store their own column metadata in the footer, and trust it over the schema."""

import json
from collections.abc import Collection
from typing import Any, NamedTuple

import pyarrow as pa

PANDAS, SPARK = b"pandas", b"org.apache.spark.sql.parquet.row.metadata"
_AVRO = b"parquet.avro.schema", b"avro.schema"
_MALFORMED = ValueError, LookupError, TypeError, AttributeError

_SPARK_TYPES = {pa.int64(): "long", pa.string(): "string", pa.large_string(): "string"}
_PANDAS_TYPES = {pa.int64(): "int64", pa.string(): "unicode", pa.large_string(): "unicode"}


class RangeIndex(NamedTuple):
    """An index that pandas keeps in no column."""

    name: Any
    values: range

    @property
    def is_default(self) -> bool:
        """Whether it only counts the rows, as in a frame that was never given an index."""
        return self.name is None and self.values == range(len(self.values))


def range_index(key_values: dict[bytes, bytes], rows: int) -> RangeIndex | None:
    """A file's index, unless it is left over from a table of another length."""
    try:
        (index,) = json.loads(key_values[PANDAS])["index_columns"]
        values = range(index["start"], index["stop"], index["step"])
        return RangeIndex(index["name"], values) if len(values) == rows else None
    except _MALFORMED:
        return None


def updated_key_values(
    key_values: dict[bytes, bytes],
    schema: pa.Schema,
    new: Collection[str],
    index: dict[str, Any] | None,
) -> dict[bytes, bytes]:
    """Adapt an input's metadata to a result. An entry that cannot be updated is dropped, as it is optional.

    Args:
        key_values: the key-value metadata of the input's footer.
        schema: the result's columns.
        new: the columns that the input does not store, or stores in another type.
        index: the name of a range index, by the column that now stores it. None if the range is still valid.
    """
    pairs = {key: value for key, value in key_values.items() if not (new and key in _AVRO)}
    updaters = {
        PANDAS: lambda old: _for_pandas(old, schema, new, index),
        SPARK: lambda old: _for_spark(old, schema, new),
    }
    for key, update in updaters.items():
        try:
            pairs[key] = json.dumps(update(json.loads(pairs[key]))).encode()
        except _MALFORMED:
            pairs.pop(key, None)
    return pairs


def _for_spark(old: dict[str, Any], schema: pa.Schema, new: Collection[str]) -> dict[str, Any]:
    known = {entry["name"]: entry for entry in old["fields"] if entry["name"] not in new}
    fields = [
        known.get(field.name)
        or {"name": field.name, "type": _SPARK_TYPES[field.type], "nullable": True, "metadata": {}}
        for field in schema
    ]
    return old | {"fields": fields}


def _for_pandas(
    old: dict[str, Any], schema: pa.Schema, new: Collection[str], index: dict[str, Any] | None
) -> dict[str, Any]:
    known = {entry.get("field_name", entry["name"]): entry for entry in old["columns"]}
    names = {field: entry["name"] for field, entry in known.items()} | (index or {})
    levels = [*(index or ())] or [
        level
        for level in old["index_columns"]
        if (level in schema.names if isinstance(level, str) else index is None)
    ]

    def entry(field: pa.Field) -> dict[str, Any]:
        if field.name in known and field.name not in new:
            return dict(known[field.name])
        return {
            "name": names.get(field.name, field.name),
            "field_name": field.name,
            "pandas_type": _PANDAS_TYPES.get(field.type, "object"),
            "numpy_type": "int64" if field.type == pa.int64() else "object",
            "metadata": None,
        }

    updated = old | {"index_columns": levels, "columns": [*map(entry, schema)]}
    # pandas would fail to convert a new column's name to a number or a tuple.
    are_text = [level["pandas_type"] for level in old.get("column_indexes", ())] in (["unicode"], ["string"])
    if not are_text and any(name not in known and name not in levels for name in schema.names):
        updated["column_indexes"] = []
    return updated
