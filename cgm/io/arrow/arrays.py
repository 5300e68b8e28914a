"""Convert between Arrow and NumPy arrays through their buffers: `pyarrow.array` would import pandas."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.graphs.decimals import from_units
from cgm.graphs.groups.byte_strings import Texts, as_unicode
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import intern
from cgm.io import limits
from cgm.io.arrow.types import VIEWS, unviewed
from cgm.io.values.printing import Coded, Column, Decimals, Utc, as_texts
from cgm.runtime.storage.store import Store
from cgm.runtime.words import look_up

_UNPRINTABLE = re.compile(rb"[\0-\x1f\x7f]|\\(?=x)")
_INLINE_BYTES = 12  # A view holds a string of up to this length itself, after the length.
_OFFSET_TYPES = {
    pa.string().id: "i4",
    pa.binary().id: "i4",
    pa.large_string().id: "i8",
    pa.large_binary().id: "i8",
}
_SAMPLE_ROWS = 1024  # Usually enough to use every entry of a small dictionary.


@cache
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
    return viewed_as(array, np.dtype(numpy_type(array.type)))


def viewed_as(array: pa.Array, layout: np.dtype[Any]) -> NDArray[Any]:
    """The values of an array of fixed width, in a NumPy type of that width."""
    return np.frombuffer(array.buffers()[1], layout, len(array), array.offset * layout.itemsize)


def to_texts(array: pa.Array) -> Texts:
    """Each value as text. A null is empty."""
    if pa.types.is_dictionary(array.type) and not array.null_count:
        return to_texts(array.dictionary).take(to_numpy(array.indices))
    if not len(array):
        return Texts.of([])
    if pa.types.is_dictionary(array.type):
        return to_texts(array.dictionary.cast(unviewed(array.type.value_type)).take(array.indices))
    if isinstance(array, pa.ExtensionArray):
        is_uuid = array.type.extension_name == "arrow.uuid"
        return without_nulls(_uuids(array.storage), array) if is_uuid else to_texts(array.storage)
    if array.type in (pa.binary(), pa.large_binary(), pa.binary_view()) or pa.types.is_fixed_size_binary(
        array.type
    ):
        return _escaped(_bytes_of(array.cast(pa.large_binary())))
    try:
        return _bytes_of(
            array if array.type in (pa.string(), pa.large_string()) else array.cast(pa.large_string())
        )
    except pa.ArrowException:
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
    offsets = np.frombuffer(ends, width, array.offset + len(array) + 1)[array.offset :]
    own = np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]]
    return without_nulls(Texts(own, np.subtract(offsets, offsets[0], dtype=np.int64)), array)


def is_valid(array: pa.Array) -> NDArray[np.bool_]:
    if not array.null_count:
        return np.ones(len(array), bool)
    if array.null_count == len(array):  # The null type has no bits.
        return np.zeros(len(array), bool)
    first, skipped = divmod(array.offset, 8)
    bits = np.frombuffer(array.buffers()[0], np.uint8, offset=first)
    return np.unpackbits(bits, count=skipped + len(array), bitorder="little")[skipped:].view(bool)


def without_nulls(texts: Texts, array: pa.Array) -> Texts:
    """The texts of an array's values, but empty where it has a null."""
    if not array.null_count:
        return texts
    return Texts.cut(texts.data, texts.offsets[:-1], texts.offsets[:-1] + texts.lengths * is_valid(array))


def with_nulls(array: pa.Array, is_missing: NDArray[np.bool_]) -> pa.Array:
    """For an array that `to_arrow` made."""
    if not is_missing.any():
        return array
    buffers = [to_arrow(~is_missing).buffers()[1], *array.buffers()[1:]]
    return pa.Array.from_buffers(array.type, len(array), buffers)


def taken(arrays: Sequence[pa.Array], places: NDArray[Any], may_lack: bool = False) -> list[pa.Array]:
    """The rows of some columns at these places. If they `may_lack`, -1 gives nulls."""
    is_there = places >= 0 if may_lack and places.min(initial=0) < 0 else None
    indices = to_arrow(places) if is_there is None else with_nulls(to_arrow(places), ~is_there)

    def of(array: pa.Array) -> pa.Array:
        kind = array.type
        if len(array) and (kind in VIEWS or numpy_type(kind)):  # Arrow cannot take views, and is slower.
            items, valid = items_of(array, 16 if kind in VIEWS else kind.byte_width), is_there
            if array.null_count:
                valid = is_valid(array)[places] & (True if is_there is None else is_there)
            bits = None if valid is None else to_arrow(valid).buffers()[1]
            buffers = [bits, pa.py_buffer(items.take(places, mode="clip")), *array.buffers()[2:]]
            return pa.Array.from_buffers(kind, len(places), buffers)
        if pa.types.is_dictionary(kind):
            (codes,) = taken([array.indices], places, may_lack)
            return pa.DictionaryArray.from_arrays(codes, array.dictionary, ordered=kind.ordered, safe=False)
        try:
            return array.take(indices)
        except pa.ArrowNotImplementedError:
            if (plain := unviewed(array.type)) != array.type:
                return array.cast(plain).take(indices).cast(array.type)
            rows = (array[at : at + 1] if at >= 0 else pa.nulls(1, array.type) for at in places.tolist())
            return pa.concat_arrays([array[:0], *rows])

    return [*map(of, arrays)]


def some_rows(batch: pa.RecordBatch, places: NDArray[Any]) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays(taken(batch.columns, places), schema=batch.schema)


def no_rows(schema: pa.Schema) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays([pa.nulls(0, kind) for kind in schema.types], schema=schema)


def items_of(array: pa.Array, width: int) -> NDArray[Any]:
    """The values of an array of fixed width, as plain words."""
    return viewed_as(array, np.dtype("c16" if width == 16 else f"u{width}"))


def to_arrow(column: Column | pa.Array) -> pa.Array:
    if isinstance(column, pa.Array):
        return column
    if isinstance(column, Decimals):
        return to_arrow(from_units(*column))
    values: Any = column.values if isinstance(column, Utc) else column
    if isinstance(values, Texts | Coded) or values.dtype.kind in "SUO":
        return _strings(as_texts(values))
    count = len(values)
    if values.dtype.kind == "b":
        return pa.Array.from_buffers(
            pa.bool_(), count, [None, pa.py_buffer(np.packbits(values, bitorder="little"))]
        )
    kind = _arrow_type(values.dtype)
    if isinstance(column, Utc):
        kind = pa.timestamp(kind.unit, column.typed_zone)
    if values.dtype.kind in "mM":
        values = values.view(np.int64).astype(f"i{kind.byte_width}", copy=False)
    return pa.Array.from_buffers(kind, count, [None, pa.py_buffer(np.ascontiguousarray(values))])


_arrow_type = cache(pa.from_numpy_dtype)


def _strings(texts: Texts) -> pa.Array:
    for text in texts.take(texts.beyond_ascii()).tolist():
        as_unicode(text)
    return as_strings(texts)


def as_strings(texts: Texts) -> pa.Array:
    """For texts that are known to be UTF-8."""
    buffers = [None, pa.py_buffer(texts.offsets), pa.py_buffer(texts.data)]
    return pa.Array.from_buffers(pa.large_string(), len(texts), buffers)


def field_name(name: str) -> str:
    return as_unicode(name.encode(errors="surrogateescape"))


def name_numbers(column: pa.Array, table: NameTable, texts_of: Any = to_texts) -> NDArray[np.int32]:
    """The number in `table` of each row's value, as text. New names are added in order."""
    if column.type == pa.string_view() and not column.null_count:
        views = items_of(column, 16)
        if (lengths := views.view(np.int32)[::4]).max(initial=0) <= _INLINE_BYTES:
            starts, codes = np.arange(4, 16 * len(views), 16), np.empty(len(views), np.int32)
            table.number(views.view(np.uint8), starts, starts + lengths, codes)
            return codes
    if pa.types.is_integer(column.type) and not column.null_count:
        column = column.dictionary_encode()
    if not pa.types.is_dictionary(column.type) or column.null_count:
        return intern(table, texts_of(column))
    # Only the dictionary's entries need looking up, in the order in which the rows first use them.
    indices = to_numpy(column.indices)
    used = _by_first_use(indices[:_SAMPLE_ROWS], len(column.dictionary))
    if len(used) < len(column.dictionary):
        used = _by_first_use(indices, len(column.dictionary))
    numbers = np.empty(len(column.dictionary), np.int32)
    is_few = len(column.dictionary) <= len(column)  # Else they may be those of a far larger table.
    names = texts_of(column.dictionary).take(used) if is_few else texts_of(*taken([column.dictionary], used))
    numbers[used] = intern(table, names)
    return look_up(numbers, indices) if len(column.dictionary) > 1 else numbers.repeat(len(indices))


def _by_first_use(indices: NDArray[Any], entries: int) -> NDArray[Any]:
    first_use = np.full(entries, len(indices))
    first_use[indices[::-1].astype(np.intp)] = np.arange(len(indices) - 1, -1, -1)
    return indices[np.sort(first_use[first_use < len(indices)])]


def to_dictionary(
    codes: NDArray[np.int32], table: NameTable, is_missing: NDArray[np.bool_] | None = None
) -> pa.Array:
    """A dictionary array of the names that have these `codes` in `table`."""
    indices = to_arrow(codes) if is_missing is None else with_nulls(to_arrow(codes), is_missing)
    return pa.DictionaryArray.from_arrays(indices, _strings(Texts(*table.names())), safe=False)


def packed(tables: list[pa.Table]) -> pa.Buffer:
    stream, table = pa.BufferOutputStream(), pa.concat_tables(tables)
    for place, field in enumerate(table.schema):
        if field.type in VIEWS:  # A few views would bring all the text of their source.
            table = table.set_column(place, field, table[place].cast(VIEWS[field.type]).cast(field.type))
    with pa.ipc.new_stream(stream, table.schema) as writer:
        writer.write_table(table)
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
    if types.is_primitive(kind) and not types.is_null(kind):
        return len(array) * max(1, kind.bit_width // 8)
    if len(array) and (width := _OFFSET_TYPES.get(kind.id)):
        ends = np.frombuffer(array.buffers()[1], width, array.offset + len(array) + 1)
        return 8 * len(array) + int(ends[-1] - ends[array.offset])
    if not len(array):
        return 0
    if isinstance(array, pa.ExtensionArray):
        return size_of(array.storage)
    if types.is_struct(kind):
        return sum(map(size_of, array.flatten()))
    if types.is_map(kind):
        return size_of(array.cast(pa.list_(pa.struct([kind.key_field, kind.item_field]))))
    if types.is_union(kind) or types.is_run_end_encoded(kind):
        return int(array.nbytes)
    if types.is_nested(kind):
        return 4 * len(array) + size_of(array.flatten())
    if kind in (pa.string_view(), pa.binary_view()):
        return size_of(array.cast(pa.large_binary()))
    return 0 if types.is_null(kind) else len(array) * max(1, kind.bit_width // 8)
