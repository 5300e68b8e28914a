"""Alpha-acyclic hypergraphs. A hyperedge shares only vertices of its parent in a random tree."""

from typing import NamedTuple

import numpy as np

from cgm.generate.arguments import row_numbers
from cgm.generate.chordal_graphs import NONE, packed, random_parent, thinned
from cgm.generate.randomness import Integers, draw, shuffle

WIDTH = 15
MOST_NEW = 3  # hyperedge i may introduce the vertices 3i, 3i + 1 and 3i + 2
_NEW, _DETACH = 10, 11  # random streams


class MemberColumns(NamedTuple):
    """One entry for each vertex of each hyperedge, sorted by hyperedge."""

    hyperedge: Integers
    vertex: Integers


def hypergraph(n: int, *, seed: int = 0, rows: range | None = None) -> MemberColumns:
    """Generate n hyperedges of an alpha-acyclic hypergraph, or some of them, in shuffled order.

    No hyperedge is empty; some are equal or nested. The vertices are some of the numbers below 3n.

    Args:
        n: The number of hyperedges of the whole input.
        seed: The same seed gives the same hyperedges.
        rows: The hyperedges to generate; all by default.

    Returns:
        The arrays `hyperedge` and `vertex`, with one entry for each vertex of each hyperedge.

    Raises:
        InputError: An argument is out of range.

    Examples:
        >>> np.unique(hypergraph(4).hyperedge).tolist()
        [0, 1, 2, 3]
    """
    numbers = row_numbers(n, rows)
    members = _members(seed, shuffle(seed, n, numbers))
    row, column = np.nonzero(members != NONE)
    return MemberColumns(numbers[row], shuffle(seed, MOST_NEW * n, members[row, column]))


def _members(seed: int, nodes: Integers) -> Integers:
    """One padded row of vertices for each node of the join tree. Recurses O(log n) deep."""
    kept = np.full((len(nodes), WIDTH - MOST_NEW), NONE)
    attached = (nodes > 0) & (draw(seed, _DETACH, nodes, 10) > 0)
    if attached.any():
        parents, which = np.unique(random_parent(seed, nodes[attached]), return_inverse=True)
        inherited = thinned(seed, nodes[attached], _members(seed, parents)[which], 60)
        kept[attached] = packed(inherited, WIDTH - MOST_NEW)
    new_count = np.maximum(draw(seed, _NEW, nodes, MOST_NEW + 1), kept[:, 0] == NONE)
    slots = np.arange(MOST_NEW)
    new = np.where(slots < new_count[:, None], MOST_NEW * nodes[:, None] + slots, NONE)
    return np.column_stack([kept, new])
