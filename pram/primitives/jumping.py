"""Pointer jumping: O(log n) time on n processors, O(n log n) work.

Trees need concurrent reads; lists, where no two pointers share a target, run on EREW.
Wyllie, "The complexity of parallel computations", 1979.
"""

from __future__ import annotations

from cgm.errors import InputError
from pram.machine import Shared, when, where
from pram.primitives.fields import (
    NIL,
    Arrays,
    Combine,
    Fields,
    Operation,
    arrays_of,
    log_length,
    operands,
    read,
    shaped_like,
    write,
)
from pram.primitives.moves import copy
from pram.primitives.scans import reduce


def fold_to_root(parent: Shared, values: Fields, op: Operation | str = "sum") -> Fields:
    """Return, for each vertex, the fold of `values` from it up to its root, both included.

    A root's parent is NIL or itself. `op(lower, upper)` is as for `scan`.

    Raises:
        InputError: the pointers form a cycle.

    Examples:
        >>> from pram.machine import Machine
        >>> machine = Machine("crew")
        >>> parent = machine.load([NIL, 0, 0, 2], whole=True)
        >>> values = machine.load([1, 10, 20, 300], whole=True)
        >>> fold_to_root(parent, values).unload().tolist()
        [1, 11, 21, 321]
    """
    arrays, combine = operands(values, op)
    folds = copy(arrays_of(arrays, parent))
    jump(without_loops(parent), folds, combine)
    return shaped_like(values, folds)


def find_roots(parent: Shared) -> Shared:
    """Return the root of each vertex's tree. A root's parent is NIL or itself."""
    vertex = parent.machine.tabulate(len(parent), lambda v: v, "root")
    return fold_to_root(parent, vertex, lambda _lower, upper: upper)


def without_loops(parent: Shared) -> Shared:
    """Return a copy of `parent` in which every root points to NIL."""
    return parent.machine.tabulate(
        len(parent), lambda v: where(parent[v] == v, NIL, parent[v].astype(int)), parent.name
    )


def jump(link: Shared, folds: Arrays, combine: Combine, vertices: Shared | None = None) -> None:
    """Double the links of `vertices` (by default all) until they are NIL, folding in place."""
    machine, count = link.machine, len(link if vertices is None else vertices)
    for _ in range(log_length(count)):
        with machine.pardo(count) as i:
            v = i if vertices is None else vertices[i]
            target, own = link[v], read(folds, v)
            with when(target != NIL):
                write((*folds, link), v, (*combine(own, read(folds, target)), link[target]))
    stuck = machine.tabulate(count, lambda i: link[i if vertices is None else vertices[i]] != NIL)
    if reduce(stuck, "max"):
        raise InputError(f"the pointers in array {link.name!r} form a cycle")
