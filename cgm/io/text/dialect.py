"""What a text format tells the reader and the writer about one file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.io import limits
from cgm.io.options import ReadOptions
from cgm.io.tables.columns import Columns, Roles
from cgm.io.text.split_lines import BLANKS, Line, split_cells
from cgm.io.values.notation import Kind
from cgm.runtime import InputError

Fault = tuple[NDArray[np.bool_], str]
"""Which rows of a batch are bad, and why. {0}, {1}... stand for the row's values, as written."""


class Sieve(NamedTuple):
    """Drops the rows whose cell in `column` is none of `wanted`, or holds the byte `banned`."""

    column: int
    note: str
    wanted: Sequence[bytes] = ()
    banned: bytes = b""

    def drops(self, cell: bytes) -> bool:
        return self.banned in cell if self.banned else cell not in self.wanted


class Dialect:
    """A format's rules, and what the top of a file showed. Made on rank 0, and sent to the others."""

    format = "csv"
    delimiter = b","
    quoted = False
    comment = b""
    """The first byte of a line that is no row."""
    first_kind = Kind.UNKNOWN
    is_genomic = False
    is_terminated = False
    """Whether the last cell, too, is followed by the delimiter."""
    missing_hint = ""
    width = 0
    """The number of cells that a row should have, or 0 if rows may differ."""
    sieve: Sieve | None = None
    begin = 0
    """The offset of the first line that may be a row."""
    preamble_end = 0
    """The lines up to this offset go above a result, as they are."""
    header: Line | None = None

    def __init__(self) -> None:
        self.columns = Columns([])
        self.notes: list[str] = []

    @property
    def separator(self) -> bytes:
        """What goes before an appended cell."""
        return self.delimiter

    def roles(self, options: ReadOptions) -> Roles:
        return self.columns.intervals(options)

    def cells(self, record: bytes) -> list[bytes]:
        return split_cells(record, self.delimiter, self.quoted)

    def is_remark(self, record: bytes) -> bool:
        """Whether a line is blank, a comment, or the header once more."""
        text = record.lstrip()
        if self.header and record.removeprefix(b"\xef\xbb\xbf") == self.header.text:
            return True
        return not text.strip(b"\0\x1a") or text[:1] == self.comment

    def ends_rows(self, record: bytes) -> bool:
        """Whether this line and all after it are something other than rows."""
        return False

    def finish(self, values: list[NDArray[Any]], kept: NDArray[np.bool_], tally: Counter[str]) -> list[Fault]:
        """Turn a batch's coordinates as written into a start and an end, in place in the first two.

        It may drop rows from `kept`, and count in `tally` what the summary should tell.
        """
        return []

    def skip_remarks(self, lines: list[Line]) -> list[Line]:
        """Keep the leading remarks as the preamble, and return the lines after them."""
        count = next((i for i, line in enumerate(lines) if not self.is_remark(line.text)), len(lines))
        self.begin = self.preamble_end = lines[count - 1].end if count else 0
        return lines[count:]

    def refuse_sides(self, options: ReadOptions) -> None:
        if options.start is not None or options.end is not None:
            raise InputError(f"{self.format.upper()} fixes the start and the end; drop --start and --end")


class Genomic(Dialect):
    """What BED and GFF have in common."""

    delimiter = b"\t"
    comment = b"#"
    first_kind = Kind.INTEGER
    is_genomic = True

    def __init__(self, name: str) -> None:
        super().__init__()
        self.format = name


def check_width(line: Line, delimiter: bytes) -> None:
    """Refuse a row of too many columns before any memory goes to its cells."""
    if len(line.text) < limits.COLUMNS:
        return
    text = line.text
    if b'"' in text:
        text = b"x".join(text.split(b'"', 4 * limits.COLUMNS)[::2])
    if len(text.split(None if delimiter == BLANKS else delimiter, limits.COLUMNS)) > limits.COLUMNS:
        raise InputError(f"line {line.number}: there are more columns than the limit of {limits.COLUMNS:,}")
