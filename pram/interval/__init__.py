"""Interval graphs on the PRAM, by nearest smaller values, overlap counting and Euler tours.

V. B. Balayogan and C. Pandu Rangan, "Parallel algorithms on interval graphs", RAIRO Informatique
théorique et applications 29 (1995), 451-470.

Each function takes a `Machine` and an `Intervals` on the same ranks, is collective, and returns what
the function of the same name in `cgm.interval` does. The cost can then be read from the machine.
"""

from pram.interval.biconnected import BlockIndex, blocks
from pram.interval.cliques import clique, maximal_cliques
from pram.interval.connectivity import bridges, components, cut_vertices
from pram.interval.domination import connected_dominating_set, dominating_set
from pram.interval.independence import clique_cover, independent_set
from pram.interval.search_trees import bfs, dfs, spanning_forest
from pram.interval.total_domination import total_dominating_set

__all__ = [
    "BlockIndex",
    "bfs",
    "blocks",
    "bridges",
    "clique",
    "clique_cover",
    "components",
    "connected_dominating_set",
    "cut_vertices",
    "dfs",
    "dominating_set",
    "independent_set",
    "maximal_cliques",
    "spanning_forest",
    "total_dominating_set",
]
