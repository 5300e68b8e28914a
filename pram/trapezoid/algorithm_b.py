"""Algorithm B of Chen, with its test for cycles corrected: the bridges of a trapezoid graph.

As printed, Lemma 16 overlooks some 4-cycles, and steps 4 and 5 accept an edge's own ends as
witnesses of a cycle. For a path edge (x, y), write X(v) if v is a neighbour of x other than y, and
Y(v) likewise. The edge lies on a cycle exactly if some v near it has

    X(v) and Y(v),   or X(v) and Y(Nmax[v]),   or, for (l_i, r_i) and v > l_i, Y(v) and X(v + 1).
"""

from cgm.graphs.trapezoids import Trapezoids
from cgm.runtime.transport import Array
from pram.interval.runs import gather_runs
from pram.machine import Machine, Register, Shared, when, where
from pram.primitives import NIL, scan
from pram.primitives.fields import Arrays, Record, read
from pram.trapezoid.algorithm_a import Cuts, find_cuts
from pram.trapezoid.neighbours import Corners, maximal_neighbours, minimal_neighbours, prepare
from pram.trapezoid.paces import Paces, dominating_paces

# Edge t joins walk[t] and walk[t + 1], so pace i is edge 2i. By Lemmas 13 and 14, a vertex from l_i to
# before l_(i+1) need only be tested against the edges 2i - 1 to 2i + 2.
_NEARBY = range(-1, 3)


def bridges(machine: Machine, trapezoids: Trapezoids) -> tuple[Array, Array]:
    """Return the edges whose removal splits their component, as pairs of rows u < v.

    The pairs are sorted and spread over the ranks. EREW, O(log n) time, O(n) work (Theorem 19).

    Examples:
        >>> bridges(Machine(), Trapezoids([0, 1, 3], [1, 3, 4], [0, 1, 3], [1, 3, 4]))
        (array([0, 1]), array([1, 2]))
    """
    numbering, corners = prepare(machine, trapezoids)
    nmax, *nmax_corners = maximal_neighbours(corners, *corners)
    paces = dominating_paces(nmax)
    cuts, walk = find_cuts(paces, minimal_neighbours(corners)), paces.walk

    # 1 to 3. Bridges with a leaf.
    with machine.phase("pendant edges"):
        partner = _pendant_edges(paces, cuts)

    # 4 and 5. Bridges between cut vertices: the path's edges that are on no triangle and no 4-cycle.
    with machine.phase("cycles"):
        on_cycle = _edges_on_cycles(paces, corners, tuple(nmax_corners))
        is_cut = gather_runs(machine.tabulate(len(nmax), lambda v: cuts.is_cut[v] * 1), walk)
        with machine.pardo(len(walk) - 1) as t:
            x, y = walk[t], walk[t + 1]
            is_edge = where(t % 2 == 0, x < y, x > y)  # not a repeat, nor the step to the next component
            with when(is_edge & (is_cut[t] + is_cut[t + 1] == 2) & ~on_cycle[t]):
                partner[x] = y
    return numbering.edges_by_row(partner)


def _pendant_edges(paces: Paces, cuts: Cuts) -> Shared:
    """Return the only neighbour of each leaf, and NIL elsewhere (Lemmas 10 and 11)."""
    machine, n = paces.s.machine, len(paces.s)
    is_l, is_r, s_star, t_star = paces.is_l, paces.is_r, cuts.s_star, cuts.t_star
    latest_l = scan(machine.tabulate(n, lambda v: where(is_l[v], v, NIL)), "max")
    next_r = scan(machine.tabulate(n, lambda v: where(is_r[v], v, n)), "min", reverse=True)

    def neighbour(v: Register) -> Register:
        on_l = ~is_l[v] & (s_star.get(v - 1, NIL) == v - 1) & (s_star[v] == v)
        on_r = ~is_r[v] & (t_star[v] == v) & (t_star.get(v + 1, n) == v + 1)
        lone_edge = (cuts.t[v] == v) & (paces.s.get(v + 1, n) == v + 1)  # its other leaf reports it
        return where(on_l, latest_l[v], where(on_r & ~lone_edge, next_r[v], NIL))

    return machine.tabulate(n, neighbour, "partner")


def _edges_on_cycles(paces: Paces, corners: Corners, nmax_corners: Arrays) -> Shared:
    """Mark the edges of the walk that have a witness."""
    machine, n, walk = paces.s.machine, len(paces.s), paces.walk
    walk_corners, paces_so_far = gather_runs(tuple(corners), walk), scan(paces.is_l)

    def corners_on_walk(offset: int) -> Arrays:
        return gather_runs(walk_corners, machine.tabulate(n, lambda v: 2 * (paces_so_far[v] - 1) + offset))

    witnesses, ends_y = [], corners_on_walk(_NEARBY.start)
    for offset in _NEARBY:
        ends_x, ends_y = ends_y, corners_on_walk(offset + 1)
        witnesses.append(machine.array(n, bool, name="witness"))
        with machine.pardo(n) as v:
            x, y, own = read(ends_x, v), read(ends_y, v), read(corners, v)
            found = _joins(own, x, y) & (_joins(own, y, x) | _joins(read(nmax_corners, v), y, x))
            if offset == 0:
                following = tuple(corner.get(v + 1, NIL) for corner in corners)
                found = found | _joins(own, y, x) & _joins(following, x, y)
            witnesses[-1][v] = found

    # Combine the results of each pace's vertices at l_i, and pass them to the edges.
    before_l = machine.tabulate(n, lambda v: paces.is_l.get(v + 1, True))
    verdicts = scan(tuple(witnesses), "max", heads=before_l, reverse=True)
    on_cycle = machine.array(len(walk), bool, name="on_cycle")
    with machine.pardo(len(walk) // 2) as i:
        for offset, verdict in zip(_NEARBY, verdicts):
            edge = 2 * i + offset
            with when(edge >= 0), when(edge < len(walk)), when(verdict[walk[2 * i]]):
                on_cycle[edge] = True
    return on_cycle


def _joins(trapezoid: Record, end: Record, other_end: Record) -> Register:
    """Return whether a trapezoid meets `end` and is neither end of the edge."""
    a, b, c, d = trapezoid
    apart = (b < end[0]) & (d < end[2]) | (end[1] < a) & (end[3] < c)
    return ~apart & (b != end[1]) & (b != other_end[1])
