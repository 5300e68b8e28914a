"""Components, cut vertices and bridges by overlap counting (Balayogan and Pandu Rangan, Theorems 3, 4)."""

from cgm.graphs.intervals import Intervals
from cgm.runtime.transport import Array
from pram.interval.diagram import prepare
from pram.interval.overlap import overlap, turning_points
from pram.machine import Machine, when
from pram.primitives import NIL, scan


def components(machine: Machine, intervals: Intervals) -> Array:
    """Return the connected component of each row, numbered from 0, from left to right.

    EREW, O(log n) time, O(n) work.

    Examples:
        >>> components(Machine(), Intervals([7, 0, 1], [9, 2, 3])).tolist()
        [1, 0, 0]
    """
    numbering, diagram = prepare(machine, intervals)
    depth, right = overlap(diagram), diagram.right
    with machine.phase("numbering"):
        closes = machine.tabulate(len(right), lambda v: depth[right[v]] == 0)
        component = scan(closes, exclusive=True)
    return numbering.by_row(component)


def cut_vertices(machine: Machine, intervals: Intervals) -> Array:
    """Return a mask of the rows whose removal splits their component.

    EREW, O(log n) time, O(n) work.

    Examples:
        >>> cut_vertices(Machine(), Intervals([0, 1, 3], [2, 4, 5])).tolist()
        [False, True, False]
    """
    numbering, diagram = prepare(machine, intervals)
    left, right = diagram

    # 3 and 4. Count the intervals over each segment.
    depth = overlap(diagram)

    with machine.phase("cut vertices"):
        # 5 to 7. Count the segments where one interval alone joins two sides.
        narrows = scan(turning_points(depth, 2, 1))

        # 8. A cut vertex covers one of them.
        cut = machine.tabulate(len(left), lambda v: narrows[right[v] - 1] > narrows[left[v]], "cut")
    return numbering.by_row(cut)


def bridges(machine: Machine, intervals: Intervals) -> tuple[Array, Array]:
    """Return the edges whose removal splits their component, as pairs of rows u < v.

    The pairs are sorted and spread over the ranks. EREW, O(log n) time, O(n) work.

    Examples:
        >>> bridges(Machine(), Intervals([2, 1], [3, 4]))
        (array([0]), array([1]))
    """
    numbering, diagram = prepare(machine, intervals)
    left, n = diagram.left, len(diagram.left)

    # 3 and 4. Count the intervals over each segment.
    depth = overlap(diagram)

    with machine.phase("bridges"):
        # 5. A bridge is a segment where W reads 1, 2, 1. One end is the interval that opens there.
        alone = turning_points(depth, 1, 2)

        # The other is the highest vertex opened before. The paper takes the owner of the next
        # position, which is the first end again if that one is nested in the other.
        opened = machine.array(2 * n, name="opened")
        partner = machine.array(n, fill=NIL, name="partner")
        with machine.pardo(n) as v:
            opened[left[v]] = v
        highest = scan(opened, "max")
        with machine.pardo(n) as v, when(alone[left[v]]):
            partner[v] = highest[left[v] - 1]
    return numbering.edges_by_row(partner)
