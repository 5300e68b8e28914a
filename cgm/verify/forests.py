"""Spanning, breadth-first and depth-first forests. Any valid forest passes, not only the solvers'."""

import numpy as np
from numpy.typing import ArrayLike

from cgm.errors import WrongAnswer
from cgm.graphs.chords import Chords
from cgm.graphs.intervals import Intervals
from cgm.runtime import Blocks, fetch, prefix, search_sorted, shift, suffix
from cgm.verify import kernels
from cgm.verify.claims import Classes, count_true, integers_of, require
from cgm.verify.line import IntervalLine
from cgm.verify.trees import Forest
from cgm.wording import count


def spanning_forest(graph: Intervals | Chords, parents: ArrayLike) -> str:
    """Prove that `parents` (row numbers, or -1 for a root) form one spanning tree of each component.

    Examples:
        >>> spanning_forest(Intervals([0, 1, 4], [2, 5, 6]), [1, -1, 1])
        'Every parent is a neighbour, and the parents form 1 tree, one on each component.'
    """
    forest = _forest(graph, parents)
    forest.depths()
    return f"{_spans(forest)}."


def bfs(intervals: Intervals, parents: ArrayLike) -> str:
    """Prove that `parents` form a spanning forest in which each depth is the distance from the root.

    Examples:
        >>> bfs(Intervals([0, 1, 4], [2, 5, 6]), [1, -1, 1]).split("; ")[1]
        'no edge skips a level, so the depths are distances.'
    """
    forest = _forest(intervals, parents)
    line, comm = forest.line, intervals.comm

    # 1. Line up each component's levels, the deepest first. A depth is less than its component's size.
    component = prefix(comm, line.ends, exclusive=True)
    level = suffix(comm, np.where(line.ends, line.blocks.indices(), line.blocks.total), "min")
    level -= forest.depths()
    levels = Classes(comm, level)
    left, right = levels.forward(line.left), levels.forward(line.right)

    # 2. A level and those above it are connected, so they cover one stretch of the line.
    heads = levels.heads.copy()
    heads[:1] = True
    runs = np.flatnonzero(heads)
    level, component = levels.labels[runs], levels.forward(component)[runs]
    tails = component != shift(comm, component, -1, -1)
    low = suffix(comm, np.minimum.reduceat(left, runs), "min", tails=tails)
    high = suffix(comm, np.maximum.reduceat(right, runs), "max", tails=tails)

    # 3. No row may meet the stretch of two levels up. If that is in a later component, it never does.
    layout = Blocks.of(comm, len(runs))
    above = search_sorted(comm, level, level + 2)
    low, high = fetch(layout, np.minimum(above, layout.total - 1), low, high)
    lengths = np.diff(runs, append=len(heads))
    clear = np.repeat(above == layout.total, lengths)
    clear |= (right < np.repeat(low, lengths)) | (left > np.repeat(high, lengths))
    require(comm, clear, "this row has a shorter path to its root", lambda: [levels.forward(line.rows())])
    return f"{_spans(forest)}; no edge skips a level, so the depths are distances."


def dfs(intervals: Intervals, parents: ArrayLike) -> str:
    """Prove that `parents` form a spanning forest in which every edge joins a row to an ancestor.

    Examples:
        >>> dfs(Intervals([0, 1, 4], [2, 5, 6]), [1, -1, 1]).split("; ")[1]
        'no edge joins the subtrees of two siblings, so the forest is depth-first.'
    """
    forest = _forest(intervals, parents)
    line, comm = forest.line, intervals.comm

    # 1. A subtree is connected, so it covers one stretch of the line. Complements turn maxima to minima.
    low, high = line.left.copy(), ~line.right
    forest.subtree_minima(low, high)

    # 2. The stretches of siblings must be disjoint. Roots pass, being in different components.
    siblings = Classes(comm, forest.parents)
    apart = siblings.heads | (~shift(comm, siblings.forward(high), 1, 0) < siblings.forward(low))
    require(
        comm, apart, "an edge joins the subtrees of these siblings", lambda: siblings.neighbours(line.rows())
    )
    return f"{_spans(forest)}; no edge joins the subtrees of two siblings, so the forest is depth-first."


def _forest(graph: Intervals | Chords, answer: ArrayLike) -> Forest:
    """Check everything except cycles across ranks, which the forest detects when it is first used."""
    line, order = IntervalLine.of(graph), graph.by_right
    parents = order.forward(integers_of(graph.rows, answer))
    line.require((parents >= -1) & (parents < graph.rows.total), "the parent is neither a row nor -1")
    roots = parents < 0

    # A parent is a neighbour, so it is usually nearby. Only the others need the far slower lookup.
    wanted = np.where(roots, line.rows(), parents)
    kernels.find_nearby(line.rows(), wanted, line.blocks.start, parents)
    far = np.flatnonzero(parents < 0)
    parents[far] = graph.by_right.positions(wanted[far])
    del wanted

    left, right = fetch(line.blocks, parents, line.left, line.right)
    line.require((left <= line.right) & (line.left <= right), "this row does not meet its parent")
    parents[roots] = -1

    if (trees := count_true(line.comm, roots)) != line.component_count:
        components = count(line.component_count, "component")
        raise WrongAnswer(f"the answer has {count(trees, 'root')}, but the graph has {components}")
    return Forest(line, parents)


def _spans(forest: Forest) -> str:
    trees = count(forest.line.component_count, "tree")
    return f"Every parent is a neighbour, and the parents form {trees}, one on each component"
