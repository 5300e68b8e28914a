"""The Arrow types of a Parquet file's columns."""

from base64 import b64decode

import pyarrow as pa
import pyarrow.parquet as pq

from cgm.io.arrow.types import (
    ARROW_SCHEMA,
    INTERVAL,
    TWELVE_BYTES,
    leaves,
    unviewed,
    with_leaves,
    with_wide_codes,
)


def schemas_of(metadata: pq.FileMetaData, read: pa.Schema) -> tuple[pa.Schema, pa.Schema]:
    """A file's logical schema and its held schema. `read` is the schema that Arrow reports."""
    meant, held, stored = leaves(read), leaves(read), metadata.schema
    written = _written_leaves(metadata) or leaves(read)
    for index, kind in enumerate(leaves(read)):
        column = stored.column(index)
        if column.physical_type == "INT96":
            meant[index] = written[index] if pa.types.is_timestamp(written[index]) else kind
            held[index] = TWELVE_BYTES
        elif column.converted_type == "INTERVAL":
            meant[index] = INTERVAL
        else:
            held[index] = with_wide_codes(unviewed(kind))
    meant, held = meant[::-1], held[::-1]
    return with_leaves(read, lambda _: meant.pop()), with_leaves(read, lambda _: held.pop())


def _written_leaves(metadata: pq.FileMetaData) -> list[pa.DataType] | None:
    """The writer's original types, if it stored them. Arrow drops the unit and zone of INT96."""
    stored = (metadata.metadata or {}).get(ARROW_SCHEMA)
    found = leaves(pa.ipc.read_schema(pa.py_buffer(b64decode(stored)))) if stored else []
    return found if len(found) == metadata.num_columns else None
