"""How the lines of a graph file are to be read."""

from __future__ import annotations

import re
from typing import NamedTuple

BLANKS = -1
"""The delimiter that stands for runs of spaces and tabs."""
QUOTED = rb'"[^"\r\n]*"'


class Marks(NamedTuple):
    """Punctuation to rewrite, at its length, so that a plain delimiter parts the names."""

    delimiter: int
    parting: bytes
    """The pattern of what stands for the delimiter."""
    ignored: bytes
    stray: bytes = b""
    """What may not be left. It becomes a control character, which no line may hold."""

    def rewritten(self, text: bytes) -> bytes:
        mark = b"" if self.delimiter == BLANKS else bytes([self.delimiter])

        def plain(found: re.Match[bytes]) -> bytes:
            return found["name"] or (mark if found["parting"] else b"").ljust(len(found[0]))

        text = re.sub(rb"(?P<name>%s)|(?P<parting>%s)|%s" % (QUOTED, self.parting, self.ignored), plain, text)
        if self.stray:
            text = re.sub(rb"(%s)|%s" % (QUOTED, self.stray), lambda s: s[1] or bytes(len(s[0])), text)
        return text


class Counts(NamedTuple):
    """A first line that counts the vertices, and perhaps the edges."""

    line: int
    vertices: int
    edges: int | None
    is_given: bool = False
    """Whether the user has said that it is one."""
    may_be_edge: bool = False
    """If so it is read as one, and the whole file decides."""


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
    doubtful_line: int | None = None  # taken for an edge, but a header if its names never recur
    notes: tuple[str, ...] = ()
    first_fields: tuple[bytes, ...] = ()  # of an edge list's header, or else of its first edge
    has_header: bool = False
