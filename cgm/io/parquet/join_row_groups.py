"""Assemble one Parquet file from row groups that the ranks hold, already encoded.

Every rank writes its own, and rank 0 adds a footer in which their offsets have moved. Page indexes
and Bloom filters, which are optional and hold offsets of their own, are left out.
"""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from cgm.graphs.groups.kernels import NameTable
from cgm.io.arrow.arrays import name_numbers, to_numpy
from cgm.io.files.output import Append, Output
from cgm.io.parquet import thrift_kernels as thrift
from cgm.io.parquet.footers import (
    CHUNK_FACTS,
    CHUNK_OFFSET,
    CHUNKS,
    DATA_PAGE,
    DICTIONARY_PAGE,
    FILE_ROWS,
    GROUP_BYTES,
    GROUP_OFFSET,
    GROUP_ROWS,
    GROUP_STORED_BYTES,
    INDEX_PAGE_AND_FILTER,
    MAGIC,
    ORDINAL,
    PAGE_INDEXES,
    PLAIN_BYTES,
    ROW_GROUPS,
    STORED_BYTES,
    chunk_begin,
    ending,
    match_chunks,
)
from cgm.io.parquet.thrift_kernels import Struct

_JUDGED_TEXTS = 4096
_WIDEST_DELTA = 28  # bits; fastparquet misreads wider ones


def encoded(table: pa.Table, **options: Any) -> tuple[memoryview, Struct]:
    """A Parquet file of one row group, and its footer."""
    stream = pa.BufferOutputStream()
    if varied := {name for name, column in zip(table.column_names, table.columns) if _never_repeats(column)}:
        options["use_dictionary"] = [name for name in options["use_dictionary"] if name not in varied]
    pq.write_table(table, stream, max(len(table), 1), **options, **_for_close_integers(table))
    data = memoryview(stream.getvalue()).cast("B")
    return data, thrift.decode(bytes(data[-8 - int.from_bytes(data[-8:-4], "little") :]))


def _never_repeats(column: pa.ChunkedArray) -> bool:
    """Whether the first texts all differ. Arrow would fill a dictionary before it gave up."""
    if len(column) < _JUDGED_TEXTS or column.type not in (pa.string(), pa.large_string()):
        return False
    name_numbers(column[:_JUDGED_TEXTS].combine_chunks(), names := NameTable())
    return bool(names.count == _JUDGED_TEXTS)


def _for_close_integers(table: pa.Table) -> dict[str, Any]:
    """Delta encoding makes integers smaller than a general compressor does, in less time."""
    names = table.schema.names
    if len({*names}) < len(names) or any(map(pa.types.is_nested, table.schema.types)):
        return {}

    def is_close(column: pa.ChunkedArray) -> bool:
        if column.type != pa.int64() or column.null_count or not len(column):
            return False
        values = to_numpy(column.chunk(0) if column.num_chunks == 1 else column.combine_chunks())
        steps = values[1:] - values[:-1]
        return int(steps.max(initial=0)) - int(steps.min(initial=0)) < 1 << _WIDEST_DELTA

    close = [name for name, column in zip(names, table.columns) if is_close(column)]
    compression = dict.fromkeys(names, "snappy") | dict.fromkeys(close, "none")
    return (
        {"column_encoding": dict.fromkeys(close, "DELTA_BINARY_PACKED"), "compression": compression}
        if close
        else {}
    )


def extents(group: Struct) -> list[tuple[int, int]]:
    """Where each column chunk of a row group begins and ends."""
    facts = [chunk[CHUNK_FACTS] for chunk in group[CHUNKS].items]
    begins = [chunk_begin(fact[DATA_PAGE], fact.get(DICTIONARY_PAGE)) for fact in facts]
    return [(begin, begin + fact[STORED_BYTES]) for begin, fact in zip(begins, facts)]


class Joiner:
    """Tracks a file's row groups on rank 0, and ends the file with its `footer`."""

    def __init__(self, out: Output, footer: Struct) -> None:
        """Begin the file. Local, and only rank 0 can fail."""
        self.out, self._footer, self._size = out, footer, len(MAGIC)
        self._groups: list[Struct] = []
        out.encoder = self
        if out.comm.rank == 0:
            out.append(MAGIC)

    def note(self, groups: list[Struct]) -> None:
        """Record the row groups whose chunks each rank has just written, end to end. Collective."""
        comm = self.out.comm
        own = np.frombuffer(b"".join(map(thrift.encode, groups if comm.rank else ())), np.uint8)
        arrived = comm.exchange([own] + [own[:0]] * (comm.size - 1))
        self._note_here([] if comm.rank else groups + thrift.decode_all(np.concatenate(arrived).tobytes()))

    def _note_here(self, groups: list[Struct]) -> None:
        for group in groups:
            self._size = _move(group, self._size)
            self._groups.append(group)

    def finish(self) -> None:
        self._footer[ROW_GROUPS] = thrift.Items(thrift.STRUCT, self._groups)
        self._footer[FILE_ROWS] = sum(group[GROUP_ROWS] for group in self._groups)
        match_chunks(self._footer)
        self.out.append(ending(self._footer))


def append_group(append: Append, table: pa.Table, **options: Any) -> Struct:
    """Encode a table as one row group, append its column chunks, and return its description."""
    data, footer = encoded(table, **options)
    (group,) = footer[ROW_GROUPS].items
    for extent in extents(group):
        append(data[slice(*extent)])
    described, rows = group[CHUNKS].items, len(table)
    return Struct.of(
        (CHUNKS, thrift.LIST, thrift.Items(thrift.STRUCT, described)),
        (GROUP_BYTES, thrift.I64, sum(chunk[CHUNK_FACTS][PLAIN_BYTES] for chunk in described)),
        (GROUP_ROWS, thrift.I64, rows),
        (GROUP_OFFSET, thrift.I64, 0),  # Both are set once the group has its place.
        (GROUP_STORED_BYTES, thrift.I64, 0),
    )


def _move(group: Struct, begin: int) -> int:
    """Lay a row group's chunks end to end from `begin`, and return where they end."""
    offset = begin
    for chunk, (old_begin, old_end) in zip(group[CHUNKS].items, extents(group)):
        facts = chunk[CHUNK_FACTS]
        for page in DATA_PAGE, DICTIONARY_PAGE:
            if facts.get(page):
                facts[page] += offset - old_begin
        chunk[CHUNK_OFFSET] = 0  # Deprecated in the format.
        for number in PAGE_INDEXES:
            chunk.pop(number, None)
        for number in INDEX_PAGE_AND_FILTER:
            facts.pop(number, None)
        offset += old_end - old_begin
    for number, value in (GROUP_OFFSET, begin), (GROUP_STORED_BYTES, offset - begin):
        if number in group:
            group[number] = value
    group.pop(ORDINAL, None)
    return offset
