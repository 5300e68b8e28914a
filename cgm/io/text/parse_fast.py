"""The fast path: split a batch of records into fields, and parse those with compiled loops."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.io import limits
from cgm.io.compiled.number_kernels import read_decimals, read_floats, read_integers
from cgm.io.compiled.simple_kernels import split_and_read
from cgm.io.compiled.split_kernels import FieldSplitter, match_fields
from cgm.io.limits import PADDING
from cgm.io.text.dialect import Dialect, Sieve
from cgm.io.text.split_lines import BLANKS
from cgm.io.values.notation import LAST_UNIX_TIME, Kind, Notation

# The states of a record.
PLAIN = 0
ODD = 1
"""The compiled readers leave it to the general one."""
DROPPED = 2

_SHORTEST_SIMPLE_RUN = 1024  # records; a shorter one is not worth a batch of its own


class Fields:
    """Where the fields of some columns lie in a block. The arrays are reused for every batch."""

    def __init__(self, dialect: Dialect, columns: Sequence[int], integers: Sequence[int] = ()) -> None:
        """`integers` are the columns that will be read as integers, and in no other way."""
        self._dialect, self._integers, self._has_integers = dialect, list(integers), False
        distinct = sorted(set(columns))
        self._slots = np.full(distinct[-1] + 1, -1, np.int32)
        self._slots[distinct] = range(len(distinct))
        self.fewest = dialect.width if dialect.width and dialect.delimiter == BLANKS else len(self._slots)
        self._splitter = FieldSplitter(
            dialect.delimiter[0],
            dialect.quoted,
            dialect.comment[0] if dialect.comment else -1,
            self.fewest,
            dialect.width or limits.COLUMNS,
            self._slots,
        )
        rows = min(limits.BATCH_ROWS, limits.BATCH_FIELDS // len(distinct))
        self._starts, self._ends = np.empty((2, len(distinct), rows), np.int64)
        self._lengths, self._widths = np.empty((2, rows), np.int32)
        self._states = np.empty(rows, np.uint8)
        # For each column of a simple record, its slot and whether it is an integer.
        self._plan = np.empty(0, np.int32), np.empty(0, np.uint8)
        self._codes = np.empty(rows, np.int32)
        self._looked_up: tuple[int, NameTable] | None = None
        self.codes: NDArray[np.int32] | None = None
        """The numbers of the records' names, if `look_up` found them all. That column then has no bounds."""
        self.data = np.empty(0, np.uint8)
        self.shorten(0)

    def look_up(self, column: int, names: NameTable) -> None:
        """Where possible, find a column's fields among `names` while splitting, which saves a pass."""
        self._looked_up = column, names

    def split(self, block: NDArray[np.uint8]) -> int:
        """Take a batch of records from the start of a padded block, and return its size in bytes."""
        self.data, whole = block, len(block) - PADDING
        self.codes = None
        simple = self._split_simple(whole) if whole else (0, 0)
        self._has_integers = simple is not None
        outputs = self._starts, self._ends, self._lengths, self._widths, self._states
        count, size = simple or self._splitter.split(block, whole, *outputs)
        self.shorten(count)
        return int(size)

    def _split_simple(self, whole: int) -> tuple[int, int] | None:
        """Split the leading records that are simple and as wide as the first, unless they are few."""
        dialect = self._dialect
        if not self._integers or dialect.delimiter == BLANKS:
            return None
        width = (
            dialect.width
            or bytes(self.data[: min(whole, 1024)]).partition(b"\n")[0].count(dialect.delimiter) + 1
        )
        if width < max(self.fewest, 2):
            return None
        if len(self._plan[0]) != width:
            self._plan = np.full(width, -1, np.int32), np.zeros(width, np.uint8)
            self._plan[0][: len(self._slots)], self._plan[1][self._integers] = self._slots, True
        marks = dialect.delimiter[0], dialect.comment[0] if dialect.comment else -1
        outputs = self._starts, self._ends, self._lengths
        codings = [(self._looked_up[0], self._looked_up[1].slots(), self._codes)] if self._looked_up else []
        for coding in *codings, ():
            count, size = split_and_read(self.data, whole, *marks, *self._plan, *outputs, *coding)
            if size == whole or count >= _SHORTEST_SIMPLE_RUN:
                self._widths[:count], self._states[:count] = width, PLAIN
                self.codes = self._codes if coding else None
                return count, size
        return None

    def shorten(self, count: int) -> None:
        self.count = count
        self.lengths = self._lengths[:count]
        self.widths = self._widths[:count]
        self.states = self._states[:count]
        self.codes = None if self.codes is None else self.codes[:count]

    def bounds(self, column: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Where a column's fields start and end. They are set in PLAIN records only."""
        slot = self._slots[column]
        return self._starts[slot, : self.count], self._ends[slot, : self.count]

    def texts(self, column: int, records: NDArray[np.int64]) -> Texts:
        """A column's fields in some records; those of a record that is not PLAIN are empty."""
        is_plain = self.states[records] == PLAIN
        starts, ends = self.bounds(column)
        return Texts.cut(self.data, starts[records] * is_plain, ends[records] * is_plain)

    def records(self, indices: NDArray[np.int64]) -> Iterator[tuple[int, int, bytes]]:
        """The index, the start in the batch, and the text without the line end, of some records."""
        ends = np.cumsum(self.lengths)[indices]
        starts, text = ends - self.lengths[indices], self.data.data
        for index, start, end in zip(indices.tolist(), starts.tolist(), ends.tolist()):
            yield index, start, bytes(text[start:end]).rstrip(b"\r\n")

    def sift(self, sieve: Sieve) -> int:
        """Drop the PLAIN records that the sieve rejects, and return their number."""
        matches = np.zeros(self.count, np.uint8)
        anywhere = bool(sieve.banned) and not sieve.is_whole
        for text in sieve.wanted or [sieve.banned]:
            match_fields(self.data, *self.bounds(sieve.column), self.states, text, anywhere, matches)
        dropped = (self.states == PLAIN) & (matches == bool(sieve.banned))
        self.states[dropped] = DROPPED
        return int(dropped.sum())

    def read(self, column: int, role: str, notation: Notation) -> NDArray[Any]:
        """Parse a column of the PLAIN records as int64 or float64. A record that fails becomes ODD."""
        if self._has_integers and column in self._integers:
            return self.bounds(column)[0]
        kind = getattr(notation, role)
        values = np.empty(self.count, np.float64 if kind is Kind.FLOAT else np.int64)
        fields = (self.data, *self.bounds(column), self.states, values)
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
            from cgm.io.compiled.time_kernels import read_times

            dated, zoned = kind is not Kind.CLOCK, kind is Kind.ZONED
            read_times(*fields, dated, notation.has_clock, zoned, notation.digits, notation.day_first)
            if notation.is_in_minutes:
                starts, ends = (bounds * (self.states == PLAIN) for bounds in self.bounds(column))
                values[(ends - starts <= len("999:59")) & (self.data[ends - 3] == ord(":"))] //= 60
        return values

    def _read_counted(
        self, column: int, values: NDArray[Any], is_duration: bool, notation: Notation, mark: int
    ) -> None:
        """Parse durations or Unix times. One that does not fit the notation is left to the general reader."""
        from cgm.io.compiled.duration_kernels import read_durations

        fields = (self.data, *self.bounds(column), self.states, values)
        unit = notation.unit if is_duration else notation.epoch
        read_durations(*fields, unit or 0, notation.digits, mark, is_duration)
        if not is_duration:
            limit = min(LAST_UNIX_TIME // 10 ** (9 - notation.digits), 2**63 - 1)
            self.states[(self.states == PLAIN) & (abs(values) >= limit)] = ODD
        elif not notation.has_clock:
            self.states[(self.states == PLAIN) & (values % notation.day != 0)] = ODD
