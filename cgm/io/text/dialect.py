"""The base class of text formats: how to read and write one file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.io import limits
from cgm.io.files.source import ByteSource
from cgm.io.options import ReadOptions
from cgm.io.tables.batches import Fault
from cgm.io.tables.columns import Columns
from cgm.io.tables.roles import Roles
from cgm.io.text.split_lines import BLANKS, Line, split_fields
from cgm.io.values.fields import field_text
from cgm.io.values.notation import Kind
from cgm.io.values.numbers import is_number
from cgm.runtime import Comm
from cgm.runtime.transport import Array

if TYPE_CHECKING:
    from cgm.io.text.keys import RowKeys


class Sieve(NamedTuple):
    """Drops the rows whose field in `column` is not in `wanted`, or contains the byte `banned`."""

    column: int
    note: str
    wanted: Sequence[bytes] = ()
    banned: bytes = b""
    is_whole: bool = False
    """Whether `banned` must match the whole field."""

    def drops(self, field: bytes) -> bool:
        if self.is_whole:
            return field == self.banned
        return self.banned in field if self.banned else field not in self.wanted


class Sample(NamedTuple):
    """The first lines of a file, from which its format and dialect are detected."""

    lines: list[Line]
    suffix: str

    @property
    def texts(self) -> list[bytes]:
        """The lines that are not blank."""
        return [line.text for line in self.lines if line.text.strip()]

    @property
    def rows(self) -> list[bytes]:
        """The lines that are not comment lines in any format."""
        return [text for text in self.texts if text[:1] not in b"#;" and not is_browser_line(text)]


class CrossCheck(Protocol):
    """A rule between rows, which may lie on different ranks."""

    columns: Sequence[int]
    """Those whose text it needs."""

    def see(self, fields: Any, offset: int, values: list[NDArray[Any]], kept: NDArray[np.bool_]) -> None:
        """Take note of a batch."""

    def fault(self, comm: Comm) -> tuple[int, str] | None:
        """The offset of a row that breaks the rule, and the cause, on the rank that has it. Collective."""


class Dialect:
    """A format's rules, and what was detected in a file's first lines. Made on rank 0 and broadcast.

    A format's subclass takes its name, the first lines and the `ReadOptions`.
    """

    format = "csv"
    takes_delimiter = False
    """Whether the user may choose the delimiter."""
    has_features = False
    """Whether `--feature` can filter its rows."""
    delimiter = b","
    quoted = False
    comment = b""
    """The first byte of a comment line."""
    first_kind = Kind.UNKNOWN
    is_genomic = False
    origin = 0
    """1 if positions count from 1 and include the end, so that `finish` subtracts 1 from the start."""
    splitter: Any = None
    """A subclass of `Fields`, if some columns are not simply the text between two delimiters."""
    keys: RowKeys | None = None
    """Set if the rows have key-value fields."""
    text_columns: Sequence[int] = ()
    """The columns that the format declares to be text, even if they look like numbers."""
    is_terminated = False
    """Whether the last field, too, is followed by the delimiter."""
    ends_in_delimiter = False
    """Whether every row ends in the delimiter, and so has an empty last field."""
    missing_hint = ""
    surplus_advice = ""
    width = 0
    """The number of fields that a row should have, or 0 if rows may differ."""
    sieve: Sieve | None = None
    is_whole = False
    """Whether coordinates must be whole numbers."""
    sorts_by_end = True
    """Whether `sort` compares the ends of rows with equal starts."""
    trailer_heading = b""
    """The line that begins what may follow the rows, and is written after them again."""
    respells_groups = False
    """Whether one of several files has chr1 where another has 1."""
    lacks_group_in: str | None = None
    """The name of an unsupported format that is read as a plain table, and so may lose its chromosomes."""
    begin = 0
    """The offset of the first line that may be a row."""
    preamble_end = 0
    """The lines up to this offset are copied unchanged to the top of a result."""
    header: Line | None = None

    def __init__(self) -> None:
        self.columns = Columns([])
        self.notes: list[str] = []

    @classmethod
    def matches(cls, sample: Sample) -> bool:
        """Whether a file with no known suffix is in this format."""
        return False

    @classmethod
    def resembles(cls, sample: Sample) -> bool:
        """Whether such a file may be in this format, though it does not match, so that the user must say."""
        return False

    def check_guess(self, sample: Sample, options: ReadOptions) -> None:
        """Called if only the content chose the format. It may raise, or add to `notes`."""

    @property
    def separator(self) -> bytes:
        """What goes before an appended field."""
        return self.delimiter

    def roles(self, options: ReadOptions) -> Roles:
        from cgm.io.tables.guess.intervals import interval_roles

        return interval_roles(self.columns, options)

    def sieve_for(self, roles: Roles) -> Sieve | None:
        """The row filter. Job steps, such as 123.batch, run inside their job and would count twice."""
        return self.sieve if roles.job is None else Sieve(roles.job, "left out {job step}", banned=b".")

    def fields(self, record: bytes) -> list[bytes]:
        return split_fields(record, self.delimiter, self.quoted)

    @property
    def own_names(self) -> list[str]:
        return self.columns.names

    def as_table(self, comm: Comm, blocks: Iterable[Array]) -> Dialect:
        """A dialect with exactly one column for each value in all ranks' padded `blocks`. Collective."""
        return self

    def absence(self, column: int) -> str:
        """A hint for the message about a missing value, if its key may be misspelled."""
        keys = self.keys
        if keys is None or column < keys.fixed_columns or self.columns.names[column] in keys.seen:
            return ""
        return f", or there is no such {keys.noun}; {keys}"

    def is_remark(self, record: bytes) -> bool:
        """Whether a line is blank, a comment, or a repeat of the header."""
        text = record.lstrip()
        if self.header and record.removeprefix(b"\xef\xbb\xbf") == self.header.text:
            return True
        return not text.strip(b"\0\x1a") or text[:1] == self.comment

    def cross_check(self, roles: Roles) -> CrossCheck | None:
        """A new check for one pass, if a row's validity depends on other rows."""
        return None

    def totals_among(self, fields: Any, source: ByteSource, offset: int, size: int) -> int | None:
        """The record of a batch that only sums up the file's other rows, if any."""
        return None

    def ends_rows(self, record: bytes) -> bool:
        """Whether the rows end before this line. Such a line must begin with punctuation."""
        return False

    def finish(self, values: list[NDArray[Any]], kept: NDArray[np.bool_], tally: Counter[str]) -> list[Fault]:
        """Turn a batch's coordinates as written into a start and an end, in place in the first two.

        It may drop rows from `kept`, and count in `tally` what the summary should report.
        """
        return []

    def skip_remarks(self, lines: list[Line]) -> list[Line]:
        """Keep the leading blank and comment lines as the preamble, and return the lines after them."""
        count = next((i for i, line in enumerate(lines) if not self.is_remark(line.text)), len(lines))
        self.begin = self.preamble_end = lines[count - 1].end if count else 0
        return lines[count:]

    def refuse_sides(self, options: ReadOptions) -> None:
        if options.start is not None or options.end is not None:
            raise InputError(f"{self.format.upper()} has fixed start and end columns; drop --start and --end")


class Genomic(Dialect):
    """The base class of BED, GFF, VCF and similar formats."""

    delimiter = b"\t"
    comment = b"#"
    first_kind = Kind.INTEGER
    is_genomic = is_whole = True

    def __init__(self, name: str) -> None:
        super().__init__()
        self.format = name

    def side(self, wanted: str | None, option: str, usual: int) -> int:
        return usual if wanted is None else self.columns.find(wanted, option)


def is_bed_row(fields: list[bytes]) -> bool:
    return len(fields) >= 3 and all(is_number(field_text(field)) for field in fields[1:3])


def is_browser_line(record: bytes) -> bool:
    """Whether a line is for a genome browser, and not a row of a chromosome with such a name."""
    words = record.split(None, 3)
    return bool(words) and words[0] in (b"track", b"browser") and not is_bed_row(words)


def check_width(line: Line, delimiter: bytes) -> None:
    """Reject a row with too many columns before memory is allocated for its fields."""
    if len(line.text) < limits.COLUMNS:
        return
    text = line.text
    if b'"' in text:
        text = b"x".join(text.split(b'"', 4 * limits.COLUMNS)[::2])
    if len(text.split(None if delimiter == BLANKS else delimiter, limits.COLUMNS)) > limits.COLUMNS:
        raise InputError(f"line {line.number}: there are more columns than the limit of {limits.COLUMNS:,}")
