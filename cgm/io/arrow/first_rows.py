"""The columns of a typed table, as the guesses see them."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from cgm.graphs.groups.byte_strings import decode
from cgm.io.arrow.arrays import to_numpy
from cgm.io.arrow.fields import as_doubles, field_texts
from cgm.io.tables.columns import Columns


class TypedColumns(Columns):
    """A column's first values are printed only if a guess asks for them. Lists and structures have none."""

    def __init__(self, schema: pa.Schema, first_rows: Mapping[int, pa.Array]) -> None:
        super().__init__(schema.names)
        self._schema, self._arrays = schema, first_rows
        self._integers: dict[int, list[Any]] = {}

    @property
    def first_count(self) -> int:
        return len(next(iter(self._arrays.values()), ()))

    def first_fields(self, column: int) -> list[str]:
        array, meant = self._arrays.get(column), self._schema.field(column).type
        if array is None or meant.num_fields:
            return [""] * self.first_count
        if pa.types.is_integer(meant) or meant in (pa.string(), pa.large_string(), pa.string_view()):
            return ["" if value is None else str(value).strip() for value in array.to_pylist()]
        return [decode(text).strip() for text in field_texts(as_doubles(array), meant).tolist()]

    def first_integers(self, column: int) -> list[Any] | None:
        if (array := self._arrays.get(column)) is None or not pa.types.is_integer(array.type):
            return None
        if column not in self._integers:
            self._integers[column] = array.to_pylist() if array.null_count else to_numpy(array).tolist()
        return self._integers[column]
