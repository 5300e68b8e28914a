"""Detect the format of a graph or hypergraph file from its first lines."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import islice

from cgm.errors import InputError
from cgm.graphs.explicit.pairs import MOST_VERTICES
from cgm.io.files.source import ByteSource
from cgm.io.options import DELIMITER_NAMES, ReadOptions
from pram.edge_lists import layouts, matrices, punctuation
from pram.edge_lists.dialect import BLANKS, Counts, EdgeDialect
from pram.edge_lists.sample import SAMPLE_LINES, Line, Sample, content, refusal, whole
from pram.edge_lists.split_lines import shown

DELIMITERS = b"\t;|,"  # in this order, since a name or a weight is likelier to hold the later ones

_LAYOUTS = {".sif": "sif", ".adjlist": "adjacency", ".metis": "metis"}
_OTHER_FORMATS = {
    rb"<\?xml|<graphml|<gexf": "an XML file",
    rb"(strict\s+)?(di)?graph\s+(\S+\s*)?\{|graph\s*\[": "a DOT or GML file",
    rb"\*(vertices|network)\s": "a Pajek file",
    rb'\{\s*"|\[\s*[\[{]': "a JSON file",
}


def agreed(
    find: Callable[[ByteSource, ReadOptions], EdgeDialect], source: ByteSource, options: ReadOptions
) -> EdgeDialect:
    """Detect the dialect on rank 0, and broadcast it. Collective."""
    dialect = None
    with source.comm.agreeing():
        if source.is_parquet:
            raise InputError(f"{source.name} is a Parquet file, but a graph must be a text file")
        if source.comm.rank == 0:
            dialect = find(source, options)
    return source.comm.broadcast(dialect)


def of_graph(source: ByteSource, options: ReadOptions, layout: str | None = None) -> EdgeDialect:
    """A graph file's dialect: the given `layout`, or Matrix Market, PACE, DIMACS or a detected layout."""
    for pattern, what in _OTHER_FORMATS.items():
        if re.match(pattern, source.head.lstrip(), re.IGNORECASE):
            raise InputError(f"{source.name} is {what}; save the graph as an edge list, .gr or .col")
    if layout is not None:
        dialect = _of_lines(source, options, layout)
    else:
        dialect = _of_matrix_market(source) or _of_dimacs(source) or _of_lines(source, options, None)
    if (counts := dialect.counts) and not counts.may_be_edge and counts.vertices > MOST_VERTICES:
        raise InputError(f"{source.name}, line {counts.line}: {_too_many(b'%d' % counts.vertices)}")
    return dialect


def _of_matrix_market(source: ByteSource) -> EdgeDialect | None:
    banner = re.match(rb"\s*%+MatrixMarket(\s+matrix\s+coordinate)?", source.head, re.IGNORECASE)
    if banner is None:
        return None
    first = next(content(source), None)
    sizes = whole(first.text.split()) if first else []
    if not banner[1] or first is None or len(sizes) != 3 or sizes[0] != sizes[1]:
        raise InputError(
            f"{source.name} is a Matrix Market file, but not a square matrix in coordinate form; "
            "save the graph as an edge list"
        )
    # After its row and column, an entry may have a value, or the two parts of a complex one.
    return EdgeDialect(first.end, layout="numbered", width=4, counts=Counts(first.number, sizes[0], sizes[2]))


def _of_dimacs(source: ByteSource) -> EdgeDialect | None:
    named = source.suffix in (".gr", ".col")
    comment = re.compile(rb"c" if named else rb"c(\s|$)", re.IGNORECASE)
    first = next((line for line in content(source) if not comment.match(line.text)), None)
    if first is None:
        return EdgeDialect(source.size) if named else None
    if match := re.fullmatch(rb"p\s+[a-z]\S*\s+(\d+)\s+(\d{1,18})(\s+\d+)*", first.text, re.IGNORECASE):
        if len(match[1]) > 18:
            raise refusal(source, first, _too_many(match[1]))
        return EdgeDialect(
            first.end, layout="numbered", counts=Counts(first.number, int(match[1]), int(match[2]))
        )
    if named:
        cause = f"expected a header such as 'p ds VERTICES EDGES', not {shown(first.text)}"
        raise refusal(source, first, f"{cause}; for a file without one, see --layout")
    return None


def _too_many(vertices: bytes) -> str:
    return f"{shown(vertices)} vertices exceed the limit of {MOST_VERTICES:,}"


def _of_lines(source: ByteSource, options: ReadOptions, layout: str | None) -> EdgeDialect:
    layout = layout or _LAYOUTS.get(source.suffix)
    delimiter = None if options.delimiter is None else _named(options.delimiter)
    possible = DELIMITERS if delimiter is None else b"" if delimiter == BLANKS else bytes([delimiter])
    lines = list(islice(content(source, possible), SAMPLE_LINES))
    if lines and re.fullmatch(rb"sep=.", lines[0].text):  # Excel's hint
        hint = lines.pop(0).text[-1]
        delimiter = hint if delimiter is None else delimiter
    if delimiter is None and (marked := punctuation.of_marked(source, lines, layout, options.header)):
        return marked
    if delimiter is None and layout == "sif" and any(b"\t" in line.text for line in lines):
        delimiter = ord("\t")  # the format's own rule
    sample = Sample.cut(source, lines, _delimiter(source, lines) if delimiter is None else delimiter)
    if not sample.rows:
        return EdgeDialect(source.size)
    if layout in ("adjacency", "sif"):
        return layouts.of_lists(sample, layout, options.header)
    return (
        matrices.of_matrix(sample, layout, options.header)
        or matrices.of_metis(sample, layout, options.header)
        or layouts.of_table(sample, layout, options.header)
    )


def of_hypergraph(source: ByteSource, options: ReadOptions) -> EdgeDialect:
    """A hypergraph file's dialect. Members are separated by whitespace, unless a delimiter is given."""
    if options.delimiter is not None:
        return EdgeDialect(source.begin, _named(options.delimiter))
    sample = list(islice(content(source), SAMPLE_LINES))
    for line in sample:
        if re.fullmatch(rb"p\s+(hs|htd)\s+\d+\s+\d+", line.text):
            raise refusal(source, line, "this is a PACE header; the file must contain only hyperedges")
    bare = [line.bare for line in sample]
    no_whitespace = all(len(text.split()) == 1 for text in bare)
    for line, text in zip(sample, bare):
        if mark := re.search(rb"[,;|]" if no_whitespace else rb"[,;|](?=\s)", text):
            raise _ambiguous(source, line, mark[0][0])
    return EdgeDialect(source.begin)


def _named(delimiter: str) -> int:
    delimiter = DELIMITER_NAMES.get(delimiter.lower(), delimiter)
    if delimiter == " ":
        return BLANKS
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n':
        raise InputError(f"--delimiter takes one ASCII character, tab or space, not {delimiter!r}")
    return ord(delimiter)


def _delimiter(source: ByteSource, sample: list[Line]) -> int:
    """The first of `DELIMITERS` that splits most lines, or else whitespace."""
    bare = {line: text for line in sample if (text := line.bare).strip(DELIMITERS + b" ")}
    for delimiter in DELIMITERS:
        mark = bytes([delimiter])
        delimited = {line: text for line, text in bare.items() if mark in text.strip(mark + b" ")}
        if 2 * len(delimited) <= len(bare):
            continue
        if mark == b"\t":
            # Tabs and spaces may be mixed freely, unless a name holds a space.
            spaced = any(b" " in field.strip() for text in delimited.values() for field in text.split(mark))
            return delimiter if spaced or len(delimited) == len(bare) else BLANKS
        padded = re.compile(rb"\s*" + re.escape(mark) + rb"\s*")
        words = {len(padded.sub(mark, text).split()) for text in delimited.values()}
        if len(words) == 1 and words != {1}:
            raise _ambiguous(source, next(iter(delimited)), delimiter)
        return delimiter
    return BLANKS


def _ambiguous(source: ByteSource, line: Line, delimiter: int) -> InputError:
    mark = repr(chr(delimiter))
    return refusal(
        source,
        line,
        f"the names may be separated by {mark} or by whitespace; use --delimiter {mark} or --delimiter space",
    )
