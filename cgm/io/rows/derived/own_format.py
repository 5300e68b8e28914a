"""Rows of a text file in their own format, with new ends or more values."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts, decode
from cgm.io.files.output import Output
from cgm.io.rows.derived.columns import (
    Values,
    filled,
    json_values,
    kind_of_values,
    some_values,
    value_texts,
)
from cgm.io.rows.derived.lines import LineMaker, as_field, by_block, records_of
from cgm.io.rows.derived.places import replacements
from cgm.io.tables.table import unused_names
from cgm.io.text.keys import RowKeys
from cgm.io.text.table import TextTable
from cgm.io.text.writer import guarded
from cgm.io.values.printing import with_quotes
from cgm.sweep.shares import RowLines
from cgm.sweep.spans import Derived

_RESERVED = b';="%\t\r\n'  # in an attribute or an INFO value
_DECLARED_AS = {"i": b"Number=1,Type=Integer", "f": b"Number=1,Type=Float"}


def write_in_own_format(out: Output, table: TextTable, lines: RowLines[Derived], as_attribute: bool) -> None:
    if lines.parts.blank.values and table.labels_by_key(out, as_attribute):
        out.write_unsized(_with_keys(table, lines))
    else:
        out.write_unsized(_with_columns(out, table, lines))
    if not lines.parts.blank.values or table.labels_by_key(out, as_attribute):
        table.write_trailer(out)


def _with_columns(out: Output, table: TextTable, lines: RowLines[Derived]) -> Iterator[Any]:
    """Collective, but what it returns is local."""
    dialect, adds = table.dialect, bool(lines.parts.blank.values)
    added = unused_names(lines.parts.blank.values, table.own_names)
    heading, out.column_names = table.agreed_heading(added), [*table.own_names, *added]
    maker = LineMaker(dialect.separator, dialect.separator * (adds and dialect.is_terminated), True)
    # Between blanks, an empty field would be no field.
    absent = b"." * (table.is_genomic or dialect.separator == b" ")
    quote = partial(_as_fields, out, table)
    blocks = by_block(lambda: records_of(table, is_padded=adds), lines)

    def pieces() -> Iterator[Any]:
        for records, first_row, part in blocks:
            replaced = replacements(table, records, first_row, part)
            fields = [as_field(values, absent, table.notation.mark, quote) for values in part.values.values()]
            yield from (text for _, text in maker.pieces(records, first_row, part.row, fields, replaced))

    return chain([heading], pieces())


def _as_fields(out: Output, table: TextTable, texts: Texts) -> Texts:
    separator = table.dialect.separator
    if table.dialect.quoted:
        return with_quotes(guarded(out, texts), separator)
    for text in texts.take(texts.holding(np.isin(texts.data, list(b"\r\n" + separator)))[:1]).tolist():
        raise InputError(
            f"the value {decode(text[:60])!r} contains the delimiter or a line break, which the rows of "
            f"{table.name} cannot quote; write the result as .parquet"
        )
    return texts


def _with_keys(table: TextTable, lines: RowLines[Derived]) -> Iterator[Any]:
    """Like `_with_columns`, with each value under a key."""
    keys, names, declarations = table.dialect.keys, list[str](), list[bytes]()
    assert keys is not None
    for name, values in lines.parts.blank.values.items():
        names.append(table.unused_key(name if keys.holds_labels else re.sub(r"\W", "_", name), names))
        declared = _DECLARED_AS.get(kind_of_values(values), b"Number=.,Type=String")
        declarations += [line.replace(_DECLARED_AS["i"], declared) for line in keys.declaration(names[-1])]
    heading, maker = table.agreed_heading((), declarations), LineMaker(b",", keeps_line_ends=True)
    blocks = by_block(lambda: records_of(table, is_padded=False), lines)

    def pieces() -> Iterator[Any]:
        for records, first_row, part in blocks:
            new_ends = replacements(table, records, first_row, part)
            for some, texts in maker.texts(records, first_row, part.row, (), new_ends):
                for name, values in zip(names, part.values.values()):
                    texts = keys.labelled(texts, name, _under_key(keys, some_values(values, some)))
                yield texts.data

    return chain([heading], pieces())


def _under_key(keys: RowKeys, values: Values) -> Any:
    if keys.holds_labels:
        return json_values(values)
    texts = value_texts(values)
    special = texts.holding(np.isin(texts.data, list(_RESERVED)))
    escaped = (
        re.sub(b"[%s]" % _RESERVED, lambda found: b"%%%02X" % ord(found[0]), text)
        for text in texts.take(special).tolist()
    )
    return filled(texts.replaced(special, escaped), texts.lengths == 0, b".")
