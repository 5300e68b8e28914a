"""Flat columns as the cargo of a sort, so that they travel with their keys."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.arrow.arrays import (
    as_strings,
    is_valid,
    items_of,
    numpy_type,
    to_arrow,
    to_texts,
    with_nulls,
)
from cgm.io.arrow.out.results import write_batches
from cgm.io.arrow.table import ArrowTable
from cgm.io.files.output import Output
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.stable.base import Cargo, StableSort

_MOST_COLUMNS = 32  # Each is read by itself.
_FEW_GROUPS = 1 << 12
_STRINGS = pa.string(), pa.large_string()


class _CarriedColumn(NamedTuple):
    cargo: Cargo
    restore: Callable[[Any], pa.Array]


class TypedCargo:
    """Collective. Columns that the sort's own keys give back need not travel twice.

    Args:
        codes: the code by which each of this rank's group numbers is sorted.

    Attributes:
        cargo: the values of the other columns; and then which are null, for those that may have any.
    """

    def __init__(self, table: ArrowTable, codes: Array) -> None:
        self._table, self._fields = table, [*table.shape.held]
        nullable = set[int]().union(*table.comm.all_gather_from(table.share.columns_with_nulls))
        self._ends = table.roles.coordinates if _are_keys(table) else []
        self._names = None if nullable & {*table.roles.groups} else _names_by_code(table, codes)
        of_keys = {*self._ends, *(() if self._names is None else table.roles.groups)}
        self._nullable = sorted(nullable - of_keys)
        self._carried = {
            column: self._texts(column) if field.type in _STRINGS else self._numbers(column)
            for column, field in enumerate(self._fields)
            if column not in of_keys
        }
        nulls = (Cargo((~is_valid(a) for a in self._arrays(c)), np.dtype(bool)) for c in self._nullable)
        self.cargo = [*(column.cargo for column in self._carried.values()), *nulls]

    @staticmethod
    def takes(table: ArrowTable) -> bool:
        def is_flat(kind: pa.DataType) -> bool:
            return kind in _STRINGS or (pa.types.is_primitive(kind) and kind.bit_width in (8, 16, 32, 64))

        types, names = table.shape.held.types, table.columns.names
        return len({*names}) == len(types) <= _MOST_COLUMNS and all(
            kind != pa.null() and is_flat(kind) for kind in types
        )

    def write(self, out: Output, order: StableSort) -> None:
        batches = starmap(self._batch, order.batches(with_keys=True))
        write_batches(out, self._table.shape, batches, lambda: order.count)

    def _batch(self, keys: Any, *columns: Any) -> pa.RecordBatch:
        arrays = {c: carried.restore(values) for (c, carried), values in zip(self._carried.items(), columns)}
        for column, values in zip(self._ends, keys[1:]):
            kind = self._fields[column].type
            arrays[column] = _of_words(kind, values.view(np.int64).astype(f"i{kind.byte_width}", copy=False))
        if self._names is not None:
            first, last = keys.group[[0, -1]].tolist()
            codes, names = to_arrow(keys.group - first), as_strings(self._names[first : last + 1])
            arrays[self._table.roles.groups[0]] = pa.DictionaryArray.from_arrays(codes, names, safe=False)
        for column, is_missing in zip(self._nullable, columns[len(self._carried) :]):
            arrays[column] = with_nulls(arrays[column], is_missing)
        fields = (field.with_type(arrays[column].type) for column, field in enumerate(self._fields))
        return pa.RecordBatch.from_arrays([arrays[c] for c in sorted(arrays)], schema=pa.schema(fields))

    def _arrays(self, column: int) -> Iterator[pa.Array]:
        for batch in self._table.row_batches([column]):
            if batch[0].null_count and column not in self._nullable:
                raise InputError(f"{self._table.name}: a column has nulls, though its statistics count none")
            yield batch[0]

    def _numbers(self, column: int) -> _CarriedColumn:
        kind = self._fields[column].type
        cargo = Cargo(
            (items_of(array, kind.byte_width) for array in self._arrays(column)),
            np.dtype(f"u{kind.byte_width}"),
        )
        return _CarriedColumn(cargo, partial(_of_words, kind))

    def _texts(self, column: int) -> _CarriedColumn:
        """A sort measures texts, takes their lengths and then them. They are decoded once if they fit."""
        comm, kept = self._table.comm, deque[Texts]()
        room = comm._store.room() // (8 * len(self._fields))

        def decoded() -> Iterator[Texts]:
            return map(to_texts, self._arrays(column))

        def keeping() -> Iterator[Texts]:
            nonlocal room
            for texts in decoded():
                kept.append(texts)
                if (room := room - texts.nbytes) < 0:
                    kept.clear()
                yield texts

        cargo = Cargo.of(comm, Parts(Texts.of([]), keeping))
        lengths = (texts.lengths for texts in ([*kept] if kept else decoded()))
        texts = (kept.popleft() for _ in range(len(kept))) if kept else decoded()
        return _CarriedColumn(cargo._replace(values=lengths, texts=texts), as_strings)


def _are_keys(table: ArrowTable) -> bool:
    """Whether the rows' starts and ends are their columns' values, in the same unit."""
    roles, dtype = table.roles, table.notation.dtype("coordinate")
    if roles.is_derived or table.notation.epoch or table.scale.coordinate or len({*roles.coordinates}) < 2:
        return False
    if dtype == np.int64:
        return all(map(pa.types.is_integer, table.coordinate_types))
    return dtype.kind != "f" and all(numpy_type(kind) == dtype for kind in table.coordinate_types)


def _names_by_code(table: ArrowTable, codes: Array) -> Texts | None:
    """The text of the one group column, if the groups are few and each has only one spelling."""
    groups = table.roles.groups
    if (
        len(groups) != 1
        or table.shape.held.field(groups[0]).type not in _STRINGS
        or groups[0] in table.roles.coordinates
    ):
        return None
    if table.groups is None or table.groups.total > _FEW_GROUPS:
        return None
    own = {*zip(codes.tolist(), Texts(*table.names_read.names()).tolist())}
    pairs = sorted(set().union(*table.comm.all_gather(own, "names")))
    return (
        Texts.of(name for _, name in pairs) if [code for code, _ in pairs] == [*range(len(pairs))] else None
    )


def _of_words(kind: pa.DataType, words: Array) -> pa.Array:
    return pa.Array.from_buffers(kind, len(words), [None, pa.py_buffer(words)])
