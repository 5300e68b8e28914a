"""PAF, as minimap2 writes it: twelve columns and any number of tags. Rows use target coordinates."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cgm.io.options import ReadOptions
from cgm.io.passes.fields import ODD, PLAIN
from cgm.io.tables.columns import Columns
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Dialect, Genomic, Sample, Sieve
from cgm.io.text.parse_fast import Fields
from cgm.io.text.split_lines import Line
from cgm.io.values.fields import field_text

_NAMES = "qname qlen qstart qend strand tname tlen tstart tend nmatch alen mapq tags"
_SYNONYMS = (
    "query query_length query_start query_end strand target target_length target_start target_end "
    "matches alignment_length mapping_quality tags"
)
_QNAME, _QSTART, _QEND, _TNAME, _TSTART, _TEND, _TAGS = 0, 2, 3, 5, 7, 8, 12
_ROW = rb"[^\t]+(\t\d+){3}\t[-+*]\t[^\t]+(\t\d+){6}(\t|$)"
_UNMAPPED_ROW = rb"[^\t]+\t\d+(\t[\d*]+){2}\t[-+*]\t\*(\t[\d*]+){6}(\t|$)"
_HEADER = rb"([^\t]*\t){7}[A-Za-z][^\t]*\t[A-Za-z][^\t]*(\t[^\t]*){3}"


class _Fields(Fields):
    """The tags are one field, from the end of the column before them to the end of the line."""

    def __init__(self, dialect: Dialect, columns: Sequence[int], integers: Sequence[int] = ()) -> None:
        self._wants_tags = _TAGS in columns
        if self._wants_tags:
            columns, integers = [min(column, _TAGS - 1) for column in columns], ()
        super().__init__(dialect, columns, integers)

    def split(self, block: NDArray[np.uint8]) -> int:
        size = super().split(block)
        if self._wants_tags:
            is_plain, data = self.states == PLAIN, self.data
            last = np.cumsum(self.lengths, dtype=np.int64) - 1
            last -= data[last - 1] == ord("\r")
            first = np.where(is_plain, np.minimum(self.bounds(_TAGS - 1)[1] + 1, last), last)
            is_padded = (data[first - 1] != ord("\t")) | (np.minimum(data[first], data[last - 1]) <= ord(" "))
            self.states[(first < last) & is_padded] = ODD
            self._tags = first, last
        return size

    def bounds(self, column: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        if column == _TAGS:
            return self._tags[0][: self.count], self._tags[1][: self.count]
        return super().bounds(column)


class Paf(Genomic):
    splitter = _Fields
    sieve = Sieve(_TNAME, "left out {unmapped row}", banned=b"*", is_whole=True)

    def __init__(self, name: str, lines: list[Line], options: ReadOptions) -> None:
        super().__init__(name)
        names, synonyms = _NAMES.split(), _SYNONYMS.split()
        for line in self.skip_remarks(lines)[:1]:
            if options.header or (options.header is None and re.match(_HEADER, line.text)):
                self.header, self.begin = line, line.end
                given = [field_text(field) for field in self.fields(line.text)[:_TAGS]]
                names, synonyms = given + names[len(given) :], names
        self.columns = Columns(names, synonyms)

    @classmethod
    def matches(cls, sample: Sample) -> bool:
        first = b"".join(sample.rows[:1])
        if re.match(_UNMAPPED_ROW, first):
            return True
        # A wide BED row may have the same shape, but rarely a start and an end within both lengths.
        return bool(re.match(_ROW, first)) and _is_within_lengths(first.split(b"\t", _TAGS))

    def roles(self, options: ReadOptions) -> Roles:
        is_on_query = self.side(options.end, "--end", _TEND) == _QEND
        start = self.side(options.start, "--start", _QSTART if is_on_query else _TSTART)
        end = self.side(options.end, "--end", _QEND if start == _QSTART else _TEND)
        group = _QNAME if start == _QSTART else _TNAME
        return self.columns.completed(Roles([start, end], [(0, 1)], groups=[group]), options)

    def fields(self, record: bytes) -> list[bytes]:
        fields = super().fields(record)
        if len(fields) < _TAGS:
            return fields
        return [*fields[:_TAGS], b"".join(record.split(b"\t", _TAGS)[_TAGS:]).strip()]

    def is_remark(self, record: bytes) -> bool:
        return super().is_remark(record) and not re.match(_ROW, record)  # A read's name may begin with #.


def _is_within_lengths(fields: list[bytes]) -> bool:
    lengths = (map(float, fields[start - 1 : start + 2]) for start in (_QSTART, _TSTART))
    return all(start <= end <= length for length, start, end in lengths)
