"""Encode a row group's columns, independently of how the rows were batched.

The most common columns, integers and small dictionaries of names with no nulls, are packed here into one
page each, since Arrow takes several times as long. Arrow encodes the others.
"""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.io.compiled.pack_kernels import pack_codes, pack_deltas
from cgm.io.parquet import thrift
from cgm.io.parquet.arrays import name_numbers, to_dictionary, to_numpy
from cgm.io.parquet.join_row_groups import Chunk, arrow_chunks
from cgm.io.parquet.thrift import BINARY, I32, I64, LIST, STRUCT, TRUE, Items, Struct

_MOST_NAME_BYTES = 1 << 14
"""A larger dictionary is worth compressing."""

_SLACK = 1024  # extra bytes that the compiled loops may need, beyond their bytes per value
_BEGIN = 4  # the offset of a chunk that is first in its file

# Values from parquet.thrift, a line for each enumeration.
_INT64, _BYTE_ARRAY = 2, 6
_PLAIN, _RLE, _DELTA_BINARY_PACKED, _RLE_DICTIONARY = 0, 3, 5, 8
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2
_UNCOMPRESSED = 0


def chunks_of(table: pa.Table, schema: pa.Schema, options: dict[str, Any]) -> list[Chunk]:
    """Where `schema` has text, `table` may have `to_dictionary` of it. The `options` are for Arrow."""
    is_flat = not any(map(pa.types.is_nested, table.schema.types))  # so that a column is one chunk
    own, fields, arrays = {}, [], []
    for index, (field, column) in enumerate(zip(table.schema, table.columns)):
        if pa.types.is_dictionary(column.type) and not pa.types.is_dictionary(schema.field(index).type):
            names = NameTable()
            codes = np.concatenate([name_numbers([part], names) for part in column.chunks])
            if is_flat and sum(array.nbytes for array in names.names()) <= _MOST_NAME_BYTES:
                own[index] = _names(field, Texts(*names.names()).tolist(), codes)
                continue
            array = to_dictionary(codes, names)
        else:
            array = column.unify_dictionaries().combine_chunks()
            if is_flat and array.type == pa.int64() and not array.null_count:
                own[index] = _integers(field, to_numpy(array))
                continue
        fields.append(field)
        arrays.append(array)
    chunks = arrow_chunks(pa.Table.from_arrays(arrays, schema=pa.schema(fields)), **options) if fields else []
    for index, chunk in own.items():
        chunks.insert(index, chunk)
    return chunks


def _integers(field: pa.Field, values: NDArray[np.int64]) -> Chunk:
    target = np.empty(9 * len(values) + _SLACK, np.uint8)
    page = _data_page(field, len(values), _DELTA_BINARY_PACKED, target[: pack_deltas(values, target)])
    bounds = values.min().tobytes(), values.max().tobytes()
    return _chunk(field, _INT64, len(values), [_RLE, _DELTA_BINARY_PACKED], bounds, b"", page)


def _names(field: pa.Field, names: list[bytes], codes: NDArray[np.int32]) -> Chunk:
    entries = b"".join(map(_sized, names))
    facts = Struct.of((1, I32, len(names)), (2, I32, _PLAIN))  # num_values, encoding
    dictionary = _page_header(_DICTIONARY_PAGE, len(entries), 7, facts) + entries
    target = np.empty(5 * len(codes) + _SLACK, np.uint8)
    size = pack_codes(codes, max(1, (len(names) - 1).bit_length()), target)
    page = _data_page(field, len(codes), _RLE_DICTIONARY, target[:size])
    encodings = [_PLAIN, _RLE, _RLE_DICTIONARY]
    return _chunk(field, _BYTE_ARRAY, len(codes), encodings, (min(names), max(names)), dictionary, page)


def _sized(data: bytes) -> bytes:
    return len(data).to_bytes(4, "little") + data


def _data_page(field: pa.Field, rows: int, encoding: int, data: Any) -> list[Any]:
    # A nullable column starts with definition levels: one run, which says that no row is null.
    levels = _sized(thrift.unsigned(rows << 1) + b"\1") if field.nullable else b""
    # num_values, and the encodings of the values and of the two kinds of levels
    facts = Struct.of((1, I32, rows), (2, I32, encoding), (3, I32, _RLE), (4, I32, _RLE))
    return [_page_header(_DATA_PAGE, len(levels) + len(data), 5, facts) + levels, data]


def _page_header(kind: int, size: int, number: int, facts: Struct) -> bytes:
    """`facts` is the header for this kind of page, and `number` is its Thrift field number."""
    return thrift.encode(Struct.of((1, I32, kind), (2, I32, size), (3, I32, size), (number, STRUCT, facts)))


def _chunk(
    field: pa.Field,
    kind: int,
    rows: int,
    encodings: list[int],
    bounds: tuple[bytes, bytes],
    dictionary: bytes,
    page: list[Any],
) -> Chunk:
    size = len(dictionary) + sum(map(len, page))
    statistics = Struct.of(
        (3, I64, 0),  # null_count
        (5, BINARY, bounds[1]),  # max_value
        (6, BINARY, bounds[0]),  # min_value
        (7, TRUE, b""),  # is_max_value_exact
        (8, TRUE, b""),  # is_min_value_exact
    )
    facts = Struct.of(
        (1, I32, kind),  # type
        (2, LIST, Items(I32, encodings)),
        (3, LIST, Items(BINARY, [field.name.encode()])),  # path_in_schema
        (4, I32, _UNCOMPRESSED),  # codec
        (5, I64, rows),  # num_values
        (6, I64, size),  # total_uncompressed_size
        (7, I64, size),  # total_compressed_size
        (9, I64, _BEGIN + len(dictionary)),  # data_page_offset
        *[(11, I64, _BEGIN)] * bool(dictionary),  # dictionary_page_offset
        (12, STRUCT, statistics),
    )
    return Chunk([dictionary, *page], Struct.of((2, I64, 0), (3, STRUCT, facts)))  # file_offset, meta_data
