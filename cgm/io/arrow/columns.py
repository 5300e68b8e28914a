"""The one way from Arrow columns to the values of rows.

A column of numbers or times is scaled to the notation. One of text goes to the compiled readers of text. A
value that does not fit leaves its row to the general reader, which widens the notation or names the cause.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.graphs.decimals import MOST_DIGITS, MOST_UNITS, units_of
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import GROUP_SEPARATOR, intern
from cgm.graphs.times.moments import DAY, SECOND
from cgm.io.arrow.arrays import is_valid, name_numbers, taken, to_numpy
from cgm.io.arrow.fields import (
    DIGITS,
    as_doubles,
    field_texts,
    int96_in,
    is_duration,
    months_in,
    ticks_in,
    unit_of,
)
from cgm.io.arrow.types import INTERVAL, is_int96, is_text
from cgm.io.limits import PADDING
from cgm.io.passes.fields import DROPPED, ODD, PLAIN, BatchFields, Known, Located
from cgm.io.values.notation import Kind, Notation

Converted = tuple[NDArray[Any], NDArray[np.bool_] | None]
"""Values, and any mask of those that did not fit."""

_LARGEST = 2**63 - 1


def kind_of_type(meant: pa.DataType) -> Kind:
    """What the values of a type are, unless only they themselves can tell."""
    types = pa.types
    meant = meant.value_type if types.is_dictionary(meant) else meant
    if types.is_integer(meant) or types.is_decimal(meant) or types.is_boolean(meant):
        return Kind.INTEGER
    if types.is_timestamp(meant) or types.is_date(meant):
        return Kind.ZONED if getattr(meant, "tz", None) else Kind.LOCAL
    if types.is_time(meant) or is_duration(meant):
        return Kind.CLOCK
    return Kind.FLOAT if types.is_floating(meant) else Kind.UNKNOWN


class ColumnFields(BatchFields):
    """Some columns of a batch, by their places in the table.

    Args:
        nulls_decide: whether rows that fail only by the same nulls all fail alike.
    """

    def __init__(
        self, arrays: Mapping[int, pa.Array], types: Sequence[pa.DataType], nulls_decide: bool
    ) -> None:
        self.arrays, self._types, self._nulls_decide = arrays, types, nulls_decide
        self.count = len(next(iter(arrays.values())))
        self.states, self.offsets = np.zeros(self.count, np.uint8), {}
        self._located: dict[int, Located] = {}
        self._is_of_durations = False
        self._read: dict[tuple[str, int], Converted] = {}

    def located(self, column: int) -> Located:
        if column not in self._located:
            texts = _as_fields(*self._plain(column))
            data = np.concatenate([texts.data, np.zeros(PADDING, np.uint8)])
            self._located[column] = data, texts.offsets[:-1], texts.offsets[1:]
        return self._located[column]

    def records(self, indices: NDArray[np.int64]) -> Iterator[tuple[int, int, list[bytes]]]:
        for first in range(0, len(indices), 64):  # Mostly the first ends the pass.
            some, texts = indices[first : first + 64], {}
            for column, array in zip(self.arrays, taken([*self.arrays.values()], some)):
                texts[column] = _as_fields(*_decoded(array, self._types[column])).tolist()
            for place, index in enumerate(some.tolist()):
                record = [b""] * (max(texts) + 1)
                for column, fields in texts.items():
                    record[column] = fields[place]
                yield index, index, record

    def shorten(self, count: int) -> None:
        self.count, self.states = count, self.states[:count]

    def known(self, index: int) -> Known:
        found: Known = {}
        for (role, column), (values, bad) in self._read.items():
            array, meant = self.arrays[column][index : index + 1], self._types[column]
            if bad is None or not bad[index]:
                found[role, column] = values[index]
            elif meant == INTERVAL and months_in(array)[0]:
                found[role, column] = "but a month has no fixed length; give the intervals in days or less"
            elif (
                role == "coordinate" and is_duration(meant) and not array.null_count and self._is_of_durations
            ):
                found[role, column] = "which is outside the 64-bit range"
        return found

    def alike(self, indices: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        nulls, is_otherwise_bad = (
            np.zeros(len(indices), np.int64),
            np.full(len(indices), not self._nulls_decide),
        )
        for place, ((_, column), (_, bad)) in enumerate(self._read.items()):
            if bad is not None:
                nulls |= (lacking := self._missing(column)[indices]).astype(np.int64) << place
                is_otherwise_bad |= bad[indices] & ~lacking
        keys = np.where(is_otherwise_bad | (nulls == 0), ~indices, nulls)
        _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
        return indices[np.sort(firsts)], counts[np.argsort(firsts)]

    def lacks(self, column: int) -> NDArray[np.bool_]:
        return self._missing(column) & (self.states == PLAIN)

    def read(self, column: int, role: str, notation: Notation) -> NDArray[Any]:
        array, meant = self._plain(column)
        self._is_of_durations = notation.coordinate is Kind.CLOCK
        is_counted = role == "duration" or (role == "coordinate" and bool(notation.epoch))
        is_number = role == "weight" or not notation.is_time
        found = (_as_numbers if is_number else _as_ticks)(array, meant, role, notation)
        if found is None or found[1] is not None or array.null_count or (is_counted and not is_number):
            states = self.states
            self.states = states & np.uint8(DROPPED)  # to learn which fail in this column
            if found is None:
                values = super().read(column, role, notation)
            else:
                values = np.where(is_valid(array), found[0], 0) if array.null_count else found[0]
                self.doubt(~is_valid(array) if found[1] is None else found[1] | ~is_valid(array))
                if is_counted and not is_number:
                    self._check_counted(values, role == "duration", notation)
            bad, self.states = self.states == ODD, states
            self.doubt(bad)
            found = values, bad
        if role == "coordinate" and kind_of_type(meant) is Kind.ZONED:
            self.offsets[column] = np.zeros(self.count, np.int32)
        self._read[role, column] = found
        return found[0]

    def read_aside(
        self, column: int, role: str, notation: Notation
    ) -> tuple[NDArray[Any], NDArray[np.uint8]]:
        earlier = dict(self._read), self._is_of_durations
        found = super().read_aside(column, role, notation)
        self._read, self._is_of_durations = earlier
        return found

    def _missing(self, column: int) -> NDArray[np.bool_]:
        array, meant = self._plain(column)
        if is_text(meant):
            return np.equal(*self.located(column)[1:])
        if pa.types.is_floating(meant):
            return ~is_valid(array) | np.isnan(to_numpy(array))
        return ~is_valid(array)

    def _plain(self, column: int) -> tuple[pa.Array, pa.DataType]:
        return _decoded(self.arrays[column], self._types[column])


def group_numbers(arrays: Sequence[pa.Array], types: Sequence[pa.DataType], names: NameTable) -> Any:
    """The number in `names` of the name that some columns give each row."""
    if len(arrays) > 1:
        return intern(names, Texts.join([*map(field_texts, arrays, types)], GROUP_SEPARATOR))
    meant = types[0].value_type if pa.types.is_dictionary(types[0]) else types[0]
    return name_numbers(arrays[0], names, partial(field_texts, meant=meant))


def _decoded(array: pa.Array, meant: pa.DataType) -> tuple[pa.Array, pa.DataType]:
    if pa.types.is_dictionary(array.type) and not is_text(array.type):
        return array.dictionary_decode(), array.type.value_type
    return array, meant


def _as_fields(array: pa.Array, meant: pa.DataType) -> Texts:
    if pa.types.is_timestamp(array.type) and array.type.tz:  # An old zone's offset has seconds.
        array = array.view(pa.timestamp(array.type.unit, "UTC"))
    return field_texts(as_doubles(array), meant)


def _as_numbers(array: pa.Array, meant: pa.DataType, role: str, notation: Notation) -> Converted | None:
    """None leaves the column to the readers of text."""
    wanted, places = getattr(notation, role), notation.places(role)
    if pa.types.is_decimal(meant):
        return _decimals(array, places) if wanted is Kind.INTEGER else None
    if role == "weight" and pa.types.is_duration(meant):
        numbers = ticks_in(array, meant)
    elif kind_of_type(meant) in (Kind.INTEGER, Kind.FLOAT) and wanted is not Kind.UNKNOWN:
        numbers = to_numpy(array.cast(pa.int8()) if pa.types.is_boolean(meant) else as_doubles(array))
    else:
        return None
    if wanted is Kind.FLOAT:
        floats = numbers.astype(np.float64, copy=False)
        return floats, _any(~np.isfinite(floats) if numbers.dtype.kind == "f" else abs(floats) >= 2**53)
    if numbers.dtype.kind == "f":
        bad = _any(~np.isfinite(numbers) | ~is_valid(array))
        units = units_of(numbers if bad is None else np.where(bad, 0, numbers), places)
        return None if units is None else (units, bad)
    if places:
        return _times(numbers, 10**places, min(MOST_DIGITS, MOST_UNITS // 10**places) - 1)
    return _times(numbers, 1)


def _decimals(array: pa.Array, places: int) -> Converted | None:
    try:
        words = array.cast(pa.decimal128(18, places))
    except pa.ArrowException:
        return None
    units = np.frombuffer(words.buffers()[1], np.int64, 2 * len(words), 16 * words.offset)[::2].copy()
    return units, _any(abs(units) >= MOST_DIGITS) if places else None


def _as_ticks(array: pa.Array, meant: pa.DataType, role: str, notation: Notation) -> Converted | None:
    tick, kind = notation.tick, kind_of_type(meant)
    if kind in (Kind.INTEGER, Kind.FLOAT):
        unit = {"duration": notation.unit, "coordinate": notation.epoch}.get(role) or 0
        for places in (0, 3, 6) if unit else ():
            if unit % 10**places == 0 and (counts := _as_numbers(array, meant, "weight", _WITH[places])):
                ticks, bad = _rescaled(counts[0], unit // 10**places, tick)
                return ticks, counts[1] if bad is None else bad if counts[1] is None else bad | counts[1]
        return None
    if kind is not (Kind.CLOCK if role != "coordinate" else None if notation.epoch else notation.coordinate):
        return None
    if is_int96(meant, array.type):
        seconds, nanoseconds = int96_in(array)
        fits = (abs(seconds) < _LARGEST // (SECOND // tick)) & (nanoseconds % tick == 0)
        return seconds * (SECOND // tick) + nanoseconds // tick, _any(~fits)
    name = unit_of(array, meant)
    ticks, bad = _rescaled(ticks_in(array, meant), DAY if name == "D" else SECOND // 10 ** DIGITS[name], tick)
    return ticks, _any(
        (months_in(array) != 0) | (False if bad is None else bad)
    ) if meant == INTERVAL else bad


_WITH = {places: Notation().widened("weight", places) for places in (0, 3, 6)}


def _rescaled(counts: NDArray[Any], unit: int, tick: int) -> Converted:
    """From one length of time to another, both in nanoseconds."""
    if unit % tick == 0:
        return _times(counts, unit // tick)
    common = math.gcd(unit, tick)
    whole, rest = np.divmod(counts, tick // common)
    ticks, bad = _times(whole, unit // common)
    return ticks, _any((rest != 0) | (False if bad is None else bad))


def _times(numbers: NDArray[Any], factor: int, most: int | None = None) -> Converted:
    """Integers times a factor, as int64."""
    if factor == 1 and numbers.dtype != np.uint64:
        return numbers.astype(np.int64, copy=False), None
    values, most = numbers.astype(np.int64), most or _LARGEST // factor
    bad = _any((values > most) | (values < (0 if numbers.dtype.kind == "u" else -most)))
    return np.multiply(values, factor, out=values), bad


def _any(mask: NDArray[np.bool_]) -> NDArray[np.bool_] | None:
    return mask if mask.any() else None
