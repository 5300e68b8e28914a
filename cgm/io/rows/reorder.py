"""Reorder the rows of columns that are distributed over the ranks."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts, decode
from cgm.graphs.groups.numbering import fetch_texts, number_groups
from cgm.io.span_forms import groups_in
from cgm.io.tables.table import Table
from cgm.io.values.printing import Utc, as_texts
from cgm.runtime import Blocks, fetch, sort
from cgm.sweep.packed_rows import PackedRows
from cgm.sweep.parts import Parts, by_column
from cgm.sweep.rows import Rows
from cgm.sweep.spans import WithColumns
from cgm.sweep.stable.base import Cargo
from cgm.sweep.stable.sort import stable_sort


def check_places(rows: Blocks, places: NDArray[np.int64]) -> None:
    """Check that `places` is a permutation of the row numbers. Collective."""
    order = sort(rows.comm, places)
    if not rows.comm.min(np.array_equal(order.keys, order.blocks.indices())):
        raise InputError("places must contain each number from 0 to the last row number exactly once")


def in_order(rows: Blocks, places: NDArray[np.int64], columns: Iterable[Any]) -> list[Any]:
    """This rank's block of each column, after moving each row to its position in `places`. Collective."""
    origins = sort(rows.comm, places).forward(rows.indices())

    def moved(column: Any) -> Any:
        if isinstance(column, Texts):
            return fetch_texts(rows, origins, column)
        if isinstance(column, Utc):
            return column._replace(values=moved(column.values))
        if column.dtype.hasobject:  # text, or Python's own integers
            return _as_objects(moved(as_texts(column)))
        return fetch(rows, origins, column)[0]

    return [None if column is None else moved(column) for column in columns]


def by_chromosome(table: Table, spans: Parts[Any]) -> Parts[Any]:
    """Sort the spans of all strands together by chromosome, start and end. Collective."""
    comm, groups = table.rows.comm, table.groups
    assert groups is not None
    own, blank = groups_in(comm, spans), spans.blank
    of_groups, _ = number_groups(comm, table.group_fields(groups.blocks.indices())[0])
    (chromosomes,) = fetch(groups.blocks, own, of_groups)

    def keys(part: Any) -> Rows:
        group, start, end, *_ = part.spans if isinstance(part, WithColumns) else part
        return Rows(chromosomes[own.searchsorted(group)], start, end, None, True, None)

    def columns(part: Any) -> list[Any]:
        found: list[Any] = []
        by_column(lambda column: found.append(as_texts(column) if _has_objects(column) else column), part)
        return found

    def restored(batch: list[Any]) -> Any:
        moved = iter(batch[1:])
        return by_column(lambda like: _as_objects(next(moved)) if _has_objects(like) else next(moved), blank)

    def column(number: int) -> Parts[Any]:
        return spans.each(lambda part: columns(part)[number])

    rows = PackedRows.of(comm, comm._store, keys(blank), map(keys, spans))
    cargo = [Cargo.of(comm, column(number)) for number in range(len(columns(blank)))]
    order = stable_sort(rows, by_end=True, cargo=cargo)
    return Parts(blank, lambda: map(restored, order.batches()), order.count)


def _has_objects(column: Any) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.hasobject


def _as_objects(texts: Texts) -> NDArray[Any]:
    return np.array([*map(decode, texts.tolist())], object)
