"""A column's values as text or numbers, by their logical type. See `schema.types` for how they are held."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.graphs.decimals import as_printed
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.times.moments import DAY, SECOND
from cgm.io.parquet.arrays import is_valid, to_arrow, to_numpy, to_texts, without_nulls
from cgm.io.parquet.schema.types import INTERVAL, TWELVE_BYTES, leaves
from cgm.io.values.notation import TIME_UNITS
from cgm.io.values.printing import as_texts

DIGITS = {unit: digits for digits, unit in TIME_UNITS.items()}
"""The decimals of a second in each of Arrow's units."""

_INT96 = np.dtype([("nanoseconds", "<i8"), ("julian_day", "<i4")])
_INTERVAL = np.dtype([("months", "<u4"), ("days", "<u4"), ("milliseconds", "<u4")])
_JULIAN_1970 = 2_440_588


def is_duration(meant: pa.DataType) -> bool:
    return bool(pa.types.is_duration(meant) or meant == INTERVAL)


def unit_of(meant: pa.DataType) -> str:
    """The unit of a duration or a time of day."""
    return "ms" if meant == INTERVAL else str(meant.unit)


def field_texts(array: pa.Array, meant: pa.DataType) -> Texts:
    """Each value as text, in which a duration has its unit: 1500ms. A null is empty."""
    if not len(array):
        return Texts.of([])
    if is_duration(meant):
        texts = _followed_by(as_texts(_ticks(array, meant)), unit_of(meant))
        if len(rows := rows_with_months(array, meant)):
            months, rest = _records(array, _INTERVAL)["months"][rows].tolist(), texts.take(rows).tolist()
            spelled = (b"%d month%s %s" % (n, b"s" * (n > 1), text) for n, text in zip(months, rest))
            texts = texts.replaced(rows, (text.removesuffix(b" 0ms") for text in spelled))
        return without_nulls(texts, array)
    if pa.types.is_timestamp(meant) and array.type == TWELVE_BYTES:
        seconds, nanoseconds = _int96(array)
        decimals = as_texts(nanoseconds + SECOND)  # The leading 1 keeps their zeros.
        decimals.data[decimals.offsets[:-1]] = ord(".")
        return without_nulls(Texts.join([to_texts(to_arrow(seconds.view("M8[s]"))), decimals], b""), array)
    if meant.num_fields and TWELVE_BYTES in leaves(pa.schema([("", array.type)])):
        values = (_readable(value, meant) for value in array.to_pylist())
        return Texts.of(b"" if value is None else str(value).encode() for value in values)
    return to_texts(array)


def _readable(value: Any, meant: pa.DataType) -> Any:
    """A list, map or structure, with text for the times and intervals in it."""
    if value is None:
        return None
    if isinstance(value, dict):
        return {field.name: _readable(value[field.name], field.type) for field in meant}
    if isinstance(value, tuple):
        return tuple(_readable(item, field.type) for item, field in zip(value, meant))
    if isinstance(value, list):
        return [_readable(item, meant.field(0).type) for item in value]
    if isinstance(value, bytes) and (pa.types.is_timestamp(meant) or meant == INTERVAL):
        alone = pa.Array.from_buffers(TWELVE_BYTES, 1, [None, pa.py_buffer(value)])
        return field_texts(alone, meant).tolist()[0].decode()
    return value


def tick_texts(array: pa.Array, meant: pa.DataType, unit: str) -> Texts:
    """Durations or times of day as counts of a unit that is no coarser than theirs, however large."""
    zeros = "0" * (DIGITS[unit] - DIGITS[unit_of(meant)])
    return without_nulls(_followed_by(as_texts(_ticks(array, meant)), zeros), array)


def rows_with_months(array: pa.Array, meant: pa.DataType) -> NDArray[np.int64]:
    if meant != INTERVAL:
        return np.empty(0, np.int64)
    return np.flatnonzero((_records(array, _INTERVAL)["months"] > 0) & is_valid(array))


def to_numbers(array: pa.Array) -> NDArray[Any]:
    """Numbers or times, in which a null is arbitrary. INT96 is in nanoseconds, or NaT if out of range."""
    if array.type != TWELVE_BYTES:
        return to_numpy(as_doubles(array))
    seconds, nanoseconds = _int96(array)
    fits = np.abs(seconds) < 2**63 // SECOND
    return np.where(fits, seconds * SECOND + nanoseconds, -(2**63)).view("M8[ns]")


def as_doubles(array: pa.Array) -> pa.Array:
    """Narrow floats `as_printed`. Others are kept."""
    if array.type not in (pa.float16(), pa.float32()):
        return array
    wide = as_printed(to_numpy(array))
    validity = to_arrow(is_valid(array)).buffers()[1] if array.null_count else None
    return pa.Array.from_buffers(pa.float64(), len(wide), [validity, pa.py_buffer(wide)])


def _records(array: pa.Array, layout: np.dtype[Any]) -> NDArray[Any]:
    return np.frombuffer(array.buffers()[1], layout, array.offset + len(array))[array.offset :]


def _int96(array: pa.Array) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The seconds since 1970, and the nanoseconds after them. Some writers count back from midnight."""
    records = _records(array, _INT96)
    seconds, nanoseconds = np.divmod(records["nanoseconds"], SECOND)
    seconds += (records["julian_day"].astype(np.int64) - _JULIAN_1970) * (DAY // SECOND)
    return seconds * is_valid(array), nanoseconds


def _ticks(array: pa.Array, meant: pa.DataType) -> NDArray[np.int64]:
    if meant != INTERVAL:
        return _records(array, np.dtype(f"i{array.type.byte_width}")).astype(np.int64)
    records = _records(array, _INTERVAL)
    return records["days"].astype(np.int64) * (DAY // 10**6) + records["milliseconds"]


def _followed_by(texts: Texts, suffix: str) -> Texts:
    return Texts.join([texts], b"", suffix.encode())
