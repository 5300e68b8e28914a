"""Biconnected and k-connected components (Balayogan and Pandu Rangan, Theorem 5 and Remark 1).

A block is a maximal run of segments with W >= k, and its vertices are those over any of them. So the
blocks of a vertex are a range of block numbers, and two numbers per vertex describe them all.
"""

from cgm.errors import InputError
from cgm.graphs.intervals import Intervals
from cgm.runtime import sort
from cgm.runtime.transport import Array
from pram.interval.diagram import prepare
from pram.interval.overlap import overlap, turning_points
from pram.machine import Machine, maximum, minimum, when
from pram.primitives import scan, segmented_broadcast


class BlockIndex:
    """An index of the blocks (maximal k-vertex-connected subgraphs), numbered from 0 from left to right.

    Each has more than k rows, except that for k = 2 a bridge is a block too. EREW, O(log n) time,
    O(n) work.

    Raises:
        InputError: k is less than 1.

    Examples:
        >>> index = BlockIndex(Machine(), Intervals([1, 4, 2], [3, 5, 6]))
        >>> list(index.owners(0, 2)), list(index.owners(1, 2))
        ([0], [1])
    """

    def __init__(self, machine: Machine, intervals: Intervals, k: int = 2) -> None:
        if k < 1:
            raise InputError("k must be at least 1")
        self._machine = machine
        self._numbering, diagram = prepare(machine, intervals)
        with machine.preparation("sort"):
            order = self._numbering.order
            self._vertex = machine.load(order.back(order.blocks.indices()), "vertex", whole=False)

        # 3 and 4. Count the intervals over each segment.
        (left, right), depth = diagram, overlap(diagram)

        with machine.phase("blocks"):
            # 5. A run of one segment is a clique of k vertices, which is only (k-1)-connected.
            bare = turning_points(depth, k - 1, k)
            inside = machine.tabulate(len(depth), lambda p: (depth[p] >= k) & (~bare[p] | (k == 2)))

            # 6. Number the runs, and see which of them each vertex spans.
            begun = scan(machine.tabulate(len(depth), lambda p: inside[p] & ~inside.get(p - 1, False)))
            self._first, self._stop = machine.tabulate(
                len(left), lambda v: (begun[left[v]] - inside[left[v]], begun[right[v] - 1])
            )

    def owners(self, u: int, v: int) -> range:
        """Return the blocks that contain both rows u and v (the paper's Find_Owner).

        Collective; one step of one processor.

        For k = 2 an edge lies in exactly one. For a larger k it may lie in none, or in several.
        """
        machine, n = self._machine, len(self._vertex)
        if not (0 <= u < n and 0 <= v < n):
            raise InputError(f"({u}, {v}) is not a pair of row numbers: there are {n:,} rows")
        answer = machine.array(2, name="answer")
        with machine.phase("query"), machine.pardo(1):
            x, y = self._vertex[u], self._vertex[v]
            answer[0] = maximum(self._first[x], self._first[y])
            answer[1] = minimum(self._stop[x], self._stop[y])
        with machine.preparation("unsort"):
            return range(*machine.comm.concatenate(answer.unload()).tolist())

    def members(self) -> tuple[Array, Array]:
        """Return the (block, row) pairs, sorted and spread over the ranks. The work is O(n + pairs)."""
        machine, first, stop, n = self._machine, self._first, self._stop, len(self._first)
        with machine.phase("listing"):
            through = scan(machine.tabulate(n, lambda v: stop[v] - first[v]))
            pairs = through.item(n - 1) if n else 0
            vertex, shift, heads = machine.array(pairs), machine.array(pairs), machine.array(pairs, bool)
            with machine.pardo(n) as v, when(first[v] < stop[v]):
                place = through.get(v - 1, 0)
                vertex[place], shift[place], heads[place] = v, first[v] - place, True
            vertex, shift = segmented_broadcast((vertex, shift), heads)
            block = machine.tabulate(pairs, lambda place: place + shift[place], "block")
        with machine.preparation("unsort"):
            labels, rows = sort(machine.comm, (block.unload(), self._numbering.rows_of(vertex.unload()))).keys
            return labels, rows


def blocks(machine: Machine, intervals: Intervals, k: int = 2) -> tuple[Array, Array]:
    """Return the sorted (block, row) pairs of the biconnected or k-connected components; see `BlockIndex`.

    Examples:
        >>> blocks(Machine(), Intervals([0, 2, 4], [3, 6, 9]))
        (array([0, 0, 1, 1]), array([0, 1, 1, 2]))
    """
    return BlockIndex(machine, intervals, k).members()
