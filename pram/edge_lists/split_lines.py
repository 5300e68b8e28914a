"""The lines of a graph or hypergraph file, split into fields, one block at a time."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm import wording
from cgm.errors import InputError
from cgm.graphs.explicit.pairs import Numbers
from cgm.graphs.groups.byte_strings import Texts, decode
from cgm.io import limits
from cgm.io.compiled.split_kernels import ends_in_quotes
from cgm.io.files.source import ByteSource, OnProgress
from cgm.io.text.byte_ranges import share_lines
from pram.edge_lists import kernels
from pram.edge_lists.dialect import BLANKS, EdgeDialect, Marks

Mask = NDArray[np.bool_]
Codes = NDArray[np.integer[Any]]

_INVISIBLE = ("\N{NO-BREAK SPACE}".encode(), "\N{ZERO WIDTH NO-BREAK SPACE}".encode())
_FAULTS = {
    kernels.OPEN_QUOTE: "a quote is not closed",
    kernels.CONTROL_CHARACTER: "the line holds a control character; is the file text?",
}


def visible(text: bytes) -> bytes:
    """Replace no-break spaces and stray byte-order marks with spaces, keeping the text's length."""
    if not text.isascii():
        for mark in _INVISIBLE:
            text = text.replace(mark, b" " * len(mark))
    return text


def unbroken(text: bytes, delimiters: bytes) -> bytes:
    """Replace line breaks inside quoted fields with spaces, keeping the text's length."""
    edge = re.escape(delimiters) + rb"\r\n"
    quoted = re.compile(rb'(?<![^%s]) *"(?>(?:[^"]++|"")*)"(?= *[%s])' % (edge, edge))
    return quoted.sub(lambda field: field[0].replace(b"\r", b" ").replace(b"\n", b" "), text)


def line_ends(text: bytes) -> int:
    return text.count(b"\n") + (b"\r" in text and text.count(b"\r") - text.count(b"\r\n"))


def shown(text: bytes) -> str:
    """Text from the file, shortened and quoted for a message."""
    return repr(decode(text[:60]) + "..." * (len(text) > 60))


class Lines:
    """A block of lines. Line i has `count[i]` fields, from field `first[i]` on; `live` if it has any."""

    def __init__(
        self,
        text: bytes,
        delimiter: int,
        attributes: bool = False,
        number: int = 1,
        marks: Marks | None = None,
    ) -> None:
        self.text, self.number = text, number
        self.data = np.frombuffer(
            bytearray(marks.rewritten(visible(text)) if marks else visible(text)), np.uint8
        )
        self.starts, self.ends, firsts, self.offsets, self.kinds = kernels.split(
            self.data, delimiter, attributes
        )
        self.first, self.count = firsts[:-1], np.diff(firsts)
        self.live: Mask = (self.count > 0) | (self.kinds > kernels.COMMENT)
        self.faults: list[tuple[int, str]] = []
        self.rejected = 0

    def reject_malformed(self) -> None:
        for kind, cause in _FAULTS.items():
            self.reject(self.kinds == kind, cause)

    def reject(self, bad: Mask, cause: str | Callable[[int], str]) -> None:
        """Drop the live lines that are `bad`, and remember why for the first."""
        lines = np.flatnonzero(bad & self.live)
        if len(lines):
            self.faults.append((int(lines[0]), cause if isinstance(cause, str) else cause(int(lines[0]))))
            self.live[lines] = False
            self.rejected += len(lines)

    def bounds(self, column: Any) -> tuple[Numbers, Numbers]:
        """Where each line's field in this column lies; it is empty if the line is shorter."""
        present = np.flatnonzero(column < self.count)
        starts, ends = np.zeros((2, len(self.count)), np.int64)
        fields = (self.first + column)[present]
        starts[present], ends[present] = self.starts[fields], self.ends[fields]
        return starts, ends

    def places(self) -> tuple[Numbers, Numbers]:
        """The line and the column of each field."""
        line = np.repeat(np.arange(len(self.count)), self.count)
        return line, np.arange(len(line)) - self.first[line]

    def holding(self, fields: Mask) -> Mask:
        """The lines that hold any of these fields."""
        before = np.concatenate([[0], np.cumsum(fields)])
        return before[self.first + self.count] > before[self.first]

    def names(self, fields: Codes) -> Texts:
        return Texts.cut(self.data, self.starts[fields], self.ends[fields])

    def row(self, line: int) -> list[bytes]:
        return self.names(self.first[line] + np.arange(self.count[line])).tolist()

    def whole(self, line: int) -> bytes:
        return self.text[self.offsets[line] : self.offsets[line + 1]].rstrip(b"\r\n")


class LineReader:
    """Iterates over this rank's share of the lines. Creating one is collective."""

    def __init__(self, source: ByteSource, dialect: EdgeDialect, *, edges: bool, skip_invalid: bool) -> None:
        self.source, self.skipped, self._marks, delimiter = source, 0, dialect.marks, dialect.delimiter
        self.delimiter, self._edges, self.skip_invalid = delimiter, edges, skip_invalid
        self._is_table = edges and delimiter != BLANKS and not self._marks  # quotes may hold line breaks
        self._part = share_lines(source, dialect.begin, bytes([delimiter]) if self._is_table else None)
        self._first_line = 1 + self._part.lines_before()
        self._comments = self._rejected = self._accepted = 0
        self._first_fault = ""

    def blocks(self, progress: OnProgress | None = None) -> Iterator[Lines]:
        """Yield blocks of lines. Local.

        Lines that the caller rejects raise an error, or are counted, before the next block.
        """
        number, done = self._first_line, 0
        for text in self._whole_records():
            lines = Lines(text, self.delimiter, self._edges, number, self._marks)
            if self._is_table and kernels.OPEN_QUOTE in lines.kinds:
                lines = Lines(unbroken(text, bytes([self.delimiter])), self.delimiter, True, number)
            yield lines
            if lines.faults and not self._first_fault:
                line, cause = min(lines.faults)
                place = self.source.place(number + line_ends(text[: lines.offsets[line]]))
                self._first_fault = f"{self.source.at(place)}: {cause}"
                if not self.skip_invalid:
                    raise InputError(self._first_fault)
            self._accepted += int(np.count_nonzero(lines.live))
            self._comments += int(np.count_nonzero(lines.kinds == kernels.COMMENT))
            self._rejected += lines.rejected
            number, done = number + line_ends(text), done + len(text)
            if progress is not None:
                progress(done, self._part.likely_size)
        self._part.release()

    def left_out(self) -> dict[str, int]:
        """Count the lines that the first pass skipped on all ranks, and set `skipped`. Collective.

        Raises:
            InputError: no line is valid.
        """
        own = self._comments, self._rejected, self._accepted, self._first_fault
        comments, rejected, accepted, faults = zip(*self.source.comm.all_gather(own))
        self.skipped = sum(rejected)
        if self.skipped and not any(accepted):
            raise InputError(
                f"{next(filter(None, faults))} (no line is valid, so --skip-invalid would leave nothing)"
            )
        return {"comment line": sum(comments), "invalid line": self.skipped}

    def _whole_records(self) -> Iterator[bytes]:
        text, inside, end = b"", False, self._part.begin
        for block in self._part.blocks():
            text, end = text + block.tobytes(), end + len(block)
            inside = self._is_table and ends_in_quotes(block, self.delimiter, inside)
            if not inside or len(text) > limits.LINE_BYTES or end in self.source.seams:
                yield text
                text, inside = b"", False
        if text:
            yield text


def ignored(counts: dict[str, int]) -> list[str]:
    """The note on what a file holds but the graph does not, if there is any."""
    items = [wording.count(amount, noun) for noun, amount in counts.items() if amount]
    return [f"Ignored {', '.join(items)}."] if items else []


def joined(pieces: list[NDArray[Any]]) -> NDArray[Any]:
    return np.concatenate([np.empty(0, np.int32), *pieces])
