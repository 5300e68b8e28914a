"""One pass of one rank over its part of a text, which yields the rows in batches."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.decimals import total_bound
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import GROUP_SEPARATOR, intern
from cgm.graphs.times.placeholders import is_endless
from cgm.io import limits
from cgm.io.files.source import OnProgress
from cgm.io.limits import PADDING
from cgm.io.tables.batches import Batch, Batches, value_faults
from cgm.io.tables.derive import (
    Refusal,
    as_refusals,
    derive,
    drops_instants,
    may_stand_for_no_end,
    placeholders,
    stand_for_no_end,
)
from cgm.io.tables.roles import Roles
from cgm.io.text.byte_ranges import ByteRange, LiveRange, too_long
from cgm.io.text.dialect import Dialect, Sieve
from cgm.io.text.parse_fast import DROPPED, ODD, PLAIN, Fields
from cgm.io.text.parse_general import Row, Sifted, ends_endless_rows, read_row
from cgm.io.values.fields import Contradiction, Invalid, field_text
from cgm.io.values.notation import Notation, Revised
from cgm.runtime.startup import alone

SKIPPED = "skipped {invalid row}"
SKIP_ADVICE = " (--skip-invalid drops such rows)"
_TOTALS = "skipped {row} of totals at the end"
_OPEN = "counted {row} with no end as open until --as-of"
_FINER = (
    "the row needs more decimal places or a finer unit of time than the rows already answered; "
    "without --sorted, a pipe can be read again"
)
_LASTS = (
    "the row lasts some time, but the rows already answered were taken as points; "
    "add --closed to keep them all, or drop --sorted"
)
_MOST_SIFTED = 60


class Extent(NamedTuple):
    """An index of a batch's records, about a byte each, used to find the rows again."""

    offset: int
    first_record: int
    first_row: int
    size: int
    lengths: NDArray[Any]
    rows: int
    kept: NDArray[np.bool_] | None
    """Which records are rows, or None if all are."""
    missing: NDArray[np.int32] | None
    """How many fields each record lacks, or None if all have as many as the table has columns."""


class Halt(NamedTuple):
    """Why a pass stopped at a record: an error (`cause`), a new `notation`, or else the end of the rows."""

    offset: int
    cause: str | None = None
    notation: Notation | None = None
    is_unread: bool = False
    """Whether it was the consumer that stopped, so that rows may follow."""


class RankReader(Batches):
    """Reads a part in one notation. `halt` is set if it stopped early."""

    def __init__(
        self,
        part: ByteRange,
        dialect: Dialect,
        roles: Roles,
        notation: Notation,
        skip_invalid: bool,
        extents: Any = None,
        progress: OnProgress | None = None,
    ) -> None:
        super().__init__(roles, notation)
        self.part, self.dialect, self.skip_invalid = part, dialect, skip_invalid
        self.extents = extents
        """Gets an `Extent` for each batch, unless it is None."""
        self.tally: Counter[str] = Counter()
        self.empty_rows = 0
        """How many have no length, whether they were kept or not."""
        self.weight_bound = 0
        """At least the sum of the weights, if they are decimals."""
        self.sifted: set[bytes] = set()
        """Some values that the sieve did not want, for as long as it has wanted none."""
        self.cross_check = dialect.cross_check(roles)
        self.first_skipped: Halt | None = None
        self.halt: Halt | None = None
        self._progress = progress
        self._offset, self._records = part.begin, 0
        self._sieve = dialect.sieve_for(roles)

    def __iter__(self) -> Iterator[Batch]:
        part, fields, unfinished = self.part, self._fields(), 0
        while not self.halt and self._may_go_on():
            block = part.lines_at(self._offset, more_than=unfinished)
            if block is None:
                cause = "a quote opens a field and is never closed" if unfinished else too_long()
                self.halt = Halt(self._offset, cause) if self._offset < part.end else None
                break
            while not self.halt and (size := fields.split(block)):
                batch = self._read_batch(fields, self._offset, size)
                self._offset, block = self._offset + size, block[size:]
                if batch is not None:
                    halt, self.halt = self.halt, Halt(self._offset, is_unread=True)
                    yield batch
                    self.halt = halt  # The consumer has come back for more.
            unfinished = len(block) - PADDING
            if self._progress:
                self._progress(self._offset - part.begin, part.likely_size)
        part.release()

    def likely_rows(self) -> int:
        done = self._offset - self.part.begin
        likely = self.rows * (self.part.likely_size or 2 * done) // done
        return max(likely, self.rows) * 5 // 4

    def _may_go_on(self) -> bool:
        """Advance a live pipe. It is buffered while its notation is in doubt, so that search is limited."""
        part = self.part
        if not isinstance(part, LiveRange):
            return True
        may_be_events = self.empty_rows and not self.rows and drops_instants(self.roles, self.notation)
        if self.notation.is_searching or may_be_events:
            return self._offset - part.begin <= limits.HELD_BYTES
        if self.rows:
            part.advance(self._offset, self.first_skipped.offset if self.first_skipped else None)
        return True

    def _fields(self) -> Fields:
        integers: list[int] = []
        others = [*self.roles.groups, *([self._sieve.column] if self._sieve else [])]
        others += self.cross_check.columns if self.cross_check else ()
        for role, column in self.roles.values:
            (integers if self.notation.is_integer(role) else others).append(column)
        wanted = integers + others
        only_integers = [column for column in integers if wanted.count(column) == 1]
        fields = (self.dialect.splitter or Fields)(self.dialect, wanted, only_integers)
        groups = self.roles.groups
        if len(groups) == 1 and wanted.count(groups[0]) == 1 and not self.dialect.splitter:
            fields.look_up(groups[0], self.names)
        return fields

    def _read_batch(self, fields: Fields, offset: int, size: int) -> Batch | None:
        """The rows among the `size` bytes that were just split, or None if there is nothing to yield."""
        if self._sieve:
            self._sift(fields, self._sieve)
        if (totals := self.dialect.totals_among(fields, self.part.source, offset, size)) is not None:
            fields.states[totals] = DROPPED
            self.tally[_TOTALS] += 1
        values = self._read_plain(fields)
        odd = self._read_odd(fields, offset, values) if fields.states.any() else {}
        if self.notation.is_searching:
            return None
        values = [array[: fields.count] for array in values]
        kept = fields.states != DROPPED
        until = {index: row.until for index, row in odd.items() if row.until is not None}
        values = self._checked(fields, offset, values, kept, until)
        if self.cross_check:
            self._cross_check(fields, offset, values, kept)
        first_record, self._records = self._records, self._records + fields.count
        rows = int(np.count_nonzero(kept))
        if not rows or (self.halt and (self.halt.cause or self.halt.notation)):
            return None

        mask = kept if rows < fields.count else None
        missing = self._missing(fields, kept)
        if self.extents is not None:
            lengths = fields.lengths.astype(np.min_scalar_type(fields.lengths.max()))
            size = int(lengths.sum()) if self.halt else size
            self.extents.append(Extent(offset, first_record, self.rows, size, lengths, rows, mask, missing))
        self.rows += rows
        typed = [
            (array if mask is None else array[mask]).view(self.notation.dtype(role))
            for array, role in zip(values, self.roles.held)
        ]
        if self.notation.scale.weight:
            self.weight_bound += total_bound(typed[-1])
        return Batch(typed, self._number_groups(fields, mask, odd) if self.roles.groups else None)

    def _sift(self, fields: Fields, sieve: Sieve) -> None:
        if sieve.wanted and not self.rows and len(self.sifted) < _MOST_SIFTED:
            values = NameTable()
            intern(values, fields.texts(sieve.column, np.flatnonzero(fields.states == PLAIN)))
            self.sifted.update(Texts(*values.names())[:_MOST_SIFTED].tolist())
        self.tally[sieve.note] += fields.sift(sieve)

    def _cross_check(
        self, fields: Fields, offset: int, values: list[NDArray[Any]], kept: NDArray[np.bool_]
    ) -> None:
        assert self.cross_check is not None
        self.cross_check.see(fields, offset, values, kept)
        # A live pipe's lines cannot be counted later.
        if isinstance(self.part, LiveRange) and (fault := self.cross_check.fault(alone())):
            self._stop(max(fault[0], offset), fault[1])

    def _read_plain(self, fields: Fields) -> list[NDArray[Any]]:
        """Parse the PLAIN records. A date column shared by the start and the end is parsed once."""
        wanted = self.roles.values
        values: list[NDArray[Any]] = []
        for place, (role, column) in enumerate(wanted):
            first = wanted.index((role, column))
            values.append(values[first].copy() if first < place else fields.read(column, role, self.notation))
        if may_stand_for_no_end(self.roles, self.notation) and (values[0] > values[1]).any():
            is_open = stand_for_no_end(values[0], values[1], self.notation)
            fields.states[is_open & (fields.states == PLAIN)] = ODD
        if self.notation.day and ends_endless_rows(self.roles):
            fields.states[is_endless(values[1], self.notation.day) & (fields.states == PLAIN)] = ODD
        return values

    def _read_odd(self, fields: Fields, offset: int, values: list[NDArray[Any]]) -> dict[int, Row]:
        """Give the ODD records to the general reader, and return those that are rows."""
        rows = {}
        for index, start, record in fields.records(np.flatnonzero(fields.states == ODD)):
            fields.states[index] = DROPPED
            try:
                if self.dialect.ends_rows(record):
                    self.halt = Halt(offset + start)
                elif not self.dialect.is_remark(record):
                    row = self._read_row(record)
                    for array, value in zip(values, row.values):
                        array[index] = value
                    rows[index], fields.widths[index], fields.states[index] = row, row.width, ODD
            except Sifted:
                assert self._sieve is not None
                self.tally[self._sieve.note] += 1
            except Revised as revision:
                self.halt = Halt(offset + start, notation=revision.notation)
            except Contradiction as error:
                self.halt = Halt(offset + start, str(error))
            except Invalid as error:
                self._refuse(offset + start, str(error), 1, error.remedy)
            if self.halt:
                fields.shorten(index)
                break
        return rows

    def _read_row(self, record: bytes) -> Row:
        """Once a live pipe has yielded rows, its notation may change only in ways that keep the types."""
        while True:
            try:
                return read_row(record, self.dialect, self.roles, self.notation)
            except Revised as revision:
                if not isinstance(self.part, LiveRange) or not self.rows:
                    raise
                revised = revision.notation.after_search()
                types = ([*map(n.dtype, self.roles.held), n.scale] for n in (revised, self.notation))
                if next(types) != next(types):
                    raise Contradiction(_FINER) from None
                self.notation = revised

    def _checked(
        self,
        fields: Fields,
        offset: int,
        values: list[NDArray[Any]],
        kept: NDArray[np.bool_],
        until: dict[int, Any],
    ) -> list[NDArray[Any]]:
        """The arrays of `Roles.held`. The rows that break a rule between values are dropped from `kept`."""
        roles, label = self.roles, self.dialect.columns.label
        refusals = as_refusals(value_faults(roles, values, label), roles, self.notation)
        refusals += (Refusal(*fault) for fault in self.dialect.finish(values, kept, self.tally))
        if roles.is_derived and kept.any():
            values, found = derive(roles, self.notation, values, until, label)
            refusals += found
        elif len(values) > len(roles.held):
            values = values[:2] + values[-1:] * (roles.weight is not None)
        refusals += placeholders(roles, self.notation, values[0], values[1], label) if kept.any() else ()
        if not self.notation.has_lengths:
            refusals.append(Refusal(values[0] < values[1], _LASTS, is_fatal=True))
        for bad, cause, remedy, is_fatal in refusals:
            bad &= kept
            if count := int(np.count_nonzero(bad)):
                ((_, start, record),) = fields.records(np.flatnonzero(bad)[:1])
                written = self.dialect.fields(record)
                texts = (field_text(b"".join(written[column : column + 1])) for _, column in roles.values)
                if is_fatal:
                    self._stop(offset + start, cause.format(*texts))
                else:
                    self._refuse(offset + start, cause.format(*texts), count, remedy)
                kept &= ~bad
        self.tally[_OPEN] += int(kept[[*until]].sum()) if until else 0
        if roles.rule and (roles.rule.skip_empty or roles.is_log) and kept.any():
            is_empty = (values[0] == values[1]) & kept
            self.empty_rows += int(np.count_nonzero(is_empty))
            if roles.rule.skip_empty or drops_instants(roles, self.notation):
                kept &= ~is_empty
        return values

    def _stop(self, offset: int, cause: str) -> None:
        if self.halt is None or offset < self.halt.offset:
            self.halt = Halt(offset, cause)

    def _refuse(self, offset: int, cause: str, count: int, remedy: str | None) -> None:
        if not self.skip_invalid:
            self._stop(offset, cause + (SKIP_ADVICE if remedy is None else f" ({remedy})"))
            return
        self.tally[SKIPPED] += count
        if remedy is not None:
            self.tally[f"{{skipped row}} may be real data: {remedy}"] += count
        if self.first_skipped is None or offset < self.first_skipped.offset:
            self.first_skipped = Halt(offset, cause)

    def _number_groups(
        self, fields: Fields, kept: NDArray[np.bool_] | None, odd: dict[int, Row]
    ) -> NDArray[np.int32]:
        if fields.codes is not None:
            return fields.codes if kept is None else fields.codes[kept]
        if len(self.roles.groups) == 1 and kept is None and not odd:
            codes = np.empty(fields.count, np.int32)
            self.names.number(fields.data, *fields.bounds(self.roles.groups[0]), codes)
            return codes
        records = np.arange(fields.count) if kept is None else np.flatnonzero(kept)
        names = Texts.join([fields.texts(column, records) for column in self.roles.groups], GROUP_SEPARATOR)
        if odd:
            places = np.flatnonzero(fields.states[records] == ODD)
            names = names.replaced(places, (odd[index].group for index in records[places].tolist()))
        return intern(self.names, names)

    def _missing(self, fields: Fields, kept: NDArray[np.bool_]) -> NDArray[np.int32] | None:
        if not self.dialect.width:
            return None
        missing = (self.dialect.width - fields.widths) * kept
        if not missing.any():
            return None
        self.tally["found {row} with fewer fields than the table has columns"] += int((missing > 0).sum())
        return missing
