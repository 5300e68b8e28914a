"""Chordal graphs. Vertex i joins a clique of earlier vertices, so n-1, ..., 0 eliminates them.

The earlier neighbours of a block of vertices are a matrix with one row each, padded with -1.
"""

from typing import NamedTuple

import numpy as np

from cgm.generate.arguments import choose, row_numbers
from cgm.generate.randomness import Integers, draw, shuffle

NONE = -1
WIDTH = 8
CLAW = np.array([NONE, 0, 0, 0, 1, 2, 3])  # a subdivided claw, which no interval graph contains
LARGEST_CORE = 1000
_PARENT, _LENGTH, _KEEP = range(3)  # random streams


class EdgeColumns(NamedTuple):
    """The two ends of each edge."""

    u: Integers
    v: Integers


def chordal(
    n: int, shape: str = "strongly-chordal", *, seed: int = 0, rows: range | None = None
) -> EdgeColumns:
    """Generate a connected chordal graph on the vertices 0..n-1, numbered at random.

    Args:
        n: The number of vertices.
        shape: `chordal`, with about 3 edges per vertex; `strongly-chordal`, which is not an interval
            graph if n >= 7; or `dominating-clique`, strongly chordal with such a clique.
        seed: The same seed gives the same graph.
        rows: A part of range(n). Disjoint parts give disjoint sets of edges; all by default.

    Returns:
        The arrays `u` and `v` of the edges' ends.

    Raises:
        InputError: An argument is out of range.

    Examples:
        >>> len(chordal(7).u)
        6
    """
    later, earlier = choose("shape", shape, SHAPES)(seed, n, row_numbers(n, rows))
    return EdgeColumns(shuffle(seed, n, later), shuffle(seed, n, earlier))


def random_parent(seed: int, nodes: Integers) -> Integers:
    """The parents in a random recursive tree with root 0; -1 stays -1."""
    return np.where(nodes > 0, draw(seed, _PARENT, nodes, np.maximum(nodes, 1)), NONE)


def thinned(seed: int, owners: Integers, lists: Integers, percent: int) -> Integers:
    """Keep each entry of each owner's list with the given chance."""
    counters = owners[:, None] * lists.shape[1] + np.arange(lists.shape[1])
    return np.where(draw(seed, _KEEP, counters, 100) < percent, lists, NONE)


def packed(lists: Integers, width: int) -> Integers:
    """The first `width` entries of each list, with the padding moved to the end."""
    return np.take_along_axis(lists, np.argsort(lists == NONE, kind="stable")[:, :width], axis=1)


def _edges(vertices: Integers, lists: Integers) -> EdgeColumns:
    row, column = np.nonzero(lists != NONE)
    return EdgeColumns(vertices[row], lists[row, column])


def _inherited_clique(seed: int, vertices: Integers) -> Integers:
    """A parent, and most of the parent's own list. The recursion is O(log n) deep."""
    parent = random_parent(seed, vertices)
    lists = np.full((len(vertices), WIDTH), NONE)
    if (parent != NONE).any():
        distinct, which = np.unique(np.maximum(parent, 0), return_inverse=True)
        lists = thinned(seed, vertices, _inherited_clique(seed, distinct)[which], 70)
    return packed(np.column_stack([parent, lists]), WIDTH)


def _chordal(seed: int, _n: int, vertices: Integers) -> EdgeColumns:
    return _edges(vertices, _inherited_clique(seed, vertices))


def _strongly_chordal(seed: int, _n: int, vertices: Integers) -> EdgeColumns:
    """Every clique is an upward path of one rooted tree, and such paths have no beta-cycle."""
    path = []
    node, room = vertices, np.full(len(vertices), 6)
    for _ in range(6):
        in_claw = node < len(CLAW)
        # A path goes no higher than that of any vertex on it, or it would not be a clique.
        room = np.minimum(room, np.where(in_claw, 1, 1 + draw(seed, _LENGTH, node, 6)))
        node = np.where(in_claw, CLAW[node.clip(0, len(CLAW) - 1)], random_parent(seed, node))
        path.append(np.where(room > 0, node, NONE))
        room -= 1
    return _edges(vertices, np.column_stack(path))


def _dominating_clique(seed: int, n: int, vertices: Integers) -> EdgeColumns:
    """A clique on the nodes of a rooted tree; every other vertex sees an upward path of them."""
    core = min(LARGEST_CORE, max(1, int(n**0.5)))
    inner, outer = vertices[vertices < core], vertices[vertices >= core]
    clique = _edges(inner, np.where(np.arange(core) < inner[:, None], np.arange(core), NONE))
    path = [draw(seed, _PARENT, outer, core)]
    extra = draw(seed, _LENGTH, outer, 4)
    for height in range(3):
        path.append(np.where(height < extra, random_parent(seed, path[-1]), NONE))
    rest = _edges(outer, np.column_stack(path))
    return EdgeColumns(np.concatenate([clique.u, rest.u]), np.concatenate([clique.v, rest.v]))


SHAPES = {
    "chordal": _chordal,
    "strongly-chordal": _strongly_chordal,
    "dominating-clique": _dominating_clique,
}
