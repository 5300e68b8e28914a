"""Write the rows of a text table as Parquet.

The columns that were read keep the type that they were read as. Another is integers or floats if
every cell is plainly one, or is empty; the rest, and the groups, are text.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.files.output import Output
from cgm.io.limits import PADDING
from cgm.io.parquet.arrays import to_arrow
from cgm.io.parquet.writer import write_batches
from cgm.io.tables.per_row import PerRow, count_chosen, taker
from cgm.io.tables.table import unused_name
from cgm.io.text.parse_fast import ODD, Cells
from cgm.io.text.table import TextTable
from cgm.io.values.notation import cell_text
from cgm.runtime import InputError

# No leading zeros, and no more digits than the type keeps: 007 and long identifiers are text.
_INTEGER = r"0|-?[1-9]\d{0,17}"
_FLOAT = r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d\d?)?"
_SPELLINGS = {pa.int64(): f"^({_INTEGER})?$", pa.float64(): f"^({_FLOAT})?$"}


def write_rows(
    table: TextTable,
    out: Output,
    chosen: PerRow | None = None,
    label: tuple[str, PerRow] | None = None,
) -> None:
    """Write the chosen rows, or all, with any labels as a last column. Collective."""
    rows = np.broadcast_to(True, table.rows.count) if chosen is None else chosen
    roles = {column: role for role, column in table.roles.values if column < len(table.columns.names)}
    types = _types(table, rows, roles)
    names: list[str] = []
    for column, name in enumerate(table.columns.names):
        names.append(unused_name(name, names) if name else f"column_{column + 1}")
    fields = list(zip(names, types)) + ([(label[0], pa.int64())] if label else [])

    def batches() -> Iterator[pa.RecordBatch]:
        take = taker(label[1], np.int64) if label else None
        for cells, texts in _split(table, rows):
            arrays = [
                _values(table, cells, column, roles[column], text) if column in roles else _cast(text, kind)
                for column, (text, kind) in enumerate(zip(texts, types))
            ]
            if take:
                arrays.append(to_arrow(take(cells.count)))
            yield pa.RecordBatch.from_arrays(arrays, schema=pa.schema(fields))

    write_batches(out, pa.schema(fields), batches(), count_chosen(rows))


def _split(table: TextTable, rows: PerRow) -> Iterator[tuple[Cells, list[Texts]]]:
    """The rows in batches, and the text of each column."""
    width = len(table.columns.names)
    cells = Cells(table.dialect, range(max(width, 1)))
    for piece in table.copies(rows):
        block = np.concatenate([piece, np.zeros(PADDING, np.uint8)])
        while size := cells.split(block):
            if not table.dialect.width:
                cells.states[cells.widths > width] = ODD
            odd = np.flatnonzero(cells.states == ODD)
            records = [table.dialect.cells(record) for _, _, record in cells.records(odd)]
            if any(any(record[width:]) for record in records):
                raise InputError(
                    f"{table.name}: later rows have more cells than the first, so it cannot be Parquet"
                )
            texts = [cells.texts(column, np.arange(cells.count)) for column in range(width)]
            if records:
                texts = [
                    text.replaced(odd, (b"".join(r[c : c + 1]) for r in records))
                    for c, text in enumerate(texts)
                ]
            yield cells, texts
            block = block[size:]


def _types(table: TextTable, rows: PerRow, roles: dict[int, str]) -> list[pa.DataType]:
    width = len(table.columns.names)
    free = [column for column in range(width) if column not in roles and column not in table.roles.groups]
    possible = {(column, kind) for column in free for kind in _SPELLINGS}
    with table.comm.agreeing():
        for _, texts in _split(table, rows) if possible else ():
            possible = {
                (column, kind)
                for column, kind in possible
                if pc.all(pc.match_substring_regex(to_arrow(texts[column]), _SPELLINGS[kind])).as_py()
            }
    possible = set.intersection(*table.comm.all_gather(possible))
    types = [next((k for k in _SPELLINGS if (c, k) in possible), pa.large_string()) for c in range(width)]
    for column, role in roles.items():
        types[column] = to_arrow(table.as_written(np.empty(0, table.notation.dtype(role)))).type
    return types


def _cast(texts: Texts, kind: pa.DataType) -> pa.Array:
    strings = to_arrow(texts)
    if kind == strings.type:
        return strings
    filled = to_arrow(texts.lengths > 0).buffers()[1]
    return pa.Array.from_buffers(strings.type, len(strings), [filled, *strings.buffers()[1:]]).cast(kind)


def _values(table: TextTable, cells: Cells, column: int, role: str, texts: Texts) -> pa.Array:
    notation = table.notation
    values = cells.read(column, role, notation)
    odd = np.flatnonzero(cells.states == ODD)
    values[odd] = [notation.read(role, cell_text(text)) for text in texts.take(odd).tolist()]
    return to_arrow(table.as_written(values.view(notation.dtype(role))))
