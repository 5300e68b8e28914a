"""Refusals of an input outside a problem's class. Each carries its witness, on every rank."""

from __future__ import annotations

from collections.abc import Sequence

from cgm.graphs.explicit.pairs import Namer
from cgm.runtime import InputError

MOST_NAMED = 40


class NotChordal(InputError):
    """`cycle` lists the vertices of a chordless cycle, in order."""

    cycle: list[int]


class NotAcyclic(InputError):
    """`hyperedges` and `vertices` are the cyclic core.

    It is what remains when vertices in only one hyperedge, and hyperedges inside another, are
    deleted for as long as possible. The hyperedge v of a graph is the closed neighbourhood of v.
    """

    hyperedges: list[int]
    vertices: list[int]


def spelled(names: Namer, numbers: Sequence[int], separator: str = ", ") -> str:
    """The first few of the numbers by name, and how many are left out. Collective."""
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
