"""A table in a text file, whose rows are written by copying their bytes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.io.compiled.write_kernels import copy_records, integers_size, label_records
from cgm.io.files.output import Output
from cgm.io.limits import PADDING
from cgm.io.tables.batches import Batches
from cgm.io.tables.input_table import InputTable, T
from cgm.io.text.rank_reader import Extent
from cgm.io.text.reader import TextReader

_LONGEST_LABEL = len(f",{-(2**63)}")


class TextTable(InputTable):
    def __init__(self, reader: TextReader) -> None:
        super().__init__(reader.part.source, reader.dialect.columns, reader.roles)
        self.part, self.dialect = reader.part, reader.dialect
        self.format, self.is_genomic = self.dialect.format, self.dialect.is_genomic
        self.delimiter = "," if self.dialect.delimiter == b" " else self.dialect.delimiter.decode()
        self._reader = reader

    def _read(self, consume: Callable[[Batches], T]) -> tuple[Batches, T]:
        finished, result = self._reader.read(consume)
        self.notation, self._extents = finished.notation, finished.extents
        self.notes, self.skipped = self._reader.notes(finished)
        return finished, result

    def write_labelled(self, out: Output, name: str, labels: NDArray[Any]) -> None:
        heading = self._heading(name.encode())

        def size() -> int:
            rows = sum(_rows_size(extent) for extent in self._extents)
            return len(heading) + rows + len(labels) + integers_size(labels)

        out.write_pieces(chain([heading], self._labelled(labels)), size)

    def write_subset(self, out: Output, chosen: NDArray[np.bool_]) -> None:
        heading = self._heading(None)

        def size() -> int:
            sizes = ((extent.lengths * mask).sum(dtype=np.int64) for extent, mask in self._records(chosen))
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

    def _with_rows(self, values: NDArray[Any]) -> Iterator[tuple[Extent, NDArray[Any]]]:
        row = 0
        for extent in self._extents:
            yield extent, values[row : row + extent.rows]
            row += extent.rows

    def _records(self, chosen: NDArray[np.bool_]) -> Iterator[tuple[Extent, NDArray[np.bool_]]]:
        """The extents that hold a chosen row, each with a mask over its records."""
        for extent, rows in self._with_rows(chosen):
            if rows.any():
                mask = rows
                if extent.kept is not None:
                    mask = np.zeros_like(extent.kept)
                    mask[extent.kept] = rows
                yield extent, mask

    def copies(self, chosen: NDArray[np.bool_]) -> Iterator[NDArray[np.uint8]]:
        """The text of the chosen rows, in pieces that are each valid until the next."""
        target = np.empty(max((extent.size for extent in self._extents), default=0) + PADDING, np.uint8)
        for extent, mask in self._records(chosen):
            data = self.part.load(extent.offset, extent.size)
            yield target[: copy_records(data, extent.lengths.astype(np.int32), mask.view(np.uint8), target)]

    def _labelled(self, labels: NDArray[np.int64]) -> Iterator[NDArray[np.uint8]]:
        sizes = (e.size + _padding(e) + _LONGEST_LABEL * e.rows for e in self._extents)
        target = np.empty(max(sizes, default=0) + PADDING, np.uint8)
        for extent, own in self._with_rows(labels):
            size = label_records(
                self.part.load(extent.offset, extent.size),
                extent.lengths.astype(np.int32),
                np.empty(0, np.uint8) if extent.kept is None else extent.kept.view(np.uint8),
                np.empty(0, np.int32) if extent.missing is None else extent.missing,
                own,
                self.dialect.separator[0],
                self.dialect.is_terminated,
                target,
            )
            yield target[:size]

    def _own_places(self, rows: list[int]) -> list[str]:
        firsts = np.cumsum([0] + [extent.rows for extent in self._extents])
        offsets = []
        for row, index in zip(rows, np.searchsorted(firsts, rows, "right") - 1):
            extent, record = self._extents[index], row - firsts[index]
            record = record if extent.kept is None else np.flatnonzero(extent.kept)[record]
            offsets.append(extent.offset + int(extent.lengths[:record].sum()))
        return self._reader.locate(offsets)


def _rows_size(extent: Extent) -> int:
    """The bytes of an extent's rows, once each has as many cells as the table has columns."""
    size = extent.size if extent.kept is None else int(extent.lengths[extent.kept].sum())
    return size if extent.missing is None else size + int(extent.missing.sum())


def _padding(extent: Extent) -> int:
    return 0 if extent.missing is None else int(extent.missing.clip(0).sum())
