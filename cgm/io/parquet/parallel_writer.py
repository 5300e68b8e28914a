"""From Parquet to Parquet on all ranks at once: each row group of the input gives one of the output."""

from base64 import b64encode
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.io import limits
from cgm.io.files.output import Output
from cgm.io.files.rank_access import scratch_errors, scratch_file, write_fully
from cgm.io.parquet import thrift
from cgm.io.parquet.arrays import to_arrow
from cgm.io.parquet.join_row_groups import (
    CHILD_COUNT,
    CHUNKS,
    COLUMN_ORDERS,
    GROUP_BYTES,
    KEY,
    KEY_VALUES,
    ROW_GROUPS,
    SCHEMA,
    VALUE,
    assemble,
    encoded,
    extents,
)
from cgm.io.parquet.row_ranges import RowRange
from cgm.io.parquet.writer import writer_options
from cgm.runtime import Blocks

MAX_GROUP_ROWS = 1 << 21
"""One rank takes a whole row group, so a file with larger ones is written in another way."""


def is_possible(share: RowRange) -> bool:
    sizes = np.diff(share.group_starts)
    return bool(len(sizes) and sizes.min() > 0 and sizes.max() <= MAX_GROUP_ROWS)


def _by_group(share: RowRange, values: NDArray[Any]) -> list[tuple[int, NDArray[Any]]]:
    """The row groups whose first row this rank has, each with the values of all its rows. Collective."""
    comm, starts = share.source.comm, np.array(share.group_starts)
    firsts = np.searchsorted(starts, share.rows.offsets)
    owned = Blocks(comm, starts[firsts])
    values, starts = share.rows.move(values, owned), starts - owned.start
    return [(g, values[starts[g] : starts[g + 1]]) for g in range(firsts[comm.rank], firsts[comm.rank + 1])]


def write_with_column(out: Output, share: RowRange, field: pa.Field, values: NDArray[Any]) -> None:
    """Write the file with integer `values` as a last column. The others are copied, not decoded."""

    def alone(numbers: NDArray[Any]) -> tuple[memoryview, thrift.Struct]:
        table = pa.Table.from_arrays([to_arrow(numbers)], schema=pa.schema([field]))
        # Bit packing is faster than a general compressor, and makes labels smaller.
        return encoded(table, use_dictionary=False, compression="none", column_encoding="DELTA_BINARY_PACKED")

    with out.comm.agreeing():
        footer = thrift.decode(bytes(share.source.read(share.footer, share.source.size)))
    groups, contents = [], []
    for index, numbers in _by_group(share, values):
        group = footer[ROW_GROUPS].items[index]
        data, added = alone(numbers)
        (new,) = added[ROW_GROUPS].items
        contents.append((extents(group), bytes(data[slice(*extents(new)[0])])))
        group[CHUNKS].items.extend(new[CHUNKS].items)
        group[GROUP_BYTES] += new[GROUP_BYTES]
        groups.append(group)

    def chunks() -> Iterator[Any]:
        for old_chunks, new_chunk in contents:
            for begin, end in old_chunks:
                yield from share.source.chunks(begin, end)
            yield new_chunk

    _, added = alone(values[:0])
    footer[SCHEMA].items[0][CHILD_COUNT] += 1
    footer[SCHEMA].items.append(added[SCHEMA].items[1])
    if COLUMN_ORDERS in footer:
        footer[COLUMN_ORDERS].items.extend(added[COLUMN_ORDERS].items)
    for pair in footer[KEY_VALUES].items if KEY_VALUES in footer else ():
        if pair[KEY] == b"ARROW:schema":
            pair[VALUE] = b64encode(share.schema.append(field).serialize())
    assemble(out, footer, groups, chunks())


def write_filtered(out: Output, share: RowRange, chosen: NDArray[np.bool_]) -> None:
    """Write the chosen rows. They wait in a temporary file until the ranks know their offsets."""
    options, groups, masks = writer_options(share.schema), [], _by_group(share, chosen)
    with out.comm.agreeing():
        waiting = scratch_file()
        for index, mask in masks:
            if mask.any():
                data, footer = encoded(share.filtered(index, mask), **options)
                groups += footer[ROW_GROUPS].items
                with scratch_errors():
                    for begin, end in extents(groups[-1]):
                        write_fully(waiting.fileno(), data[begin:end])
    _, footer = encoded(pa.Table.from_batches([], share.schema), **options)
    with waiting:
        waiting.seek(0)
        assemble(out, footer, groups, iter(lambda: waiting.read(limits.MESSAGE_BYTES), b""))
