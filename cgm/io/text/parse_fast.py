"""The fast path: split a batch of records into fields, with compiled loops."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.kernels import NameTable
from cgm.io import limits
from cgm.io.compiled.simple_kernels import split_and_read
from cgm.io.compiled.split_kernels import FieldSplitter
from cgm.io.limits import PADDING
from cgm.io.passes.fields import PLAIN, BatchFields, Located
from cgm.io.text.dialect import Dialect
from cgm.io.text.split_lines import BLANKS
from cgm.io.values.notation import Notation

_SHORTEST_SIMPLE_RUN = 1024  # records; a shorter one is not worth a batch of its own


class Fields(BatchFields):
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
        self.data, self.offsets = np.empty(0, np.uint8), {}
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
        self.size = int(size)
        return self.size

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

    def located(self, column: int) -> Located:
        return self.data, *self.bounds(column)

    def records(self, indices: NDArray[np.int64]) -> Iterator[tuple[int, int, bytes]]:
        ends = np.cumsum(self.lengths)[indices]
        starts, text = ends - self.lengths[indices], self.data.data
        for index, start, end in zip(indices.tolist(), starts.tolist(), ends.tolist()):
            yield index, start, bytes(text[start:end]).rstrip(b"\r\n")

    def read(self, column: int, role: str, notation: Notation) -> NDArray[Any]:
        if self._has_integers and column in self._integers:
            return self.bounds(column)[0]
        return super().read(column, role, notation)

    def lacks(self, column: int) -> NDArray[np.bool_]:
        if self._has_integers and column in self._integers:
            return np.zeros(self.count, bool)
        return super().lacks(column)
