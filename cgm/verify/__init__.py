"""Checkers that prove an answer correct across the ranks, independently of the algorithm that found it.

Each checker has the same name as its solver, takes the graph, the answer and the solver's options, and is
collective. It returns a sentence that says what was proved, or raises `WrongAnswer` on every rank.
"""

from cgm.errors import WrongAnswer
from cgm.verify.cliques import clique, group_cliques
from cgm.verify.columns import aggregate, sort
from cgm.verify.connectivity import blocks, bridges, components, cut_vertices
from cgm.verify.covering import cover
from cgm.verify.domination import connected_dominating_set, dominating_set, total_dominating_set
from cgm.verify.forests import bfs, dfs, spanning_forest
from cgm.verify.lengths import depth, depth_bins, depth_histogram, gaps
from cgm.verify.overlaps import degree, edges, overlapping
from cgm.verify.packing import clique_cover, coloring, independent_set
from cgm.verify.schedules import heaviest_independent_set, most_on_tracks
from cgm.verify.spans import maximal_cliques, merge, stats

__all__ = [
    "WrongAnswer",
    "aggregate",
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
    "degree",
    "depth",
    "depth_bins",
    "depth_histogram",
    "dfs",
    "dominating_set",
    "edges",
    "gaps",
    "group_cliques",
    "heaviest_independent_set",
    "independent_set",
    "maximal_cliques",
    "merge",
    "most_on_tracks",
    "overlapping",
    "sort",
    "spanning_forest",
    "stats",
    "total_dominating_set",
]
