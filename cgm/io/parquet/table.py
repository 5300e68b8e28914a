"""A table in a Parquet file, whose rows are written as Parquet or as CSV."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.files.output import Output
from cgm.io.files.source import Progress, Source
from cgm.io.options import ReadOptions
from cgm.io.parquet import parallel_writer
from cgm.io.parquet.arrays import to_arrow, to_texts
from cgm.io.parquet.reader import ExportReader, PlainBatches, column_names, plain_notation
from cgm.io.parquet.row_ranges import RowRange
from cgm.io.parquet.writer import write_batches
from cgm.io.tables.batches import Batches
from cgm.io.tables.columns import Columns
from cgm.io.tables.input_table import InputTable, T
from cgm.io.text.writer import default_delimiter, header_line
from cgm.io.values.printing import with_quotes
from cgm.runtime import InputError


class ParquetTable(InputTable):
    format = "parquet"

    def __init__(
        self, source: Source, options: ReadOptions, corners: str | None, progress: Progress | None
    ) -> None:
        self._share = share = RowRange(source)
        columns = Columns(share.schema.names)
        try:
            roles = columns.corners(corners) if corners else columns.intervals(options)
            if options.feature is not None:
                raise InputError("--feature is for GFF and GTF files")
            for name in column_names(share, roles):
                if share.schema.names.count(name) > 1:
                    raise InputError(f"several columns are named {name!r}")
        except InputError as error:
            raise InputError(f"{source.name}: {error}") from None
        super().__init__(source, columns, roles)
        self._options, self._progress = options, progress
        self._export: ExportReader | None = None
        self._kept: NDArray[np.bool_] | None = None
        """Marks the file's rows that are the table's, unless all are on every rank."""

    def _read(self, consume: Callable[[Batches], T]) -> tuple[Batches, T]:
        if self._export is None and (notation := plain_notation(self._share, self.roles)):
            self.notation = notation
            plain = PlainBatches(self._share, self.roles, notation, self._progress)
            with self.comm.agreeing():
                result = consume(plain)
            if not self.comm.max(plain.has_bad_row):
                return plain, result
            del result
        self._export = self._export or ExportReader(self._share, self.roles, self._options)
        finished, result = self._export.read(consume)
        self.notation = finished.notation
        self.notes, self.skipped = self._export.notes(finished)
        if self.skipped:
            self._kept = np.zeros(self._share.rows.count, bool)
            for extent in finished.extents:
                records = slice(extent.first_record, extent.first_record + len(extent.lengths))
                self._kept[records] = True if extent.kept is None else extent.kept
        return finished, result

    def write_labelled(self, out: Output, name: str, labels: NDArray[Any]) -> None:
        field = pa.field(name, pa.int64(), nullable=False)
        if out.is_parquet and self._kept is None and parallel_writer.is_possible(self._share):
            parallel_writer.write_with_column(out, self._share, field, labels)
            return

        def labelled() -> Iterator[pa.RecordBatch]:
            row = 0
            for batch in self._batches(self._kept):
                yield batch.append_column(field, to_arrow(labels[row : row + len(batch)]))
                row += len(batch)

        _write(out, self._share.schema.append(field), labelled())

    def write_subset(self, out: Output, chosen: NDArray[np.bool_]) -> None:
        mask = chosen
        if self._kept is not None:
            mask = np.zeros_like(self._kept)
            mask[self._kept] = chosen
        if out.is_parquet and parallel_writer.is_possible(self._share):
            parallel_writer.write_filtered(out, self._share, mask)
        else:
            _write(out, self._share.schema, self._batches(mask))

    def _batches(self, mask: NDArray[np.bool_] | None) -> Iterator[pa.RecordBatch]:
        row = 0
        for batch in self._share.batches() if mask is None or mask.any() else ():
            yield batch if mask is None else batch.filter(to_arrow(mask[row : row + len(batch)]))
            row += len(batch)

    def _own_places(self, rows: list[int]) -> list[str]:
        in_file = rows if self._kept is None else np.flatnonzero(self._kept)[rows]
        return [f"row {self._share.rows.start + row + 1}" for row in in_file]


def _write(out: Output, schema: pa.Schema, batches: Iterator[pa.RecordBatch]) -> None:
    if out.is_parquet:
        write_batches(out, schema, batches)
        return
    separator = default_delimiter(out).encode()

    def lines() -> Iterator[Any]:
        if out.comm.rank == 0:
            yield header_line(schema.names, separator)
        for batch in batches:
            yield Texts.join(
                [with_quotes(to_texts(c), separator) for c in batch.columns], separator, b"\n"
            ).data

    out.write_pieces(lines(), size=None)
