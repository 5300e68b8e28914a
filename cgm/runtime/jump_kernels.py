# mypy: disable-error-code="valid-type, index"
"""Following pointers within one rank's block, which starts at the global index `first`."""

import cython


def last_inside(
    pointers: cython.const[cython.longlong][::1],
    first: cython.longlong,
    total: cython.longlong,
    lasts: cython.longlong[::1],
) -> cython.int:
    """For each node, the last node of its path within the block.

    Returns 1 if a pointer leads forward, plus 2 if one leads back; `lasts` is right unless both do.
    """
    count: cython.Py_ssize_t = pointers.shape[0]
    forward: cython.bint = False
    backward: cython.bint = False
    i: cython.Py_ssize_t
    target: cython.longlong
    with cython.nogil:
        for i in range(count - 1, -1, -1):
            target = pointers[i] - first
            lasts[i] = i
            lasts[i] = lasts[target if i < target < count else i]
            forward |= (target > i) & (pointers[i] < total)
            backward |= (target < i) & (pointers[i] >= 0)
        if backward:
            for i in range(count):
                target = pointers[i] - first
                lasts[i] = lasts[target if 0 <= target < i else i]
    return forward + 2 * backward


def walk(
    pointers: cython.const[cython.longlong][::1],
    first: cython.longlong,
    node: cython.longlong,
    marked: cython.uchar[::1],
) -> None:
    """Mark the path from the global index `node`, until it ends or leaves the block."""
    with cython.nogil:
        while first <= node < first + pointers.shape[0] and not marked[node - first]:
            marked[node - first] = True
            node = pointers[node - first]


def follow(
    parents: cython.const[cython.longlong][::1], steps: cython.longlong[::1], lasts: cython.longlong[::1]
) -> None:
    """For parents in any direction, or -1: the last node of each path, or -1 if it runs into a cycle.

    `steps` has the length of each pointer, and gets that of the path. Until a node is settled, `lasts` has
    -2, or -3 minus the node from which the walk came, which is the way back.
    """
    lasts[:] = -2
    first: cython.Py_ssize_t
    with cython.nogil:
        for first in range(parents.shape[0]):
            node: cython.longlong = first
            child: cython.longlong = first
            while lasts[node] == -2 and parents[node] >= 0:
                lasts[node], child, node = -3 - child, node, parents[node]
            if lasts[node] == -2:
                lasts[node], steps[node] = node, 0
            last: cython.longlong = max(lasts[node], -1)
            while lasts[child] < -2:
                steps[child] += steps[node]
                node, child = child, -3 - lasts[child]
                lasts[node] = last
