"""CSV, TSV and other delimited text: detect the delimiter and the header from the first lines."""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from itertools import islice, takewhile
from typing import Any

from cgm.errors import InputError
from cgm.io.files.source import ByteSource
from cgm.io.formats.totals import Labels, find_totals, labels_in, ordinary_labels
from cgm.io.options import DELIMITER_NAMES, ReadOptions
from cgm.io.tables.columns import Columns
from cgm.io.tables.guess.intervals import interval_roles
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Dialect, Sample, check_width
from cgm.io.text.split_lines import BLANKS, Line, joined, split_fields
from cgm.io.values.fields import Invalid, field_text
from cgm.io.values.notation import Kind, kind_of

# On a tie the earlier delimiter wins, since it is less likely to occur inside a field.
_DELIMITERS = (b"\t", b";", b"|", b",", BLANKS)


class _Record:
    """One of the first records, split by a candidate delimiter."""

    def __init__(self, line: Line, delimiter: bytes, quoted: bool) -> None:
        self.line = line
        check_width(line, delimiter)
        self.is_marked = line.text.startswith(b"#")
        self.is_comment = line.text.startswith(b"# ") or line.text.startswith(b"##")
        text = line.text.lstrip(b"# ") if self.is_comment else line.text
        try:
            self.fields = [field_text(field) for field in split_fields(text, delimiter, quoted)]
        except Invalid:
            self.fields = [field_text(text)]
        self.filled = sum(map(bool, self.fields))

    @cached_property
    def values(self) -> int:
        """How many of the fields are numbers or times, counted up to 2."""
        found = (field for field in self.fields if field and kind_of(field) is not Kind.UNKNOWN)
        return 0 if self.is_comment else len(list(islice(found, 2)))


class _Trial:
    """The first records, split by one candidate delimiter."""

    def __init__(self, lines: list[Line], delimiter: bytes, quoted: bool, wanted: list[str | None]) -> None:
        self.delimiter = delimiter
        records = (
            _Record(line, delimiter, quoted) for line in (joined(lines, delimiter) if quoted else lines)
        )
        self.records = [record for record in records if record.filled]
        self._wanted = wanted
        widths = Counter(len(record.fields) for record in self.records if not record.is_marked)
        for record in takewhile(lambda record: record.is_marked, self.records) if widths else ():
            # Above the rows, such a line is a header or a row only if it is as wide as they are.
            record.is_comment |= not widths[len(record.fields)] and record.values < 2

    @cached_property
    def named(self) -> _Record | None:
        """The record that names the required columns. A header is preferred to a title or a comment."""
        found = []
        for record in self.records:
            if record.filled > 1 and self._names_all(record):
                if not record.is_comment and not record.values:
                    return record
                found.append(record)
        return min(found, key=lambda record: (record.is_comment, record.values), default=None)

    def _names_all(self, record: _Record) -> bool:
        if not any(field[:1].isalpha() or field[:1] in "#_" for field in record.fields if field):
            return False
        columns = Columns(record.fields)
        return all(
            columns.guesses(side) if name is None or name.isdigit() else columns.matching(name)
            for side, name in zip(("start", "end"), self._wanted)
        )

    @cached_property
    def widths(self) -> Counter[int]:
        return Counter(len(record.fields) for record in self.records if len(record.fields) > 1)

    def is_headed(self) -> bool:
        """Whether a record names the columns, and is as wide as another record or is the last."""
        named = self.named
        return named is not None and (named is self.records[-1] or self.widths[len(named.fields)] > 1)

    def rows(self) -> int:
        return sum(record.filled > 1 and record.values > 1 for record in self.records)

    def score(self) -> tuple[bool, int, int]:
        return self.is_headed(), self.rows(), max(self.widths.values(), default=0)

    def header(self, is_there: bool | None) -> _Record | None:
        if is_there is False:
            return None
        if self.named:
            return self.named
        wide = [record for record in self.records if record.filled > 1 and not record.is_comment]
        first_row = next((i for i, record in enumerate(wide) if record.values > 1), None)
        if first_row is None:
            return (wide or self.records)[0]
        above = [record for record in wide[:first_row] if not record.values]
        return above[-1] if above else wide[0] if is_there else None


def declared_delimiter(text: str) -> bytes:
    delimiter = DELIMITER_NAMES.get(text.lower(), text)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or delimiter in '"\r\n\0':
        raise InputError(f"--delimiter takes one punctuation character, or tab, or space; not {text!r}")
    return delimiter.encode()


class Delimited(Dialect):
    quoted = takes_delimiter = True
    surplus_advice = "; a field that contains the delimiter must be quoted"
    _ordinary_labels: Labels | None = None  # set if the last row may be one of totals

    def __init__(
        self, name: str, lines: list[Line], options: ReadOptions, corners: str | None = None
    ) -> None:
        super().__init__()
        wanted: list[str | None] = list(corners) if corners else [options.start, options.end]
        if options.delimiter is not None or name == "tsv":
            delimiters = [declared_delimiter("tab" if options.delimiter is None else options.delimiter)]
        else:
            delimiters = [d for d in _DELIMITERS if any(d in line.text for line in lines)] or [b","]
        trials = [_Trial(lines, d, self.quoted, wanted) for d in delimiters if d != BLANKS]
        # Most text has whitespace, so try it only if no other delimiter yields names or values.
        if BLANKS in delimiters and not any(trial.is_headed() or trial.rows() for trial in trials):
            trials.append(_Trial(lines, BLANKS, self.quoted, wanted))
        trial = max(trials, key=_Trial.score) if len(trials) > 1 else trials[0]
        self.delimiter = trial.delimiter
        self.comment = b"#" if self.delimiter == BLANKS else b""
        self.format = "tsv" if self.delimiter == b"\t" else "csv"
        if trial.records:
            self._take_heading(trial, options.header, options.names)
        elif lines:
            self.begin = lines[-1].end

    @classmethod
    def matches(cls, sample: Sample) -> bool:
        return True

    def _take_heading(self, trial: _Trial, is_there: bool | None, known: tuple[str, ...]) -> None:
        header = trial.header(is_there)
        if header is None:
            rows = [record for record in trial.records if not record.is_comment] or trial.records
            top = next((record for record in rows if record.filled > 1 or record.values), rows[0])
            self.begin = top.line.offset
            widths = Counter(len(record.fields) for record in rows[rows.index(top) :])
            names = [*known] or [""] * max(widths, key=widths.__getitem__)
        else:
            top = header
            self.header, self.begin = header.line, header.line.end
            names = self._names(header, trial.records[trial.records.index(header) + 1 :])
            is_certain = trial.named or any(map(Columns(names).namings, ("start", "end")))
            if not is_certain and is_there is None:
                self.notes.append(f"took line {header.line.number} as the header")
        if any(not record.is_comment for record in trial.records[: trial.records.index(top)]):
            self.notes.append(f"skipped the text above line {top.line.number} as a title")
        rows = trial.records[trial.records.index(top) + (header is not None) :]
        rows = [row for row in rows if not row.is_comment and (header is None or row.fields != header.fields)]
        if self.quoted:  # A spreadsheet wrote it, perhaps.
            self._ordinary_labels = ordinary_labels([row.fields for row in rows])
            if rows and labels_in(rows[-1].fields) - self._ordinary_labels:
                rows.pop()
        self.columns = Columns(names, rows=[row.fields for row in rows if len(row.fields) <= len(names)])
        self.ends_in_delimiter = (
            header is not None and not names[-1] and not any(row.fields[-1] for row in rows)
        )
        self.width = len(names)

    def _names(self, header: _Record, rows: list[_Record]) -> list[str]:
        """The header's fields, plus an empty name if every row has one extra field."""
        if not (rows and self.quoted) or any(len(row.fields) != len(header.fields) + 1 for row in rows):
            return header.fields
        if not any(row.fields[-1] for row in rows):
            self.header = header.line._replace(text=header.line.text + self.delimiter)
            return [*header.fields, ""]
        # R's write.table writes no header field for the row names, which are quoted or are row numbers.
        counted = len(rows) > 1 and all(row.fields[0] == str(i) for i, row in enumerate(rows, 1))
        if counted or all(record.line.text.startswith(b'"') for record in [header, *rows]):
            self.notes.append("took the first field of each row, which has no column name, as the row name")
            return ["", *header.fields]
        return header.fields

    def roles(self, options: ReadOptions) -> Roles:
        is_bare_pair = self.header is None and self.width == 2
        return interval_roles(self.columns, options, (0, 1) if is_bare_pair else (None, None))

    def totals_among(self, fields: Any, source: ByteSource, offset: int, size: int) -> int | None:
        ordinary = self._ordinary_labels
        return None if ordinary is None else find_totals(self, ordinary, source, fields, offset, size)

    def is_remark(self, record: bytes) -> bool:
        # With a delimiter in it, a line such as "#12,3,4" is a row.
        is_comment = record.startswith(b"#") and self.delimiter not in record
        return is_comment or super().is_remark(record) or not any(self.fields(record))
