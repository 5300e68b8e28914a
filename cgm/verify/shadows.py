"""Two interval graphs ("shadows") that contain a trapezoid graph, and together have its cut vertices.

In the order by b, stretch each vertex back to its first neighbour, Chen's Nmin, or forward to its last,
Nmax. Either way edges are only added, and no two components are joined.
"""

import numpy as np

from cgm.graphs.caching import shared
from cgm.graphs.sorted_rows import Vertices
from cgm.graphs.trapezoids import Trapezoids
from cgm.runtime import Blocks, prefix, search_sorted, shift, sort, suffix
from cgm.runtime.search import TieSide
from cgm.runtime.transport import Array
from cgm.verify import elimination, kernels
from cgm.verify.line import IntervalLine


class Shadows:
    def __init__(self, trapezoids: Trapezoids) -> None:
        self.comm, self.order = trapezoids.comm, trapezoids.by_b
        self.last = self.order.blocks.total - 1

    @property
    @shared
    def backward(self) -> IntervalLine:
        """The intervals from Nmin[v] to v."""
        comm, order = self.comm, self.order
        first = _search(order.blocks, order.b, order.a, "left")
        np.minimum(first, _search(order.blocks, prefix(comm, order.d, "max"), order.c, "left"), out=first)
        return IntervalLine(Vertices(order.blocks, first, order.blocks.indices()), lambda: order.row)

    @property
    @shared
    def forward(self) -> IntervalLine:
        """The intervals from v to Nmax[v], mirrored so that they too are in order of their right ends."""
        comm, order = self.comm, self.order
        after = _search(order.blocks, suffix(comm, order.a, "min"), order.b, "right")
        np.maximum(after, _search(order.blocks, suffix(comm, order.c, "min"), order.d, "right"), out=after)
        first = self._mirror(self.last + 1 - after)
        blocks = Blocks.of(comm, len(first))
        return IntervalLine(Vertices(blocks, first, blocks.indices()), lambda: self._mirror(order.row))

    def cut_vertices(self) -> Array:
        """A mask by position."""
        return elimination.cut_vertices(self.backward) | self._mirror(elimination.cut_vertices(self.forward))

    def bridges(self) -> tuple[Array, Array]:
        """The positions of both ends of every bridge; some may come twice."""
        comm, v = self.comm, self.order.blocks.indices()
        later = elimination.sole_later_neighbours(self.backward)
        mirrored = elimination.sole_later_neighbours(self.forward)
        earlier = self._mirror(np.where(mirrored < 0, -1, self.last - mirrored))
        last_later, next_earlier = shift(comm, later, 1, -1), shift(comm, earlier, -1, -1)
        found = [
            # The shadows' own bridges, except those that the next rule finds.
            (v, later, elimination.bridges(self.backward, later) & (next_earlier != v)),
            (v, earlier, self._mirror(elimination.bridges(self.forward, mirrored)) & (last_later != v)),
            # An edge that is alone over a gap, and one whose ends have changed places.
            (later, next_earlier, (later >= 0) & (next_earlier >= 0)),
            (v, v + 1, (last_later == v + 1) & (shift(comm, next_earlier, -1, -1) == v)),
        ]
        return (
            np.concatenate([ends[holds] for ends, _, holds in found]),
            np.concatenate([ends[holds] for _, ends, holds in found]),
        )

    def _mirror(self, values: Array) -> Array:
        """A distributed array reversed: the first rank swaps blocks with the last, and so on."""
        partner = self.comm.size - 1 - self.comm.rank
        pieces = [values[:0]] * self.comm.size
        pieces[partner] = values[::-1].copy()
        return self.comm.exchange(pieces)[partner]


def _search(blocks: Blocks, table: Array, queries: Array, side: TieSide) -> Array:
    """`search_sorted` for queries in any order. Those with an answer close by need no sort."""
    places = np.empty(len(queries), np.int64)
    answered = kernels.gallop(table, queries, side == "right", places)
    beyond = ((places == 0) & (blocks.start > 0)) | ((places == len(table)) & (blocks.stop < blocks.total))
    beyond[answered:] = True
    places += blocks.start
    away = sort(blocks.comm, queries[beyond])
    places[beyond] = away.back(search_sorted(blocks.comm, table, away.keys, side))
    return places
