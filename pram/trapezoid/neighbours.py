"""The trapezoid diagram on the machine, and each vertex's maximal and minimal neighbour (section 2)."""

from typing import NamedTuple

from cgm.graphs.trapezoids import Trapezoids
from pram.interval.diagram import Numbering, load_diagram, positions
from pram.machine import Machine, Shared, minimum
from pram.primitives import NIL, first_max, scan
from pram.primitives.fields import Arrays, allocate, read, write


class Corners(NamedTuple):
    """Trapezoids in order of b. On each line the 2n corners are the positions 0 .. 2n-1."""

    a: Shared
    b: Shared
    c: Shared
    d: Shared


def prepare(machine: Machine, trapezoids: Trapezoids) -> tuple[Numbering, Corners]:
    """Put the diagram on the machine. Tied corners are ranked so that touching trapezoids still meet."""
    with machine.preparation("sort"):
        a, b, c, d = trapezoids.keys()
        numbering, top = load_diagram(machine, a, b)
        c, d = positions(machine.comm, c, d)
        return numbering, Corners(*top, numbering.load(c, "c"), numbering.load(d, "d"))


def maximal_neighbours(corners: Corners, *carried: Shared) -> Arrays:
    """Nmax: the highest of each vertex and its neighbours, followed by that one's cells of `carried`.

    Many vertices share one Nmax, so on EREW the scan that finds it must also carry its data.
    """
    machine, n = corners.a.machine, len(corners.a)

    def highest_opened(left: Shared, right: Shared) -> Arrays:
        opened = (machine.array(2 * n, fill=NIL, name="opened"), *allocate(carried, 2 * n))
        with machine.pardo(n) as v:
            write(opened, left[v], (v, *read(carried, v)))
        highest = scan(opened, first_max)
        return machine.tabulate(n, lambda v: read(highest, right[v]))

    with machine.phase("neighbours"):
        top, bottom = highest_opened(corners.a, corners.b), highest_opened(corners.c, corners.d)
        return machine.tabulate(n, lambda v: first_max(read(top, v), read(bottom, v)), "Nmax")


def minimal_neighbours(corners: Corners) -> Shared:
    """Nmin: the lowest of each vertex and its neighbours."""
    machine, n = corners.a.machine, len(corners.a)
    with machine.phase("neighbours"):
        closed = machine.array(2 * n, fill=n, name="top"), machine.array(2 * n, fill=n, name="bottom")
        with machine.pardo(n) as v:
            closed[0][corners.b[v]] = closed[1][corners.d[v]] = v
        top, bottom = scan(closed, "min", reverse=True)
        return machine.tabulate(n, lambda v: minimum(top[corners.a[v]], bottom[corners.c[v]]), "Nmin")
