"""Move Arrow rows to given places. If they do not fit in memory, they wait on disk in buckets of places."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa

from cgm.io.arrow.arrays import batch_rows, packed, release_arrows_memory, to_arrow, to_numpy, unpacked
from cgm.runtime import Blocks
from cgm.runtime.local_sort import LocalOrder
from cgm.runtime.storage.columns import Disk, Stored
from cgm.runtime.transport import Array
from cgm.sweep.parts import taker


def reordered(
    rows: Blocks, places: Iterable[Array], batches: Iterable[pa.RecordBatch], schema: pa.Schema
) -> Iterator[pa.RecordBatch]:
    """Every rank keeps its number of rows. The call is collective, and the iteration local."""
    comm, store, take = rows.comm, rows.comm._store, taker(places, np.int64)
    # A rank may get a load from every rank at once, and has up to four copies of what it holds.
    load_bytes, rest = comm.min(store.room()) // (4 * comm.size + 1), iter(batches)
    disk, buckets, bucket_rows = Disk(), defaultdict[int, list[Stored]](list), 0
    while True:
        with comm.agreeing():
            table, is_last = _load(rest, schema, load_bytes)
            table = table.append_column("place", to_arrow(take(len(table))))
        table, is_last = _delivered(rows, table), comm.min(is_last)
        if is_last and not bucket_rows:
            return _batches([table])
        with comm.agreeing():
            bucket_rows = bucket_rows or max(1, comm.size * load_bytes * len(table) // (table.nbytes + 1))
            table = _by_place(table)
            numbers = _places(table) // bucket_rows
            for first, stop in pairwise([*np.flatnonzero(np.diff(numbers, prepend=-1)), len(table)]):
                buckets[numbers[first]].append(
                    disk.kept(np.frombuffer(packed([table[first:stop]]), np.uint8))
                )
        del table
        release_arrows_memory(store)
        if is_last:
            break

    def bucket(number: int) -> pa.Table:
        release_arrows_memory(store)
        if (size := sum(map(len, buckets[number]))) > 2 * comm.size * load_bytes:
            store.require(2 * size, "to sort its widest rows")
        return pa.concat_tables(unpacked(np.asarray(piece)) for piece in buckets[number])

    return _batches(map(bucket, sorted(buckets)))


def _load(batches: Iterator[pa.RecordBatch], schema: pa.Schema, size: int) -> tuple[pa.Table, bool]:
    """The next batches, until they have `size` bytes; and whether they were the last."""
    taken = []
    while size > 0 and (batch := next(batches, None)) is not None:
        taken.append(batch.cast(schema))
        size -= taken[-1].nbytes + 8 * len(batch)
    return pa.Table.from_batches(taken, schema), size > 0


def _delivered(rows: Blocks, table: pa.Table) -> pa.Table:
    comm = rows.comm
    if comm.size == 1:
        return table
    owners = rows.owner(_places(table))
    parts = (table.filter(to_arrow(owners == rank)) for rank in range(comm.size))
    return pa.concat_tables(
        map(unpacked, comm.exchange([np.frombuffer(packed([p]), np.uint8) for p in parts], "rows"))
    )


def _places(table: pa.Table) -> Array:
    return np.concatenate([np.empty(0, np.int64), *(to_numpy(c) for c in table.columns[-1].chunks if len(c))])


def _by_place(table: pa.Table) -> pa.Table:
    places = _places(table)
    return table.take(to_arrow(LocalOrder(places).forward(np.arange(len(places))))) if len(places) else table


def _batches(tables: Iterable[pa.Table]) -> Iterator[pa.RecordBatch]:
    for table in map(_by_place, tables):
        yield from table.remove_column(table.num_columns - 1).to_batches(batch_rows(len(table), table.nbytes))
