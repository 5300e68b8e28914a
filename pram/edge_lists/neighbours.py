"""The edges of lines that hold several: chains of arrows, lists of neighbours, and rows of a matrix.

The functions that take a `LineReader` are collective, and give this rank's ends, two for each edge.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cgm.errors import InputError
from cgm.graphs.explicit.pairs import Numbers
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import intern
from cgm.io.files.source import OnProgress
from cgm.runtime import Blocks
from pram.edge_lists.dialect import EdgeDialect
from pram.edge_lists.kernels import COMMENT, CONTROL_CHARACTER, whole_numbers
from pram.edge_lists.matrices import entry
from pram.edge_lists.split_lines import Codes, LineReader, Lines, Mask, joined, shown


def chained_ends(lines: Lines, dialect: EdgeDialect, table: NameTable) -> Codes:
    """Each name is joined to the next."""
    line, column = lines.places()
    lines.reject(
        (lines.count < 2) | (lines.kinds == CONTROL_CHARACTER) | lines.holding(lines.starts == lines.ends),
        lambda i: (
            f"expected an edge such as 'a -> b', not {shown(lines.whole(i))}; quote names with spaces or "
            "commas, and for lists of neighbours use --layout adjacency"
        ),
    )
    lines.reject_malformed()
    heads = np.flatnonzero(lines.live[line] & (column > 0))
    return intern(table, lines.names(_in_turn(heads - 1, heads)))


def listed_ends(lines: Lines, dialect: EdgeDialect, table: NameTable) -> Codes:
    """The first name is joined to those from `lead` on. It is a vertex even if it stands alone."""
    lines.reject_malformed()
    starts, ends = lines.bounds(0)
    lines.reject(starts == ends, lambda i: f"the line {shown(lines.whole(i))} does not start with a vertex")
    lines.reject(
        (lines.count > 1) & (lines.count <= dialect.lead),
        lambda i: f"no vertex follows the relation in {shown(lines.whole(i))}; see --layout",
    )
    line, column = lines.places()
    is_name = lines.live[line] & (lines.starts < lines.ends) & ((column == 0) | (column >= dialect.lead))
    codes = np.empty(len(line), np.int32)
    codes[is_name] = intern(table, lines.names(np.flatnonzero(is_name)))
    heads = np.flatnonzero(is_name & (column > 0))
    return codes[_in_turn(lines.first[line[heads]], heads)]


def read_metis(reader: LineReader, dialect: EdgeDialect, progress: OnProgress | None) -> Codes:
    assert dialect.counts is not None
    n = dialect.counts.vertices

    def neighbours(lines: Lines) -> tuple[Mask, Numbers, Numbers]:
        lines.reject_malformed()
        line, column = lines.places()
        is_vertex = (column >= dialect.lead) & ((column - dialect.lead) % dialect.step == 0)
        other = whole_numbers(lines.data, lines.starts, lines.ends)
        lines.reject(
            lines.holding(is_vertex & ((other < 1) | (other > n))),
            lambda i: f"expected vertex numbers from 1 to {n}, not {shown(lines.whole(i))}",
        )
        is_vertex &= lines.live[line]
        return lines.kinds != COMMENT, line[is_vertex], other[is_vertex] - 1

    ends, _ = _by_position(reader, neighbours, progress)
    if reader.source.comm.max(int(ends.max(initial=-1))) >= n:
        raise InputError(
            f"{reader.source.name}, line {dialect.counts.line}: more lines follow than the {n:,} vertices "
            "that a METIS file would have; see --layout"
        )
    return ends


def read_matrix(
    reader: LineReader, dialect: EdgeDialect, progress: OnProgress | None
) -> tuple[Codes, NameTable | None]:
    """The ends, and the table of labels in which they are numbers, if there are labels."""
    comm, n = reader.source.comm, dialect.width - dialect.lead
    side: list[Texts] = [Texts.of([])]

    def neighbours(lines: Lines) -> tuple[Mask, Numbers, Numbers]:
        is_row = lines.live.copy()
        side.append(Texts.cut(lines.data, *(bound[is_row] for bound in lines.bounds(0))))
        lines.reject_malformed()
        line, column = lines.places()
        distinct = NameTable()
        fields = intern(distinct, Texts.cut(lines.data, lines.starts, lines.ends))
        values = np.array([entry(field) for field in Texts(*distinct.names()).tolist()], float)[fields]
        is_entry = column >= dialect.lead
        lines.reject(
            (lines.count > dialect.width) | lines.holding(is_entry & np.isnan(values)),
            lambda i: f"expected a matrix row of {n:,} numbers, not {shown(lines.whole(i))}",
        )
        is_edge = is_entry & lines.live[line] & (values != 0)
        return is_row, line[is_edge], column[is_edge] - dialect.lead

    ends, rows = _by_position(reader, neighbours, progress)
    if rows != n:
        raise InputError(
            f"{reader.source.name}: the matrix has {n:,} columns, but {rows:,} rows; see --layout"
        )
    if not dialect.labels and not dialect.lead:
        return ends, None
    # The matrix is square, so a rank with memory for one line has enough for all labels.
    beside = [label for part in comm.all_gather(Texts.concatenated(side).tolist()) for label in part]
    table = NameTable()
    columns = intern(table, Texts.of(dialect.labels or beside))
    tails = intern(table, Texts.of(beside)) if dialect.lead else columns
    if len(np.unique(tails)) < n or tails.max() >= n:
        raise InputError(
            f"{reader.source.name}: the matrix has duplicate labels, or different row and column labels"
        )
    return _in_turn(tails[ends[::2]], columns[ends[1::2]]), table


def _by_position(
    reader: LineReader,
    neighbours: Callable[[Lines], tuple[Mask, Numbers, Numbers]],
    progress: OnProgress | None,
) -> tuple[Codes, int]:
    """The ends, and the number of lines that stand for a vertex.

    `neighbours` marks those lines in a block, and gives the line and the far end of each edge.
    """
    comm, pieces, seen = reader.source.comm, [], 0
    with comm.agreeing():
        for lines in reader.blocks(progress):
            counted, line, other = neighbours(lines)
            pieces.append(_in_turn(seen - 1 + np.cumsum(counted)[line], other))
            seen += int(np.count_nonzero(counted))
    ends, positions = joined(pieces), Blocks.of(comm, seen)
    ends[::2] += positions.start
    return ends, positions.total


def _in_turn(one: Codes, other: Codes) -> Codes:
    return np.column_stack([one, other]).ravel()
