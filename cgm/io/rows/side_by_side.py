"""Pairs of rows, each written as one line of text."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.numbering import fetch_texts
from cgm.io import limits
from cgm.io.files.output import Output
from cgm.io.options import BED_SUFFIXES, TAB_SUFFIXES
from cgm.io.tables.input_table import InputTable
from cgm.io.tables.table import unused_name
from cgm.io.text.field_columns import whole_rows
from cgm.io.text.table import TextTable
from cgm.io.text.writer import guarded, header_line
from cgm.io.values.printing import with_quotes
from cgm.runtime import sizes
from cgm.sweep.parts import Parts
from cgm.sweep.spans import Pairs


def write_side_by_side(out: Output, first: InputTable, second: InputTable, pairs: Parts[Pairs]) -> None:
    """Write a line per pair, fetching its rows' text in batches from the ranks that own it. Collective."""
    comm, tables = out.comm, [first] if second is first else [first, second]
    is_bare = out.suffix != ".csv" and all(table.is_genomic for table in tables)
    is_tabbed = is_bare or out.suffix in TAB_SUFFIXES or (out.suffix != ".csv" and first.delimiter == "\t")
    separator = b"\t" if is_tabbed else b";" if first.delimiter == ";" else b","
    sides = [_side(out, table, separator, is_bare) for table in tables]
    names: list[str] = []
    for column, name in (*enumerate(sides[0][0]), *enumerate(sides[-1][0])):
        names.append(unused_name(name or f"column_{column + 1}", names))
    if out.suffix in BED_SUFFIXES and not is_bare:
        out.note("the result is a table with a header, since only genomic rows can be written as BED")

    # Bound a batch's bytes even if every row is as long as the longest.
    longest = comm.max(max(int(lines.lengths.max(initial=1)) for _, lines in sides))
    size = max(1, 4 * limits.MESSAGE_BYTES // longest)
    batches = _in_batches(pairs, min(size, sizes.PART_ROWS))
    with out.part() as append:
        with comm.agreeing():
            append(header_line(out, names, separator) * (comm.rank == 0 and not is_bare))
        while True:
            with comm.agreeing():
                u, v = next(batches, ([], []))
            if not comm.max(len(u)):
                break
            both = fetch_texts(first.rows, u, sides[0][1]), fetch_texts(second.rows, v, sides[-1][1])
            with comm.agreeing():
                append(Texts.join(both, separator, b"\n").data)


def _in_batches(pairs: Parts[Pairs], size: int) -> Iterator[tuple[Any, Any]]:
    for u, v in pairs:
        yield from ((u[at : at + size], v[at : at + size]) for at in range(0, len(u), size))


def _side(out: Output, table: InputTable, separator: bytes, is_bare: bool) -> tuple[list[str], Texts]:
    """A table's column names, and each of this rank's rows without a line end."""

    def joined(columns: list[Texts]) -> Texts:
        return Texts.join(
            [c if is_bare else with_quotes(guarded(out, c), separator) for c in columns], separator
        )

    table.check_unchanged()
    if isinstance(table, TextTable):
        table = table.as_table(table.every_row)
    columns = range(len(table.columns.names))
    if not isinstance(table, TextTable):
        parts = map(joined, table.fields(columns))
    elif is_bare and table.dialect.separator == separator:
        parts = map(_without_line_ends, map(table.lines, table.extents))
    else:
        rows = whole_rows(table.dialect, table.copies(table.every_row), (), table.name, "no header fits them")
        parts = map(joined, ([*map(split.texts, columns)] for split in rows))
    with table.comm.agreeing():
        held, size = [Texts.of([])], 0
        for part in parts:
            held.append(part)
            size += part.data.nbytes + part.offsets.nbytes
            table.comm._store.require(
                size + 16 * limits.MESSAGE_BYTES, "for the text of its first rows alone", ["use more ranks"]
            )
        lines = Texts.concatenated(held)
    return table.columns.names, lines


def _without_line_ends(lines: Texts) -> Texts:
    last = lines.offsets[1:] - 1
    is_crlf = (lines.data[last] == ord("\n")) & (lines.data[np.maximum(last - 1, 0)] == ord("\r"))
    return Texts.cut(lines.data, lines.offsets[:-1], last - is_crlf)
