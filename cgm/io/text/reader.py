"""Read one rank's part of a text, block by block."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.numbering import GROUP_SEPARATOR, intern
from cgm.io import limits
from cgm.io.files.source import OnProgress
from cgm.io.limits import PADDING
from cgm.io.options import ReadOptions
from cgm.io.passes.all_ranks import TableReader
from cgm.io.passes.fields import DROPPED, ODD, BatchFields, Known
from cgm.io.passes.general import Row
from cgm.io.passes.rank_reader import Halt, RankReader
from cgm.io.tables.batches import Batch
from cgm.io.tables.derive import drops_instants
from cgm.io.tables.roles import Roles
from cgm.io.text.byte_ranges import ByteRange, LiveRange, too_long
from cgm.io.text.dialect import Dialect
from cgm.io.text.parse_fast import Fields
from cgm.io.values.fields import Contradiction
from cgm.io.values.notation import Revised
from cgm.runtime.startup import alone

_TOTALS = "skipped {row} of totals at the end"
_FINER = (
    "the row needs more decimal places or a finer unit of time than the rows already answered; "
    "without --sorted, a pipe can be read again"
)


class Extent(NamedTuple):
    """An index of a batch's records, about a byte each, used to find the rows again."""

    offset: int
    first_row: int
    size: int
    lengths: NDArray[Any]
    rows: int
    kept: NDArray[np.bool_] | None
    """Which records are rows, or None if all are."""
    missing: NDArray[np.int32] | None
    """How many fields each record lacks, or None if all have as many as the table has columns."""


class TextReader(TableReader):
    finished: "TextPass"

    def __init__(
        self,
        part: ByteRange,
        dialect: Dialect,
        roles: Roles,
        options: ReadOptions,
        progress: OnProgress | None,
    ) -> None:
        super().__init__(part.source, dialect, roles, options)
        self.part, self.progress = part, progress

    def _new_pass(self, index: Any) -> RankReader:
        return TextPass(self, self._skip_invalid, index)

    def locate(self, offsets: list[int]) -> list[str]:
        return [self.source.place(number) for number in self.part.line_numbers(offsets)]

    def _leave_rest(self, batches: RankReader, halt: Halt) -> None:
        if isinstance(self.part, LiveRange) and batches.first_skipped:
            self.part.advance(halt.offset, batches.first_skipped.offset)
        if not self.source.is_live:  # The rest of a live pipe may yet be written.
            self.source.read_to_end(halt.offset)


class TextPass(RankReader):
    def __init__(self, reader: TextReader, skip_invalid: bool, extents: Any) -> None:
        super().__init__(reader.dialect, reader.roles, reader.notation, skip_invalid)
        self.part, self._progress, self._offset = reader.part, reader.progress, reader.part.begin
        self.extents = extents
        """Gets an `Extent` for each batch, unless it is None."""

    def __iter__(self) -> Iterator[Batch]:
        part, fields, unfinished = self.part, self._fields(), 0
        while not self.halt and self._may_go_on():
            block = part.lines_at(self._offset, more_than=unfinished)
            if block is None:
                cause = "a quote opens a field and is never closed" if unfinished else too_long()
                self.halt = Halt(self._offset, cause) if self._offset < part.end else None
                break
            while not self.halt and (size := fields.split(block)):
                if (totals := self.dialect.totals_among(fields, part.source, self._offset, size)) is not None:
                    fields.states[totals] = DROPPED
                    self.tally[_TOTALS] += 1
                batch = self._read_batch(fields, self._offset)
                self._offset, block = self._offset + size, block[size:]
                yield from self._offered(batch, self._offset)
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
        others = [*self.roles.groups, *self.roles.asides, *([self._sieve.column] if self._sieve else [])]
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

    def _keep(self, fields: Fields, offset: int, kept: NDArray[np.bool_] | None, odd: dict[int, Row]) -> Any:
        fields.widths[[*odd]] = [len(row.fields) for row in odd.values()]
        missing = self._missing(fields, kept)
        if self.extents is not None:
            lengths = fields.lengths.astype(np.min_scalar_type(fields.lengths.max()))
            rows = fields.count if kept is None else int(np.count_nonzero(kept))
            size = int(lengths.sum()) if self.halt else fields.size
            self.extents.append(Extent(offset, self.rows, size, lengths, rows, kept, missing))
        return self._number_groups(fields, kept, odd) if self.roles.groups else None

    def _cross_check(
        self, fields: BatchFields, offset: int, values: list[NDArray[Any]], kept: NDArray[np.bool_]
    ) -> None:
        super()._cross_check(fields, offset, values, kept)
        assert self.cross_check is not None
        # A live pipe's lines cannot be counted later.
        if isinstance(self.part, LiveRange) and (fault := self.cross_check.fault(alone())):
            self._stop(max(fault[0], offset), fault[1])

    def _read_row(self, record: bytes, known: Known) -> Row:
        """Once a live pipe has yielded rows, its notation may change only in ways that keep the types."""
        while True:
            try:
                return super()._read_row(record, known)
            except Revised as revision:
                if not isinstance(self.part, LiveRange) or not self.rows:
                    raise
                revised = revision.notation.after_search()
                types = ([*map(n.dtype, self.roles.held), n.scale] for n in (revised, self.notation))
                if next(types) != next(types):
                    raise Contradiction(_FINER) from None
                self.notation = revised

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

    def _missing(self, fields: Fields, kept: NDArray[np.bool_] | None) -> NDArray[np.int32] | None:
        if not self.dialect.width:
            return None
        missing = self.dialect.width - fields.widths
        missing = missing if kept is None else missing * kept
        if not missing.any():
            return None
        self.tally["found {row} with fewer fields than the table has columns"] += int((missing > 0).sum())
        return missing
