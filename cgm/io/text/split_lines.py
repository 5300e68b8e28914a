"""Split text into records and fields in Python. The compiled splitter must agree with this."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from cgm.errors import InputError
from cgm.io import limits
from cgm.io.compiled.split_kernels import ends_in_quotes
from cgm.io.files.source import ByteSource
from cgm.io.limits import PADDING
from cgm.io.text.byte_ranges import ByteRange, too_long
from cgm.io.values.fields import Contradiction

BLANKS = b" "
"""The delimiter that stands for any run of spaces and tabs."""
SAM_HEADER = (b"@HD\t", b"@SQ\t", b"@RG\t", b"@PG\t", b"@CO\t")

_CONTIG_LINES = (*SAM_HEADER, b"##contig=")
_PADDING = bytes(range(33))
_SAMPLE_LINES = 64
_SAMPLE_BYTES = 1 << 20
_MOST_REMARKS = 100_000


@cache
def _field_pattern(delimiter: bytes) -> re.Pattern[bytes]:
    stop, indent = (rb" \t", b"") if delimiter == BLANKS else (re.escape(delimiter), b" *+")
    return re.compile(b'(?:%s"((?>(?:[^"]++|"")*))")?([^%s]*)' % (indent, stop))


def split_fields(record: bytes, delimiter: bytes, quoted: bool) -> list[bytes]:
    """The fields of a record with no line end, without their quotes and padding.

    Examples:
        >>> split_fields(b'a, "b,""c"" " ,', b",", quoted=True)
        [b'a', b'b,"c"', b'']
    """
    if quoted and b'"' in record:
        fields = list(_quoted_fields(record, delimiter))
    elif delimiter == BLANKS:
        fields = re.findall(rb"[^ \t]+", record)
    else:
        fields = record.split(delimiter, limits.COLUMNS)
    return [field.strip(_PADDING) for field in fields]


def _quoted_fields(record: bytes, delimiter: bytes) -> Iterator[bytes]:
    position, pattern = 0, _field_pattern(delimiter)
    while position <= len(record):
        found = pattern.match(record, position)
        assert found is not None
        inside, after = found[1] or b"", found[2]
        if after.strip() and (b"\n" in inside or b"\r" in inside):
            raise Contradiction(
                "a quote opens a field, but the closing quote, on a later line, is in the middle of a field"
            )
        if found[0] or delimiter != BLANKS:
            yield inside.replace(b'""', b'"') + after
        position = found.end() + 1


class Line(NamedTuple):
    """A line near the top of a file, or several that are one record."""

    number: int
    offset: int
    text: bytes
    line_end: bytes

    @property
    def end(self) -> int:
        return self.offset + len(self.text) + len(self.line_end)


def first_lines(source: ByteSource) -> list[Line]:
    """Enough of the first lines to detect the format: any comment lines, and then a few dozen rows.

    A genome's header may list millions of contigs, so only the last of consecutive contig lines is kept.
    """
    lines: list[Line] = []
    part = ByteRange(source, source.begin, source.size)
    offset, number, rows, row_bytes = source.begin, 0, 0, 0
    while (block := part.lines_at(offset)) is not None:
        for found in re.finditer(rb"([^\r\n]*)(\r\n?|\n)", block[:-PADDING].data):
            number += 1
            line = Line(number, offset, bytes(found[1]), bytes(found[2]))
            offset = line.end
            if line.text.startswith(_CONTIG_LINES) and lines and lines[-1].text.startswith(_CONTIG_LINES):
                lines[-1] = line
                continue
            lines.append(line)
            if line.text[:1] not in b"#" and line.text.strip(b" \t,;|") and not line.text.startswith(b"; "):
                rows, row_bytes = rows + 1, row_bytes + len(line.text)
            enough = rows == _SAMPLE_LINES or (rows > 3 and row_bytes > _SAMPLE_BYTES)
            if enough or len(lines) == _MOST_REMARKS or line.text.startswith(b"##FASTA"):
                return lines
    if offset < source.size:
        raise InputError(f"line {number + 1}: {too_long()}")
    return lines


def joined(lines: list[Line], delimiter: bytes) -> Iterator[Line]:
    """Join lines into records where a quoted field spans lines. An unfinished last record is truncated."""
    pieces: list[Line] = []
    inside = False
    for line in lines:
        pieces.append(line)
        inside = ends_in_quotes(line.text + b"\n", delimiter[0], inside)
        if not inside or line is lines[-1]:
            text = b"".join(piece.text + piece.line_end for piece in pieces[:-1]) + line.text
            yield pieces[0]._replace(text=text, line_end=line.line_end)
            pieces = []
