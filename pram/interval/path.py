"""The path from a vertex to its root, by an Euler tour (Balayogan and Pandu Rangan, steps A to E)."""

from pram.machine import Shared
from pram.primitives import broadcast, number_forest


def path_to_root(parent: Shared, start: int) -> Shared:
    """Mark `start` and its ancestors, in a forest where each vertex's children are consecutive.

    A root's parent is NIL or itself. EREW, O(log n) time and O(n) work, both expected, since list
    ranking is randomised.

    Examples:
        >>> from pram.machine import Machine
        >>> path_to_root(Machine().load([2, 2, 4, 4, 4], whole=True), 1).unload().tolist()
        [False, True, True, False, True]
    """
    machine, n = parent.machine, len(parent)
    if n == 0:
        return machine.array(0, bool)

    with machine.phase("path"):
        # A to C. Link the children, which needs no sort; tour the forest; number the vertices.
        preorder, postorder, _, _ = number_forest(parent, grouped=True)

        # D and E. The tour enters an ancestor before it enters `start`, and leaves it afterwards.
        entered, left = broadcast((preorder, postorder), n, start)
        return machine.tabulate(n, lambda v: (preorder[v] <= entered[v]) & (postorder[v] >= left[v]), "path")
