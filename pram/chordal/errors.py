"""Errors for an input outside a problem's class. Each carries its witness, on every rank."""

from __future__ import annotations

from collections.abc import Sequence

from cgm.errors import InputError
from cgm.graphs.explicit.pairs import Namer

MOST_NAMED = 40


class NotChordal(InputError):
    """The graph is not chordal.

    Attributes:
        cycle: the vertices of a chordless cycle, in order.
    """

    cycle: list[int]


class NotAcyclic(InputError):
    """The hypergraph is not alpha-acyclic, or the graph is not dually chordal.

    The witness is the cyclic core: what remains after repeatedly deleting vertices that are in only one
    hyperedge, and hyperedges contained in another. In a graph, hyperedge v is the closed neighbourhood of v.

    Attributes:
        hyperedges: the hyperedges of the cyclic core.
        vertices: the vertices of the cyclic core.
    """

    hyperedges: list[int]
    vertices: list[int]


def spelled(names: Namer, numbers: Sequence[int], separator: str = ", ") -> str:
    """List the first few numbers by name, and say how many are omitted. Collective."""
    rest = len(numbers) - MOST_NAMED
    return separator.join(names(numbers[:MOST_NAMED]) + ([f"... ({rest:,} more)"] if rest > 0 else []))


def not_chordal(names: Namer, cycle: list[int]) -> NotChordal:
    error = NotChordal(f"the graph is not chordal: it has the chordless cycle {spelled(names, cycle, ' - ')}")
    error.cycle = cycle
    return error


def not_acyclic(cause: str, hyperedges: list[int], vertices: list[int]) -> NotAcyclic:
    error = NotAcyclic(cause)
    error.hyperedges, error.vertices = hyperedges, vertices
    return error
