"""The fields of a batch of records, and the compiled readers of those that are text."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.compiled.number_kernels import read_counts, read_decimals, read_floats, read_integers
from cgm.io.compiled.split_kernels import match_fields
from cgm.io.text.dialect import Sieve
from cgm.io.values.notation import LAST_UNIX_TIME, Kind, Notation

# The states of a record.
PLAIN = 0
ODD = 1
"""The compiled readers leave it to the general one."""
DROPPED = 2

NO_OFFSET = 2**31 - 1

Located = tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.int64]]
"""Padded text, and where a column's fields start and end in it. They are set in PLAIN records only."""
Known = dict[tuple[str, int], Any]
"""Values that need no parsing, by role and column; or as text, what is wrong with one."""


class BatchFields(ABC):
    count: int
    states: NDArray[np.uint8]
    offsets: dict[int, NDArray[np.int32]]
    """For each column of text that was read as times, how far each one's zone is ahead of UTC."""

    @abstractmethod
    def located(self, column: int) -> Located: ...

    @abstractmethod
    def records(self, indices: NDArray[np.int64]) -> Iterator[tuple[int, int, Any]]:
        """The index of some records, where each starts in the batch, and what `Dialect.fields` takes."""

    @abstractmethod
    def shorten(self, count: int) -> None:
        """Forget the records after the first `count`."""

    def known(self, index: int) -> Known:
        """What the general reader need not parse of an ODD record."""
        return {}

    def alike(self, indices: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Those of the ODD records that the general reader must see, and how many each stands for."""
        return indices, np.ones(len(indices), np.int64)

    def lacks(self, column: int) -> NDArray[np.bool_]:
        """Which of the PLAIN records have no value there."""
        _, starts, ends = self.located(column)
        return (starts == ends) & (self.states == PLAIN)

    def doubt(self, records: NDArray[np.bool_]) -> None:
        """Leave these to the general reader, unless they are dropped."""
        self.states[records & (self.states == PLAIN)] = ODD

    def texts(self, column: int, records: NDArray[np.int64]) -> Texts:
        """A column's fields in some records; those of a record that is not PLAIN are empty."""
        is_plain, (data, starts, ends) = self.states[records] == PLAIN, self.located(column)
        return Texts.cut(data, starts[records] * is_plain, ends[records] * is_plain)

    def sift(self, sieve: Sieve) -> int:
        """Drop the PLAIN records that the sieve rejects, and return their number."""
        matches = np.zeros(self.count, np.uint8)
        anywhere = bool(sieve.banned) and not sieve.is_whole
        for text in sieve.wanted or [sieve.banned]:
            match_fields(*self.located(sieve.column), self.states, text, anywhere, matches)
        dropped = (self.states == PLAIN) & (matches == bool(sieve.banned))
        self.states[dropped] = DROPPED
        return int(dropped.sum())

    def read(self, column: int, role: str, notation: Notation) -> NDArray[Any]:
        """Parse a column of the PLAIN records as int64 or float64. A record that fails becomes ODD."""
        kind = getattr(notation, role)
        values = np.empty(self.count, np.float64 if kind is Kind.FLOAT else np.int64)
        fields = (*self.located(column), self.states, values)
        mark = ord(notation.mark) if notation.mark else -1
        if kind is Kind.INTEGER and notation.places(role):
            read_decimals(*fields, mark, notation.places(role))
        elif kind is Kind.INTEGER:
            read_integers(*fields, mark, notation.is_whole and role != "weight")
        elif kind is Kind.FLOAT:
            read_floats(*fields, mark)
        elif kind is Kind.UNKNOWN:
            self.states[self.states == PLAIN] = ODD
        elif role == "duration" or notation.epoch:
            self._read_counted(column, values, role == "duration", notation, mark)
        else:
            from cgm.io.values.layouts import of_times

            offsets = self.offsets[column] = np.full(self.count, NO_OFFSET, np.int32)
            of_times(kind, notation).read(*fields, notation.tick, offsets)
        return values

    def read_aside(
        self, column: int, role: str, notation: Notation
    ) -> tuple[NDArray[Any], NDArray[np.uint8]]:
        """Like `read`, for a column on which no row depends. Returns the states that it would leave."""
        states, self.states = self.states, self.states.copy()
        found, self.states = (self.read(column, role, notation), self.states), states
        return found

    def _read_counted(
        self, column: int, values: NDArray[Any], is_duration: bool, notation: Notation, mark: int
    ) -> None:
        """Parse durations or Unix times. One that does not fit the notation is left to the general reader."""
        fields, before = (*self.located(column), self.states, values), self.states.copy()
        if unit := notation.unit if is_duration else notation.epoch:
            read_counts(*fields, mark, unit, notation.tick)
        if is_duration and (not unit or (self.states != before).any()):
            from cgm.io.values.layouts import of_durations

            is_spelled = (self.states != before) if unit else before == PLAIN
            states = (~is_spelled).view(np.uint8)
            of_durations(notation.clock_unit).read(*fields[:3], states, values, notation.tick)
            self.states[is_spelled] = states[is_spelled]
        self._check_counted(values, is_duration, notation)

    def _check_counted(self, values: NDArray[Any], is_duration: bool, notation: Notation) -> None:
        if not is_duration:
            limit = min(LAST_UNIX_TIME // 10 ** (9 - notation.digits), 2**63 - 1)
            self.doubt(abs(values) >= limit)
        elif not notation.has_clock:
            self.doubt(values % notation.day != 0)
