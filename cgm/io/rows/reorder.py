"""Reorder the rows of columns that are distributed over the ranks."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts, decode
from cgm.graphs.groups.numbering import fetch_texts, number_groups
from cgm.graphs.intervals import Intervals
from cgm.interval.sort import sort as places_of
from cgm.interval.spans import AnySpans, SpanParts, whole
from cgm.io.tables.table import Table
from cgm.io.values.printing import Utc, as_texts
from cgm.runtime import Blocks, InputError, fetch, sort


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
            return np.array([*map(decode, moved(as_texts(column)).tolist())], object)
        return fetch(rows, origins, column)[0]

    return [None if column is None else moved(column) for column in columns]


def by_chromosome(
    table: Table, listed: SpanParts, more: Mapping[str, Any]
) -> tuple[AnySpans, dict[str, Any]]:
    """Sort the spans of all strands together by chromosome, start and end, in memory. Collective."""
    comm, groups = table.rows.comm, table.groups
    assert groups is not None
    with comm.agreeing():
        spans = whole(listed.parts())
    chromosomes, _ = number_groups(comm, table.group_fields(groups.blocks.indices())[0])
    merged = Intervals(
        spans.start, spans.end, group=fetch(groups.blocks, spans.group, chromosomes)[0], comm=comm
    )
    columns = in_order(merged.rows, places_of(merged), [*spans, *more.values()])
    return spans._make(columns[: len(spans)]), dict(zip(more, columns[len(spans) :]))
