"""A hypergraph, spread over the ranks."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgm.graphs.explicit.pairs import Namer, by_label, by_number, columns, count_of, sorted_pairs
from cgm.runtime import world


class Hypergraph:
    """A distributed hypergraph in which hyperedge `hyperedge[i]` contains vertex `vertex[i]`.

    Building it is collective. Hyperedges may be empty, equal or nested. A repeated pair is dropped and
    counted.

    Args:
        hyperedge: the hyperedge of each of this rank's pairs. Any rank may hold any pairs.
        vertex: the vertex of each pair.
        hyperedges: the number of hyperedges, at most 10^8; by default one more than the largest given.
        vertices: the number of vertices, at most 10^8; by default one more than the largest given.
        comm: an mpi4py communicator. By default the launcher's ranks, or one rank.

    Attributes:
        hyperedges: the number of hyperedges.
        vertices: the number of vertices.
        size: the number of distinct pairs.
        repeats: the number of repeated pairs that were dropped.
        labels: what each vertex stands for, in a hypergraph from `from_sets`.

    Raises:
        InputError: a hyperedge or vertex is not an integer, or is out of range.

    Examples:
        >>> hypergraph = Hypergraph.from_sets(["ab", "bcd"])
        >>> hypergraph.hyperedges, hypergraph.size, hypergraph.labels
        (2, 5, ['a', 'b', 'c', 'd'])
    """

    def __init__(
        self,
        hyperedge: ArrayLike,
        vertex: ArrayLike,
        *,
        hyperedges: int | None = None,
        vertices: int | None = None,
        comm: Any = None,
    ) -> None:
        self.comm = comm = world(comm)
        holder, member = columns(comm, hyperedge=hyperedge, vertex=vertex)
        self.hyperedges = count_of(comm, "hyperedge", hyperedges, holder)
        self.vertices = count_of(comm, "vertex", vertices, member)
        self.labels: list[Any] | None = None
        self.vertex_names: Namer = by_number
        self.hyperedge_names: Namer = by_number

        self.members = sorted_pairs(comm, holder, member)
        self.holders = sorted_pairs(comm, self.members.item, self.members.owner)
        self.size: int = comm.sum(len(self.members.owner))
        self.repeats: int = comm.sum(len(holder)) - self.size

    @classmethod
    def from_sets(cls, sets: Iterable[Iterable[Hashable]], *, comm: Any = None) -> Hypergraph:
        """Build a hypergraph from sets of labels that every rank holds. Vertex i is `labels[i]`."""
        comm = world(comm)
        # The order of a Python set differs from one process to the next.
        lists = [sorted(one, key=repr) if isinstance(one, set | frozenset) else list(one) for one in sets]
        number: dict[Hashable, int] = {}
        vertex = np.array([number.setdefault(label, len(number)) for one in lists for label in one], np.int64)
        hyperedge = np.repeat(np.arange(len(lists)), [len(one) for one in lists])
        mine = slice(comm.rank, None, comm.size)
        result = cls(hyperedge[mine], vertex[mine], hyperedges=len(lists), vertices=len(number), comm=comm)
        result.labels = list(number)
        result.vertex_names = by_label(result.labels)
        return result
