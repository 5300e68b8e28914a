"""Dominating sets as paths under composed parent functions (Balayogan and Pandu Rangan, Lemmas 9 to 12)."""

from cgm.graphs.intervals import Intervals
from cgm.runtime.transport import Array
from pram.interval.diagram import prepare
from pram.interval.parents import last_neighbour, next_disjoint, number_components
from pram.interval.path import path_to_root
from pram.interval.runs import gather_runs
from pram.machine import Machine, Shared, where


def dominating_set(machine: Machine, intervals: Intervals) -> Array:
    """Return a mask of the fewest rows such that every other row meets one of them.

    EREW, O(log n) time, O(n) work.

    Examples:
        >>> dominating_set(Machine(), Intervals([0, 1, 3], [2, 4, 5])).tolist()
        [False, True, False]
    """
    numbering, diagram = prepare(machine, intervals)
    last, beyond = last_neighbour(diagram), next_disjoint(diagram)

    # After v, take the last neighbour of the first vertex that v leaves undominated.
    with machine.phase("composition"):
        parent, start = gather_runs(last, beyond), _first_choice(last)
    return numbering.by_row(path_to_root(parent, start))


def connected_dominating_set(machine: Machine, intervals: Intervals) -> Array:
    """Return a mask of the fewest rows in each component that dominate it and are connected.

    EREW, O(log n) time, O(n) work.

    Examples:
        >>> connected_dominating_set(Machine(), Intervals([1, 2, 4, 6], [3, 5, 7, 8])).tolist()
        [False, True, True, False]
    """
    numbering, diagram = prepare(machine, intervals)
    last, beyond = last_neighbour(diagram), next_disjoint(diagram)
    n, component = len(last), number_components(last)

    # Take single steps of P_B (the paper's double step leaves holes) for as long as the component
    # has an undominated vertex. Then restart in the next one.
    with machine.phase("composition"):
        afresh, component_beyond = gather_runs((last, component), beyond)
        parent = machine.tabulate(n, lambda v: where(component_beyond[v] == component[v], last[v], afresh[v]))
        start = _first_choice(last)
    return numbering.by_row(path_to_root(parent, start))


def _first_choice(last: Shared) -> int:
    return last.item(0) if len(last) else 0
