"""Read one rank's rows of typed columns, by the rules of any table."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.graphs.decimals import PLACES
from cgm.graphs.times.moments import SECOND
from cgm.graphs.times.rule import Rule
from cgm.io.arrow.arrays import taken
from cgm.io.arrow.columns import ColumnFields, group_numbers, kind_of_type
from cgm.io.arrow.fields import DIGITS, int96_in, is_duration
from cgm.io.arrow.share import TypedShare
from cgm.io.arrow.types import INTERVAL, is_int96
from cgm.io.files.source import OnProgress
from cgm.io.options import ReadOptions
from cgm.io.passes.all_ranks import TableReader
from cgm.io.passes.general import Row, has_as_of
from cgm.io.passes.rank_reader import RankReader
from cgm.io.tables.batches import Batch
from cgm.io.tables.columns import Columns
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Dialect
from cgm.io.values.notation import Kind, Notation


class _Cells(Dialect):
    """Every record is a row, and is a list of its fields."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.notes = columns, []

    def fields(self, record: Any) -> list[bytes]:
        return list(record)

    def is_remark(self, record: bytes) -> bool:
        return False


class ArrowReader(TableReader):
    finished: "ArrowPass"

    def __init__(
        self,
        share: TypedShare,
        columns: Columns,
        roles: Roles,
        options: ReadOptions,
        progress: OnProgress | None,
    ) -> None:
        super().__init__(share.source, _Cells(columns), roles, options)
        self.share, self.progress, self.types = share, progress, share.dataset.schema.types
        self.notation = self._by_types(self.notation)

    def _new_pass(self, index: Any) -> RankReader:
        return ArrowPass(self, self._skip_invalid)

    def locate(self, offsets: list[int]) -> list[str]:
        return [*map(self.share.place, offsets)]

    def _assumptions(self, notation: Notation) -> list[str]:
        is_typed = notation.coordinate is kind_of_type(self.types[self.roles.coordinates[0]]) is Kind.CLOCK
        return [] if is_typed else super()._assumptions(notation)

    def _by_types(self, notation: Notation) -> Notation:
        """Start from what the types say, so that floats stay floats and times keep their unit."""
        roles, rule = self.roles, self.roles.rule or Rule()
        sides = [self.types[column] for column in roles.coordinates]
        kind = next((kind for kind in map(kind_of_type, sides) if kind is not Kind.UNKNOWN), Kind.UNKNOWN)
        if kind in (Kind.INTEGER, Kind.FLOAT) and not (rule.epoch or roles.clocks):
            notation = notation._replace(coordinate=Kind.INTEGER)
        elif kind is kind_of_type(sides[0]) and kind not in (Kind.INTEGER, Kind.FLOAT) and not rule.epoch:
            has_clock = notation.has_clock or not all(
                map(pa.types.is_date, filter(pa.types.is_temporal, sides))
            )
            notation = notation._replace(
                coordinate=kind, digits=self._first_digits(sides), has_clock=has_clock
            )
        for role, column in roles.values:
            is_open = role == "weight" or (notation.coordinate is Kind.INTEGER and not rule.inclusive)
            if is_open and kind_of_type(self.types[column]) is Kind.FLOAT:
                notation = notation.widened(role, PLACES[0] if notation.scales else None)
        return notation

    def _first_digits(self, sides: list[pa.DataType]) -> int:
        """The unit of the types. Where a file's ends are computed, the coarsest that the values allow."""
        digits = {DIGITS[getattr(side, "unit", "ms" if side == INTERVAL else "s")] for side in sides}
        if self.source.frame is not None or any(map(is_duration, sides)):
            return 6 if INTERVAL in sides and self.source.frame is not None else max(digits)
        if self.roles.is_derived or any(map(pa.types.is_time32, sides)):
            return 0
        held = self.share.dataset.held
        columns = sorted({c for c in self.roles.coordinates if is_int96(self.types[c], held.field(c).type)})
        if not columns:
            return max(digits) if len(digits) == 1 else 0

        def all_fit() -> bool:
            arrays = (array for batch in self.share.batches(columns) for array in batch.columns)
            return all((abs(int96_in(array)[0]) < 2**63 // SECOND).all() for array in arrays)

        return 9 if all(self.comm.all_gather_from(all_fit)) else 0


class ArrowPass(RankReader):
    """An offset is the place of a record among this rank's."""

    def __init__(self, reader: ArrowReader, skip_invalid: bool) -> None:
        super().__init__(reader.dialect, reader.roles, reader.notation, skip_invalid)
        self._share, self._types, self._progress = reader.share, reader.types, reader.progress
        self.kept: list[tuple[int, int, NDArray[np.bool_] | None]] = []
        """The offset and the length of each batch with rows, and which records they are, unless all."""
        self.examples: list[Sequence[pa.Array]] = []
        """The group columns of the first row of each of the `names`, in pieces."""

    def __iter__(self) -> Iterator[Batch]:
        share, roles, columns, offset = self._share, self.roles, self.roles.columns, 0
        encoded = {*roles.groups} - {column for _, column in self._values}
        for batch in share.batches(columns, [*encoded]):
            arrays = dict(zip(columns, batch.columns))
            fields = ColumnFields(arrays, self._types, not (roles.clocks and has_as_of(roles)))
            found, offset = self._read_batch(fields, offset), offset + len(batch)
            yield from self._offered(found, offset)
            if self.halt:
                return
            if self._progress:
                self._progress(offset, share.rows.count)

    def likely_rows(self) -> int:
        return self._share.rows.count

    def _keep(
        self, fields: ColumnFields, offset: int, kept: NDArray[np.bool_] | None, odd: dict[int, Row]
    ) -> Any:
        self.kept.append((offset, fields.count, kept))
        if not (groups := self.roles.groups):
            return None
        arrays, known = [fields.arrays[column] for column in groups], self.names.count
        arrays = arrays if kept is None else taken(arrays, np.flatnonzero(kept))
        codes = group_numbers(arrays, [self._types[column] for column in groups], self.names)
        if self.names.count > known:
            highest = np.maximum.accumulate(codes)
            self.examples.append(
                taken(arrays, highest.searchsorted(np.arange(known, self.names.count, dtype=np.int32)))
            )
        return codes
