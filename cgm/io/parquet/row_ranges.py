"""One rank's rows of a Parquet file, or of several."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, groupby, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.io import limits
from cgm.io.arrow.arrays import batch_rows, to_arrow
from cgm.io.arrow.fields import as_doubles
from cgm.io.arrow.share import FIRST_ROWS, TypedShare
from cgm.io.files.source import ByteSource
from cgm.io.parquet.parts.dataset import Dataset
from cgm.io.parquet.parts.joined import PartsSource
from cgm.io.parquet.parts.logged_tables import refuse_parts_of_logged_tables
from cgm.io.parquet.parts.part import PartFile
from cgm.runtime import Blocks


class RowRange(TypedShare):
    """One rank's even share of the rows, rounded to whole row groups if that stays nearly even.

    Rows and row groups are numbered across all the files.
    """

    def __init__(self, source: ByteSource) -> None:
        comm, dataset = source.comm, None
        with comm.agreeing():
            if comm.rank == 0:
                if not isinstance(source, PartsSource):
                    refuse_parts_of_logged_tables([path for path in source.paths if path != "-"])
                dataset = Dataset(source)
        self.source = source
        self.dataset: Dataset = comm.broadcast(dataset)
        self.schema, parts = self.dataset.schema, self.dataset.parts
        self.group_starts = [0, *accumulate(rows for part in parts for rows in part.group_rows)]
        self._first_groups = [0, *accumulate(len(part.group_rows) for part in parts)]
        self._sample: pa.RecordBatch | None = None
        self._last_read: tuple[PartFile, pq.FileMetaData] | None = None
        self._last_opened: tuple[PartFile, list[str], pq.ParquetFile] | None = None
        offsets = _offsets(np.array(self.group_starts), comm.size)
        self.rows = Blocks(comm, offsets)
        if isinstance(source, PartsSource):
            own = [self._locate(group)[0] for group in self._groups_with(self.rows.start, self.rows.stop)]
            source.claim(*((own[0].begin, own[-1].end) if own else (0, 0)))
        if not source.shared:
            ranges = None
            with comm.agreeing():
                if comm.rank == 0:
                    ranges = [self._byte_ranges(start, stop) for start, stop in pairwise(offsets)]
            source.deal(comm.broadcast(ranges))

    def place(self, row: int) -> str:
        row += self.rows.start
        part, _, first_row = self._locate(bisect_right(self.group_starts, row) - 1)
        return f"row {row - first_row + 1}" + ("" if self.dataset.is_one_file else f" of {part.name}")

    def first_rows(self) -> dict[int, pa.Array]:
        counts, comm = Counter(self.schema.names), self.source.comm
        flat = [place for place, f in enumerate(self.schema) if not f.type.num_fields and counts[f.name] == 1]
        with comm.agreeing():
            groups = [] if comm.rank else self._groups_with(0, FIRST_ROWS)
            batches = [next(self._decoded(group, flat, (), FIRST_ROWS))[1] for group in groups]
        table = pa.Table.from_batches(batches)[:FIRST_ROWS] if batches else None
        return {} if table is None else {c: column.combine_chunks() for c, column in zip(flat, table.columns)}

    def batches(
        self, columns: Sequence[int] | None = None, encoded: Sequence[int] = ()
    ) -> Iterator[pa.RecordBatch]:
        for group in self._groups_with(self.rows.start, self.rows.stop):
            for row, batch in self._decoded(group, columns, encoded, limits.BATCH_ROWS):
                start, stop = max(row, self.rows.start), min(row + len(batch), self.rows.stop)
                if start < stop:
                    yield batch.slice(start - row, stop - start)
                if stop == self.rows.stop:
                    return

    def columns_with_nulls(self) -> set[int]:
        names, without = self.schema.names, {*self.schema.names[: self.dataset.stored_count]}
        for part, group, _ in map(self._locate, self._groups_with(self.rows.start, self.rows.stop)):
            with part.errors():
                facts = self._metadata(part).row_group(group)
                chunks = map(facts.column, range(facts.num_columns))
                without &= {c.path_in_schema for c in chunks if c.statistics and c.statistics.null_count == 0}
        return {place for place, name in enumerate(names) if name not in without}

    def filtered(self, group: int, mask: NDArray[np.bool_]) -> pa.Table:
        """The marked rows of a row group in which this rank has rows."""
        first = self.group_starts[group]
        batches = (
            batch.filter(to_arrow(mask[row - first : row - first + len(batch)]))
            for row, batch in self._decoded(group, None, (), limits.BATCH_ROWS)
        )
        return pa.Table.from_batches(batches, self.dataset.held).unify_dictionaries()

    def _decoded(
        self, group: int, columns: Sequence[int] | None, as_codes: Sequence[int], most_rows: int
    ) -> Iterator[tuple[int, pa.RecordBatch]]:
        """A row group in batches, each with the number of its first row."""
        row, end = self.group_starts[group : group + 2]
        (part, own_group, first_row), held = self._locate(group), self.dataset.held
        stored, fields = (
            self.dataset.stored_count,
            [*held] if columns is None else [*map(held.field, columns)],
        )
        wanted = (
            None if columns is None else [held.field(column).name for column in columns if column < stored]
        )
        texts = (column for column in as_codes if held.field(column).type in (pa.string(), pa.large_string()))
        encoded = {held.field(column).name: column for column in texts}
        with part.errors():
            file = self._opened(part, [name for name, column in encoded.items() if column < stored])
            if columns is None:  # Whole rows may be wide, which a dictionary hides from the footer.
                self._sample = self._sample or next(
                    file.iter_batches(FIRST_ROWS, [own_group], use_threads=False)
                )
                stated = batch_rows(end - row, file.metadata.row_group(own_group).total_byte_size)
                most_rows = min(stated, batch_rows(len(self._sample), self._sample.nbytes))
            for batch in file.iter_batches(most_rows, [own_group], wanted, use_threads=False):
                rows = range(row - first_row, row - first_row + len(batch))
                yield row, self._as_held(batch, fields, encoded, part, rows)
                row += len(batch)
            if row != end:
                raise pa.ArrowInvalid("a row group's row count differs from the footer's")

    def _as_held(
        self,
        batch: pa.RecordBatch,
        fields: list[pa.Field],
        encoded: Collection[str],
        part: PartFile,
        rows: range,
    ) -> pa.RecordBatch:
        """Some `rows` of a file, with the columns and types that the whole table has."""
        if [*batch.schema] == fields:
            return batch.replace_schema_metadata()
        names, arrays = batch.schema.names, []
        present = {*names}
        for place, field in enumerate(fields):
            if field.name == self.dataset.index_column and part.range_index:
                index = part.range_index.values[rows.start : rows.stop]
                array = to_arrow(index.start + index.step * np.arange(len(rows)))
            elif field.name in present:
                array = batch.column(place if names[place : place + 1] == [field.name] else field.name)
            else:
                array = _repeated(part.keys[field.name], field.type, len(rows))
            is_encoded = field.name in encoded and pa.types.is_dictionary(array.type)
            arrays.append(array if is_encoded or array.type == field.type else _cast(array, field, part))
        schema = pa.schema([field.with_type(array.type) for field, array in zip(fields, arrays)])
        return pa.RecordBatch.from_arrays(arrays, schema=schema)

    def _opened(self, part: PartFile, encoded: list[str]) -> pq.ParquetFile:
        """The last one serves again, since opening takes time for each column."""
        if self._last_opened is None or self._last_opened[0] is not part or self._last_opened[1] != encoded:
            file = pq.ParquetFile(
                part.window(self.source),
                metadata=self._metadata(part),
                read_dictionary=encoded,
                pre_buffer=False,
                page_checksum_verification=True,
                buffer_size=limits.BLOCK_BYTES,
            )
            self._last_opened = part, encoded, file
        return self._last_opened[2]

    def _metadata(self, part: PartFile) -> pq.FileMetaData:
        if self._last_read is None or self._last_read[0] is not part:
            self._last_read = part, part.metadata(self.source)
        return self._last_read[1]

    def _locate(self, group: int) -> tuple[PartFile, int, int]:
        """A row group's file, its number there, and the file's first row."""
        index = bisect_right(self._first_groups, group) - 1
        first = self._first_groups[index]
        return self.dataset.parts[index], group - first, self.group_starts[first]

    def _groups_with(self, start: int, stop: int) -> list[int]:
        bounds = enumerate(pairwise(self.group_starts))
        return [group for group, (first, end) in bounds if max(first, start) < min(end, stop)]

    def _byte_ranges(self, start: int, stop: int) -> list[tuple[int, int]]:
        """What a rank with these rows must be sent, if it cannot see the files."""
        ranges: list[tuple[int, int]] = []
        located = map(self._locate, self._groups_with(start, stop))
        for part, found in groupby(located, key=lambda place: place[0]):
            groups = [group for _, group, _ in found]
            if len(groups) < len(part.group_rows):
                with part.errors():
                    ranges += [part.extent(self._metadata(part).row_group(group)) for group in groups]
                ranges.append((part.footer[0], part.end))
            else:
                is_next = ranges and ranges[-1][1] == part.begin
                ranges.append((ranges.pop()[0] if is_next else part.begin, part.end))
        if self.dataset.is_one_file and not ranges:  # Every rank reads the footer to add a column.
            ranges.append((self.dataset.parts[0].footer[0], self.source.size))
        return ranges


def _offsets(group_starts: NDArray[np.int64], ranks: int) -> list[int]:
    """Each rank's first row, and the end."""
    total, offsets = int(group_starts[-1]), []
    for rank in range(ranks + 1):
        even = total * rank // ranks
        nearest = int(group_starts[np.abs(group_starts - even).argmin()])
        offsets.append(nearest if 8 * ranks * abs(nearest - even) <= total else even)
    return offsets


def _repeated(value: str | None, kind: pa.DataType, rows: int) -> pa.Array:
    if value is None:
        return pa.nulls(rows, kind)
    if kind == pa.int64():
        return to_arrow(np.full(rows, int(value)))
    codes, names = to_arrow(np.zeros(rows, np.int32)), to_arrow(Texts.of([value.encode()]))
    return pa.DictionaryArray.from_arrays(codes, names, safe=False)


def _cast(array: pa.Array, field: pa.Field, part: PartFile) -> pa.Array:
    if array.type == pa.null():
        return pa.nulls(len(array), field.type)
    try:
        return (as_doubles(array) if field.type == pa.float64() else array).cast(field.type)
    except pa.ArrowException:
        raise InputError(
            f"{part.name}: the column {field.name!r} has a value that does not fit {field.type}, which "
            "the other files need; use the same type in all files"
        ) from None
