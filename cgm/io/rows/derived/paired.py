"""Lines of text with a row of each of two tables."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.files.output import Output
from cgm.io.options import BED_SUFFIXES, JSON_LINES_SUFFIXES, TAB_SUFFIXES
from cgm.io.rows.derived.columns import Values, json_values, repeated
from cgm.io.rows.derived.lines import LineMaker, NewField, Records, as_field, by_block, records_of
from cgm.io.tables.input_table import InputTable
from cgm.io.tables.table import unused_names
from cgm.io.text.field_columns import whole_rows
from cgm.io.text.table import TextTable
from cgm.io.text.writer import guarded, header_line
from cgm.io.values.fields import field_text
from cgm.io.values.numbers import is_number
from cgm.io.values.printing import Coded, with_quotes
from cgm.sweep.parts import Parts
from cgm.sweep.shares import LazyBlocks, RowLines
from cgm.sweep.spans import Derived

_POSITION, _SCORE, _STRAND = 1, 4, 5


class _Half(NamedTuple):
    """A table's part of the lines."""

    table: InputTable
    names: list[str]
    fields: Callable[[], Iterator[list[Texts]]]
    """Yields the columns of this rank's rows, in batches."""


class _Layout:
    """Bare rows if both tables are genomic, JSON Lines if the name says so, and else a table. Collective."""

    def __init__(self, out: Output, table: InputTable, other: InputTable) -> None:
        self.out, self.is_json, is_csv = out, out.suffix in JSON_LINES_SUFFIXES, out.suffix == ".csv"
        self.is_bare = table.is_genomic and other.is_genomic and not (is_csv or self.is_json)
        is_tabbed = self.is_bare or out.suffix in TAB_SUFFIXES or (not is_csv and table.delimiter == "\t")
        self.separator = (
            b"," if self.is_json else b"\t" if is_tabbed else b";" if table.delimiter == ";" else b","
        )
        self.first = self._side(table)
        self.second = self.first if other is table else self._side(other)
        self.names = unused_names([*self.first.names, *self.second.names])

    def _side(self, table: InputTable) -> _Half:
        if self.is_json:
            from cgm.io.rows.derived.typed import json_fields

            return _Half(table, *json_fields(table))
        if isinstance(table, TextTable):
            table = table.with_own_buffers().as_table(table.every_row)
        names = [name or f"column_{column + 1}" for column, name in enumerate(table.columns.names)]
        return _Half(table, names, lambda: ([*map(self.quoted, fields)] for fields in _fields_of(table)))

    def quoted(self, texts: Texts) -> Texts:
        return texts if self.is_bare else with_quotes(guarded(self.out, texts), self.separator)

    def copied(self, side: _Half) -> LazyBlocks[Records] | None:
        """The rows as the file has them, if that is how they are written."""
        table = side.table
        if self.is_bare and isinstance(table, TextTable) and table.dialect.separator == self.separator:
            return records_of(table, is_padded=True)
        return None

    def joined(self, columns: list[Texts], names: list[str], opening: bytes = b"") -> Texts:
        if not self.is_json:
            return Texts.join(columns, self.separator)
        from cgm.io.formats.keyed.json_writer import json_key

        keys = [(b"," if place else opening) + json_key(name) for place, name in enumerate(names)]
        pieces = [(repeated(key, len(texts)), texts) for key, texts in zip(keys, columns)]
        return Texts.join([texts for pair in pieces for texts in pair], b"")

    def first_blocks(self) -> LazyBlocks[Records]:
        def load(columns: list[Texts]) -> Records:
            return Records.of(self.joined(columns, self.names, b"{"), b"}\n" if self.is_json else b"\n")

        return self.copied(self.first) or ((len(c[0]), partial(load, c)) for c in self.first.fields())

    def second_rows(self) -> Iterator[Texts]:
        if (blocks := self.copied(self.second)) is None:
            yield from (self.joined(c, self.names[len(self.first.names) :]) for c in self.second.fields())
            return
        maker = LineMaker(self.separator)
        for count, load in blocks:
            for _, lines in maker.texts(load(), 0, np.arange(count)):
                yield Texts.cut(lines.data, lines.offsets[:-1], lines.offsets[1:] - 1)

    def nobody(self) -> bytes:
        """What stands for a row of the second table where there is none. Collective."""
        names = self.names[len(self.first.names) :]
        if self.is_bare:
            return self.separator.join(_as_in_bedtools(self.second.table))
        if not names:
            return b""
        return self.joined([Texts.of([b"null" * self.is_json])] * len(names), names).tolist()[0]

    def value_field(self, name: str, values: Values) -> NewField:
        if self.is_json:
            return NewField(self.joined([json_values(values)], [name]))
        return as_field(values, b"." * self.is_bare, self.first.table.notation.mark, self.quoted)


def _fields_of(table: InputTable) -> Iterator[list[Texts]]:
    columns = range(len(table.columns.names))
    if not isinstance(table, TextTable):
        return table.fields(columns)
    blocks = table.with_own_buffers().copies(table.every_row)
    rows = whole_rows(table.dialect, blocks, (), table.name, "no header fits them")
    return ([*map(split.texts, columns)] for split in rows)


def _as_in_bedtools(table: InputTable) -> list[bytes]:
    """-1 for positions, and for the score of what bedtools takes as BED5, BED6 or BED12. Collective."""
    assert isinstance(table, TextTable)

    def first_rows() -> list[bytes]:
        extent = next(iter(table.extents), None)
        return [] if extent is None else table.lines(extent)[:1].tolist()

    row = next((row.rstrip(b"\r\n") for own in table.comm.all_gather_from(first_rows) for row in own), b"")
    is_copied = row and table.dialect.separator == b"\t"
    first, width = table.dialect.fields(row), row.count(b"\t") + 1 if is_copied else len(table.columns.names)
    numbers = [_POSITION] if table.format == "vcf" else [*table.roles.coordinates]
    if table.format == "bed" and len(first) == width:
        is_bed5 = width == _SCORE + 1 and is_number(field_text(first[_SCORE]))
        numbers += [_SCORE] * (is_bed5 or (width in (6, 12) and first[_STRAND] in (b"+", b"-", b".", b"*")))
    return [b"-1" if column in numbers else b"." for column in range(width)]


def text_partners(out: Output, table: InputTable, other: InputTable) -> Parts[Texts]:
    return Parts(Texts.of([]), _Layout(out, table, other).second_rows, other.rows.count)


def write_paired(out: Output, table: InputTable, lines: RowLines[Derived], other: InputTable) -> None:
    layout = _Layout(out, table, other)
    names, nobody = unused_names(lines.parts.blank.values, layout.names), layout.nobody()
    maker, out.column_names = LineMaker(layout.separator, b"}" * layout.is_json), [*layout.names, *names]
    if out.suffix in BED_SUFFIXES and not layout.is_bare:
        out.note("the result is a table with a header, since only genomic rows can be written as BED")
    blocks = by_block(layout.first_blocks, lines)

    def pieces() -> Iterator[Any]:
        if out.comm.rank == 0 and not (layout.is_bare or layout.is_json):
            yield header_line(out, out.column_names, layout.separator)
        for records, first_row, part in blocks:
            assert part.partner is not None
            others = Texts.of([]) if part.others is None else part.others
            fields = [NewField(Coded(others, part.partner), nobody)] * bool(layout.second.names)
            fields += map(layout.value_field, names, part.values.values())
            yield from (text for _, text in maker.pieces(records, first_row, part.row, fields))

    out.write_unsized(pieces())
