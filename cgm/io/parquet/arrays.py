"""Convert between Arrow and NumPy arrays through their buffers: `pyarrow.array` would import pandas."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.graphs.decimals import from_units
from cgm.graphs.groups.byte_strings import Texts, as_unicode
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import GROUP_SEPARATOR, intern
from cgm.io import limits
from cgm.io.values.printing import Coded, Column, Decimals, Utc, as_texts
from cgm.runtime.storage.store import Store

_UNPRINTABLE = re.compile(rb"[\0-\x1f\x7f]|\\(?=x)")
_SAMPLE_ROWS = 1024  # Usually enough to use every entry of a small dictionary.


def numpy_type(kind: pa.DataType) -> np.dtype[Any] | None:
    """The NumPy type with the same bytes as an Arrow type of numbers or times."""
    types = pa.types
    if types.is_timestamp(kind):
        return np.dtype(f"M8[{kind.unit}]")
    if types.is_duration(kind) or types.is_time64(kind):
        return np.dtype(f"m8[{kind.unit}]")
    if types.is_integer(kind) or types.is_floating(kind):
        letter = "f" if types.is_floating(kind) else "i" if types.is_signed_integer(kind) else "u"
        return np.dtype(f"{letter}{kind.byte_width}")
    return None


def to_numpy(array: pa.Array) -> NDArray[Any]:
    """A view of an array of numbers or times, in which the value of a null is arbitrary."""
    return np.frombuffer(array.buffers()[1], numpy_type(array.type), array.offset + len(array))[
        array.offset :
    ]


def to_texts(array: pa.Array) -> Texts:
    """Each value as text. A null is empty."""
    if pa.types.is_dictionary(array.type) and not array.null_count:
        return to_texts(array.dictionary).take(to_numpy(array.indices))
    if not len(array):
        return Texts.of([])
    if pa.types.is_dictionary(array.type):
        return to_texts(array.dictionary_decode())
    if isinstance(array, pa.ExtensionArray):
        is_uuid = array.type.extension_name == "arrow.uuid"
        return without_nulls(_uuids(array.storage), array) if is_uuid else to_texts(array.storage)
    if array.type in (pa.binary(), pa.large_binary(), pa.binary_view()) or pa.types.is_fixed_size_binary(
        array.type
    ):
        return _escaped(_bytes_of(array.cast(pa.large_binary())))
    try:
        return _bytes_of(array if array.type == pa.string() else array.cast(pa.large_string()))
    except pa.ArrowException:  # Lists and structures.
        return Texts.of(b"" if value is None else str(value).encode() for value in array.to_pylist())


def _uuids(storage: pa.Array) -> Texts:
    values = np.frombuffer(storage.buffers()[1], np.uint8, 16 * len(storage), 16 * storage.offset)
    digits = np.frombuffer(values.tobytes().hex().encode(), np.uint8).reshape(-1, 32)
    return Texts.sized(np.insert(digits, [8, 12, 16, 20], ord("-"), axis=1).ravel(), np.full(len(digits), 36))


def _escaped(values: Texts) -> Texts:
    r"""Binary values as text. Any byte that is not part of printable UTF-8 is written as \xff."""
    odd = values.holding((values.data < 32) | (values.data > 126) | (values.data == ord("\\")))
    texts = (_UNPRINTABLE.sub(lambda found: b"\\x%02x" % ord(found[0]), v) for v in values.take(odd).tolist())
    return values.replaced(odd, (text.decode(errors="backslashreplace").encode() for text in texts))


def _bytes_of(array: pa.Array) -> Texts:
    _, ends, data = array.buffers()
    width = np.int32 if array.type == pa.string() else np.int64
    rows = slice(array.offset, array.offset + len(array))
    offsets = np.frombuffer(ends, width, rows.stop + 1).astype(np.int64)
    return without_nulls(Texts(np.frombuffer(data or b"", np.uint8), offsets)[rows], array)


def is_valid(array: pa.Array) -> NDArray[np.bool_]:
    if not array.null_count:
        return np.ones(len(array), bool)
    bits = np.unpackbits(np.frombuffer(array.buffers()[0], np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)].view(bool)


def without_nulls(texts: Texts, array: pa.Array) -> Texts:
    """The texts of an array's values, but empty where it has a null."""
    if not array.null_count:
        return texts
    return Texts.cut(texts.data, texts.offsets[:-1], texts.offsets[:-1] + texts.lengths * is_valid(array))


def to_arrow(column: Column) -> pa.Array:
    if isinstance(column, Decimals):
        return to_arrow(from_units(*column))
    values: Any = column.values if isinstance(column, Utc) else column
    if isinstance(values, Texts | Coded) or values.dtype.kind in "SUO":
        return _strings(as_texts(values))
    count = len(values)
    if values.dtype == bool:
        return pa.Array.from_buffers(
            pa.bool_(), count, [None, pa.py_buffer(np.packbits(values, bitorder="little"))]
        )
    kind = pa.from_numpy_dtype(values.dtype)
    if isinstance(column, Utc):
        kind = pa.timestamp(kind.unit, column.zone)
    if values.dtype == "M8[D]":
        values = values.astype(np.int32)
    return pa.Array.from_buffers(
        kind, count, [None, pa.py_buffer(np.ascontiguousarray(values).view(np.uint8))]
    )


def _strings(texts: Texts) -> pa.Array:
    for text in texts.take(texts.holding(texts.data > 127)).tolist():
        as_unicode(text)
    buffers = [None, pa.py_buffer(texts.offsets), pa.py_buffer(texts.data)]
    return pa.Array.from_buffers(pa.large_string(), len(texts), buffers)


def field_name(name: str) -> str:
    return as_unicode(name.encode(errors="surrogateescape"))


def name_numbers(columns: list[pa.Array], table: NameTable) -> NDArray[np.int32]:
    """The number in `table` of the name that some columns give each row. New names are added in order."""
    column = columns[0]
    if len(columns) > 1 or not pa.types.is_dictionary(column.type) or column.null_count:
        return intern(table, Texts.join([to_texts(column) for column in columns], GROUP_SEPARATOR))
    # Only the dictionary's entries need looking up, in the order in which the rows first use them.
    indices = to_numpy(column.indices)
    used = _by_first_use(indices[:_SAMPLE_ROWS], len(column.dictionary))
    if len(used) < len(column.dictionary):
        used = _by_first_use(indices, len(column.dictionary))
    numbers = np.empty(len(column.dictionary), np.int32)
    numbers[used] = intern(table, to_texts(column.dictionary).take(used))
    return numbers.take(indices)


def _by_first_use(indices: NDArray[Any], entries: int) -> NDArray[Any]:
    first_use = np.full(entries, len(indices))
    first_use[indices[::-1].astype(np.intp)] = np.arange(len(indices))[::-1]
    return indices[np.sort(first_use[first_use < len(indices)])]


def to_dictionary(codes: NDArray[np.int32], table: NameTable) -> pa.Array:
    """A dictionary array of the names that have these `codes` in `table`."""
    return pa.DictionaryArray.from_arrays(to_arrow(codes), _strings(Texts(*table.names())), safe=False)


def packed(tables: list[pa.Table]) -> pa.Buffer:
    stream = pa.BufferOutputStream()
    with pa.ipc.new_stream(stream, tables[0].schema) as writer:
        writer.write_table(pa.concat_tables(tables))
    return stream.getvalue()


def unpacked(data: Any) -> pa.Table:
    return pa.ipc.open_stream(pa.py_buffer(data)).read_all()


def release_arrows_memory(store: Store) -> None:
    """Arrow has an allocator of its own, whose spare pages would count against --memory."""
    if store.is_strict:
        pa.default_memory_pool().release_unused()


def batch_rows(rows: int, size: int) -> int:
    """How many rows to handle at once, if `rows` like them take `size` bytes."""
    return min(limits.BATCH_ROWS, 1 + limits.MESSAGE_BYTES * rows // (size + 1))


def size_of(array: pa.Array) -> int:
    """About the bytes of the values. Unlike `nbytes`, it adds up alike however the rows are cut."""
    kind, types = array.type, pa.types
    if not len(array):
        return 0
    if isinstance(array, pa.ExtensionArray):
        return size_of(array.storage)
    if types.is_struct(kind):
        return sum(map(size_of, array.flatten()))
    if types.is_map(kind):
        return size_of(array.cast(pa.list_(pa.struct([kind.key_field, kind.item_field]))))
    if types.is_nested(kind):
        return 4 * len(array) + size_of(array.flatten())
    if kind in (pa.string_view(), pa.binary_view()):
        return size_of(array.cast(pa.large_binary()))
    if kind in (pa.string(), pa.binary(), pa.large_string(), pa.large_binary()):
        ends = np.frombuffer(array.buffers()[1], np.int32 if kind in (pa.string(), pa.binary()) else np.int64)
        return 8 * len(array) + int(ends[array.offset + len(array)] - ends[array.offset])
    return 0 if types.is_null(kind) else len(array) * max(1, kind.bit_width // 8)
