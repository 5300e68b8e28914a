"""Where bins begin and end: at the multiples of their size, or by a calendar. No row has a say in it."""

from datetime import timedelta
from fractions import Fraction
from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.gap import in_exact_units, typed_months
from cgm.runtime.transport import Array

_HOUR, _DAY, _WEEK = (np.timedelta64(1, unit) for unit in ("h", "D", "W"))
_MONDAY = np.timedelta64(4, "D")  # after 1970-01-01
_MONTHS_TO_1970 = 1970 * 12
_SOME_DAY = np.array([1577836800])  # 2020-01-01


class Grid:
    """Bins of one size, numbered from an origin.

    Attributes:
        dtype: of the edges, which is finer than that of the coordinates if the size needs it.
        size: in the units of `dtype`; None if the bins differ, or their edges are rounded.
    """

    def __init__(self, size: Any, dtype: np.dtype, origin: np.timedelta64 | None = None) -> None:
        if not (units := in_exact_units(size, dtype, "bin size")):
            raise InputError("the bin size must be above 0")
        if dtype.kind in "mM" and units % 1:
            dtype = np.result_type(dtype, np.timedelta64(size).dtype.str.replace("m", dtype.kind))
            units = in_exact_units(size, dtype, "bin size")
        self.dtype = np.dtype(np.float64) if units % 1 else dtype
        # Use the decimal as written, so that the third bin of 0.1 ends at 0.3.
        self._size = Fraction(str(units) if units % 1 else int(units))
        self._origin = 0 if origin is None else int(in_exact_units(origin, dtype, "") % self._size)
        self.size = None if self.dtype.kind == "f" else self._size

    def numbers(self, start: Array, end: Array) -> tuple[Array, Array]:
        """Those of the first and the last bin of each half-open range."""
        if self.dtype.kind == "f":
            if not max(-start.min(), end.max()) < 2**50 * float(self._size):
                raise InputError("the bin size is too small for the precision of the float coordinates")
            last = self._number_of_float(end)
            return self._number_of_float(start), last - (self.edges(last) == end)
        start, last, size = start.view(np.int64), end.view(np.int64) - 1, int(self._size)
        lowest, highest = (at - (at - self._origin) % size for at in (int(start.min()), int(last.max())))
        if lowest - self._origin < -(2**63) or max(highest, 0) + size >= 2**63:
            raise InputError("the bins would extend beyond the 64-bit range")
        return (start - self._origin) // size, (last - self._origin) // size

    def edges(self, numbers: Array) -> Array:
        """Where these bins begin."""
        if self.dtype.kind != "f":
            return (numbers * int(self._size) + self._origin).view(self.dtype)
        if self._size.denominator > 2**53:
            return numbers * float(self._size)
        return numbers * float(self._size.numerator) / self._size.denominator

    def _number_of_float(self, at: Array) -> Array:
        guess = np.floor(at / float(self._size)).astype(np.int64)
        return guess - (self.edges(guess) > at) + (self.edges(guess + 1) <= at)


class _Months(Grid):
    """They count from the year 0, so that three make a quarter, and 120 a decade."""

    def __init__(self, months: int, dtype: np.dtype) -> None:
        if months <= 0:
            raise InputError("the bin size must be above 0")
        self._months, self.dtype, self.size = months, dtype, None

    def numbers(self, start: Array, end: Array) -> tuple[Array, Array]:
        first, last = (
            (times.astype("M8[M]").view(np.int64) + _MONTHS_TO_1970) // self._months
            for times in (start, (end.view(np.int64) - 1).view(self.dtype))
        )
        if (self.edges(first) > start).any() or (self.edges(last + 1) < end).any():
            raise InputError("the bins would extend beyond the 64-bit range")
        return first, last

    def edges(self, numbers: Array) -> Array:
        return (numbers * self._months - _MONTHS_TO_1970).view("M8[M]").astype(self.dtype)


class _InZone(Grid):
    """A bin begins when the zone's clocks first show an edge of another grid. A day may have 23 hours."""

    def __init__(self, on_clock: Grid, zone: Any) -> None:
        self._on_clock, self._zone, self.dtype, self.size = on_clock, zone, on_clock.dtype, None

    def numbers(self, start: Array, end: Array) -> tuple[Array, Array]:
        return self._number(start), self._number((end.view(np.int64) - 1).view(self.dtype))

    def edges(self, numbers: Array) -> Array:
        return self._zone.first_instant(self._on_clock.edges(numbers))

    def _number(self, times: Array) -> Array:
        shown = self._zone.on_clock(times)
        number = self._on_clock.numbers(shown, (shown.view(np.int64) + 1).view(self.dtype))[0]
        return number + (self.edges(number + 1) <= times)  # The clocks may have gone back over an edge.


def needs_zone(size: Any) -> bool:
    """Whether bins of this size would mislead if they were cut in another zone than that of the rows."""
    return typed_months(size) is not None or (
        isinstance(size, np.timedelta64 | timedelta) and bool(size >= _DAY)
    )


def grid_of(size: Any, dtype: np.dtype, zone_name: str | None) -> Grid:
    months = typed_months(size)
    if dtype.kind != "M":
        if months is not None:
            raise InputError("bins of months or years need dates")
        return Grid(size, dtype)
    from cgm.graphs.times.zones import find_zone

    zone = None if zone_name in (None, "UTC") else find_zone(zone_name)
    if months is not None:
        grid: Grid = _Months(int(months.astype(np.int64)), dtype)
    else:
        grid = Grid(size, dtype)  # which checks the size
        origin = _MONDAY if not (size := np.timedelta64(size)) % _WEEK else None
        if zone and size % _DAY and (size <= _HOUR or _DAY % size):
            # These are no parts of a day that a change of the clocks could lengthen.
            return Grid(size, dtype, np.timedelta64(-int(zone.ahead(_SOME_DAY)[0]), "s") % size)
        grid = Grid(size, dtype, origin)
    return _InZone(grid, zone) if zone else grid
