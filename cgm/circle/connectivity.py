"""Components and a spanning forest of a proper circle graph: chords of which none is nested in another.

After H. Honma, Y. Nakajima and A. Sasaki, "A parallel algorithm for the spanning forest problem on
proper circle graphs", Journal of Computer and Communications 5 (2017), algorithm CSF. Such chords
open in the order in which they close, and chord i crosses a later chord j when j opens before i closes.
"""

import numpy as np

from cgm.graphs.chords import Chords
from cgm.runtime import fetch, prefix, search_sorted, shift
from cgm.runtime.transport import Array


def components(chords: Chords) -> Array:
    """Label the connected components of a proper circle graph, in which chords meet when they cross.

    Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        The component of each of this rank's rows, numbered from 0 in order around the circle.

    Examples:
        >>> components(Chords([5, 1, 2], [6, 3, 4])).tolist()
        [1, 0, 0]
    """
    comm, order = chords.comm, chords.by_right
    ends = order.right < shift(comm, order.left, -1, 0)
    return order.back(prefix(comm, ends, exclusive=True))


def spanning_forest(chords: Chords) -> Array:
    """Build a spanning tree of each component, in which every chord crosses its parent.

    Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        The row number of the parent of each of this rank's rows; -1 for a root.

    Examples:
        >>> spanning_forest(Chords([5, 1, 2], [6, 3, 4])).tolist()
        [-1, 2, -1]
    """
    comm, order = chords.comm, chords.by_right

    # 1. M[i] is the last chord to open before chord i closes.
    last_open = search_sorted(comm, order.left, order.right) - 1

    # 2. Join i to M[i] wherever i < M[i]. (The paper prints i > M[i], which never holds.)
    (parents,) = fetch(order.blocks, last_open, order.row)
    return order.back(np.where(order.blocks.indices() < last_open, parents, -1))
