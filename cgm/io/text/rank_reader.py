"""One pass of one rank over its part of a text, in batches, straight into the final arrays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import intern
from cgm.io.tables.columns import Roles
from cgm.io.text.byte_ranges import PADDING, ByteRange, too_long
from cgm.io.text.dialect import Dialect, Fault
from cgm.io.text.parse_fast import DROPPED, ODD, Cells
from cgm.io.text.parse_general import GROUP_SEPARATOR, Sifted, read_row
from cgm.io.values.notation import Contradiction, Invalid, Kind, Notation, Revised, cell_text

Progress = Callable[[int, int], object]

SKIPPED = "skipped {invalid row}"
SKIP_ADVICE = " (--skip-invalid drops such rows)"


class Batch(NamedTuple):
    """All that is kept of some records, about a byte each, to find the rows again."""

    offset: int
    first_record: int
    size: int
    lengths: NDArray[Any]
    rows: int
    kept: NDArray[np.bool_] | None
    """Which records are rows, unless all are."""
    missing: NDArray[np.int32] | None
    """How many cells each record has fewer than the table has columns, unless none has."""


class Halt(NamedTuple):
    """Why a pass stopped at a record: a fault, a new notation, or with neither the end of the rows."""

    offset: int
    cause: str | None = None
    notation: Notation | None = None


class RankReader:
    """Reads a part in one notation. `halt` tells if it stopped early."""

    def __init__(
        self, part: ByteRange, dialect: Dialect, roles: Roles, notation: Notation, skip_invalid: bool
    ) -> None:
        self.part, self.dialect, self.roles, self.notation = part, dialect, roles, notation
        self.skip_invalid = skip_invalid
        self.rows = self._records = 0
        self.batches: list[Batch] = []
        self.tally: Counter[str] = Counter()
        self.first_skipped: Halt | None = None
        self.halt: Halt | None = None
        self.names = NameTable()
        kinds = [getattr(notation, role) for role, _ in roles.values]
        self.values = [np.empty(0, np.float64 if kind is Kind.FLOAT else np.int64) for kind in kinds]
        self.codes = np.empty(0, np.int32)

    def run(self, progress: Progress | None = None) -> None:
        part, sieve = self.part, self.dialect.sieve
        integers: list[int] = []
        others = [*self.roles.groups, *([sieve.column] if sieve else [])]
        for role, column in self.roles.values:
            (integers if getattr(self.notation, role) is Kind.INTEGER else others).append(column)
        cells = Cells(
            self.dialect, integers + others, [column for column in integers if column not in others]
        )
        offset, unfinished = part.begin, 0
        while offset < part.end and not self.halt:
            block = part.lines_at(offset, more_than=unfinished)
            if block is None:
                self.halt = Halt(
                    offset, "a quote opens a cell and is never closed" if unfinished else too_long()
                )
                break
            while not self.halt and (size := cells.split(block)):
                self._read_batch(cells, offset, size)
                offset, block = offset + size, block[size:]
            unfinished = len(block) - PADDING
            if progress:
                progress(offset - part.begin, part.end - part.begin)
        part.release()
        for array in self.values:
            array.resize(self.rows, refcheck=False)
        self.codes.resize(self.rows if self.roles.groups else 0, refcheck=False)

    def _read_batch(self, cells: Cells, offset: int, size: int) -> None:
        self._reserve(cells.count, offset + size)
        values = [array[self.rows : self.rows + cells.count] for array in self.values]
        if sieve := self.dialect.sieve:
            self.tally[sieve.note] += cells.sift(sieve)
        for (role, column), array in zip(self.roles.values, values):
            cells.read(column, role, self.notation, array)
        odd_groups = self._read_odd(cells, offset, values) if cells.states.any() else {}
        values = [array[: cells.count] for array in values]

        kept = cells.states != DROPPED
        if not self.notation.is_searching:
            self._check(cells, offset, values, kept)
        rows = int(np.count_nonzero(kept))
        if rows < cells.count:
            for array in values:
                array[:rows] = array[kept]
        if self.roles.groups:
            self._number_groups(cells, kept, self.codes[self.rows : self.rows + rows], odd_groups)
        if rows:
            lengths = cells.lengths.astype(np.min_scalar_type(cells.lengths.max()))
            mask = kept if rows < cells.count else None
            self.batches.append(
                Batch(
                    offset,
                    self._records,
                    int(cells.lengths.sum()),
                    lengths,
                    rows,
                    mask,
                    self._missing(cells, kept),
                )
            )
        self.rows += rows
        self._records += cells.count

    def _reserve(self, count: int, offset: int) -> None:
        """Make room for the rows that the part is likely to have. Pages never touched cost nothing."""
        needed = self.rows + count
        if needed > len(self.values[0]):
            likely = needed * (self.part.end - self.part.begin) // (offset - self.part.begin)
            try:
                self._enlarge(likely + likely // 4 + count)
            except MemoryError:  # The first lines may be far shorter than the rest.
                self._enlarge(2 * needed)

    def _enlarge(self, capacity: int) -> None:
        for i, array in enumerate(self.values):
            self.values[i] = _enlarged(array, self.rows, capacity)
        if self.roles.groups:
            self.codes = _enlarged(self.codes, self.rows, capacity)

    def _read_odd(self, cells: Cells, offset: int, values: list[NDArray[Any]]) -> dict[int, bytes]:
        """Give the ODD records to the general reader, and return the groups of those that are rows."""
        groups = {}
        for index, start, record in cells.records(np.flatnonzero(cells.states == ODD)):
            cells.states[index] = DROPPED
            try:
                if self.dialect.ends_rows(record):
                    self.halt = Halt(offset + start)
                elif not self.dialect.is_remark(record):
                    row = read_row(record, self.dialect, self.roles, self.notation)
                    for array, value in zip(values, row.values):
                        array[index] = value
                    groups[index], cells.widths[index], cells.states[index] = row.group, row.width, ODD
            except Sifted:
                assert self.dialect.sieve is not None
                self.tally[self.dialect.sieve.note] += 1
            except Revised as revision:
                self.halt = Halt(offset + start, notation=revision.notation)
            except Contradiction as error:
                self.halt = Halt(offset + start, str(error))
            except Invalid as error:
                self._refuse(offset + start, str(error), 1)
            if self.halt:
                cells.shorten(index)
                break
        return groups

    def _check(self, cells: Cells, offset: int, values: list[NDArray[Any]], kept: NDArray[np.bool_]) -> None:
        """Apply the rules that hold between values, and drop from `kept` the rows that break them."""
        faults = value_faults(self.roles, values, self.dialect.columns.label)
        faults += self.dialect.finish(values, kept, self.tally)
        for bad, cause in faults:
            bad &= kept
            if count := int(np.count_nonzero(bad)):
                ((_, start, record),) = cells.records(np.flatnonzero(bad)[:1])
                written = self.dialect.cells(record)
                texts = (cell_text(written[column]) for _, column in self.roles.values)
                self._refuse(offset + start, cause.format(*texts), count)
                kept &= ~bad

    def _refuse(self, offset: int, cause: str, count: int) -> None:
        if not self.skip_invalid:
            if self.halt is None or offset < self.halt.offset:
                self.halt = Halt(offset, cause + SKIP_ADVICE)
            return
        self.tally[SKIPPED] += count
        if self.first_skipped is None or offset < self.first_skipped.offset:
            self.first_skipped = Halt(offset, cause)

    def _number_groups(
        self, cells: Cells, kept: NDArray[np.bool_], codes: NDArray[np.int32], odd: dict[int, bytes]
    ) -> None:
        if len(self.roles.groups) == 1 and len(codes) == cells.count and not odd:
            self.names.number(cells.data, *cells.bounds(self.roles.groups[0]), codes)
            return
        records = np.flatnonzero(kept)
        names = Texts.join([cells.texts(column, records) for column in self.roles.groups], GROUP_SEPARATOR)
        if odd:
            places = np.flatnonzero(cells.states[records] == ODD)
            names = names.replaced(places, (odd[index] for index in records[places].tolist()))
        codes[:] = intern(self.names, names)

    def _missing(self, cells: Cells, kept: NDArray[np.bool_]) -> NDArray[np.int32] | None:
        if not self.dialect.width:
            return None
        missing = (self.dialect.width - cells.widths) * kept
        if not missing.any():
            return None
        self.tally["found {row} with fewer cells than the table has columns"] += int((missing > 0).sum())
        return missing


def value_faults(roles: Roles, values: list[NDArray[Any]], label: Callable[[int], str]) -> list[Fault]:
    """The rows that end before they start, or have a negative weight."""
    names = [label(column).replace("{", "{{").replace("}", "}}") for _, column in roles.values]
    faults = [
        (values[i] > values[j], f"{names[i]} {{{i}}} is after {names[j]} {{{j}}}") for i, j in roles.ordered
    ]
    if roles.weight is not None:
        faults.append(
            (values[-1] < 0, f"{names[-1]} is {{{len(names) - 1}}}, but a weight may not be negative")
        )
    return faults


def _enlarged(array: NDArray[Any], used: int, capacity: int) -> NDArray[Any]:
    larger = np.empty(capacity, array.dtype)
    larger[:used] = array[:used]
    return larger
