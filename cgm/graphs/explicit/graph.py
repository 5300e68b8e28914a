"""A simple undirected graph, spread over the ranks."""

from __future__ import annotations

from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgm.errors import InputError
from cgm.graphs.explicit.pairs import Namer, by_label, by_number, columns, count_of, sorted_pairs
from cgm.runtime import Blocks, world


class Graph:
    """A distributed undirected graph on the vertices 0..n-1, with the edges (u[i], v[i]).

    Building it is collective. Loops and repeated edges, in either direction, are dropped and counted.

    Args:
        u: one end of each of this rank's edges. Any rank may hold any edges.
        v: the other end of each edge.
        n: the number of vertices, at most 10^8; by default one more than the largest end.
        comm: an mpi4py communicator. By default the launcher's ranks, or one rank.

    Attributes:
        n: the number of vertices.
        m: the number of distinct edges.
        loops: the number of loops that were dropped.
        repeats: the number of repeated edges that were dropped.
        labels: the node that each vertex stands for, in a graph from NetworkX.

    Raises:
        InputError: an end is not an integer in range(n).

    Examples:
        >>> graph = Graph([0, 1, 2, 1], [1, 2, 2, 0], n=4)
        >>> graph.n, graph.m, graph.loops, graph.repeats
        (4, 2, 1, 1)
    """

    def __init__(self, u: ArrayLike, v: ArrayLike, *, n: int | None = None, comm: Any = None) -> None:
        self.comm = comm = world(comm)
        tails, heads = columns(comm, u=u, v=v)
        self.n = count_of(comm, "vertex", n, tails, heads)
        self.labels: list[Any] | None = None
        self.vertex_names: Namer = by_number

        # Each vertex is listed as its own neighbour, since domination is about N[v].
        own = Blocks.even(comm, self.n).indices()
        self.neighborhoods = sorted_pairs(
            comm, np.concatenate([tails, heads, own]), np.concatenate([heads, tails, own])
        )
        self.m: int = (comm.sum(len(self.neighborhoods.owner)) - self.n) // 2
        self.loops: int = comm.sum(int(np.count_nonzero(tails == heads)))
        self.repeats: int = comm.sum(len(tails)) - self.loops - self.m

    @classmethod
    def from_networkx(cls, graph: Any, *, comm: Any = None) -> Graph:
        """Convert an undirected NetworkX graph that every rank holds. Vertex i is `labels[i]`."""
        comm = world(comm)
        if not hasattr(graph, "is_directed"):
            raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
        if graph.is_directed():
            raise InputError("the graph is directed: pass graph.to_undirected()")
        number = {node: vertex for vertex, node in enumerate(graph)}
        mine = islice(graph.edges(), comm.rank, None, comm.size)
        ends = np.fromiter((number[node] for edge in mine for node in edge), np.int64)
        result = cls(ends[::2], ends[1::2], n=len(number), comm=comm)
        result.labels = list(number)
        result.vertex_names = by_label(result.labels)
        return result

    @classmethod
    def from_scipy(cls, matrix: Any, *, comm: Any = None) -> Graph:
        """Convert a square SciPy sparse adjacency matrix that every rank holds; one triangle is enough.

        Vertices i and j are adjacent if the entry (i, j) or (j, i) is not zero.
        """
        comm = world(comm)
        if not hasattr(matrix, "tocsr"):
            raise InputError(f"expected a SciPy sparse matrix, not {type(matrix).__name__}")
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
        rows = Blocks.even(comm, matrix.shape[0])
        u, v = matrix.tocsr()[rows.start : rows.stop].nonzero()
        result = cls(u.astype(np.int64) + rows.start, v, n=rows.total, comm=comm)
        result.repeats = 0  # an edge that is in both triangles is not a repeat
        return result
