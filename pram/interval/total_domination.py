"""Minimum total dominating sets.

Lemma 13 of Balayogan and Pandu Rangan builds the set from pairs, but a minimum one may need triples.
Here a choice either extends the current chain of chosen vertices by one (`step`), or starts a new
chain with two (`leap`), and the furthest vertex that c choices can reach is

    F[c] = max(step(F[c-1]), leap(F[c-2])).

In this file vertex v is the state v + 1, and state 0 means that nothing is chosen yet.
"""

from cgm.errors import NoSolution
from cgm.graphs.intervals import Intervals
from cgm.runtime.transport import Array
from pram.interval.diagram import Diagram, prepare
from pram.interval.furthest import furthest_states
from pram.interval.overlap import overlap
from pram.interval.parents import last_neighbour, next_disjoint
from pram.interval.path import path_to_root
from pram.interval.runs import gather_runs
from pram.interval.state_pairs import count_pairs, furthest_by_pairs
from pram.machine import Machine, Shared, when, where
from pram.primitives import NIL, compact, reduce

_FEW_PAIRS = 16  # for each state


def total_dominating_set(machine: Machine, intervals: Intervals, skip_isolated: bool = False) -> Array:
    """Return a mask of the fewest rows such that every row, chosen or not, meets another that is chosen.

    O(n) work, and O(log n) time on CREW. On EREW the time is O(log n) if the mean depth is at most about 8,
    so that the recurrence has few pairs of states; otherwise it is O(log^2 n).

    Raises:
        NoSolution: a row meets no other, and `skip_isolated` is not set. The error names the row.

    Examples:
        >>> total_dominating_set(Machine(), Intervals([1, 2, 4, 6, 8], [3, 5, 7, 9, 10])).tolist()
        [False, True, True, True, False]
    """
    numbering, diagram = prepare(machine, intervals)
    (left, right), depth = diagram, overlap(diagram)
    n = len(left)

    with machine.phase("isolated vertices"):
        linked = machine.tabulate(n, lambda v: (right[v] > left[v] + 1) | (depth[left[v]] > 1))
        vertex, *ends = compact((machine.tabulate(n, lambda v: v), left, right), linked)
    if len(vertex) < n and not skip_isolated:
        row = machine.comm.min(min(numbering.rows.indices()[~numbering.by_row(linked)], default=None))
        raise NoSolution("this row meets no other, so no row can dominate it", [row])

    chosen = machine.array(n, bool, name="chosen")
    if len(vertex):
        taken = _choose(Diagram(*ends))
        with machine.phase("choices"), machine.pardo(len(vertex)) as v:
            chosen[vertex[v]] = taken[v + 1]
    return numbering.by_row(chosen)


def _choose(diagram: Diagram) -> Shared:
    """Mark the states of a minimum total dominating set, in a graph without isolated vertices."""
    machine, n = diagram.left.machine, len(diagram.left)
    last, beyond = last_neighbour(diagram), next_disjoint(diagram)

    # 1. A new chain begins with the last neighbour of the first undominated vertex, then that one's.
    with machine.phase("composition"):
        step = machine.tabulate(n + 1, lambda x: last.get(x - 1, NIL) + 1, "step")
        undominated = machine.tabulate(n + 1, lambda x: beyond.get(x - 1, 0))
        opener = gather_runs(machine.tabulate(n, lambda v: last[v] + 1), undominated)
        second = gather_runs(step, opener)
        leap = machine.tabulate(n + 1, lambda x: where(second[x] == NIL, n, second[x]), "leap")

    # 2. Evaluate the recurrence. With concurrent reads, doubling takes no more time and less work.
    if not machine.model.concurrent_reads and (pairs := count_pairs(step, leap)) <= _FEW_PAIRS * (n + 1):
        furthest = furthest_by_pairs(step, leap, pairs)
    else:
        furthest = furthest_states(step, leap)

    # 3. The optimum is the first c that leaves nothing undominated. Trace its choices backwards.
    with machine.phase("choices"):
        length = len(furthest)
        opened, reached = gather_runs((opener, leap), furthest)
        optimum = reduce(machine.tabulate(length, lambda c: opened[c] != NIL))
        back = machine.tabulate(length, lambda c: c - 1 - (furthest[c] == reached.get(c - 2, NIL)), "back")
    used = path_to_root(back, optimum)

    # 4. A chain that opens with the last vertex of a component takes the one before it as well.
    taken = machine.array(n + 1, bool, name="taken")
    with machine.phase("choices"), machine.pardo(2, length) as c, when(used[c]):
        taken[furthest[c]] = True
        with when(back[c] == c - 2):
            first = opened[c - 2]
            taken[first - (first == furthest[c])] = True
    return taken
