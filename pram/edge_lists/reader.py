"""Read graphs in any of their layouts, and hypergraphs, and write out the chosen vertices or lines.

Every function is collective. Each rank reads its own share of the lines and keeps its own names.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import closing
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cgm.errors import InputError
from cgm.graphs.explicit.graph import Graph
from cgm.graphs.explicit.hypergraph import Hypergraph
from cgm.graphs.explicit.pairs import MOST_VERTICES, Numbers
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import GroupNames, intern, unite
from cgm.io.files.source import ByteSource, OnProgress, open_source
from cgm.io.options import Paths, ReadOptions, path_list
from cgm.io.values.printing import Column
from cgm.runtime import Blocks, Comm, fetch
from pram.edge_lists import detect, neighbours
from pram.edge_lists.counts import Edges, compare_edges, counted
from pram.edge_lists.dialect import BLANKS, EdgeDialect
from pram.edge_lists.kernels import whole_numbers
from pram.edge_lists.split_lines import Codes, LineReader, Lines, Mask, ignored, joined, shown

if TYPE_CHECKING:
    from cgm.io.files.output import Output

_FOR_LISTS = "if a line is a vertex and its neighbours, use --layout adjacency"
_BOTH_WAYS = ("adjacency", "metis", "matrix")  # layouts that list an edge at each of its ends
_DECIMAL = re.compile(rb"\d{1,18}(\.\d{1,18})?(e\+?\d\d?)?", re.IGNORECASE)


class GraphFile:
    """The file's names for the vertices, and `notes` on what was ignored."""

    def __init__(self, reader: LineReader, graph: Graph, names: GroupNames | int, notes: list[str]) -> None:
        self.name, self.skipped, self.notes = reader.source.name, reader.skipped, notes
        self._names, self._comm = names, graph.comm
        graph.vertex_names = self.vertex_names

    def vertex_names(self, vertices: Sequence[int]) -> list[str]:
        names = self._names
        return [str(v + names) for v in vertices] if isinstance(names, int) else names.strings(vertices)

    def vertex_column(self, chosen: Mask) -> Column:
        """The chosen vertices as the file names them, given this rank's block of a mask."""
        vertices = Blocks.of(self._comm, len(chosen)).start + np.flatnonzero(chosen)
        if isinstance(self._names, int):
            return vertices + self._names
        return self._names.lookup(vertices)


class HypergraphFile:
    """The lines that are the hyperedges, and `notes` on what was ignored."""

    def __init__(self, reader: LineReader, line_numbers: Numbers, rows: Blocks, notes: list[str]) -> None:
        self.name, self.skipped, self.notes, self.rows = reader.source.name, reader.skipped, notes, rows
        self.separator = b" " if reader.delimiter == BLANKS else bytes([reader.delimiter])
        self._reader, self._line_numbers = reader, line_numbers

    def places(self, hyperedges: Sequence[int]) -> list[str]:
        (lines,) = fetch(self.rows, np.array(hyperedges, np.int64), self._line_numbers)
        return [self._reader.source.place(int(line)) for line in lines]

    def write_lines(self, out: Output, chosen: Mask) -> None:
        """Copy the chosen lines, given the mask of this rank's `rows`."""
        wanted, pieces = self._line_numbers[chosen], []
        with self.rows.comm.agreeing():
            self._reader.source.check_unchanged()
            for lines in self._reader.blocks():
                first, stop = np.searchsorted(wanted, [lines.number, lines.number + len(lines.count)])
                text = Texts(np.frombuffer(lines.text, np.uint8), lines.offsets)
                pieces.append(text.take(wanted[first:stop] - lines.number).data.tobytes())
        out.write(b"".join(pieces))

    def close(self) -> None:
        self._reader.source.close()


def _open(
    comm: Comm, path: Paths, options: ReadOptions, find: Callable[[ByteSource, ReadOptions], EdgeDialect]
) -> tuple[ByteSource, EdgeDialect]:
    paths = path_list(path)
    if len(paths) != 1:
        from pram.edge_lists.several import join_edge_lists

        return join_edge_lists(comm, paths, options, find)
    source = open_source(comm, paths[0], options.encoding)
    return source, detect.agreed(find, source, options)


def read_graph(
    comm: Comm,
    path: Paths,
    options: ReadOptions,
    progress: OnProgress | None = None,
    layout: str | None = None,
) -> tuple[GraphFile, Graph]:
    """Read a graph. Vertices are numbered from 0: by first appearance, unless the file numbers them."""
    source, dialect = _open(comm, path, options, partial(detect.of_graph, layout=layout))
    with closing(source):
        reader = LineReader(source, dialect, edges=True, skip_invalid=options.skip_invalid)
        read = {"numbered": _read_numbered, "metis": _read_numbered, "matrix": _read_matrix}
        (ends, n, names), notes = read.get(dialect.layout, _read_named)(reader, dialect, progress)
    graph = Graph(ends[::2], ends[1::2], n=n, comm=comm)
    repeats = 0 if dialect.layout in _BOTH_WAYS else graph.repeats
    left_out = ignored({"repeated edge": repeats, "loop": graph.loops, **reader.left_out()})
    return GraphFile(reader, graph, names, [*dialect.notes, *notes, *left_out]), graph


def read_hypergraph(
    comm: Comm, path: Paths, options: ReadOptions, progress: OnProgress | None = None
) -> tuple[HypergraphFile, Hypergraph]:
    """Read one hyperedge per line. Vertices are numbered by first appearance."""
    source, dialect = _open(comm, path, options, detect.of_hypergraph)
    reader = LineReader(source, dialect, edges=False, skip_invalid=options.skip_invalid)
    table, members, sizes, numbers = NameTable(), [], [], []
    with comm.agreeing():
        for lines in reader.blocks(progress):
            lines.reject_malformed()
            line_of, _ = lines.places()
            fields = np.flatnonzero(lines.live[line_of] & (lines.starts < lines.ends))
            members.append(intern(table, lines.names(fields)))
            sizes.append(np.bincount(line_of[fields], minlength=len(lines.count))[lines.live])
            numbers.append(lines.number + np.flatnonzero(lines.live))
    vertex, names = _numbered(source, table, joined(members))
    line_numbers = joined(numbers).astype(np.int64)
    rows = Blocks.of(comm, len(line_numbers))
    hyperedge = np.repeat(rows.indices(), joined(sizes))
    hypergraph = Hypergraph(hyperedge, vertex, hyperedges=rows.total, vertices=names.total, comm=comm)
    notes = ignored({"repeated member": hypergraph.repeats, **reader.left_out()})
    file = HypergraphFile(reader, line_numbers, rows, notes)
    hypergraph.vertex_names, hypergraph.hyperedge_names = names.strings, file.places
    return file, hypergraph


def _read_numbered(
    reader: LineReader, dialect: EdgeDialect, progress: OnProgress | None
) -> tuple[Edges, list[str]]:
    """Read a file whose header has the numbers of vertices and edges. Its vertices are numbered from 1."""
    source, counts = reader.source, dialect.counts
    assert counts is not None and counts.edges is not None
    if dialect.layout == "metis":
        ends = neighbours.read_metis(reader, dialect, progress)
    else:
        with source.comm.agreeing():
            blocks = reader.blocks(progress)
            ends = joined([_numbered_ends(lines, counts.vertices, dialect.width) for lines in blocks])
    reader.left_out()
    found = source.comm.sum(len(ends)) // (4 if dialect.layout in _BOTH_WAYS else 2)
    return Edges(ends, counts.vertices, 1), compare_edges(source, counts.edges, found, reader.skip_invalid)


def _numbered_ends(lines: Lines, n: int, width: int) -> Codes:
    """The ends of the lines "u v" and "e u v", in turn."""
    starts, ends = lines.bounds(0)
    letter = lines.data[starts] | 32
    tagged = (ends - starts == 1) & (letter >= ord("a"))
    # Comments and DIMACS vertex weights. A comment may hold anything, even an unmatched quote.
    lines.live &= ~((letter == ord("c")) & (ends > starts) | (letter == ord("n")) & tagged)
    lines.reject_malformed()
    u, v = (whole_numbers(lines.data, *lines.bounds(tagged + column)) for column in (0, 1))
    is_edge = np.where(tagged, (letter == ord("e")) | (letter == ord("a")), lines.count <= width)
    lines.reject(
        ~is_edge | (u < 0) | (v < 0), lambda i: f"expected two vertex numbers, not {shown(lines.whole(i))}"
    )

    def beyond_range(i: int) -> str:
        name = lines.row(i)[int(tagged[i]) + int(1 <= u[i] <= n)]
        return f"vertex {shown(name)} is outside the header's range, 1 to {n}"

    lines.reject((np.minimum(u, v) < 1) | (np.maximum(u, v) > n), beyond_range)
    return np.column_stack([u, v])[lines.live].ravel().astype(np.int32) - 1


def _read_matrix(
    reader: LineReader, dialect: EdgeDialect, progress: OnProgress | None
) -> tuple[Edges, list[str]]:
    ends, labels = neighbours.read_matrix(reader, dialect, progress)
    return Edges(ends, dialect.width, 1) if labels is None else _named(reader.source, labels, ends), []


def _read_named(
    reader: LineReader, dialect: EdgeDialect, progress: OnProgress | None
) -> tuple[Edges, list[str]]:
    source, table, notes = reader.source, NameTable(), list[str]()
    ends_of = {"edges": _paired_ends, "arrows": neighbours.chained_ends}.get(
        dialect.layout, neighbours.listed_ends
    )
    with source.comm.agreeing():
        local = joined([ends_of(lines, dialect, table) for lines in reader.blocks(progress)])
    reader.left_out()
    if dialect.counts is not None:
        edges, notes = counted(source, dialect.counts, table, local, reader.skipped, reader.skip_invalid)
        if edges is not None:
            return edges, notes
    edges = _named(source, table, local)
    return edges, notes + _doubt_header(source, dialect, edges.ends)


def _named(source: ByteSource, table: NameTable, local: Codes) -> Edges:
    ends, names = _numbered(source, table, local)
    return Edges(ends, names.total, names)


def _paired_ends(lines: Lines, dialect: EdgeDialect, table: NameTable) -> Codes:
    lines.reject_malformed()
    for column in dialect.columns:
        starts, ends = lines.bounds(column)
        lines.reject(
            starts == ends,
            lambda i: (
                f"an edge needs two vertices, but the line is {shown(lines.whole(i))}"
                + f"; {_FOR_LISTS}" * int(lines.count[i] == 1)
            ),
        )
    # Uneven lines are adjacency lists, or names with spaces in them; a guess could lose edges.
    lines.reject(
        lines.count != dialect.width if dialect.delimiter == BLANKS else lines.count > dialect.width,
        lambda i: (
            f"the line has {lines.count[i]} fields, and the first has {dialect.width}; quote names with "
            f"spaces or give --delimiter, or {_FOR_LISTS}"
        ),
    )
    return intern(table, lines.names((lines.first[lines.live, None] + dialect.columns).ravel()))


def _numbered(source: ByteSource, table: NameTable, local: Codes) -> tuple[Codes, GroupNames]:
    """Turn this rank's numbers for the names into those of the whole file."""
    normalized = _normalized_numbers(source.comm, Texts(*table.names()))
    if normalized is not None:
        table = NameTable()
        local = intern(table, normalized)[local]
    renumbering, names = unite(source.comm, table, file=source.name)
    if names.total > MOST_VERTICES:
        raise InputError(f"{source.name}: {names.total:,} vertices exceed the limit of {MOST_VERTICES:,}")
    return renumbering[local], names


def _normalized_numbers(comm: Comm, names: Texts) -> Texts | None:
    """If all names are integers and only some are written like 2.0 or 1e+05, return all as plain digits."""
    odd = np.flatnonzero(whole_numbers(names.data, names.offsets[:-1], names.offsets[1:]) < 0)
    digits = []
    for index in odd:
        name = names[index : index + 1].data.tobytes()
        if not _DECIMAL.fullmatch(name) or (value := Decimal(name.decode())) != int(value):
            break
        digits.append(b"%d" % int(value))
    whole, some_odd, some_plain = zip(
        *comm.all_gather((len(digits) == len(odd), len(odd), len(names) - len(odd)))
    )
    return names.replaced(odd, digits) if all(whole) and any(some_odd) and any(some_plain) else None


def _doubt_header(source: ByteSource, dialect: EdgeDialect, ends: Codes) -> list[str]:
    """A first line whose two names never recur is an isolated edge, or a header that we did not recognize."""
    if dialect.doubtful_line is None or source.comm.sum(int(np.count_nonzero(ends < 2))) != 2:
        return []
    place = source.place(dialect.doubtful_line)
    if source.suffix in (".csv", ".tsv"):
        raise InputError(f"{source.at(place)}: this may be a header or an edge; use --header or --no-header")
    place = f"The first row ({place})" if len(source.paths) > 1 else place.capitalize()
    return [f"{place} was read as an edge, though its names never recur (if it is a header, use --header)."]
