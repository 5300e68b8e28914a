"""VCF as a table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.io.formats.vcf.columns import DERIVED, InfoFields, VcfColumns, VcfFields
from cgm.io.formats.vcf.ends import ALT, CHROM, FORMAT, ID, INFO, POS, REF, Doubt, end_of
from cgm.io.formats.vcf.info import InfoKeys, values_in
from cgm.io.options import ReadOptions
from cgm.io.tables.batches import Fault
from cgm.io.tables.columns import several_values
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Dialect, Genomic, Sample, check_width, is_bed_row
from cgm.io.text.split_lines import Line
from cgm.io.values.fields import Invalid, field_text
from cgm.runtime import Comm
from cgm.runtime.transport import Array
from cgm.wording import count

_NAMES = ["CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
_HEADER = rb"(?i)#?CHROM\s+POS\s+ID\s+REF\s+ALT\s+QUAL\s+FILTER\s+INFO(\s|$)"
_ROW = (
    rb"(?i)[^\t]+\t\d+\t[^\t]+\t[ACGTN]+\t([ACGTN*.,]+|[^\t<\[\]]*[<\[\]][^\t]*)"
    rb"\t(\.|-?\d[\d.e+-]*|nan|inf)\t[^\t]+\t(\.|[a-z_1][\w.]*([=;][^\t]*)?)(\t|$)"
)
_NO_LENGTH = "used the length of REF for {symbolic variant} of unknown length"


class Vcf(Genomic):
    origin = 1
    columns: VcfColumns
    _numbers: Sequence[int] = ()  # the keys that are read as numbers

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
            names = [*options.names] or _NAMES[:width] + [""] * (width - len(_NAMES))
        self.keys = InfoKeys([line.text for line in lines])
        self.columns = VcfColumns(names, self.keys)
        self._derives = options.end is None or (
            options.end.upper() == "END" and not self.columns.matching("END")
        )

    @property
    def splitter(self) -> Any:
        return InfoFields if self.columns.keys else VcfFields if self._derives else None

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
        width = self.columns.width
        start = self.side(options.start, "--start", POS)
        if not self._derives:
            coordinates = [start, self.side(options.end, "--end", POS)]
        elif start == POS:
            coordinates = [POS, width, width + 1]
        else:
            raise InputError("a VCF's rows start at POS; drop --start")
        roles = self.columns.completed(Roles(coordinates, [(0, 1)], groups=[CHROM]), options)
        self._numbers = [column for _, column in roles.values if self.columns.has_lists(column)]
        return roles

    def fields(self, record: bytes) -> list[bytes]:
        fields, width = super().fields(record), self.columns.width
        keys = self.columns.keys
        if not self._derives and not keys:
            return fields
        if len(fields) != width:
            raise Invalid(
                f"the row has {count(len(fields), 'tab-separated field')}, but the VCF has {width} columns"
            )
        fields += [b"%d" % number for number in end_of(fields)] if self._derives else [b""] * DERIVED
        found = values_in(fields[INFO]) if keys else {}
        fields += [found.get(key, b"") for key in keys.values()]
        for column in self._numbers:
            if b"," in fields[column]:
                raise Invalid(several_values(self.columns.label(column), fields[column]))
        return fields

    @property
    def own_names(self) -> list[str]:
        return self.columns.own().names

    def as_table(self, comm: Comm, blocks: Iterable[Array]) -> Dialect:
        plain = copy(self)
        plain.columns, plain._numbers = VcfColumns(self.own_names, InfoKeys([])), ()
        return plain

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
