"""One unit and one way of counting for the coordinates of two files, and the way back for a result."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.decimals import MOST_UNITS, from_units, to_units
from cgm.graphs.gap import in_exact_units
from cgm.graphs.order import as_numbers
from cgm.io.read import read_option
from cgm.io.tables.typed import parse_distance
from cgm.io.values.printing import Column, as_lengths, as_text, in_decimals
from cgm.query.kept_rows import KeptRows
from cgm.runtime.transport import Array

_EXACT_IN_FLOAT = 2**53


class Units:
    """The finer unit of time or scale of decimals, or floats if a file has them or no scale fits both.

    Raises:
        InputError: a coordinate cannot be held exactly.
    """

    def __init__(self, first: KeptRows, second: KeptRows) -> None:
        self._first, self._second = first, second
        self._origins = {rows: rows.table.terms().first_position for rows in (first, second)}
        files = [rows for rows in (first, second) if len(rows.extent)] or [first]
        self.dtype = np.result_type(*(rows.extent for rows in files))
        self.places = max(rows.table.scale.coordinate for rows in files)
        if self.dtype.kind == "i" and any(
            self._factor(rows) > 1 and _largest(rows) * self._factor(rows) >= MOST_UNITS for rows in files
        ):
            self.dtype = np.dtype(np.float64)
        self.places *= self.dtype.kind != "f"
        for rows in files:
            is_rounded = (
                self.dtype.kind == "f" and rows.extent.dtype.kind == "i" and not rows.table.scale.coordinate
            )
            if is_rounded and _largest(rows) > _EXACT_IN_FLOAT:
                raise InputError(
                    f"{rows.table.name}: a coordinate is too large an integer to compare exactly with floats"
                )
            if (
                self.dtype.kind in "mM"
                and (rows.extent.astype(self.dtype).astype(rows.extent.dtype) != rows.extent).any()
            ):
                raise InputError(
                    f"{rows.table.name}: a time is out of the range of the other file's {self.dtype}"
                )

    def converter(self, rows: KeptRows) -> Callable[[Array], Array]:
        """From a file's own coordinates, as numbers."""
        shift, factor, own = self._shift(rows), self._factor(rows), rows.extent.dtype

        def convert(values: Array) -> Array:
            values = values - shift if shift else values
            if self.dtype.kind == "f":
                return from_units(values, rows.table.scale.coordinate).astype(np.float64, copy=False)
            if own != self.dtype and len(values):
                return values.view(own).astype(self.dtype).view(np.int64)
            return (values * factor if factor > 1 else values).view(np.int64)

        return convert

    def require_lengths(self) -> None:
        """Raise unless any two coordinates have a difference, and some room beyond them."""
        ends = [
            end
            for rows in (self._first, self._second)
            for end in self.converter(rows)(as_numbers(rows.extent)).tolist()
        ]
        most = math.inf if self.dtype.kind == "f" else 2**63 - 1
        if ends and max(max(ends) - min(ends), max(ends), -min(ends)) >= most:
            raise InputError("the rows lie too far apart for their distances to fit in 64 bits")

    def distance(self, flag: str, given: Any) -> Any:
        """A distance that the user typed, which need not be a whole number of units."""
        table = (
            self._first.table
            if len(self._first.extent) or not len(self._second.extent)
            else self._second.table
        )
        typed = to_units(read_option(flag, parse_distance, table, as_text(given)), self.places)
        if not len(self._first.extent) and not len(self._second.extent):
            return 0
        return read_option(flag, lambda: in_exact_units(typed, self.dtype, "distance"))

    def coordinates(self, values: Array) -> Column:
        """As the first file counts them."""
        if self.dtype.kind in "mM":
            return values.view(self.dtype)
        shift = self._shift(self._first) * 10**self.places
        return in_decimals(values + shift if shift else values, self.places)

    def lengths(self, values: Array) -> Column:
        """Those of times are in seconds."""
        return as_lengths(values, self.dtype, self.places)

    def _factor(self, rows: KeptRows) -> int:
        return int(10 ** max(0, self.places - rows.table.scale.coordinate))

    def _shift(self, rows: KeptRows) -> int:
        """Positions that count from 1 are moved to meet those that count from 0."""
        other = self._second if rows is self._first else self._first
        return int((self._origins[rows], self._origins[other]) == (1, 0))


def _largest(rows: KeptRows) -> int:
    return int(max(map(abs, rows.extent.tolist()), default=0))
