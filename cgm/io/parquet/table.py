"""A table in Parquet files, whose rows are written as Parquet or as CSV."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.errors import InputError, NoSuchFeature
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.files.output import Output
from cgm.io.files.source import ByteSource, OnProgress
from cgm.io.options import ReadOptions
from cgm.io.parquet import parallel_writer
from cgm.io.parquet.arrays import to_arrow
from cgm.io.parquet.fields import field_texts
from cgm.io.parquet.reader import ExportReader, PlainBatches, column_names, plain_notation
from cgm.io.parquet.reorder import reordered
from cgm.io.parquet.row_ranges import RowRange
from cgm.io.parquet.schema.results import rewritten_form
from cgm.io.parquet.writer import Form, write_batches
from cgm.io.tables.batches import Batches
from cgm.io.tables.columns import Columns
from cgm.io.tables.derive import after_all_rows, of_empty_rows
from cgm.io.tables.guess.intervals import interval_roles
from cgm.io.tables.input_table import Index, InputTable
from cgm.io.text.writer import default_delimiter, guarded, header_line
from cgm.io.values.printing import with_quotes
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts, count_chosen, taker
from cgm.wording import with_count


class ParquetTable(InputTable):
    format = "parquet"

    def __init__(
        self, source: ByteSource, options: ReadOptions, corners: str | None, progress: OnProgress | None
    ) -> None:
        self._share = share = RowRange(source)
        columns = Columns(share.schema.names, rows=() if corners else share.first_rows())
        try:
            roles = columns.corners(corners) if corners else interval_roles(columns, options)
            if options.feature is not None:
                raise NoSuchFeature("--feature is for GFF and GTF files")
            for name in column_names(share, roles):
                if share.schema.names.count(name) > 1:
                    raise InputError(f"several columns are named {name!r}")
        except InputError as error:
            raise type(error)(f"{source.name}: {error}") from None
        super().__init__(source, columns, roles)
        self.notes = [*share.dataset.notes]
        self._options, self._progress = options, progress
        self._plain = plain_notation(share, roles)
        """The notation of the columns, for as long as they can be copied as they are."""
        self.zone_name = getattr(share.schema.types[roles.coordinates[0]], "tz", None) or "UTC"
        self._export: ExportReader | None = None
        self._kept: NDArray[np.bool_] | None = None
        """Which of this rank's rows in the file were kept. None if no rank skipped any."""

    def _passes(self, index: Index) -> Iterator[Batches | None]:
        while self._export is None and self._plain is not None:
            yield (plain := PlainBatches(self._share, self.roles, self._plain, self._progress))
            own = plain.has_bad_row, plain.revised, plain.rows, plain.empty_rows, plain.weight_bound
            has_bad_row, revisions, rows, empty, bounds = zip(*self.comm.all_gather(own))
            if any(has_bad_row):
                self._plain = None
            elif revised := next(filter(None, revisions), None) or after_all_rows(plain, rows, empty, bounds):
                self._plain = revised
            else:
                self._keep_plain(plain, sum(rows), sum(empty))
                return
        self._export = self._export or ExportReader(self._share, self.roles, self._options)
        export = self._export
        for batches in export.passes(index or self.comm._store.list):
            yield batches and export.typed(batches)
        finished = export.finished
        notes, self.skipped = export.notes(finished)
        self.notes = [*self._share.dataset.notes, *notes]
        self._kept = None
        if self.comm.max(finished.rows < self._share.rows.count):
            self._kept = np.zeros(self._share.rows.count, bool)
            for extent in finished.extents:
                records = slice(extent.first_record, extent.first_record + len(extent.lengths))
                self._kept[records] = True if extent.kept is None else extent.kept

    def again(self) -> Batches:
        if self._export is not None:
            return self._export.typed(self._export.start())
        assert self._plain is not None
        return PlainBatches(self._share, self.roles, self._plain, self._progress)

    def _keep_plain(self, plain: PlainBatches, rows: int, empty_rows: int) -> None:
        self.notes, self._kept = [*self._share.dataset.notes, *self.roles.notes], None
        if empty_rows and self.roles.is_log:
            self.notes.append(
                with_count(of_empty_rows(self.roles, plain.notation, empty_rows == rows), empty_rows)
            )
        if self.comm.max(bool(plain.dropped)):
            self._kept = np.ones(self._share.rows.count, bool)
            for dropped in plain.dropped:
                self._kept[dropped] = False

    def write_labelled(self, out: Output, name: str, labels: Parts[Array]) -> None:
        field = pa.field(name, pa.int64(), nullable=False)
        if out.is_parquet and self._kept is None and parallel_writer.is_possible(self._share):
            parallel_writer.write_with_column(out, self._share, field, labels)
            return
        take = taker(labels, np.int64)
        batches = (batch.append_column(field, to_arrow(take(len(batch)))) for batch in self.row_batches())
        self._write(out, [field], batches, self.rows.count)

    def write_subset(self, out: Output, chosen: Parts[Array]) -> None:
        mask = chosen
        if self._kept is not None:
            marks = np.zeros_like(self._kept)
            marks[self._kept] = taker(chosen, bool)(self.rows.count)
            mask = Parts.of(marks)
        if out.is_parquet and parallel_writer.can_filter(self._share):
            parallel_writer.write_filtered(out, self._share, mask)
        else:
            self._write(out, [], self._batches(mask), count_chosen(mask))

    def write_reordered(self, out: Output, places: Parts[Array]) -> None:
        batches = reordered(self.rows, places, self.row_batches(), self._share.dataset.held)
        self._write(out, [], batches, self.rows.count)

    def fields(self, columns: Sequence[int]) -> Iterator[list[Texts]]:
        types = self._share.dataset.schema.types
        return ([field_texts(batch[c], types[c]) for c in columns] for batch in self.row_batches())

    @property
    def schemas(self) -> tuple[pa.Schema, pa.Schema]:
        """The columns' logical types, and those that batches hold."""
        return self._share.dataset.schema, self._share.dataset.held

    def row_batches(self) -> Iterator[pa.RecordBatch]:
        """All columns of this rank's rows. Local."""
        return self._batches(self._kept_mask)

    def form_with(self, added: list[pa.Field]) -> Form:
        return rewritten_form(self._share.dataset, added, joins_groups=len(self._share.group_starts) > 2)

    @property
    def _kept_mask(self) -> Parts[Array] | None:
        return None if self._kept is None else Parts.of(self._kept)

    def _batches(self, mask: Parts[Array] | None) -> Iterator[pa.RecordBatch]:
        if mask is None:
            yield from self._share.batches()
        elif count_chosen(mask):
            take = taker(mask, bool)
            yield from (batch.filter(to_arrow(take(len(batch)))) for batch in self._share.batches())

    def _own_places(self, rows: list[int]) -> list[str]:
        in_file = rows if self._kept is None else np.flatnonzero(self._kept)[rows]
        return [self._share.place(row) for row in in_file]

    def _write(
        self, out: Output, added: list[pa.Field], batches: Iterator[pa.RecordBatch], rows: int
    ) -> None:
        meant, held = (pa.schema([*schema, *added]) for schema in self.schemas)
        if out.is_parquet:
            write_batches(out, held, batches, lambda: rows, self.form_with(added))
        else:
            out.write_pieces(as_lines(out, meant, batches), size=None)


def as_lines(out: Output, meant: pa.Schema, batches: Iterator[pa.RecordBatch]) -> Iterator[Any]:
    """This rank's part of a delimited table with a header."""
    separator = default_delimiter(out).encode()

    def fields_of(column: pa.Array, kind: pa.DataType) -> Texts:
        texts = field_texts(column, kind)
        is_number = pa.types.is_primitive(kind) or pa.types.is_decimal(kind)
        return with_quotes(texts if is_number else guarded(out, texts), separator)

    def lines(batch: pa.RecordBatch) -> NDArray[np.uint8]:
        return Texts.join([*map(fields_of, batch.columns, meant.types)], separator, b"\n").data

    heading = [header_line(out, meant.names, separator)] * (out.comm.rank == 0)
    return chain(heading, map(lines, batches))
