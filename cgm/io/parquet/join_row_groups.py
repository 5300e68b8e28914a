"""Put together one Parquet file from row groups that the ranks hold, already encoded.

Every rank writes its own, and rank 0 adds a footer in which their offsets have moved. Page indexes
and Bloom filters, which are optional and hold offsets of their own, are left out.
"""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from cgm.io.files.output import Output
from cgm.io.parquet import thrift
from cgm.io.parquet.row_ranges import chunk_begin
from cgm.io.parquet.thrift import Struct
from cgm.runtime import Blocks

_MAGIC = b"PAR1"

# Field numbers from parquet.thrift, a line for each structure.
SCHEMA, FILE_ROWS, ROW_GROUPS, KEY_VALUES, COLUMN_ORDERS = 2, 3, 4, 5, 7
CHILD_COUNT = 5
KEY, VALUE = 1, 2
CHUNKS, GROUP_BYTES, GROUP_ROWS, GROUP_OFFSET, GROUP_STORED_BYTES, ORDINAL = 1, 2, 3, 5, 6, 7
CHUNK_OFFSET, CHUNK_FACTS, PAGE_INDEXES = 2, 3, (4, 5, 6, 7)
STORED_BYTES, DATA_PAGE, DICTIONARY_PAGE, INDEX_PAGE_AND_FILTER = 7, 9, 11, (10, 14, 15)


def encoded(table: pa.Table, **options: Any) -> tuple[memoryview, Struct]:
    """A Parquet file of one row group, and its footer."""
    stream = pa.BufferOutputStream()
    pq.write_table(table, stream, max(len(table), 1), **options)
    data = memoryview(stream.getvalue()).cast("B")
    return data, thrift.decode(bytes(data[-8 - int.from_bytes(data[-8:-4], "little") :]))


def extents(group: Struct) -> list[tuple[int, int]]:
    """Where each column chunk of a row group begins and ends."""
    facts = [chunk[CHUNK_FACTS] for chunk in group[CHUNKS].items]
    begins = [chunk_begin(fact[DATA_PAGE], fact.get(DICTIONARY_PAGE)) for fact in facts]
    return [(begin, begin + fact[STORED_BYTES]) for begin, fact in zip(begins, facts)]


def assemble(out: Output, footer: Struct, groups: list[Struct], chunks: Iterable[Any]) -> None:
    """Write this rank's row `groups`, whose `chunks` come end to end, under rank 0's `footer`. Collective."""
    comm = out.comm
    size = sum(end - begin for group in groups for begin, end in extents(group))
    offset = len(_MAGIC) + Blocks.of(comm, size).start
    for group in groups:
        offset = _move(group, offset)
    opening = _MAGIC if comm.rank == 0 else b""
    out.write_pieces(chain([opening], chunks), lambda: len(opening) + size)

    own = np.frombuffer(b"".join(map(thrift.encode, groups)), np.uint8)
    arrived = comm.exchange([own] + [own[:0]] * (comm.size - 1))
    ending = b""
    if comm.rank == 0:
        groups = thrift.decode_all(np.concatenate(arrived).tobytes())
        footer[ROW_GROUPS] = thrift.Items(thrift.STRUCT, groups)
        footer[FILE_ROWS] = sum(group[GROUP_ROWS] for group in groups)
        ending = thrift.encode(footer)
        ending += len(ending).to_bytes(4, "little") + _MAGIC
    out.write_pieces([ending], lambda: len(ending))


def _move(group: Struct, begin: int) -> int:
    """Lay a row group's chunks end to end from `begin`, and return where they end."""
    offset = begin
    for chunk, (old_begin, old_end) in zip(group[CHUNKS].items, extents(group)):
        facts = chunk[CHUNK_FACTS]
        for page in DATA_PAGE, DICTIONARY_PAGE:
            if facts.get(page):
                facts[page] += offset - old_begin
        chunk[CHUNK_OFFSET] = 0  # The format has retired it.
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
