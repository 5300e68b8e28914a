"""One rank's rows of a Parquet file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from cgm.io import limits
from cgm.io.files.source import Source
from cgm.io.parquet.arrays import to_arrow
from cgm.runtime import Blocks, InputError

_BATCH_ROWS = 1 << 16


class RowRange:
    """About as many rows as any other rank has, in whole row groups where that is nearly as even."""

    def __init__(self, source: Source) -> None:
        comm, plan = source.comm, None
        self.source = source
        with comm.agreeing(), self._errors():
            if comm.rank == 0:
                plan = _plan(pq.read_metadata(source.file), source, comm.size)
        self.group_starts, self.footer, offsets, ranges = comm.broadcast(plan)
        self.rows = Blocks(comm, offsets)
        source.deal(ranges)
        with comm.agreeing(), self._errors():
            file = pq.ParquetFile(source.file)
            self.metadata, self.schema = file.metadata, file.schema_arrow

    def batches(
        self, names: Sequence[str] | None = None, encoded: Sequence[str] = ()
    ) -> Iterator[pa.RecordBatch]:
        """This rank's rows of the named columns, or of all. The `encoded` ones may stay dictionaries."""
        for group in _overlapping(self.group_starts, self.rows.start, self.rows.stop):
            for row, batch in self._decoded(group, names, encoded):
                start, stop = max(row, self.rows.start), min(row + len(batch), self.rows.stop)
                if start < stop:
                    yield batch.slice(start - row, stop - start)
                if stop == self.rows.stop:
                    return

    def filtered(self, group: int, mask: NDArray[np.bool_]) -> pa.Table:
        """The marked rows of a row group in which this rank has rows."""
        first = self.group_starts[group]
        batches = (
            batch.filter(to_arrow(mask[row - first : row - first + len(batch)]))
            for row, batch in self._decoded(group, None, ())
        )
        return pa.Table.from_batches(batches, self.schema)

    def _decoded(
        self, group: int, names: Sequence[str] | None, encoded: Sequence[str]
    ) -> Iterator[tuple[int, pa.RecordBatch]]:
        """A row group in batches, each with the number of its first row."""
        row, end = self.group_starts[group : group + 2]
        with self._errors():
            options = {"read_dictionary": encoded, "pre_buffer": False, "buffer_size": limits.BLOCK_BYTES}
            file = pq.ParquetFile(self.source.file, metadata=self.metadata, **options)
            for batch in file.iter_batches(_BATCH_ROWS, [group], names, use_threads=False):
                yield row, batch
                row += len(batch)
            if row != end:
                raise pa.ArrowInvalid("a row group does not have the rows that it claims")

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, UnicodeError) as error:
            if isinstance(error, MemoryError):
                raise
            cause = " ".join(str(error).split())[:200]
            raise InputError(
                f"{self.source.name}: the Parquet data is truncated or damaged ({cause!r})"
            ) from None


def _overlapping(group_starts: Sequence[int], start: int, stop: int) -> list[int]:
    return [g for g, (first, end) in enumerate(pairwise(group_starts)) if max(first, start) < min(end, stop)]


def _plan(metadata: pq.FileMetaData, source: Source, ranks: int) -> tuple[object, ...]:
    """Where the row groups and the footer begin, and each rank's first row and byte ranges."""
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    starts = np.cumsum([0] + [group.num_rows for group in groups])
    total, offsets = int(starts[-1]), []
    for rank in range(ranks + 1):
        even = total * rank // ranks
        nearest = int(starts[np.abs(starts - even).argmin()])
        offsets.append(nearest if 8 * ranks * abs(nearest - even) <= total else even)
    footer = source.size - 8 - metadata.serialized_size
    ranges = [
        [*(_extent(groups[g]) for g in _overlapping(starts.tolist(), start, stop)), (footer, source.size)]
        for start, stop in pairwise(offsets)
        if not source.shared
    ]
    return starts.tolist(), footer, offsets, ranges


def _extent(group: pq.RowGroupMetaData) -> tuple[int, int]:
    chunks = [group.column(index) for index in range(group.num_columns)]
    begins = [chunk_begin(chunk.data_page_offset, chunk.dictionary_page_offset) for chunk in chunks]
    return min(begins), max(begin + chunk.total_compressed_size for begin, chunk in zip(begins, chunks))


def chunk_begin(data_page: int, dictionary_page: int | None) -> int:
    """Where a column chunk begins. Some writers give a missing dictionary the offset 0."""
    return min(data_page, dictionary_page or data_page)
