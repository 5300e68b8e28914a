"""The first lines of a graph or hypergraph file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from cgm.errors import InputError
from cgm.io.files.source import HEAD_BYTES, ByteSource
from cgm.io.text.byte_ranges import ByteRange
from pram.edge_lists.dialect import Marks
from pram.edge_lists.split_lines import Lines, line_ends, unbroken, visible

SAMPLE_LINES = 200
NUMBER = re.compile(rb"[-+]?[\d.,]*\d(e[-+]?\d+)?", re.IGNORECASE)

_QUOTED_OR_TRAILING = re.compile(rb'"[^"]*"|[ \t](\{|#\s).*')

Rows = list[list[bytes]]


class Line(NamedTuple):
    number: int
    begin: int
    end: int
    text: bytes
    position: int
    """Like `number`, but comments do not count."""

    @property
    def bare(self) -> bytes:
        """The start of the line, with a letter for each quoted field and no trailing comment."""
        return _QUOTED_OR_TRAILING.sub(lambda found: b"" if found[1] else b"q", self.text)[:1024]


class Sample(NamedTuple):
    """The first lines that have fields, and those fields."""

    source: ByteSource
    delimiter: int
    lines: list[Line]
    rows: Rows
    is_whole: bool
    """Whether the sample is the whole file."""

    @classmethod
    def cut(cls, source: ByteSource, lines: list[Line], delimiter: int, marks: Marks | None = None) -> Sample:
        cut = Lines(b"".join(line.text + b"\n" for line in lines), delimiter, attributes=True, marks=marks)
        kept = [i for i in range(len(lines)) if cut.count[i] or cut.kinds[i]]
        is_whole = len(lines) < SAMPLE_LINES - 1  # Excel's "sep=" line may have been removed
        return cls(source, delimiter, [lines[i] for i in kept], [cut.row(i) for i in kept], is_whole)

    def below(self, count: int) -> Sample:
        return self._replace(lines=self.lines[count:], rows=self.rows[count:])

    @property
    def begin(self) -> int:
        return self.lines[0].begin if self.lines else self.source.size

    def refusal(self, cause: str, row: int = 0) -> InputError:
        return refusal(self.source, self.lines[row], cause)


def content(source: ByteSource, delimiters: bytes = b"") -> Iterator[Line]:
    """The lines that are neither blank nor comments. With `delimiters`, a quoted field may span lines."""
    number, comments, end = 0, 0, source.begin
    blocks = (block.tobytes() for block in ByteRange(source, source.begin, source.size).blocks())
    for original in blocks:
        while len(original) < HEAD_BYTES and (more := next(blocks, None)):
            original += more
        at = 0
        records = unbroken(original, delimiters) if delimiters else original
        for line in records.splitlines(keepends=True):
            number, end, at = number + 1, end + len(line), at + len(line)
            text = visible(line).rstrip().lstrip(b" ")
            if text.lstrip().startswith((b"#", b"%")):
                comments += 1
            elif text.strip(b"\x1a"):
                yield Line(number, end - len(line), end, text, number - comments)
            number += line_ends(original[at - len(line) : at]) - 1


def refusal(source: ByteSource, line: Line, cause: str) -> InputError:
    return InputError(f"{source.name}, line {line.number}: {cause}")


def whole(fields: list[bytes]) -> list[int]:
    """The fields as non-negative integers, or an empty list if any is not one."""
    return [*map(int, fields)] if all(field.isdigit() and len(field) <= 18 for field in fields) else []
