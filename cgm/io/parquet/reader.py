"""Read one rank's rows of a Parquet file in batches.

Columns of numbers or times with no invalid values are copied as they are. Anything else, such as
times kept as strings, or a null, is written out as text for the text reader, whose rules then apply.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.decimals import PLACES, places_for, total_bound, units_of
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.times.rule import EPOCH_UNITS, Rule
from cgm.io.files.source import ByteSource, OnProgress
from cgm.io.options import ReadOptions
from cgm.io.parquet.arrays import name_numbers, numpy_type, to_arrow, to_texts
from cgm.io.parquet.fields import (
    DIGITS,
    as_doubles,
    field_texts,
    is_duration,
    rows_with_months,
    tick_texts,
    to_numbers,
    unit_of,
)
from cgm.io.parquet.row_ranges import RowRange
from cgm.io.parquet.schema.types import is_int96
from cgm.io.tables.batches import Batch, Batches, value_faults
from cgm.io.tables.columns import Columns
from cgm.io.tables.derive import drops_instants, placeholders
from cgm.io.tables.roles import Roles
from cgm.io.text.byte_ranges import ByteRange
from cgm.io.text.dialect import Dialect
from cgm.io.text.reader import TextReader
from cgm.io.values.notation import Kind, Notation
from cgm.io.values.printing import with_quotes
from cgm.runtime.storage.scratch import scratch_errors, scratch_file, write_fully


def column_names(share: RowRange, roles: Roles) -> list[str]:
    return [share.schema.names[column] for column in roles.columns]


def plain_notation(share: RowRange, roles: Roles) -> Notation | None:
    """The notation of columns that can be copied as they are."""
    rule = roles.rule or Rule()
    if roles.is_derived or rule.epoch or roles.job is not None:
        return None
    meant, held = share.schema.types, share.dataset.held.types
    types = [pa.timestamp("ns") if is_int96(meant[c], held[c]) else meant[c] for _, c in roles.values]
    kinds = [_kind(kind) for kind in types]
    weight = Kind.INTEGER if roles.weight is None else kinds.pop()
    if kinds[0] is Kind.UNKNOWN or len(set(kinds)) > 1 or weight not in (Kind.INTEGER, Kind.FLOAT):
        return None
    units = {getattr(kind, "unit", "s") for kind in types[: len(kinds)]}
    if len(units) > 1:
        return None
    notation = Notation(digits=DIGITS[units.pop()], has_clock=True)
    for role, kind in ("coordinate", kinds[0]), ("weight", weight):
        is_decimal = kind is Kind.FLOAT and roles.rule is not None  # until a value shows otherwise
        notation = notation._replace(**{role: Kind.INTEGER if is_decimal else kind})  # type: ignore[arg-type]
        notation = notation.widened(role, PLACES[0]) if is_decimal else notation
    return notation


def _kind(kind: pa.DataType) -> Kind:
    dtype = numpy_type(kind)
    if dtype is None:
        return Kind.UNKNOWN
    if dtype.kind == "M":
        return Kind.ZONED if kind.tz else Kind.LOCAL
    return {"m": Kind.CLOCK, "f": Kind.FLOAT}.get(dtype.kind, Kind.INTEGER)


class PlainBatches(Batches):
    """Columns that need no parsing. The pass ends at a batch with a bad row, or that needs a wider scale."""

    def __init__(
        self, share: RowRange, roles: Roles, notation: Notation, progress: OnProgress | None
    ) -> None:
        super().__init__(roles, notation)
        self._share, self._progress = share, progress
        self.has_bad_row = False
        self.revised: Notation | None = None
        self.empty_rows = self.weight_bound = 0
        self.dropped: list[NDArray[np.int64]] = []
        """The rows of no length that were left out, counted from this rank's first."""

    def __iter__(self) -> Iterator[Batch]:
        share, roles, names = self._share, self.roles, self._share.schema.names
        texts = [
            names[c] for c in roles.groups if share.dataset.held.types[c] in (pa.string(), pa.large_string())
        ]
        drops, first = bool(roles.rule and roles.rule.skip_empty) or drops_instants(roles, self.notation), 0
        for batch in share.batches(column_names(share, roles), encoded=texts):
            values = [self._numbers(batch[names[column]], role) for role, column in roles.values]
            if self.has_bad_row or self.revised:
                return
            start, end = (side.view(np.int64) for side in values[:2])
            if value_faults(roles, values, str) or placeholders(roles, self.notation, start, end, str):
                self.has_bad_row = True
                return
            is_empty, first = values[0] == values[1], first + len(batch)
            self.empty_rows += (empty := int(np.count_nonzero(is_empty)))
            if empty and drops:
                self.dropped.append(first - len(batch) + np.flatnonzero(is_empty))
                batch, values = batch.filter(to_arrow(~is_empty)), [array[~is_empty] for array in values]
            groups = [_as_names(batch[names[c]], share.schema.types[c]) for c in roles.groups]
            self.rows += len(batch)
            self.weight_bound += total_bound(values[-1]) if self.notation.scale.weight else 0
            if len(batch):
                yield Batch(values, name_numbers(groups, self.names) if groups else None)
            if self._progress:
                size = share.source.size // share.source.comm.size
                self._progress(size * first // share.rows.count, size)

    def _numbers(self, column: pa.Array, role: str) -> NDArray[Any]:
        numbers = to_numbers(column)
        self.has_bad_row |= bool(column.null_count or not np.isfinite(numbers).all())
        if not (places := self.notation.places(role)):
            values = numbers.astype(self.notation.dtype(role), copy=False)
            self.has_bad_row |= numbers.dtype == np.uint64 and bool((values < 0).any())
            return values
        if (units := units_of(numbers, places)) is None:
            self.revised = self.notation.widened(role, places_for([numbers], places))
        return numbers if units is None else units

    def likely_rows(self) -> int:
        return self._share.rows.count


def _as_names(array: pa.Array, meant: pa.DataType) -> pa.Array:
    """A group column, formatted as it is in CSV."""
    needs_text = is_duration(meant) or is_int96(meant, array.type)
    return to_arrow(field_texts(array, meant)) if needs_text else array


class _Exported(Dialect):
    """Some columns of a Parquet file as CSV, in which every record is a row."""

    format = "parquet"
    quoted = True

    def is_remark(self, record: bytes) -> bool:
        return False


class ExportReader(TextReader):
    """Writes the columns that are needed to a temporary text file, and reads that."""

    def __init__(self, share: RowRange, roles: Roles, options: ReadOptions) -> None:
        comm, names = share.source.comm, column_names(share, roles)
        self._share, self._unit = share, _unit_of_durations(share, roles)

        def place(column: int) -> int:
            return names.index(share.schema.names[column])

        exported = roles.moved(place)._replace(counts_time=bool(self._unit))
        if (
            self._unit and roles.rule and roles.duration is not None
        ):  # A duration can only be added to a time.
            exported = exported._replace(rule=roles.rule._replace(epoch=EPOCH_UNITS[self._unit]))
        counted = exported.coordinates if self._unit else []
        with comm.agreeing():
            file, first_row = scratch_file(), 0
            for batch in share.batches(names):
                fields = [
                    self._counts(batch[name], name, first_row)
                    if column in counted
                    else self._texts(batch[name], name, column, exported)
                    for column, name in enumerate(names)
                ]
                with scratch_errors():
                    write_fully(file.fileno(), Texts.join(fields, b",", b",\n").data)
                first_row += len(batch)
        text, dialect = ByteSource.private(comm, share.source.name, file), _Exported()
        dialect.columns = Columns([n + f" ({self._unit})" * (c in counted) for c, n in enumerate(names)])
        super().__init__(ByteRange(text, 0, text.size), dialect, exported, options, None)

    def _texts(self, array: pa.Array, name: str, column: int, roles: Roles) -> Texts:
        meant = self._share.schema.field(name).type
        if column == roles.weight and pa.types.is_duration(meant):
            return to_texts(array)
        if column not in roles.groups:
            array = as_doubles(array)
            if pa.types.is_timestamp(array.type) and array.type.tz:  # An old zone's offset has seconds.
                array = array.view(pa.timestamp(array.type.unit, "UTC"))
        return with_quotes(field_texts(array, meant), b",")

    def _counts(self, array: pa.Array, name: str, first_row: int) -> Texts:
        """Export durations as integers, since no text format for coordinates covers their full range."""
        meant = self._share.schema.field(name).type
        for row in rows_with_months(array, meant)[:1].tolist():
            text = field_texts(array[row : row + 1], meant).tolist()[0].decode()
            raise InputError(
                f"{self._share.source.name}, {self._share.place(first_row + row)}: {name} is {text!r}, "
                "but a month has no fixed length; give the intervals in days or less"
            )
        return tick_texts(array, meant, self._unit)

    def typed(self, batches: Batches) -> Batches:
        """Convert the integer counts in this reader's batches back to durations."""
        return _Durations(batches, self._unit) if self._unit else batches

    def locate(self, offsets: list[int]) -> list[str]:
        return [self._share.place(_records_before(self.part, offset)) for offset in offsets]


def _unit_of_durations(share: RowRange, roles: Roles) -> str:
    """The finest unit of coordinates that are durations, perhaps beside times of day. Empty for others."""
    types = [share.schema.types[column] for column in roles.coordinates]
    if any(map(is_duration, types)) and all(is_duration(kind) or pa.types.is_time(kind) for kind in types):
        return max(map(unit_of, types), key=DIGITS.__getitem__)
    return ""


class _Durations(Batches):
    """The batches of another pass, whose coordinates count some unit of time."""

    def __init__(self, counts: Batches, unit: str) -> None:
        digits = counts.notation.digits if counts.notation.is_time else DIGITS[unit]
        notation = counts.notation._replace(coordinate=Kind.CLOCK, digits=digits, has_clock=True, epoch=None)
        super().__init__(counts.roles, notation)
        self._counts, self.names = counts, counts.names

    def __iter__(self) -> Iterator[Batch]:
        for values, codes in self._counts:
            self.rows = self._counts.rows
            types = map(self.notation.dtype, self.roles.held)
            yield Batch([array.view(dtype) for dtype, array in zip(types, values)], codes)

    def likely_rows(self) -> int:
        return self._counts.likely_rows()


def _records_before(part: ByteRange, offset: int) -> int:
    """Every quote in the exported text is one of a pair, so a newline after an even number ends a record."""
    records = quotes = 0
    for chunk in part.source.chunks(0, offset):
        text = np.frombuffer(chunk, np.uint8)
        seen = quotes + np.cumsum(text == ord('"'))
        records += int(np.count_nonzero((text == ord("\n")) & (seen % 2 == 0)))
        quotes = int(seen[-1])
    return records
