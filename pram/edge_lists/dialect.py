"""How the lines of a graph file are to be read."""

from __future__ import annotations

import re
from typing import NamedTuple

BLANKS = -1
"""The delimiter that stands for runs of spaces and tabs."""
QUOTED = rb'"[^"\r\n]*"'


class Marks(NamedTuple):
    """Rules that replace punctuation with a plain delimiter or spaces, without changing the text's length."""

    delimiter: int
    parting: bytes
    """The pattern that is replaced by the delimiter."""
    ignored: bytes
    stray: bytes = b""
    """The pattern of invalid leftovers. They become control characters, so that the line is rejected."""

    def rewritten(self, text: bytes) -> bytes:
        mark = b"" if self.delimiter == BLANKS else bytes([self.delimiter])

        def plain(found: re.Match[bytes]) -> bytes:
            return found["name"] or (mark if found["parting"] else b"").ljust(len(found[0]))

        text = re.sub(rb"(?P<name>%s)|(?P<parting>%s)|%s" % (QUOTED, self.parting, self.ignored), plain, text)
        if self.stray:
            text = re.sub(rb"(%s)|%s" % (QUOTED, self.stray), lambda s: s[1] or bytes(len(s[0])), text)
        return text


class Counts(NamedTuple):
    """A first line with the number of vertices, and perhaps of edges."""

    line: int
    vertices: int
    edges: int | None
    is_given: bool = False
    """Whether the user said that the line has counts (--layout counted)."""
    may_be_edge: bool = False
    """Whether it may be an edge instead. It is then read as one, and the whole file decides."""


class EdgeDialect(NamedTuple):
    """How to read the bytes from `begin` on."""

    begin: int
    delimiter: int = BLANKS
    layout: str = "edges"  # or numbered, arrows, adjacency, sif, metis or matrix
    columns: tuple[int, int] = (0, 1)  # of an edge's ends
    width: int = 2  # of an edge list or a matrix
    marks: Marks | None = None
    counts: Counts | None = None
    lead: int = 0  # the fields before a line's neighbours, or before a matrix's entries
    step: int = 1  # from one neighbour to the next
    labels: tuple[bytes, ...] = ()  # of a matrix's columns
    doubtful_line: int | None = None  # read as an edge, but may be a header if its names never recur
    notes: tuple[str, ...] = ()
    first_fields: tuple[bytes, ...] = ()  # of an edge list's header, or else of its first edge
    has_header: bool = False
