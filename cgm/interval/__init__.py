"""Coarse-grained algorithms on interval graphs, straight from the coordinates.

Each takes an `Intervals` and is collective. Masks and labels line up with this rank's rows. The answer
does not depend on the number of ranks.
"""

from typing import TYPE_CHECKING

from cgm.late_import import export_late

if TYPE_CHECKING:
    from cgm.interval.clique import Clique, clique, group_cliques, maximal_cliques
    from cgm.interval.coloring import coloring
    from cgm.interval.components import components, merge
    from cgm.interval.connectivity import blocks, bridges, cut_vertices
    from cgm.interval.cover import cover
    from cgm.interval.dominating_set import connected_dominating_set, dominating_set
    from cgm.interval.independent_set import clique_cover, independent_set
    from cgm.interval.pointers import first, next_interval, omaxright, ominright
    from cgm.interval.spans import Spans
    from cgm.interval.stats import Stats, stats
    from cgm.interval.total_dominating_set import total_dominating_set
    from cgm.interval.trees import bfs, dfs, spanning_forest

__all__ = [
    "Clique",
    "Spans",
    "Stats",
    "bfs",
    "blocks",
    "bridges",
    "clique",
    "clique_cover",
    "coloring",
    "components",
    "connected_dominating_set",
    "cover",
    "cut_vertices",
    "dfs",
    "dominating_set",
    "first",
    "group_cliques",
    "independent_set",
    "maximal_cliques",
    "merge",
    "next_interval",
    "omaxright",
    "ominright",
    "spanning_forest",
    "stats",
    "total_dominating_set",
]

export_late(
    __name__,
    {
        "clique": "Clique clique group_cliques maximal_cliques",
        "coloring": "coloring",
        "components": "components merge",
        "connectivity": "blocks bridges cut_vertices",
        "cover": "cover",
        "dominating_set": "connected_dominating_set dominating_set",
        "independent_set": "clique_cover independent_set",
        "pointers": "first next_interval omaxright ominright",
        "spans": "Spans",
        "stats": "Stats stats",
        "total_dominating_set": "total_dominating_set",
        "trees": "bfs dfs spanning_forest",
    },
)
