"""Algorithm CSF: a spanning forest of chords of which none is nested in another.

H. Honma, Y. Nakajima and A. Sasaki, "A parallel algorithm for the spanning forest problem on proper
circle graphs", Journal of Computer and Communications 5 (2017).
"""

from cgm.graphs.chords import Chords
from cgm.runtime.transport import Array
from pram.interval.diagram import Numbering, load_diagram
from pram.interval.parents import number_components
from pram.machine import Machine, Shared, where
from pram.primitives import NIL, scan


def last_crossing(machine: Machine, chords: Chords) -> tuple[Numbering, Shared]:
    """M: the highest chord that crosses each chord, or itself if none is higher (steps 1 and 2)."""
    with machine.preparation("sort"):
        numbering, (a, b) = load_diagram(machine, *chords.keys())
    with machine.phase("M"):
        owner = machine.array(2 * len(a), name="P")
        with machine.pardo(len(a)) as i:
            owner[a[i]] = owner[b[i]] = i
        highest = scan(owner, "max")
        return numbering, machine.tabulate(len(a), lambda i: highest[b[i]], "M")


def spanning_forest(machine: Machine, chords: Chords) -> Array:
    """Return each row's parent in a spanning forest: a row that it crosses, or -1 at a root.

    EREW, O(log n) time, O(n) work (Theorem 4).

    Examples:
        >>> spanning_forest(Machine(), Chords([5, 1, 2], [6, 3, 4])).tolist()
        [-1, 2, -1]
    """
    numbering, last = last_crossing(machine, chords)

    # 3. Join i to M[i] wherever i < M[i]. The paper prints i > M[i], which never holds.
    with machine.phase("forest"):
        parent = machine.tabulate(len(last), lambda i: where(i < last[i], last[i], NIL), "parent")
    return numbering.parents_by_row(parent)


def components(machine: Machine, chords: Chords) -> Array:
    """Return the connected component of each row, numbered from 0 in order around the circle.

    Each component ends with the root of its tree. EREW, O(log n) time, O(n) work.

    Examples:
        >>> components(Machine(), Chords([5, 1, 2], [6, 3, 4])).tolist()
        [1, 0, 0]
    """
    numbering, last = last_crossing(machine, chords)
    return numbering.by_row(number_components(last))
