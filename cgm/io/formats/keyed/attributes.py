"""The ninth field of a row: `ID=a;Name=b` in GFF3, and `gene_id "a"; cov 2.5;` in GTF."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.formats.keyed.attribute_kernels import copy_values, find_label_places
from cgm.io.formats.keyed.fields import KeyedFields
from cgm.io.text.dialect import Dialect
from cgm.io.text.keys import RowKeys, check_key, spliced
from cgm.io.text.split_lines import split_fields

COLUMNS = 9
# File names are a poor guide to the style, so it is detected for each attribute. A GFF3 tag may have spaces.
_ATTRIBUTE = rb"""(?sx) [ ;]*+ (?=[^\#])
    (?P<key>(?> [^=;"\#]*[^ =;"\#] (?=[ ]*+=) | [^ =;]*+ )) [ ]*+ (?>(?P<equals>=[ ]*+)?)
    (?: "(?P<quoted>[^"]*+)" (?=[ ]*+(?:[;\#]|\Z))
      | (?P<bare>(?(equals) [^;]*+ | (?>(?:"[^"]*+" | (?!(?<=[ ])\#)[^;])*) )) )"""
# A control character stays escaped, since it would break the lines of a result.
_ESCAPE = rb"%([2-9a-fA-F][0-9a-fA-F])"


def _matches(record: bytes) -> Iterator[re.Match[bytes]]:
    field = b"".join(split_fields(record, b"\t", quoted=False)[COLUMNS - 1 : COLUMNS])
    pattern, position = re.compile(_ATTRIBUTE), 0
    while found := pattern.match(field, position):
        yield found
        position = found.end()


def pairs(record: bytes) -> dict[str, bytes]:
    """A row's attributes. The values of a repeated key are joined by commas, as GFF3 writes them.

    >>> pairs(b"\\t" * 8 + b'note "a; b"; tag x; tag y; # why'), pairs(b"\\t" * 8 + b"Name=a%3Bb")
    ({'note': b'a; b', 'tag': b'x,y'}, {'Name': b'a;b'})
    """
    values: dict[str, list[bytes]] = {}
    for found in _matches(record):
        value = found["bare"].rstrip(b" ") if found["quoted"] is None else found["quoted"]
        if found["equals"]:
            value = re.sub(_ESCAPE, lambda escape: bytes([int(escape[1], 16)]), value)
        values.setdefault(found["key"].decode(errors="surrogateescape"), []).append(value)
    return {key: b",".join(listed) for key, listed in values.items() if key != "."}


class _Places(NamedTuple):
    """Where and how to insert a label in each row."""

    start: NDArray[np.int64]
    end: NDArray[np.int64]
    """The label replaces this range, which is a lone dot or empty."""
    tabs_lacking: NDArray[np.int64]
    is_first: NDArray[np.int64]
    is_gff3: NDArray[np.int64]
    needs_semicolon: NDArray[np.int64]


class Attributes(RowKeys):
    noun = "attribute"
    fixed_columns = COLUMNS
    suffixes = ".gff", ".gff2", ".gff3", ".gtf"

    def __init__(self, rows: list[bytes], is_gff3: bool) -> None:
        """`is_gff3` is the declared format, used only if the first `rows` do not show the style."""
        super().__init__(key for row in rows for key in pairs(row))
        valued = (found for row in rows for found in _matches(row) if found["quoted"] or found["bare"])
        self._is_gff3 = next((bool(found["equals"]) for found in valued), is_gff3)

    def is_in(self, text: bytes, key: str) -> bool:
        spelled = key.encode(errors="surrogateescape")
        return spelled in text and any(key in pairs(line) for line in text.splitlines() if spelled in line)

    def labelled(self, lines: Texts, name: str, labels: NDArray[np.int64]) -> Texts:
        check_key(name, self.noun, r"[A-Za-z_][\w.-]*")
        table = np.empty((len(_Places._fields), len(lines)), np.int64)
        find_label_places(lines.data, lines.offsets, self._is_gff3, table)
        places, key = _Places(*table), name.encode()
        tabs = Texts.of((b"\t." * count)[:-1] for count in range(COLUMNS)).take(places.tabs_lacking)
        openings = Texts.of(form % key for form in (b'; %s "', b'%s "', b";%s=", b"%s="))
        before = Texts.join([tabs, openings.take(2 * places.is_gff3 + places.is_first)], b"")
        after = Texts.of([b'"', b'";', b"", b";"]).take(2 * places.is_gff3 + places.needs_semicolon)
        return spliced(lines, (places.start, places.end), before, labels, [after])


class AttributeFields(KeyedFields):
    def __init__(self, dialect: Dialect, columns: Sequence[int], integers: Sequence[int] = ()) -> None:
        fixed, integers = ([c for c in listed if c < COLUMNS] for listed in (columns, integers))
        super().__init__(dialect, fixed or [0], integers)
        names = dialect.columns.names
        self._keys = {c: names[c].encode(errors="surrogateescape") for c in columns if c >= COLUMNS}

    def values(self) -> dict[int, Texts]:
        return {column: self._values_of(key) for column, key in self._keys.items()}

    def _values_of(self, key: bytes) -> Texts:
        target, offsets = np.empty(len(self.data), np.uint8), np.empty(self.count + 1, np.int64)
        copy_values(self.data, self.lengths, key, target, offsets)
        return Texts(target[: offsets[-1]], offsets)
