"""Algorithm A of Chen: the cut vertices of a trapezoid graph."""

from typing import NamedTuple

from cgm.graphs.trapezoids import Trapezoids
from cgm.runtime.transport import Array
from pram.machine import Machine, Register, Shared, maximum, minimum, where
from pram.primitives import NIL, scan
from pram.primitives.fields import Record
from pram.trapezoid.neighbours import maximal_neighbours, minimal_neighbours, prepare
from pram.trapezoid.paces import Paces, dominating_paces


class Cuts(NamedTuple):
    """What Algorithm A finds, by vertex."""

    t: Shared  # the suffix minima of Nmin
    s_star: Shared  # S, as if the latest l_i had no higher neighbour
    t_star: Shared  # T, as if the next r_i had no lower neighbour
    is_cut: Shared


def find_cuts(paces: Paces, nmin: Shared) -> Cuts:
    """Run Algorithm A on every component at once."""
    machine, n = nmin.machine, len(nmin)
    nmax, s, is_l, is_r, _ = paces
    with machine.phase("cut vertices"):
        # 1. S came with the paces.
        t = scan(nmin, "min", reverse=True)

        # 2. Equations (1) and (2). At a component's first vertex p_v = v, and at its last q_v = v.
        p = machine.tabulate(n, lambda v: where(is_l[v], maximum(v, s.get(v - 1, NIL)), nmax[v]), "p")
        q = machine.tabulate(n, lambda v: where(is_r[v], minimum(v, t.get(v + 1, n)), nmin[v]), "q")
        s_star, t_star = scan(p, "max"), scan(q, "min", reverse=True)

        def splits(v: Register) -> Record:
            inner = (t[v] < v) & (v < s[v])  # neither end of its component
            return inner & (s_star[v] == v), inner & (t_star[v] == v)

        # 3. l_i cuts if S* has a fixed point from l_i to before l_(i+1).
        # 4. r_i cuts if T* has one from after r_(i-1) to r_i.
        s_splits, t_splits = machine.tabulate(n, splits)
        before_l, after_r = machine.tabulate(n, lambda v: (is_l.get(v + 1, True), is_r.get(v - 1, True)))
        l_cuts = scan(s_splits, "max", heads=before_l, reverse=True)
        r_cuts = scan(t_splits, "max", heads=after_r)

        # A vertex that is both an r and an l may pass only one test: Lemmas 5 and 6 are not "only if".
        is_cut = machine.tabulate(n, lambda v: is_l[v] & l_cuts[v] | is_r[v] & r_cuts[v], "cut")
    return Cuts(t, s_star, t_star, is_cut)


def cut_vertices(machine: Machine, trapezoids: Trapezoids) -> Array:
    """Return a mask of the rows whose removal splits their component.

    EREW, O(log n) time, O(n) work (Theorem 19).

    Examples:
        >>> cut_vertices(Machine(), Trapezoids([0, 1, 3], [1, 3, 4], [0, 1, 3], [1, 3, 4])).tolist()
        [False, True, False]
    """
    numbering, corners = prepare(machine, trapezoids)
    paces = dominating_paces(*maximal_neighbours(corners))
    return numbering.by_row(find_cuts(paces, minimal_neighbours(corners)).is_cut)
