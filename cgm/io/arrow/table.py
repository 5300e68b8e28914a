"""A table of typed columns. Its results keep them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.errors import InputError, NoSuchFeature
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.io import limits
from cgm.io.arrow.arrays import no_rows, some_rows, to_arrow
from cgm.io.arrow.fields import as_meant, field_texts, is_duration
from cgm.io.arrow.first_rows import TypedColumns
from cgm.io.arrow.out.reorder import reordered
from cgm.io.arrow.out.results import write_batches
from cgm.io.arrow.reader import ArrowReader
from cgm.io.arrow.share import Shape, TypedShare
from cgm.io.arrow.typed_rows import TypedRows
from cgm.io.arrow.types import is_text
from cgm.io.files.output import Output
from cgm.io.files.source import OnProgress
from cgm.io.options import ReadOptions
from cgm.io.tables.batches import Batches
from cgm.io.tables.columns import Columns
from cgm.io.tables.guess.intervals import interval_roles
from cgm.io.tables.input_table import Index, InputTable
from cgm.io.tables.roles import Roles
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts, count_chosen, taker


class ArrowTable(InputTable):
    format = "table"
    are_batches_lasting = True

    def __init__(
        self,
        share: TypedShare,
        options: ReadOptions,
        corners: str | None,
        progress: OnProgress | None = None,
        roles: Roles | None = None,
    ) -> None:
        self.share, source, schema = share, share.source, share.dataset.schema
        columns = TypedColumns(schema, {} if corners or roles else share.first_rows())
        columns.has_labels = source.frame is not None
        if roles is None:
            roles = source.comm.all_gather_from(
                lambda: None if source.comm.rank else self._roles(columns, options, corners)
            )[0]
        assert roles is not None
        super().__init__(source, columns, roles)
        self.notes = [*share.dataset.notes]
        self.coordinate_types = [schema.field(column).type for column in roles.coordinates]
        self.group_metadata = [schema.field(column).metadata for column in roles.groups]
        self.has_clock_times = not any(map(is_duration, self.coordinate_types))
        self.is_small = self.comm.size == 1 and share.rows.count <= limits.BATCH_ROWS
        is_typed = not any(is_text(schema.field(column).type) for _, column in roles.values)
        self.is_quick_to_read = source.frame is not None and is_typed and not self.is_small
        self.declared_zone = getattr(self.coordinate_types[0], "tz", None)
        self._reader = ArrowReader(share, columns, roles, options, progress)
        self.kept: NDArray[np.bool_] | None = None
        """Which of this rank's records are rows. None if no rank left any out."""

    def _roles(self, columns: Columns, options: ReadOptions, corners: str | None) -> Roles:
        try:
            roles = columns.corners(corners) if corners else interval_roles(columns, options)
            if options.feature is not None:
                raise NoSuchFeature("--feature is for GFF and GTF files")
            for column in roles.columns:
                if columns.names.count(name := columns.names[column]) > 1:
                    raise InputError(f"several columns are named {name!r}")
        except InputError as error:
            raise self.share.source.named_in(error) from None
        return roles

    def _passes(self, index: Index) -> Iterator[Batches | None]:
        yield from self._reader.passes(None)
        finished, records = self._reader.finished, self.share.rows.count
        notes, self.skipped = self._reader.notes(finished)
        self.notes, self.kept = [*self.share.dataset.notes, *notes], None
        if self.comm.max(finished.rows < records):
            self.kept = np.zeros(records, bool)
            for first, count, kept in finished.kept:
                self.kept[first : first + count] = True if kept is None else kept

    def passes(self, index: Index) -> Iterator[Batches | None]:
        yield from super().passes(index)
        if self.groups is not None:
            self.groups.typed = self._typed_groups

    def _typed_groups(self) -> TypedRows:
        """The group columns for this rank's block of the codes."""
        assert self.groups is not None
        schema = pa.schema([self.shape.declared.field(column) for column in self.roles.groups])
        blocks = self.groups.blocks
        pieces = [
            pa.RecordBatch.from_arrays([*map(as_meant, arrays, schema.types)], schema=schema)
            for arrays in self._reader.finished.examples
        ]
        examples = pa.concat_batches(pieces) if pieces[1:] else pieces[0] if pieces else no_rows(schema)
        if self.comm.size == 1 and blocks.count == len(examples):
            return TypedRows(examples)
        codes, numbers = np.unique(self.renumbering, return_index=True)
        return TypedRows(some_rows(examples, numbers[(blocks.start <= codes) & (codes < blocks.stop)]))

    def again(self) -> Batches:
        return self._reader.start()  # type: ignore[no-any-return]

    def write_labelled(self, out: Output, name: str, labels: Parts[Array]) -> None:
        field, take = pa.field(name, pa.int64(), nullable=False), taker(labels, np.int64)
        batches = (batch.append_column(field, to_arrow(take(len(batch)))) for batch in self.row_batches())
        write_batches(out, self.shape.with_columns([field]), batches, lambda: self.rows.count)

    def write_subset(self, out: Output, chosen: Parts[Array]) -> None:
        mask = self._among_records(chosen)
        write_batches(out, self.shape, self._batches(mask), lambda: count_chosen(mask))

    def write_reordered(self, out: Output, places: Parts[Array]) -> None:
        batches = reordered(self.rows, places, self.row_batches())
        write_batches(out, self.shape, batches, lambda: self.rows.count)

    def fields(self, columns: Sequence[int]) -> Iterator[list[Texts]]:
        types, names = self.share.dataset.schema.types, self.columns.names
        is_unique = all(names.count(names[column]) == 1 for column in columns) if len(columns) < 64 else False
        read = sorted({*columns}) if is_unique else None
        places = [read.index(column) for column in columns] if read else columns
        for batch in self.row_batches(read):
            yield [field_texts(batch[place], types[column]) for place, column in zip(places, columns)]

    @property
    def shape(self) -> Shape:
        dataset = self.share.dataset
        return Shape(dataset.schema, dataset.held, dataset)

    @property
    def names_read(self) -> NameTable:
        """The names of this rank's groups, as its rows spell them."""
        return self._reader.finished.names

    def row_batches(self, columns: list[int] | None = None) -> Iterator[pa.RecordBatch]:
        """This rank's rows, as `TypedShare.batches` gives its records. Local."""
        return self._batches(self._kept_mask, columns)

    @property
    def _kept_mask(self) -> Parts[Array] | None:
        return None if self.kept is None else Parts.of(self.kept)

    def _among_records(self, chosen: Parts[Array]) -> Parts[Array]:
        if self.kept is None:
            return chosen
        marks = np.zeros_like(self.kept)
        marks[self.kept] = taker(chosen, bool)(self.rows.count)
        return Parts.of(marks)

    def _batches(
        self, mask: Parts[Array] | None, columns: list[int] | None = None
    ) -> Iterator[pa.RecordBatch]:
        if mask is None:
            yield from self.share.batches(columns)
        elif count_chosen(mask):
            take = taker(mask, bool)
            yield from (some_rows(b, np.flatnonzero(take(len(b)))) for b in self.share.batches(columns))

    def _own_places(self, rows: list[int]) -> list[str]:
        return [*map(self.share.place, rows if self.kept is None else np.flatnonzero(self.kept)[rows])]
