"""Depths and subtree minima of any distributed forest, which may turn out to have a cycle."""

from collections.abc import Iterator

import numpy as np

from cgm.runtime import Route, fetch, prefix, shift, sort
from cgm.runtime.transport import Array
from cgm.verify import kernels
from cgm.verify.line import IntervalLine

_CYCLE = "the parents of this row lead into a cycle"


class Forest:
    """Parents by position, -1 at a root. Each rank sweeps its own part, and only exits jump pointers.

    An exit is a vertex whose parent is on another rank. Parents that all point one way leave each rank
    once, and take O(log p) rounds; any others take O(log n).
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
        tops, steps = self._contract()
        climbed = np.zeros(len(steps), np.int64)
        for _ in self._jumps(tops, steps, climbed):
            pass
        tops -= self.line.blocks.start
        return np.add(steps, climbed[tops], out=steps)

    def subtree_minima(self, *columns: Array) -> None:
        """Lower each int64 value to the least among its vertex's descendants."""
        for values in columns:
            kernels.climb(self._local, self._order, values)
        tops, steps = self._contract()
        for exits, targets in self._jumps(tops, steps, np.zeros(len(steps), np.int64)):
            self._offer(exits, targets, columns)
        self._offer(self._exits, self.parents[self._exits], columns)
        for values in columns:
            kernels.climb(self._local, self._order, values)

    def _contract(self) -> tuple[Array, Array]:
        tops, steps = np.empty_like(self._local), np.empty_like(self._local)
        kernels.descend(self._local, self._order, self.line.blocks.start, tops, steps)
        return tops, steps

    def _jumps(self, tops: Array, steps: Array, climbed: Array) -> Iterator[tuple[Array, Array]]:
        """Yield the exits with the tops 1, 2, 4, ... above them, and add up the steps in `climbed`."""
        blocks, exits, roots = self.line.blocks, self._exits, self.parents < 0
        targets = np.zeros(blocks.count, np.int64)
        targets[exits], climbed[exits] = fetch(blocks, self.parents[exits], tops, steps)
        climbed[exits] += 1
        for _ in range(blocks.total.bit_length() + 1):
            if not blocks.comm.max(len(exits)):
                return
            yield exits, targets[exits]
            arrived, further, more = fetch(blocks, targets[exits], roots, targets, climbed)
            exits = exits[~arrived]
            targets[exits] = further[~arrived]
            climbed[exits] += more[~arrived]
        rooted = np.ones(blocks.count, bool)
        rooted[exits] = False
        self.line.require(rooted, _CYCLE)

    def _offer(self, sources: Array, targets: Array, columns: tuple[Array, ...]) -> None:
        """Lower the targets' values to their sources'. Sorting first sends each target one offer."""
        comm, blocks = self.line.comm, self.line.blocks
        offers = sort(comm, targets)
        first, last = (offers.keys != shift(comm, offers.keys, by, -1) for by in (1, -1))
        route = Route(comm, blocks.owner(offers.keys[last]))
        places = route.send(offers.keys[last]) - blocks.start
        for values in columns:
            least = prefix(comm, offers.forward(values[sources]), "min", heads=first)
            values[places] = np.minimum(values[places], route.send(least[last]))
