"""A Parquet file's footer, as the structures of parquet.thrift."""

from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from cgm.io.parquet import thrift_kernels as thrift
from cgm.io.parquet.thrift_kernels import BINARY, I32, LIST, STRUCT, Items, Struct

MAGIC = b"PAR1"

# Field numbers, a line for each structure.
SCHEMA, FILE_ROWS, ROW_GROUPS, KEY_VALUES, COLUMN_ORDERS = 2, 3, 4, 5, 7
TYPE, TYPE_LENGTH, CHILD_COUNT, CONVERTED_TYPE, LOGICAL_TYPE = 1, 2, 5, 6, 10
KEY, VALUE = 1, 2
CHUNKS, GROUP_BYTES, GROUP_ROWS, GROUP_OFFSET, GROUP_STORED_BYTES, ORDINAL = 1, 2, 3, 5, 6, 7
CHUNK_OFFSET, CHUNK_FACTS, PAGE_INDEXES = 2, 3, (4, 5, 6, 7)
PLAIN_BYTES, STORED_BYTES, DATA_PAGE, DICTIONARY_PAGE, STATISTICS = 6, 7, 9, 11, 12
INDEX_PAGE_AND_FILTER = 10, 14, 15

# Values, a line for each enumeration.
_INT96, _FIXED_LEN_BYTE_ARRAY = 3, 7
_INTERVAL = 21
_ENUM, _TIME, _BSON, _VARIANT = 4, 7, 13, 16


def ending(footer: Struct) -> bytes:
    """The last bytes of a file with this footer."""
    data = thrift.encode(footer)
    return data + len(data).to_bytes(4, "little") + MAGIC


def as_metadata(footer: Struct) -> pq.FileMetaData:
    return pq.read_metadata(pa.BufferReader(MAGIC + ending(footer)))


def chunk_begin(data_page: int, dictionary_page: int | None) -> int:
    """Where a column chunk begins. Some writers give a missing dictionary the offset 0."""
    return min(data_page, dictionary_page or data_page)


def set_key_values(footer: Struct, pairs: dict[bytes, bytes]) -> None:
    items = [Struct.of((KEY, BINARY, key), (VALUE, BINARY, value)) for key, value in pairs.items()]
    _set(footer, KEY_VALUES, LIST, Items(STRUCT, items))


def stored_columns(footer: Struct) -> list[Struct]:
    """The leaves of the schema, each of which has a chunk in every row group."""
    return [element for element in footer[SCHEMA].items[1:] if not element.get(CHILD_COUNT)]


def int96_as_bytes(footer: Struct) -> None:
    """Retype INT96 as 12-byte binary, which is encoded alike. In any unit, Arrow would wrap or round some."""
    for column in stored_columns(footer):
        if column[TYPE] == _INT96:
            column[TYPE] = _FIXED_LEN_BYTE_ARRAY
            _set(column, TYPE_LENGTH, I32, 12)
    match_chunks(footer)


def call_int96(column: Struct) -> None:
    """Restore the INT96 type of a column that was held as 12-byte binary."""
    column[TYPE] = _INT96
    del column[TYPE_LENGTH]


def call_interval(column: Struct) -> None:
    _set(column, CONVERTED_TYPE, I32, _INTERVAL)


def annotations_in(elements: list[Struct]) -> dict[int, list[Struct]]:
    """The elements of the columns that have a logical type which Arrow drops, such as VARIANT or TIMETZ."""
    return {place: own for place, own in enumerate(_by_column(elements)) if any(map(_is_annotated, own))}


def annotate(footer: Struct, annotations: Mapping[int, list[Struct]]) -> None:
    """Restore those types, in the columns that are still stored alike."""
    for place, new in enumerate(_by_column(footer[SCHEMA].items) if annotations else ()):
        old = annotations.get(place, [])
        if [(e.get(TYPE), e.get(CHILD_COUNT)) for e in old] == [
            (e.get(TYPE), e.get(CHILD_COUNT)) for e in new
        ]:
            for was, element in ((was, element) for was, element in zip(old, new) if _is_annotated(was)):
                for number in {LOGICAL_TYPE, CONVERTED_TYPE} & {*was}:
                    _set(element, number, was.kinds[number], was[number])


def _is_annotated(element: Struct) -> bool:
    return bool({*element.get(LOGICAL_TYPE, ())} & {_TIME, _VARIANT, _ENUM, _BSON})


def _by_column(elements: list[Struct]) -> Iterator[list[Struct]]:
    """The elements of each column. They are listed depth first, after the root."""
    column, lacking = [], 1
    for element in elements[1:]:
        column.append(element)
        if not (lacking := lacking - 1 + element.get(CHILD_COUNT, 0)):
            yield column
            column, lacking = [], 1


def match_chunks(footer: Struct) -> None:
    """Give the chunks the types that the schema now has."""
    columns = stored_columns(footer)
    for group in footer[ROW_GROUPS].items:
        for column, chunk in zip(columns, group[CHUNKS].items):
            if (facts := chunk[CHUNK_FACTS])[TYPE] != column[TYPE]:
                facts[TYPE] = column[TYPE]
                facts.pop(STATISTICS, None)


def _set(struct: Struct, number: int, kind: int, value: Any) -> None:
    """Set a field, and keep the fields ordered by number, as every writer does."""
    struct.kinds[number], struct[number] = kind, value
    for later in sorted(other for other in struct if other > number):
        struct[later] = struct.pop(later)
