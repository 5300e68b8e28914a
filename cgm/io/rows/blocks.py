"""The blocks of BED12 rows, such as the exons of a transcript or the pieces of a spliced read."""

from typing import NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.compiled import block_kernels
from cgm.io.rows.values import integers_in
from cgm.io.tables.input_table import InputTable
from cgm.io.tables.typed import parse_coordinate
from cgm.io.values.fields import field_text, quoted
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts

_NAMES = ("blockCount", "blockSizes", "blockStarts")
_IN_BED = [9, 10, 11]


class RowBlocks(NamedTuple):
    """The blocks of some consecutive rows, end to end. Those of a row ascend, and are disjoint."""

    counts: Array
    """The number of blocks of each row, at least 1."""
    start: Array
    end: Array


def row_blocks(table: InputTable) -> Parts[RowBlocks] | None:
    """The blocks of this rank's rows, or None if no row lists any. The table needs its index. Collective.

    Raises:
        InputError: with the first row whose blocks are bad.
    """
    if (columns := _block_columns(table)) is None:
        return None
    comm, kept, first_row, listing = table.comm, table.comm._store.list(), table.rows.start, 0
    table.check_unchanged()
    with comm.agreeing():
        for start, end, *lists in table.fields([*table.roles.coordinates, *columns]):
            ends = _positions(table, start) - table.origin, _positions(table, end) + _last_counts(table)
            blocks, count = _parsed(*ends, lists, first_row)
            kept.append(blocks)
            first_row, listing = first_row + len(start), listing + count
    blank = RowBlocks(*np.empty((3, 0), np.int64))
    return Parts(blank, kept.__iter__, table.rows.count) if comm.max(listing) else None


def _block_columns(table: InputTable) -> list[int] | None:
    """A table has them by name, as when BED12 was written as Parquet."""
    if len(table.roles.coordinates) != 2 or table.notation.dtype("coordinate") != np.int64:
        return None
    if table.scale.coordinate or (table.roles.is_derived and not table.is_inclusive):
        return None
    names = [name.casefold() for name in table.columns.names]
    if all(name.casefold() in names for name in _NAMES):
        return [names.index(name.casefold()) for name in _NAMES]
    return _IN_BED if table.format == "bed" else None


def _last_counts(table: InputTable) -> bool:
    return table.is_inclusive and not table.origin


def _positions(table: InputTable, texts: Texts) -> Array:
    values, unusual = integers_in(texts)
    values[unusual] = [parse_coordinate(table, field_text(text)) for text in texts.take(unusual).tolist()]
    return values


def _parsed(row_start: Array, row_end: Array, lists: list[Texts], first_row: int) -> tuple[RowBlocks, int]:
    """The blocks of a batch, and the number of its rows that list any."""
    texts = Texts.concatenated([*lists, Texts.of([b" "])])  # The kernel needs an address, even for no text.
    counts = np.empty(len(row_start), np.int64)
    start, end = np.empty((2, len(counts) + np.count_nonzero(lists[-1].data == ord(","))), np.int64)
    row, fault = block_kernels.read_blocks(texts.data, texts.offsets, row_start, row_end, counts, start, end)
    if fault:
        fields = (quoted(field_text(column[row : row + 1].tolist()[0])) for column in lists)
        shown = ", ".join(f"{name} {field}" for name, field in zip(_NAMES, fields))
        raise InputError(f"--split: {block_kernels.FAULTS[fault]}: {shown}", [first_row + row])
    return RowBlocks(counts, start[: counts.sum()].copy(), end[: counts.sum()].copy()), row
