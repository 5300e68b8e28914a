"""Check a graph against the counts on its first line, or decide that the line is an edge. All collective."""

from __future__ import annotations

from typing import NamedTuple

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import GroupNames, intern, unite
from cgm.io.files.source import ByteSource
from cgm.runtime import Blocks
from cgm.wording import count
from pram.edge_lists.dialect import Counts
from pram.edge_lists.kernels import whole_numbers
from pram.edge_lists.split_lines import Codes


class Edges(NamedTuple):
    """This rank's ends, two for each edge, and the file's names for the vertices."""

    ends: Codes
    n: int
    names: GroupNames | int
    """Their names, or the number of the first."""


def compare_edges(source: ByteSource, promised: int, found: int, skip_invalid: bool) -> list[str]:
    if promised in (found, 2 * found):  # some DIMACS files count each edge in both directions
        return []
    cause = f"header declares {promised:,} edges, but the file has {found:,}"
    if found < promised and not skip_invalid:
        raise InputError(f"{source.name}: the {cause}; if it is not truncated, use --skip-invalid")
    return [f"The {cause}."]


def counted(
    source: ByteSource, counts: Counts, table: NameTable, ends: Codes, skipped: int, skip_invalid: bool
) -> tuple[Edges | None, list[str]]:
    """Return the graph below a line of counts, or None if the line gives no vertex count; and any notes.

    `ends` are numbers in this rank's `table`, and start with that line's two if it may be an edge.
    """
    comm, n, m = source.comm, counts.vertices, counts.edges
    where = f"{source.name}, line {counts.line}"
    if counts.may_be_edge and Blocks.of(comm, len(ends)).start == 0:
        ends = ends[2:]
    found = comm.sum(len(ends) // 2) + skipped
    is_confirmed = m is None or found in (m, 2 * m) or 2 * found == m
    if counts.may_be_edge and not is_confirmed and (m or 0) <= n:
        return None, []

    names = Texts(*table.names())
    numbers = whole_numbers(names.data, names.offsets[:-1], names.offsets[1:])[ends]
    least, most = comm.min(int(numbers.min(initial=1))), comm.max(int(numbers.max(initial=0)))
    is_in_range = least >= 0 and most < n + least
    note = (
        f"Line {counts.line} was read as an edge; if it has the numbers of vertices and edges, "
        "use --layout counted."
    )
    if counts.may_be_edge and not is_confirmed:
        return None, [note] * (is_in_range and most >= n - 1)

    below = NameTable()
    local = intern(below, names.take(ends))
    renumbering, named = unite(comm, below)
    if counts.may_be_edge:
        if not (is_in_range or named.total == n):
            return None, []
        # A number is not a vertex if it exceeds the vertex count, or if the other names are words.
        if least >= 0 and not (is_in_range and m == found > n):
            if m != found or not is_in_range or 2 * named.total < n:
                return None, [note]
            raise InputError(
                f"{where}: this may be the numbers of vertices and edges (--layout counted), or an edge "
                "(--layout edges)"
            )
    elif m is None and n == found != named.total and not counts.is_given:
        if is_in_range and most < n - 1 + least:
            raise InputError(
                f"{where}: this may be the number of edges (--header), or the number of vertices, some of "
                "which have no edge (--layout counted)"
            )
        if not is_in_range:
            return None, [f"Line {counts.line} is the number of edges."]

    notes = [] if m is None or is_confirmed else compare_edges(source, m, found, skip_invalid)
    said = f"Line {counts.line} declares {count(n, 'vertex', 'vertices')}"
    if is_in_range:
        notes += [f"{said}, which are numbered from {least}."] * (not counts.is_given or least <= most < n)
        return Edges(numbers - least, n, least), notes
    if named.total != n:
        raise InputError(
            f"{where}: this declares {count(n, 'vertex', 'vertices')}, but the edges have {named.total:,}; "
            "--header skips the line, and --layout adjacency reads a line with one name as a vertex"
        )
    return Edges(renumbering[local], n, named), notes + [f"{said}."] * (not counts.is_given)
