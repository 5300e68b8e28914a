"""Format columns of numbers, times and names as text."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.decimals import from_units
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.compiled.write_kernels import integers_size, write_decimals, write_integers
from cgm.io.limits import PADDING

_ROWS_AT_ONCE = 1 << 14
_DIGITS = {"s": 0, "ms": 3, "us": 6, "ns": 9}
_WRITTEN_YEARS = -62135596800, 253402300800  # from 0001 to 9999, in seconds
PLAIN_PLACES = 9  # A smaller decimal is written with an exponent, as a float is.
_FORMULA_STARTS = list(b"=+-@\t\r")
_NUMBER = rb"[-+](\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?"


class Utc(NamedTuple):
    """A column of times that are held in UTC, and written in a zone."""

    values: NDArray[np.datetime64]
    zone: str = "UTC"
    is_declared: bool = True
    """Whether a type or the user named the zone, and not the offset in some text."""

    @property
    def typed_zone(self) -> str:
        """Polars opens no column whose offset has minutes."""
        return (
            "UTC" if not self.is_declared and self.zone[0] in "+-" and self.zone[3:] != ":00" else self.zone
        )


class Decimals(NamedTuple):
    """A column of integers that count units of some decimal places."""

    values: NDArray[Any]
    places: int


class Coded(NamedTuple):
    """A dictionary-encoded column: row i has `texts[codes[i]]`."""

    texts: Texts
    codes: NDArray[np.int64]


Column = NDArray[Any] | Texts | Utc | Decimals | Coded


def in_decimals(units: NDArray[Any], places: int) -> Column:
    """The column that shows some units. Those that are not whole can only be shown as floats."""
    return from_units(units, places) if not places or units.dtype.kind == "f" else Decimals(units, places)


def digits_in(values: NDArray[np.signedinteger]) -> int:
    """The total length of some integers in decimal. Fastest when most are about as long as the longest."""
    least, most = (int(values.min()), int(values.max())) if len(values) else (0, 0)
    if least < 0:
        return int(integers_size(np.ascontiguousarray(values, np.int64)))
    size, shorter = len(str(most)) * len(values), values
    for width in reversed(range(len(str(least)), len(str(most)))):
        is_shorter = shorter < 10**width
        size -= (count := int(np.count_nonzero(is_shorter)))
        shorter = shorter[is_shorter] if 256 * count < len(shorter) else shorter
    return size


def length_of(column: Column) -> int:
    return len(
        column.codes if isinstance(column, Coded) else column[0] if isinstance(column, tuple) else column
    )


def as_texts(column: Column) -> Texts:
    """Format each value as text.

    Examples:
        >>> as_texts(np.array([90, 93600], "m8[s]")).tolist()
        [b'00:01:30', b'26:00:00']
    """
    if isinstance(column, Texts):
        return column
    if isinstance(column, Coded):
        return column.texts.take(column.codes)
    if isinstance(column, Decimals):
        return decimal_texts(column, is_short=False)
    if isinstance(column, Utc) or column.dtype.kind in "mM":
        return _time_texts(column)
    values = column
    if len(values) > _ROWS_AT_ONCE:  # NumPy's strings take far more memory than Texts.
        return Texts.concatenated(
            [*map(as_texts, np.split(values, range(_ROWS_AT_ONCE, len(values), _ROWS_AT_ONCE)))]
        )
    if values.dtype.kind in "UO":
        return Texts.of(str(value).encode() for value in values.tolist())
    if not np.can_cast(values.dtype, np.int64):
        return Texts.padded(values.astype("S"))
    data, offsets = np.empty(20 * len(values) + PADDING, np.uint8), np.empty(len(values) + 1, np.int64)
    write_integers(np.ascontiguousarray(values, np.int64), data, offsets)
    return Texts(data[: offsets[-1]], offsets)


def decimal_texts(column: Decimals, is_short: bool) -> Texts:
    """Format decimals with no needless zeros. A whole number ends in ".0", unless `is_short`.

    Examples:
        >>> decimal_texts(Decimals(np.array([-50, 2000, 12345]), 3), is_short=True).tolist()
        [b'-0.05', b'2', b'12.345']
    """
    if column.values.dtype.hasobject:  # Sums past 64 bits are rounded.
        return as_texts(from_units(*column))
    units = np.ascontiguousarray(column.values, np.int64)
    data, offsets = np.empty(23 * len(units) + PADDING, np.uint8), np.empty(len(units) + 1, np.int64)
    write_decimals(units, column.places, is_short, data, offsets)
    texts = Texts(data[: offsets[-1]], offsets)
    if column.places <= PLAIN_PLACES:
        return texts
    tiny = np.flatnonzero((abs(units) < 10 ** (column.places - PLAIN_PLACES)) & (units != 0))
    return texts.replaced(tiny, as_texts(from_units(units[tiny], column.places)).tolist())


def short_floats(values: NDArray[np.float64], missing: bytes) -> Texts:
    """Format floats, with no decimal point in a whole number, and `missing` for NaN.

    Examples:
        >>> short_floats(np.array([2.0, 0.5, np.nan]), b".").tolist()
        [b'2', b'0.5', b'.']
    """
    is_whole, is_missing = (np.floor(values) == values) & (abs(values) < 1e16), np.isnan(values)
    others = ~(is_whole | is_missing)
    distinct, codes = np.unique(values[others], return_inverse=True)  # Formatting costs ten times as much.
    parts = [Texts.of([missing]), as_texts(values[is_whole].astype(np.int64)), as_texts(distinct)]
    places = np.cumsum(is_whole) * is_whole
    places[others] = codes + (1 + len(parts[1]))
    return Texts.concatenated(parts).take(places)


def ticks_of(times: NDArray[Any]) -> tuple[NDArray[np.int64], int]:
    """Times or durations as counts of 10^-digits seconds, and those digits."""
    unit = np.datetime_data(times.dtype)[0]
    unit = unit if unit in _DIGITS else "s"
    return times.astype(f"{times.dtype.kind}8[{unit}]", copy=False).view(np.int64), _DIGITS[unit]


def as_lengths(lengths: NDArray[Any], like: np.dtype, places: int) -> Column:
    """The column that shows differences of coordinates of that type and scale. Times give seconds."""
    return (
        in_decimals(*ticks_of(lengths.view(like.str.replace("M8", "m8"))))
        if like.kind in "mM"
        else in_decimals(lengths, places)
    )


def _time_texts(column: Utc | NDArray[Any]) -> Texts:
    from cgm.io.compiled.time_kernels import write_times

    times = column.values if isinstance(column, Utc) else column
    has_date, unit = times.dtype.kind == "M", np.datetime_data(times.dtype)[0]
    ticks, digits = ticks_of(np.ascontiguousarray(times))
    seconds = ticks // 10**digits if digits else ticks
    fractions = ticks - seconds * 10**digits if digits else ticks
    ahead = _ahead(column.zone, seconds) if isinstance(column, Utc) else None
    seconds = seconds if ahead is None else seconds + ahead
    low, high = _WRITTEN_YEARS if has_date else (0, 100 * 3600)
    is_usual = (
        not np.isnat(times).any() and low <= seconds.min(initial=low) and seconds.max(initial=low) < high
    )
    if has_date and not (is_usual and unit in (*_DIGITS, "D")):
        return Texts.padded(np.strings.add(times.astype("S"), b"Z" * isinstance(column, Utc)))
    if not is_usual:
        return Texts.of(map(_as_clock, times))
    data, offsets = np.empty(40 * len(ticks) + PADDING, np.uint8), np.empty(len(ticks) + 1, np.int64)
    has_clock, is_utc = not has_date or unit != "D", isinstance(column, Utc) and ahead is None
    ahead = ticks[:0] if ahead is None else ahead
    write_times(seconds, fractions, digits, has_date, has_clock, ahead, is_utc, data, offsets)
    return Texts(data[: offsets[-1]], offsets)


def _ahead(zone_name: str, seconds: NDArray[np.int64]) -> NDArray[np.int64] | None:
    """None for UTC, which also stands in for a zone that is unknown here."""
    from cgm.graphs.times.zones import find_zone

    zone = find_zone(zone_name)
    return None if zone is None or zone.is_utc else zone.ahead(seconds)


def _as_clock(time: np.timedelta64) -> bytes:
    hours, rest = divmod(abs(time), np.timedelta64(1, "h"))
    within_hour = str(np.datetime64(0, "s") + rest)[len("1970-01-01T00") :]
    return f"{'-' * bool(time.astype(np.int64) < 0)}{hours:02}{within_hour}".encode()


def formulas_in(texts: Texts) -> NDArray[np.int64]:
    """The indices of the texts that a spreadsheet would run as formulas. Numbers and lone signs are safe.

    Examples:
        >>> formulas_in(Texts.of([b"=1+1", b"-", b"-2.5", b"", b"-2+3", b"a=b"])).tolist()
        [0, 4]
    """
    longer = np.flatnonzero(texts.lengths > 1)
    suspects = longer[np.isin(texts.data[texts.offsets[longer]], _FORMULA_STARTS)]
    return suspects[[not re.fullmatch(_NUMBER, text) for text in texts.take(suspects).tolist()]]


def with_quotes(texts: Texts, separator: bytes) -> Texts:
    """Quote the texts that contain the separator, a quote or a line break."""
    is_special = np.zeros(256, bool)
    is_special[list(b'"\r\n' + separator)] = True
    special = texts.holding(is_special[texts.data])
    if not len(special):
        return texts
    return texts.replaced(
        special, (b'"%s"' % text.replace(b'"', b'""') for text in texts.take(special).tolist())
    )


def as_text(value: Any) -> str:
    """A caller's number, time or duration, as it would be typed on a command line.

    >>> as_text(datetime.timedelta(minutes=15)), as_text(datetime.date(2026, 3, 2)), as_text(np.float64(0.5))
    ('900000000000ns', '2026-03-02', '0.5')
    """
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] in "YM":
        return f"{value.astype('m8[M]').astype(np.int64)}mo"
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return f"{np.timedelta64(value).astype('m8[ns]').astype(np.int64)}ns"
    return str(value)
