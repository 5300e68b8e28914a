"""Superior pairs, dominating paces and the dominating path (Chen, sections 2 and 5).

The paper assumes a connected graph. Here each component, a range of vertices that ends where
S[v] = v, has its own paces, and an isolated vertex v has the pace [v, v].
"""

from typing import NamedTuple

from cgm.graphs.trapezoids import Trapezoids
from cgm.runtime.transport import Array
from pram.interval.parents import number_components
from pram.interval.path import path_to_root
from pram.machine import Machine, Shared, maximum
from pram.primitives import NIL, compact, first_max, gather, scan
from pram.trapezoid.neighbours import maximal_neighbours, prepare


class Paces(NamedTuple):
    """The dominating paces [l_i, r_i], with the arrays by vertex that lead to them."""

    nmax: Shared
    s: Shared  # the prefix maxima of Nmax
    is_l: Shared
    is_r: Shared
    walk: Shared  # l_1, r_1, l_2, r_2, ...; a vertex that is r_i and l_(i+1) appears twice


def superior_pairs(nmax: Shared) -> tuple[Shared, Shared]:
    """A_v = [i, Nmax[i]], for the last i <= v with the greatest Nmax. Its second half is S."""
    machine = nmax.machine
    with machine.phase("superior pairs"):
        vertex = machine.tabulate(len(nmax), lambda v: v)
        s, owner = scan((nmax, vertex), lambda earlier, later: first_max(later, earlier))
        return owner, s


def dominating_paces(nmax: Shared) -> Paces:
    """Follow the superior pairs: DP_1 = A_1, and DP_i = A_(r_(i-1))."""
    machine, n = nmax.machine, len(nmax)
    owner, s = superior_pairs(nmax)
    with machine.phase("paces"):
        # The end of a component points to the start of the next, so that one path serves them all.
        successor = machine.tabulate(n, lambda v: maximum(s[v], v + (v < n - 1)), "successor")
    visited = path_to_root(successor, 0)

    with machine.phase("paces"):
        is_pace = machine.tabulate(n, lambda v: visited[v] & ((s[v] > v) | (s.get(v - 1, NIL) < v)))
        low, high = compact((owner, s), is_pace)
        is_l, is_r = machine.array(n, bool, name="is_l"), machine.array(n, bool, name="is_r")
        walk = machine.array(2 * len(low), name="walk")
        with machine.pardo(len(low)) as i:
            walk[2 * i], walk[2 * i + 1] = low[i], high[i]
            is_l[low[i]] = is_r[high[i]] = True
    return Paces(nmax, s, is_l, is_r, walk)


def components(machine: Machine, trapezoids: Trapezoids) -> Array:
    """Return the connected component of each row, numbered from 0, from left to right (Observation 4).

    EREW, O(log n) time, O(n) work.

    Examples:
        >>> components(Machine(), Trapezoids([0, 9, 2], [1, 9, 3], [4, 9, 0], [5, 9, 1])).tolist()
        [0, 1, 0]
    """
    numbering, corners = prepare(machine, trapezoids)
    _, s = superior_pairs(*maximal_neighbours(corners))
    return numbering.by_row(number_components(s))


def dominating_path(machine: Machine, trapezoids: Trapezoids) -> tuple[Array, Array]:
    """Find a path through each component such that every row is on it or meets a row on it (Lemma 2).

    A path runs from its component's lowest b to its highest, and need not be the shortest.
    EREW, O(log n) time, O(n) work.

    Returns:
        The component and the row of each vertex on the paths, in path order and spread over the ranks.

    Examples:
        >>> dominating_path(Machine(), Trapezoids([3, 0, 1], [4, 1, 3], [3, 0, 1], [4, 1, 3]))
        (array([0, 0, 0]), array([1, 2, 0]))
    """
    numbering, corners = prepare(machine, trapezoids)
    paces = dominating_paces(*maximal_neighbours(corners))
    walk, component = paces.walk, number_components(paces.s)
    with machine.phase("paces"):
        path = compact(walk, machine.tabulate(len(walk), lambda t: walk[t] != walk.get(t - 1, NIL)))
        component = gather(component, path)
    with machine.preparation("unsort"):
        return component.unload(), numbering.rows_of(path.unload())
