"""A table in a text file, whose rows are written by copying their bytes."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.io.compiled.write_kernels import copy_records, integers_size, label_records
from cgm.io.files.output import Output
from cgm.io.tables.input_table import Table, unused_name
from cgm.io.text.byte_ranges import PADDING
from cgm.io.text.rank_reader import Batch, RankReader

_LONGEST_LABEL = len(f",{-(2**63)}")


class TextTable(Table):
    def __init__(self, scan: RankReader) -> None:
        super().__init__(scan.part.source, scan.dialect.columns, scan.roles, scan.notation, scan.rows)
        self.part, self.dialect, self.batches = scan.part, scan.dialect, scan.batches
        self.format, self.is_genomic = self.dialect.format, self.dialect.is_genomic
        self.delimiter = "," if self.dialect.delimiter == b" " else self.dialect.delimiter.decode()

    def write_labelled(self, out: Output, name: str, labels: NDArray[Any]) -> None:
        labels, name = self._checked(labels, np.int64), unused_name(name, self.columns.names)
        if out.is_parquet:
            from cgm.io.parquet.from_text import write_rows

            write_rows(self, out, label=(name, labels))
            return
        heading = self._heading(name.encode())

        def size() -> int:
            rows = sum(_rows_size(batch) for batch in self.batches)
            return len(heading) + rows + len(labels) + integers_size(labels)

        out.write_pieces(chain([heading], self._labelled(labels)), size)

    def write_subset(self, out: Output, chosen: NDArray[np.bool_]) -> None:
        chosen = self._checked(chosen, bool)
        if out.is_parquet:
            from cgm.io.parquet.from_text import write_rows

            write_rows(self, out, chosen=chosen)
            return
        heading = self._heading(None)

        def size() -> int:
            sizes = ((batch.lengths * mask).sum(dtype=np.int64) for batch, mask in self._records(chosen))
            return len(heading) + int(sum(sizes))

        out.write_pieces(chain([heading], self.copies(chosen)), size)

    def _heading(self, label: bytes | None) -> bytes:
        """What goes above the rows, on rank 0: the byte-order mark, any preamble, and the header."""
        if self.comm.rank:
            return b""
        dialect, header = self.dialect, self.dialect.header
        preamble = bytes(self.source.read(0, dialect.preamble_end))
        if header is None:
            return preamble
        if label is None:
            return preamble + header.text + header.line_end
        cell = label + dialect.separator if dialect.is_terminated else dialect.separator + label
        return preamble + header.text + cell + header.line_end

    def _with_rows(self, values: NDArray[Any]) -> Iterator[tuple[Batch, NDArray[Any]]]:
        row = 0
        for batch in self.batches:
            yield batch, values[row : row + batch.rows]
            row += batch.rows

    def _records(self, chosen: NDArray[np.bool_]) -> Iterator[tuple[Batch, NDArray[np.bool_]]]:
        """The batches that hold a chosen row, each with a mask over its records."""
        for batch, rows in self._with_rows(chosen):
            if rows.any():
                mask = rows
                if batch.kept is not None:
                    mask = np.zeros_like(batch.kept)
                    mask[batch.kept] = rows
                yield batch, mask

    def copies(self, chosen: NDArray[np.bool_]) -> Iterator[NDArray[np.uint8]]:
        """The text of the chosen rows, in pieces that are each valid until the next."""
        target = np.empty(max((batch.size for batch in self.batches), default=0) + PADDING, np.uint8)
        for batch, mask in self._records(chosen):
            data = self.part.load(batch.offset, batch.size)
            yield target[: copy_records(data, batch.lengths.astype(np.int32), mask.view(np.uint8), target)]

    def _labelled(self, labels: NDArray[np.int64]) -> Iterator[NDArray[np.uint8]]:
        sizes = (b.size + _padding(b) + _LONGEST_LABEL * b.rows for b in self.batches)
        target = np.empty(max(sizes, default=0) + PADDING, np.uint8)
        for batch, own in self._with_rows(labels):
            size = label_records(
                self.part.load(batch.offset, batch.size),
                batch.lengths.astype(np.int32),
                np.empty(0, np.uint8) if batch.kept is None else batch.kept.view(np.uint8),
                np.empty(0, np.int32) if batch.missing is None else batch.missing,
                own,
                self.dialect.separator[0],
                self.dialect.is_terminated,
                target,
            )
            yield target[:size]

    def _own_places(self, rows: list[int]) -> list[str]:
        firsts = np.cumsum([0] + [batch.rows for batch in self.batches])
        offsets = []
        for row, index in zip(rows, np.searchsorted(firsts, rows, "right") - 1):
            batch, record = self.batches[index], row - firsts[index]
            record = record if batch.kept is None else np.flatnonzero(batch.kept)[record]
            offsets.append(batch.offset + int(batch.lengths[:record].sum()))
        return [f"line {number}" for number in self.part.line_numbers(offsets)]


def _rows_size(batch: Batch) -> int:
    """The bytes of a batch's rows, once each has as many cells as the table has columns."""
    size = batch.size if batch.kept is None else int(batch.lengths[batch.kept].sum())
    return size if batch.missing is None else size + int(batch.missing.sum())


def _padding(batch: Batch) -> int:
    return 0 if batch.missing is None else int(batch.missing.clip(0).sum())
