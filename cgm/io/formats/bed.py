"""BED3 to BED12, bedGraph, narrowPeak and broadPeak: a chromosome, a start, an end, and more."""

from __future__ import annotations

import re

from cgm.errors import Ambiguous
from cgm.graphs.column_names import is_chromosome_name
from cgm.graphs.groups.chromosomes import BARE_NAME
from cgm.io.options import Question, ReadOptions
from cgm.io.tables.columns import Columns
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Genomic, Sample, check_width, is_bed_row, is_browser_line
from cgm.io.text.split_lines import BLANKS, Line, split_fields
from cgm.io.values.fields import field_text, is_missing, quoted

_BED6 = "chrom start end name score strand"
_NAMES = {
    "bed": f"{_BED6} thickStart thickEnd itemRgb blockCount blockSizes blockStarts".split(),
    "bedgraph": ["chrom", "start", "end", "value"],
    "narrowpeak": f"{_BED6} signalValue pValue qValue peak".split(),
    "broadpeak": f"{_BED6} signalValue pValue qValue".split(),
}
_SYNONYMS = ["chr", "chromStart", "chromEnd", "score"]
_VALUE = 3
_NUMBERED_ROW = rb"([1-9]\d?[LRABD]?)\t(\d{1,18})\t(\d{1,18})(\s|$)"


class Bed(Genomic):
    def __init__(self, name: str, lines: list[Line], options: ReadOptions) -> None:
        name = (name == "bed" and _declared_track(lines)) or name
        super().__init__(name)
        rows = self.skip_remarks(lines)
        comments = lines[: len(lines) - len(rows)]
        rows = [line for line in rows if not self.is_remark(line.text)]
        self._separator = b" " if 2 * sum(b"\t" not in line.text for line in rows) > len(rows) else b"\t"
        if 2 * sum(self._is_spaced(line.text) for line in rows) > len(rows):
            self.delimiter = BLANKS
        for line in rows[:1]:
            check_width(line, self.delimiter)

        standard = [*options.names] or _NAMES[name]
        width = max((len(self.fields(line.text)) for line in rows), default=len(standard))
        names = standard[:width]
        if rows and (options.header or (options.header is None and self._is_header(rows[0]))):
            self.header = rows[0]
        elif comments and options.header is None and self._is_commented_header(comments[-1], width):
            self.header = comments[-1]
        if self.header:
            names = self._names(self.header)
            self.preamble_end, self.begin = self.header.offset, self.header.end
        names += [""] * (max(width, 3) - len(names))
        if self.header:
            fields = ([*map(field_text, self.fields(line.text))] for line in rows if line is not self.header)
            self.columns = Columns(names, standard, [*fields])
        elif options.names:
            self.columns = Columns(names, _NAMES[name][:3])
        else:
            self.columns = Columns(names, _SYNONYMS[: 4 if name == "bedgraph" else 3])

    @classmethod
    def matches(cls, sample: Sample) -> bool:
        texts, words = sample.texts, [row.split(None, 3) for row in sample.rows]
        if _declared_track(sample.lines):
            return True
        if not words:
            return any(map(is_browser_line, texts))
        if not is_bed_row(words[0]):
            return False
        # Three numbers could be anything, so require a non-numeric chromosome name in some row.
        firsts = [
            fields[0] for fields in words if is_bed_row(fields) and not fields[0].endswith((b",", b";"))
        ]
        is_named = any(not first.lstrip(b"-")[:1].isdigit() for first in firsts)
        return is_browser_line(texts[0]) or (
            sample.suffix != ".csv" and is_named and 2 * len(firsts) > len(words)
        )

    @classmethod
    def has_numbered_rows(cls, sample: Sample) -> bool:
        """Whether all rows are BED with Ensembl's names. If those are plain numbers, one must repeat."""
        found = [re.match(_NUMBERED_ROW, row) for row in sample.rows]
        rows = [row for row in found if row and int(row[2]) <= int(row[3])]
        names = {row[1] for row in rows}
        is_plain = len(names) == len(rows) > 1 and all(map(bytes.isdigit, names))
        return len(rows) == len(found) > 0 and not is_plain

    def check_guess(self, sample: Sample, options: ReadOptions) -> None:
        names = [field_text(row.split(None, 1)[0]) for row in sample.rows]
        if any(is_chromosome_name(name) or re.fullmatch(BARE_NAME, name) for name in names):
            return
        self.is_whole = False  # The names may be those of speakers or rooms, with times in seconds.
        if (
            options.group is None
            and len({*names}) > 1
            and all(re.fullmatch(r"\D{3,}", name) for name in names)
        ):
            if len({*names}) == len(names) and Question.ORDER not in options.question:
                raise Ambiguous(
                    f"the first column, with {quoted(names[0])}, may name each row or its group; "
                    "pass --format csv --start 2 --end 3 to make all rows one group, or else --format bed"
                )
            self.notes.append("read as BED, so the first column groups the rows")

    @property
    def separator(self) -> bytes:
        return self._separator

    def roles(self, options: ReadOptions) -> Roles:
        if self.header is None and options.start is options.end is options.duration is None:
            roles = self.columns.completed(Roles([1, 2], [(0, 1)], groups=[0]), options)
        else:
            from cgm.io.tables.guess.intervals import interval_roles

            roles = interval_roles(self.columns, options, defaults=(1, 2), groups=[0])
            roles = roles._replace(is_log=False, is_guessed=roles.is_guessed and roles.coordinates != [1, 2])
        has_values = self.format == "bedgraph" and len(self.columns.names) > _VALUE
        if has_values and options.weight is None and Question.LOAD in options.question:
            return roles._replace(weight=_VALUE, is_weight_assumed=True)
        return roles

    def fields(self, record: bytes) -> list[bytes]:
        return split_fields(record, BLANKS if self._is_spaced(record) else self.delimiter, quoted=False)

    def is_remark(self, record: bytes) -> bool:
        return super().is_remark(record) or is_browser_line(record)

    def _is_spaced(self, record: bytes) -> bool:
        """Whether spaces separate the fields. In a tab-separated row, they are part of a field."""
        if b"\t" not in record:
            return True
        tabbed, spaced = record.split(b"\t", 3)[:3], record.split(None, 3)[:3]
        # A blank after the end begins the next field, though "350 250" could be a number.
        is_tabbed = is_bed_row(tabbed) and (len(tabbed[2].split()) == 1 or len(tabbed[1].split()) > 1)
        # An empty field between tabs is a missing value, not a wider gap.
        return tabbed != spaced and all(map(bytes.strip, tabbed)) and not is_tabbed and is_bed_row(spaced)

    def _names(self, line: Line) -> list[str]:
        return [field_text(field).strip('"') for field in self.fields(line.text.lstrip(b"# "))]

    def _is_header(self, line: Line) -> bool:
        sides = self._names(line)[1:3]
        return len(sides) == 2 and all(name[:1].isalpha() and not is_missing(name) for name in sides)

    def _is_commented_header(self, line: Line, width: int) -> bool:
        columns = Columns(self._names(line))
        has_roles = columns.chromosome() and columns.guesses("start") and columns.guesses("end")
        return line.text.startswith(b"#") and len(columns.names) == width and bool(has_roles)


def _declared_track(lines: list[Line]) -> str | None:
    types = (re.match(rb'track\s.*?\btype="?(\w+)', line.text[:4096]) for line in lines)
    name = next((found[1].decode().lower() for found in types if found), None)
    return name if name in _NAMES else None
