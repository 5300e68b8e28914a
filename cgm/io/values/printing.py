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
PLAIN_PLACES = 9  # A smaller decimal is written with an exponent, as a float is.
_FORMULA_STARTS = list(b"=+-@\t\r")
_NUMBER = rb"[-+](\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?"


class Utc(NamedTuple):
    """A column of times that are known to be in UTC."""

    values: NDArray[np.datetime64]
    zone: str = "UTC"
    """For a format that can name a zone beside such times."""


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
    values = column.values if isinstance(column, Utc) else column
    if len(values) > _ROWS_AT_ONCE:  # NumPy's strings take far more memory than Texts.
        pieces = np.split(values, range(_ROWS_AT_ONCE, len(values), _ROWS_AT_ONCE))
        return Texts.concatenated([as_texts(piece if values is column else Utc(piece)) for piece in pieces])
    if values.dtype.kind == "M":
        return Texts.padded(np.strings.add(values.astype("S"), b"" if values is column else b"Z"))
    if values.dtype.kind == "m":
        return Texts.of(map(_as_clock, values))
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
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return f"{np.timedelta64(value).astype('m8[ns]').astype(np.int64)}ns"
    return str(value)
