"""From Parquet to Parquet on all ranks at once: each row group of the input gives one of the output."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cgm.io.arrow.arrays import to_arrow
from cgm.io.arrow.share import Shape
from cgm.io.files.output import Output
from cgm.io.parquet import thrift_kernels as thrift
from cgm.io.parquet import writer
from cgm.io.parquet.footers import (
    CHILD_COUNT,
    CHUNKS,
    COLUMN_ORDERS,
    GROUP_BYTES,
    ROW_GROUPS,
    SCHEMA,
    set_key_values,
)
from cgm.io.parquet.forms import form_of, key_values_with_column
from cgm.io.parquet.join_row_groups import Joiner, append_group, encoded, extents
from cgm.io.parquet.row_ranges import RowRange
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts, taker

MAX_GROUP_ROWS = 1 << 21
"""One rank takes a whole row group, so a file with larger ones is written in another way."""


def is_possible(share: RowRange) -> bool:
    sizes = np.diff(share.group_starts)
    return bool(
        share.dataset.is_one_file and len(sizes) and sizes.min() > 0 and sizes.max() <= MAX_GROUP_ROWS
    )


def can_filter(share: RowRange) -> bool:
    """A filtered row group is held whole, unlike one that is copied."""
    return is_possible(share) and share.dataset.largest_group_bytes <= 4 * writer.GROUP_BYTES


def _by_group(share: RowRange, values: Parts[Array], dtype: type) -> Iterator[tuple[int, NDArray[Any]]]:
    """The row groups whose first row this rank has, each with the values of all its rows.

    The call is collective, and the iteration local.
    """
    comm, rows, starts, take = share.source.comm, share.rows, share.group_starts, taker(values, dtype)
    first, stop = np.searchsorted(starts, [rows.start, rows.stop])
    with comm.agreeing():
        head = take(min(starts[first], rows.stop) - rows.start)
    owner = rows.owner(starts[first - 1])
    arrived = comm.exchange([head if rank == owner else head[:0] for rank in range(comm.size)])

    def of(group: int) -> NDArray[Any]:
        own = take(min(starts[group + 1], rows.stop) - starts[group])
        return np.concatenate([own, *arrived]) if group == stop - 1 else own

    return ((group, of(group)) for group in range(first, stop))


def write_with_column(out: Output, share: RowRange, field: pa.Field, values: Parts[Array]) -> None:
    """Write the file with integer `values` as a last column. The others are copied, not decoded."""

    def alone(numbers: NDArray[Any]) -> tuple[memoryview, thrift.Struct]:
        table = pa.Table.from_arrays([to_arrow(numbers)], schema=pa.schema([field]))
        return encoded(table, use_dictionary=False)

    labels, groups, contents = _by_group(share, values, np.int64), [], out.comm._store.list()
    with out.comm.agreeing():
        footer = thrift.decode(bytes(share.source.read(*share.dataset.parts[0].footer)))
        for index, numbers in labels:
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

    _, added = alone(np.empty(0, np.int64))
    footer[SCHEMA].items[0][CHILD_COUNT] += 1
    footer[SCHEMA].items.append(added[SCHEMA].items[1])
    if COLUMN_ORDERS in footer:
        footer[COLUMN_ORDERS].items.extend(added[COLUMN_ORDERS].items)
    set_key_values(footer, key_values_with_column(share.dataset, field))
    with out.comm.agreeing():
        joiner = Joiner(out, footer)
    out.write_pieces(chunks(), lambda: sum(end - begin for group in groups for begin, end in extents(group)))
    joiner.note(groups)


def write_filtered(out: Output, share: RowRange, chosen: Parts[Array]) -> None:
    """Write the chosen rows."""
    masks, dataset = _by_group(share, chosen, bool), share.dataset
    with out.comm.agreeing():
        options, footer = form_of(Shape(dataset.schema, dataset.held, dataset), joins_groups=False)
        joiner = Joiner(out, footer)
    with out.part() as append, out.comm.agreeing():
        tables = (share.filtered(index, mask) for index, mask in masks if mask.any())
        groups = [append_group(append, table, **options) for table in tables]
    joiner.note(groups)
