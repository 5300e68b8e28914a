"""What a table of typed columns needs of its source, be that Parquet or memory."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from cgm.io.arrow.descriptions import RangeIndex, updated_key_values
from cgm.io.arrow.types import with_leaves, with_wide_codes
from cgm.io.files.source import ByteSource
from cgm.io.tables.table import unused_name, unused_names
from cgm.runtime import Blocks

FIRST_ROWS = 64
"""Columns are guessed from this many."""


class Description:
    """A table's columns, and what other programs have stored about them."""

    schema: pa.Schema
    """The columns' logical types."""
    held: pa.Schema
    """The types in which they are read from Parquet, and written to it."""
    key_values: dict[bytes, bytes]
    stored_count: int
    """How many of the columns the source itself has."""
    notes: Sequence[str] = ()
    widened: Collection[str] = ()
    """The columns whose type is not the same in all files."""
    has_several_dictionaries = False
    """Whether the categories of a column may differ from row to row."""
    annotations: Mapping[int, Any] = {}
    """What a Parquet file's schema says of the columns whose types Arrow does not know."""
    index_column: str | None = None
    index_name: Any = None

    def key_values_for(
        self, result: pa.Schema, new: Collection[str], keeps_range: bool = False
    ) -> dict[bytes, bytes]:
        """The metadata of a result that has these columns, and some `new` or changed ones."""
        if not self.key_values:
            return {}
        index = {self.index_column: self.index_name} if self.index_column else {}
        new = {*self.widened, *self.schema.names[self.stored_count :], *new}
        return updated_key_values(self.key_values, result, new, None if keeps_range else index)

    def _add_index(self, indexes: list[RangeIndex]) -> None:
        """A range index becomes the column that pandas would store, unless it only counts the rows."""
        if all(index.is_default for index in indexes) or any(i.name != indexes[0].name for i in indexes):
            return
        name = self.index_name = indexes[0].name
        is_free = name not in (None, "") and str(name) not in self.schema.names
        self.index_column = str(name) if is_free else unused_name("__index_level_0__", self.schema.names)
        self._add(pa.field(self.index_column, pa.int64()))

    def _add(self, field: pa.Field) -> None:
        self.schema, self.held = self.schema.append(field), self.held.append(field)


class Shape(NamedTuple):
    """The columns of a result."""

    meant: pa.Schema
    held: pa.Schema
    origin: Description | None = None
    """The table whose columns come first."""
    new: Collection[str] = ()
    """The columns that it lacks, or has in another type."""
    partner: tuple[int, Description] | None = None
    """The table whose columns stand beside those, and the place of its first."""

    @property
    def declared(self) -> pa.Schema:
        """The logical types, with codes that fit the categories of all rows."""
        is_joined = self.origin is not None and self.origin.has_several_dictionaries
        return with_leaves(self.meant, with_wide_codes) if is_joined else self.meant

    def with_columns(self, meant: Sequence[pa.Field], held: Sequence[pa.Field] | None = None) -> "Shape":
        """With more columns, under names that are not taken."""
        names = unused_names((field.name for field in meant), self.meant.names)
        both = zip(self[:2], (meant, held or meant))
        wider = (pa.schema([*own, *map(pa.Field.with_name, more, names)]) for own, more in both)
        return self._replace(meant=next(wider), held=next(wider), new={*self.new, *names})

    def beside(self, other: "Shape") -> "Shape":
        partner = None if other.origin is None else (len(self.meant), other.origin)
        return self.with_columns(other.meant, other.held)._replace(partner=partner)

    def with_types(self, types: Mapping[int, pa.DataType]) -> "Shape":
        meant, held = self[:2]
        for column, kind in types.items():
            meant, held = (own.set(column, own.field(column).with_type(kind)) for own in (meant, held))
        return Shape(meant, held, self.origin, {*self.new, *(meant.field(column).name for column in types)})


class TypedShare(ABC):
    """One rank's rows of a table."""

    source: ByteSource
    dataset: Description
    rows: Blocks

    @abstractmethod
    def first_rows(self) -> dict[int, pa.Array]:
        """On rank 0, the table's `FIRST_ROWS` of at least the flat columns, by their places. Collective."""

    @abstractmethod
    def batches(
        self, columns: Sequence[int] | None = None, encoded: Sequence[int] = ()
    ) -> Iterator[pa.RecordBatch]:
        """This rank's rows of some columns, or of all. The `encoded` ones may come as dictionaries."""

    @abstractmethod
    def columns_with_nulls(self) -> set[int]:
        """Those that may have a null in this rank's rows, if all columns are flat."""

    @abstractmethod
    def place(self, row: int) -> str:
        """Describe a row for a message. `row` counts from this rank's first."""
