"""VCF as a table. Two derived fields follow a row's own: its end, and a `Doubt` about that end."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.io.formats.vcf.ends import ALT, CHROM, FORMAT, ID, INFO, POS, REF, Doubt, end_of
from cgm.io.formats.vcf.info import InfoKeys
from cgm.io.options import ReadOptions
from cgm.io.tables.batches import Fault
from cgm.io.tables.columns import Columns
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Dialect, Genomic, Sample, check_width, is_bed_row
from cgm.io.text.parse_fast import ODD, PLAIN, Fields
from cgm.io.text.split_lines import Line
from cgm.io.values.fields import Invalid, field_text
from cgm.wording import count

_NAMES = ["CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
_HEADER = rb"(?i)#?CHROM\s+POS\s+ID\s+REF\s+ALT\s+QUAL\s+FILTER\s+INFO(\s|$)"
_ROW = (
    rb"(?i)[^\t]+\t\d+\t[^\t]+\t[ACGTN]+\t([ACGTN*.,]+|[^\t<\[\]]*[<\[\]][^\t]*)"
    rb"\t(\.|-?\d[\d.e+-]*|nan|inf)\t[^\t]+\t(\.|[a-z_1][\w.]*([=;][^\t]*)?)(\t|$)"
)
_NO_LENGTH = "used the length of REF for {symbolic variant} of unknown length"


class _Columns(Columns):
    def label(self, column: int) -> str:
        return "END" if column >= len(self.names) else super().label(column)


class _Fields(Fields):
    def __init__(self, dialect: Dialect, columns: Sequence[int], integers: Sequence[int] = ()) -> None:
        self._width = len(dialect.columns.names)
        self._derives = self._width in columns
        self._sources = [CHROM, POS, REF, ALT, INFO, min(FORMAT, self._width - 1)]
        if self._derives:
            columns, integers = [*(c for c in columns if c < self._width), *self._sources], ()
        super().__init__(dialect, columns, integers)

    def split(self, block: NDArray[np.uint8]) -> int:
        from cgm.io.compiled.vcf_kernels import find_ends

        size = super().split(block)
        if self._derives:
            self.states[(self.states == PLAIN) & (self.widths != self._width)] = ODD
            self._derived = np.zeros((2, self.count), np.int64)
            starts, ends = map(np.stack, zip(*map(self.bounds, self._sources)))
            find_ends(self.data, starts, ends, self._width > FORMAT, self.states, self._derived[0])
        return size

    def read(self, column: int, *how: Any, **more: Any) -> NDArray[Any]:
        if column < self._width:
            return super().read(column, *how, **more)
        return np.asarray(self._derived[column - self._width])


class Vcf(Genomic):
    origin = 1

    def __init__(self, name: str, lines: list[Line], options: ReadOptions) -> None:
        super().__init__(name)
        rows = self.skip_remarks(lines)
        top = lines[: len(lines) - len(rows) + 1]
        self.header = next((line for line in reversed(top) if re.match(rb"(?i)#?CHROM\s", line.text)), None)
        if self.header:
            check_width(self.header, self.delimiter)
            names = self._header_names(self.header)
            self.preamble_end, self.begin = self.header.offset, self.header.end
        else:
            widths = Counter(line.text.count(b"\t") + 1 for line in rows if not self.is_remark(line.text))
            width = max(max(widths, key=widths.__getitem__, default=0), FORMAT)
            names = _NAMES[:width] + [""] * (width - len(_NAMES))
        self.columns, self.keys = _Columns(names), InfoKeys([line.text for line in lines])
        self._derives = options.end is None or (
            options.end.upper() == "END" and not self.columns.matching("END")
        )
        self.splitter = _Fields if self._derives else None

    @staticmethod
    def _header_names(header: Line) -> list[str]:
        if not re.match(_HEADER, header.text):
            raise InputError(f"line {header.number}: a VCF's columns begin with {' '.join(_NAMES[:FORMAT])}")
        fields = header.text.removeprefix(b"#").split(b"\t" if b"\t" in header.text else None)
        return [field_text(field.strip()) for field in fields]

    @classmethod
    def matches(cls, sample: Sample) -> bool:
        rows = sample.rows
        top = [text for text in sample.texts if text.startswith(b"#")] + rows[:1]
        is_declared = bool(top) and top[0].startswith(b"##fileformat=VCF")
        if header := next((text for text in top if re.match(_HEADER, text)), None):
            return is_declared or b"end" not in header.lower().split()  # That column makes it a table.
        if rows and re.match(_ROW, rows[0]):
            return not all(_has_end_for_id(row.split(b"\t", ALT)) for row in rows)
        return is_declared and not any(is_bed_row(row.split(None, 3)) for row in rows)

    def roles(self, options: ReadOptions) -> Roles:
        width = len(self.columns.names)
        start = self.side(options.start, "--start", POS)
        if not self._derives:
            coordinates = [start, self.side(options.end, "--end", POS)]
        elif start == POS:
            coordinates = [POS, width, width + 1]
        else:
            raise InputError("a VCF's rows start at POS; drop --start")
        return self.columns.completed(Roles(coordinates, [(0, 1)], groups=[CHROM]), options)

    def fields(self, record: bytes) -> list[bytes]:
        fields, width = super().fields(record), len(self.columns.names)
        if not self._derives:
            return fields
        if len(fields) != width:
            raise Invalid(
                f"the row has {count(len(fields), 'tab-separated field')}, but the VCF has {width} columns"
            )
        return fields + [b"%d" % number for number in end_of(fields)]

    def finish(self, values: list[NDArray[Any]], kept: NDArray[np.bool_], tally: Counter[str]) -> list[Fault]:
        negative = values[0] < 0
        values[0] -= values[0] > 0  # POS 0 is the telomere before the first base.
        if self._derives:
            tally[_NO_LENGTH] += int(np.count_nonzero(kept & ~negative & (values[2] == Doubt.NO_LENGTH)))
        return [(negative, "POS is {0}, but positions count from 1")]


def _has_end_for_id(fields: list[bytes]) -> bool:
    """Whether a row looks more like BED, with a variant's alleles after its start and end."""
    if len(fields) <= REF or not all(re.fullmatch(rb"\d{1,18}", fields[column]) for column in (POS, ID)):
        return False
    return 0 <= int(fields[ID]) - int(fields[POS]) <= len(fields[REF])
