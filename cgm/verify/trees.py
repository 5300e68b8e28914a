"""Depths and subtree minima of any distributed forest, which may turn out to have a cycle."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from cgm.runtime import fetch, scatter
from cgm.runtime.ranking import NO_ROOT, ranked
from cgm.runtime.transport import Array
from cgm.verify import kernels
from cgm.verify.line import IntervalLine

_CYCLE = "the parents of this row lead into a cycle"


class Forest:
    """Parents by position, -1 at a root. Each rank sweeps its own part, and only exits jump pointers.

    An exit is a vertex whose parent is on another rank. Parents that all point one way leave each rank
    once, so their minima take O(log p) rounds; any others take O(log n).
    """

    def __init__(self, line: IntervalLine, parents: Array) -> None:
        self.line, self.parents = line, parents
        blocks = line.blocks
        self._local = parents - blocks.start
        self._local[self._local.view(np.uint64) >= blocks.count] = -1
        self._exits = np.flatnonzero((self._local < 0) & (parents >= 0))

        waiting, self._order = np.zeros(blocks.count, np.int32), np.empty(blocks.count, np.int64)
        kernels.order_children_first(self._local, waiting, self._order)
        line.require(waiting < 0, _CYCLE)

    def depths(self) -> Array:
        """The steps from each vertex to its root. Raises if it has none."""
        roots, steps = ranked(self.line.blocks, self.parents)
        self.line.require(roots != NO_ROOT, _CYCLE)
        return steps

    def subtree_minima(self, *columns: Array) -> None:
        """Lower each int64 value to the least among its vertex's descendants."""
        for values in columns:
            kernels.climb(self._local, self._order, values)
        for exits, targets in chain(self._jumps(), [(self._exits, self.parents[self._exits])]):
            for values in columns:
                scatter(self.line.blocks, targets, values[exits], values, "min")
        for values in columns:
            kernels.climb(self._local, self._order, values)

    def _jumps(self) -> Iterator[tuple[Array, Array]]:
        """Yield the exits with the 1st, 2nd, 4th, ... exit or root above them."""
        blocks, exits, roots = self.line.blocks, self._exits, self.parents < 0
        kernels.descend(self._local, self._order, blocks.start, targets := np.empty_like(self._local))
        (targets[exits],) = fetch(blocks, self.parents[exits], targets)
        for _ in range(blocks.total.bit_length() + 1):
            if not blocks.comm.max(len(exits)):
                return
            yield exits, targets[exits]
            arrived, further = fetch(blocks, targets[exits], roots, targets)
            exits = exits[~arrived]
            targets[exits] = further[~arrived]
        rooted = np.ones(blocks.count, bool)
        rooted[exits] = False
        self.line.require(rooted, _CYCLE)
