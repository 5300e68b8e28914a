"""The checkers' own view of an interval graph. It uses the sorted rows, but no solver code."""

from collections.abc import Callable

import numpy as np

from cgm.graphs.caching import shared
from cgm.graphs.chords import Chords
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import Vertices
from cgm.runtime import Blocks, fetch, prefix, search_sorted, suffix
from cgm.runtime.transport import Array
from cgm.verify.claims import count_true, require


class IntervalLine:
    """Closed intervals in order of their right ends: position u meets a later v if left[v] <= right[u].

    Every method and property is collective. Points that are searched for must ascend over the ranks.
    """

    def __init__(self, vertices: Vertices, rows: Callable[[], Array]) -> None:
        self._vertices, self.rows = vertices, rows
        self.comm, self.blocks = vertices.comm, vertices.blocks
        self.left, self.right = vertices.left, vertices.right

    @classmethod
    def of(cls, graph: Intervals | Chords) -> "IntervalLine":
        order = graph.by_right
        return cls(order, lambda: order.row)

    def subset(self, mask: Array) -> "IntervalLine":
        left = self.left[mask]
        return IntervalLine(
            Vertices(Blocks.of(self.comm, len(left)), left, self.right[mask]), lambda: self.rows()[mask]
        )

    def require(self, holds: Array, cause: str) -> None:
        """Raise, naming the row, unless a mask by position is all true."""
        require(self.comm, holds, cause, lambda: [self.rows()])

    def at(self, positions: Array, values: Array) -> Array:
        return fetch(self.blocks, positions, values)[0]

    def meets_earlier(self, members: Array) -> Array:
        """Whether each vertex meets a member at an earlier position."""
        ends = np.where(members, self.right, np.iinfo(self.right.dtype).min)
        meets = prefix(self.comm, ends, "max", exclusive=True) >= self.left
        first = self.comm.min(
            self.blocks.start + int(members.argmax()) if members.any() else self.blocks.total
        )
        meets[: max(0, first + 1 - self.blocks.start)] = False
        return meets

    def meets_later(self, members: Array) -> Array:
        """Whether each vertex meets a member at a later position."""
        starts = np.where(members, self.left, np.iinfo(self.left.dtype).max)
        meets = suffix(self.comm, starts, "min", exclusive=True) <= self.right
        last = self.comm.max(self.blocks.stop - 1 - int(members[::-1].argmax()) if members.any() else 0)
        meets[max(0, last - self.blocks.start) :] = False
        return meets

    @property
    @shared
    def next_start(self) -> Array:
        """The least left end after each position."""
        return suffix(self.comm, self.left, "min", exclusive=True)

    @property
    @shared
    def ends(self) -> Array:
        """The vertices with no later neighbour. Each is the last of its component."""
        ends = self.next_start > self.right
        ends[tail(self.blocks, 1)] = True
        return ends

    @property
    @shared
    def component_count(self) -> int:
        return count_true(self.comm, self.ends)

    @property
    @shared
    def latest_start(self) -> Array:
        """The greatest left end up to each position."""
        return prefix(self.comm, self.left, "max")

    def last_started(self, points: Array) -> Array:
        """The last position that starts at or before each point, or -1."""
        return search_sorted(self.comm, np.minimum(self.next_start, self.left), points, "right") - 1

    def first_after(self, points: Array) -> Array:
        """The first position that starts after each point, or the number of positions."""
        return search_sorted(self.comm, self.latest_start, points, "right")

    def reach(self, points: Array) -> Array:
        """The furthest right end of the intervals that start by each point. Some interval must."""
        return self.at(self.last_started(points), self.right)

    @property
    @shared
    def started(self) -> Array:
        """How many intervals start by each vertex's right end."""
        return search_sorted(self.comm, self._vertices.by_left.keys, self.right, "right")

    def depths(self, weights: Array | None = None) -> Array:
        """The size or weight of each vertex with its later neighbours.

        These all contain the vertex's right end, and every clique lies within one such set.
        """
        if weights is None:
            return self.started - self.blocks.indices()
        by_left = self._vertices.by_left
        begun = prefix(self.comm, by_left.forward(weights))
        (begun,) = fetch(by_left.blocks, self.started - 1, begun)
        return begun - prefix(self.comm, weights, exclusive=True)


def tail(blocks: Blocks, length: int) -> slice:
    """This rank's part of the last `length` items of a distributed array."""
    return slice(max(0, blocks.total - length - blocks.start), None)
