"""A table in a Parquet file, whose rows are written as Parquet or as CSV."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.files.output import Output
from cgm.io.parquet import parallel_writer
from cgm.io.parquet.arrays import to_arrow, to_texts
from cgm.io.parquet.row_ranges import Share
from cgm.io.parquet.writer import write_batches
from cgm.io.tables.columns import Columns, Roles
from cgm.io.tables.input_table import Table, unused_name
from cgm.io.text.writer import default_delimiter, header_line, with_quotes
from cgm.io.values.notation import Notation


class ParquetTable(Table):
    format = "parquet"

    def __init__(
        self, share: Share, columns: Columns, roles: Roles, notation: Notation, kept: NDArray[np.bool_] | None
    ) -> None:
        """`kept` marks the file's rows that are the table's, unless all are on every rank."""
        count = share.rows.count if kept is None else int(kept.sum())
        super().__init__(share.source, columns, roles, notation, count)
        self._share = share
        self._kept = kept

    def write_labelled(self, out: Output, name: str, labels: NDArray[Any]) -> None:
        labels = self._checked(labels, np.int64)
        field = pa.field(unused_name(name, self.columns.names), pa.int64(), nullable=False)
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
        mask = chosen = self._checked(chosen, bool)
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
