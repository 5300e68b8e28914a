"""A column's values as text, or as counts of its unit of time, by their logical type. See `types`."""

from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.decimals import as_printed
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.times.moments import DAY, SECOND
from cgm.io.arrow.arrays import (
    is_valid,
    taken,
    to_arrow,
    to_numpy,
    to_texts,
    viewed_as,
    with_nulls,
    without_nulls,
)
from cgm.io.arrow.types import INTERVAL, TWELVE_BYTES, is_text
from cgm.io.values.notation import TIME_UNITS
from cgm.io.values.printing import as_texts

DIGITS = {unit: digits for digits, unit in TIME_UNITS.items()}
"""The decimals of a second in each of Arrow's units."""

_INT96 = np.dtype([("nanoseconds", "<i8"), ("julian_day", "<i4")])
_INTERVAL = np.dtype([("months", "<u4"), ("days", "<u4"), ("milliseconds", "<u4")])
_ARROWS_INTERVAL = np.dtype([("months", "<i4"), ("days", "<i4"), ("nanoseconds", "<i8")])
_JULIAN_1970 = 2_440_588
_PRINTED_DAYS = 11_000_000  # Arrow prints times up to about the year 32767.


def is_duration(meant: pa.DataType) -> bool:
    return bool(pa.types.is_duration(meant) or meant == INTERVAL)


def unit_of(array: pa.Array, meant: pa.DataType) -> str:
    """The unit of `ticks_in`, for any type of time but INT96."""
    if pa.types.is_date(meant):
        return "D" if meant == pa.date32() else "ms"
    return str(meant.unit) if meant != INTERVAL else "ms" if array.type == TWELVE_BYTES else "us"


def ticks_in(array: pa.Array, meant: pa.DataType) -> NDArray[np.int64]:
    """Times or durations, in which a null is arbitrary. An interval's months are left out."""
    if meant != INTERVAL:
        return viewed_as(array, np.dtype(f"i{array.type.byte_width}")).astype(np.int64, copy=False)
    records = _intervals(array)
    if array.type == TWELVE_BYTES:
        return records["days"].astype(np.int64) * (DAY // 10**6) + records["milliseconds"]
    return records["days"].astype(np.int64) * (DAY // 1000) + records["nanoseconds"] // 1000


def months_in(array: pa.Array) -> NDArray[Any]:
    """Of each INTERVAL."""
    return _intervals(array)["months"] * is_valid(array)


def int96_in(array: pa.Array) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The seconds since 1970, and the nanoseconds after them. Some writers count back from midnight."""
    records = viewed_as(array, _INT96)
    seconds, nanoseconds = np.divmod(records["nanoseconds"], SECOND)
    seconds += (records["julian_day"].astype(np.int64) - _JULIAN_1970) * (DAY // SECOND)
    return seconds * is_valid(array), nanoseconds


def field_texts(array: pa.Array, meant: pa.DataType) -> Texts:
    """Each value as text, in which a duration has its unit: 1500ms. A null is empty."""
    if not len(array):
        return Texts.of([])
    if is_duration(meant):
        texts = Texts.join([as_texts(ticks_in(array, meant))], b"", unit_of(array, meant).encode())
        if meant == INTERVAL and len(rows := np.flatnonzero(months := months_in(array))):
            both = zip(months[rows].tolist(), texts.take(rows).tolist())
            spelled = (b"%d month%s %s" % (n, b"s" * (n > 1), text) for n, text in both)
            texts = texts.replaced(
                rows, (text.removesuffix(b" 0ms").removesuffix(b" 0us") for text in spelled)
            )
        return without_nulls(texts, array)
    if pa.types.is_timestamp(meant) and array.type == TWELVE_BYTES:
        seconds, nanoseconds = int96_in(array)
        decimals = as_texts(nanoseconds + SECOND)  # The leading 1 keeps their zeros.
        decimals.data[decimals.offsets[:-1]] = ord(".")
        return without_nulls(Texts.join([_time_texts(to_arrow(seconds.view("M8[s]"))), decimals], b""), array)
    if pa.types.is_timestamp(array.type) or pa.types.is_date(array.type):
        return _time_texts(array)
    if meant.num_fields:
        return Texts.of(b"" if value is None else str(value).encode() for value in _readable(array, meant))
    return to_texts(array)


def _time_texts(array: pa.Array) -> Texts:
    """Like `to_texts`, also for a zone that is unknown here, and for years that Arrow cannot print."""
    ticks, unit = ticks_in(array, array.type), unit_of(array, array.type)
    most = _PRINTED_DAYS * (1 if unit == "D" else 86400 * 10 ** DIGITS[unit])
    endless = 2 ** (array.type.bit_width - 1) - 1
    far = np.flatnonzero((abs(ticks.astype(float)) >= most) | (abs(ticks) == endless))
    near = array
    if len(far):
        near = ticks.copy()
        near[far] = 0
        near = to_arrow(near.astype(f"i{array.type.byte_width}")).view(array.type)
    try:
        texts = to_texts(near.cast(pa.string()))
    except pa.ArrowInvalid:
        texts = to_texts(near.view(pa.timestamp(unit)).cast(pa.string()))
        texts = Texts.join([texts], b"", b"Z")

    def spelled(value: int) -> bytes:
        if abs(value) >= endless:
            return b"-" * (value < 0) + b"infinity"
        return str(np.int64(value).view(f"M8[{unit}]")).replace("T", " ").encode()

    return without_nulls(texts.replaced(far, map(spelled, ticks[far].tolist())) if len(far) else texts, array)


def _readable(array: pa.Array, meant: pa.DataType) -> list[Any]:
    """Lists, maps or structures, with text for the times in them, of which Python can hold only some."""
    types, kind = pa.types, array.type
    if types.is_temporal(meant):
        values: Any = map(bytes.decode, field_texts(array, meant).tolist())
    elif types.is_struct(kind) and kind.num_fields:
        columns = (_readable(child, field.type) for child, field in zip(array.flatten(), meant))
        values = (dict(zip((field.name for field in kind), row)) for row in zip(*columns))
    elif types.is_map(kind):
        entries = _readable(array.cast(pa.list_(kind.field(0).type)), pa.list_(meant.field(0).type))
        values = (pairs and [(*pair.values(),) for pair in pairs] for pairs in entries)
    elif hasattr(array, "value_lengths"):
        items = iter(_readable(array.flatten(), meant.field(0).type))
        values = ([*islice(items, length or 0)] for length in array.value_lengths().to_pylist())
    else:
        return list(array.to_pylist())
    return [value if is_there else None for value, is_there in zip(values, is_valid(array).tolist())]


def as_doubles(array: pa.Array) -> pa.Array:
    """Narrow floats `as_printed`. Others are kept."""
    if array.type not in (pa.float16(), pa.float32()):
        return array
    return with_nulls(to_arrow(as_printed(to_numpy(array))), ~is_valid(array))


def as_meant(array: pa.Array, meant: pa.DataType) -> pa.Array:
    """An array in its logical type, as far as Arrow can hold its values in that."""
    if array.type == meant:
        return array
    if (
        pa.types.is_dictionary(array.type)
        and is_text(meant)
        and not (pa.types.is_dictionary(meant) or array.null_count)
    ):
        return taken([array.dictionary.cast(meant)], to_numpy(array.indices))[0]
    if array.type != TWELVE_BYTES:
        with suppress(pa.ArrowNotImplementedError):
            return array.cast(meant)
        return array
    if meant == INTERVAL:
        records, found = _intervals(array), np.empty(len(array), _ARROWS_INTERVAL)
        found["months"], found["days"] = records["months"], records["days"]
        found["nanoseconds"] = records["milliseconds"].astype(np.int64) * 10**6
    else:
        seconds, nanoseconds = int96_in(array)
        if (abs(seconds) >= 2**63 // (per_second := 10 ** DIGITS[meant.unit])).any():
            raise InputError(f"an INT96 time is outside the range of {meant}; write the result as Parquet")
        found = seconds * per_second + nanoseconds // (SECOND // per_second)
    return with_nulls(pa.Array.from_buffers(meant, len(array), [None, pa.py_buffer(found)]), ~is_valid(array))


def as_interval_bytes(array: pa.Array) -> pa.Array:
    """Arrow's intervals as Parquet's."""
    given, records, is_there = _intervals(array), np.empty(len(array), _INTERVAL), is_valid(array)
    milliseconds, rest = np.divmod(given["nanoseconds"], 10**6)
    for name, values in ("months", given["months"]), ("days", given["days"]), ("milliseconds", milliseconds):
        records[name] = values
        if (((records[name] != values) | (rest != 0)) & is_there).any():
            raise InputError("an interval in Parquet is whole milliseconds, and not negative; write .csv")
    return with_nulls(
        pa.Array.from_buffers(TWELVE_BYTES, len(array), [None, pa.py_buffer(records)]), ~is_there
    )


def _intervals(array: pa.Array) -> NDArray[Any]:
    return viewed_as(array, _INTERVAL if array.type == TWELVE_BYTES else _ARROWS_INTERVAL)
