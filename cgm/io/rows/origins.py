"""Which of the files of one input each row came from."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from pathlib import PurePath
from typing import TYPE_CHECKING, cast

import numpy as np

from cgm.io.tables.input_table import InputTable
from cgm.io.text.table import TextTable
from cgm.runtime import sizes
from cgm.runtime.transport import Array

if TYPE_CHECKING:
    from cgm.io.parquet.table import ParquetTable


def file_numbers(table: InputTable) -> Iterator[Array]:
    """In pieces, a number for each of this rank's rows, which only the rows of one file share. Local.

    None exceeds the number of files. A folder of Parquet files is one file. The table needs its index.
    """
    if table.source.frame is not None:
        return (np.zeros(rows.stop - rows.start, np.int64) for rows in sizes.slices(table.rows.count))
    return _in_text(table) if isinstance(table, TextTable) else _in_parquet(cast("ParquetTable", table))


def _in_text(table: TextTable) -> Iterator[Array]:
    seams = np.array(table.source.seams, np.int64)
    for extent in table.extents:
        offsets = extent.offset + np.cumsum(extent.lengths, dtype=np.int64) - extent.lengths
        yield seams.searchsorted(offsets if extent.kept is None else offsets[extent.kept], "right")


def _in_parquet(table: ParquetTable) -> Iterator[Array]:
    from cgm.io.parquet.parts.joined import PartsSource

    source, share, parts = table.source, table.share.rows, table.share.dataset.parts
    numbers = np.zeros(len(parts), np.int64)
    if isinstance(source, PartsSource):
        given = {PurePath(path): number for number, path in enumerate(source.paths)}
        for index, part in enumerate(parts):
            path = PurePath(source.files[bisect_left(source.begins, part.end) - 1].path)
            numbers[index] = next(given[at] for at in (path, *path.parents) if at in given)
    stops = np.cumsum([sum(part.group_rows) for part in parts])
    for rows in sizes.slices(share.count):
        found = numbers[stops.searchsorted(share.start + np.arange(rows.start, rows.stop), "right")]
        yield found if table.kept is None else found[table.kept[rows]]
