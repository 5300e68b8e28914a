"""Euler tours of rooted forests: EREW, O(log n) time and O(n) work once children are linked.

Tarjan and Vishkin, "An efficient parallel biconnectivity algorithm", 1985.
"""

from __future__ import annotations

from typing import NamedTuple

from pram.machine import Register, Shared, when, where
from pram.primitives.fields import NIL, arrays_of
from pram.primitives.jumping import without_loops
from pram.primitives.lists import list_scan
from pram.primitives.scans import scan
from pram.primitives.sorting import sort


class TreeNumbers(NamedTuple):
    """Each vertex's preorder and postorder number (from 0), subtree size and depth."""

    preorder: Shared
    postorder: Shared
    size: Shared
    depth: Shared


def link_children(parent: Shared, *, grouped: bool = False) -> tuple[Shared, Shared]:
    """Return each vertex's first child and next sibling, or NIL, in order of vertex number.

    The roots, whose parent is NIL or themselves, count as siblings. This takes a `sort`,
    unless `grouped` guarantees that each vertex's children have consecutive numbers.
    """
    machine, n = parent.machine, len(parent)
    parent = without_loops(parent)
    owner, child = (parent, machine.tabulate(n, lambda v: v)) if grouped else sort(parent)
    first_child = machine.array(n, fill=NIL, name="first_child")
    next_sibling = machine.array(n, name="next_sibling")
    with machine.pardo(n) as i:
        own, v = owner[i], child[i]
        next_sibling[v] = where(owner.get(i + 1, NIL) == own, child.get(i + 1, NIL), NIL)
        with when((own != NIL) & (owner.get(i - 1, NIL) != own)):
            first_child[own] = v

    roots = machine.tabulate(n, lambda v: where(parent[v] == NIL, v, n))
    next_root = scan(roots, "min", exclusive=True, identity=n, reverse=True)
    with machine.pardo(n) as v, when(parent[v] == NIL):
        next_sibling[v] = where(next_root[v] < n, next_root[v], NIL)
    return first_child, next_sibling


def euler_tour(parent: Shared, first_child: Shared, next_sibling: Shared) -> Shared:
    """Return a forest's Euler tour as a linked list of 2n nodes: 2v enters vertex v, and 2v + 1 leaves it.

    A root's tour continues with its next sibling, or ends in NIL if it has none. One step.

    Examples:
        >>> from pram.machine import Machine
        >>> parent = Machine().load([NIL, 0, 0], whole=True)
        >>> euler_tour(parent, *link_children(parent)).unload().tolist()
        [2, -1, 3, 4, 5, 1]
    """
    machine, n = parent.machine, len(arrays_of((parent, first_child, next_sibling))[0])
    successor = machine.array(2 * n, name="tour")
    with machine.pardo(n) as v:
        up, down, across = (link[v].astype(int) for link in (parent, first_child, next_sibling))
        back = where((up == NIL) | (up == v), NIL, 2 * up + 1)
        successor[2 * v] = where(down == NIL, 2 * v + 1, 2 * down)
        successor[2 * v + 1] = where(across == NIL, back, 2 * across)
    return successor


def number_forest(parent: Shared, *, grouped: bool = False) -> TreeNumbers:
    """Return a forest's `TreeNumbers`, by ranking its Euler tour. `grouped` is as for `link_children`.

    Examples:
        >>> from pram.machine import Machine
        >>> numbers = number_forest(Machine().load([2, 2, NIL, NIL], whole=True))
        >>> numbers.preorder.unload().tolist(), numbers.size.unload().tolist()
        ([1, 2, 0, 3], [1, 1, 3, 1])
    """
    machine, n = parent.machine, len(parent)
    tour = euler_tour(parent, *link_children(parent, grouped=grouped))
    entries, exits = list_scan(tour, machine.tabulate(2 * n, lambda i: (1 - (i & 1), i & 1)))

    def numbers(v: Register) -> tuple[Register, ...]:
        to_enter = entries[2 * v]
        size, depth = to_enter - entries[2 * v + 1], exits[2 * v] - to_enter
        return n - to_enter, n - exits[2 * v + 1], size, depth

    return TreeNumbers(*machine.tabulate(n, numbers))
