"""Coarse-grained parallel algorithms on interval graphs, computed directly from the coordinates.

Every function takes an `Intervals` and is collective: all ranks must call it. Each row is a vertex, and two
rows *meet* (are adjacent) when they are in the same group and share a point, or are within the `gap`.

Masks and labels have one item for each of this rank's rows. Row numbers are global. Lists, such as spans and
pairs, are distributed: each rank gets one block. The answer does not depend on the number of ranks.

Costs are given for n rows on p ranks. A *round* is one collective operation.
"""

from typing import TYPE_CHECKING

from cgm.late_import import export_late

if TYPE_CHECKING:
    from cgm.interval.aggregate import aggregate
    from cgm.interval.clique import Clique, clique, group_cliques, maximal_cliques
    from cgm.interval.coloring import coloring
    from cgm.interval.components import components, merge
    from cgm.interval.connectivity import blocks, bridges, cut_vertices
    from cgm.interval.cover import cover
    from cgm.interval.coverage.tally import DepthStats, Histogram
    from cgm.interval.depth import depth, depth_bins, depth_histogram, depth_stats
    from cgm.interval.dominating_set import connected_dominating_set, dominating_set
    from cgm.interval.gaps import gaps
    from cgm.interval.independent_set import clique_cover, independent_set
    from cgm.interval.overlaps import degree, edges, overlapping
    from cgm.interval.pointers import first, next_interval, omaxright, ominright
    from cgm.interval.schedules import heaviest_independent_set, most_on_tracks
    from cgm.interval.sort import sort
    from cgm.interval.spans import Bins, Depths, Gaps, Spans
    from cgm.interval.stats import Stats, stats
    from cgm.interval.total_dominating_set import total_dominating_set
    from cgm.interval.trees import bfs, dfs, spanning_forest

__all__ = [
    "Bins",
    "Clique",
    "DepthStats",
    "Depths",
    "Gaps",
    "Histogram",
    "Spans",
    "Stats",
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
    "depth_stats",
    "dfs",
    "dominating_set",
    "edges",
    "first",
    "gaps",
    "group_cliques",
    "heaviest_independent_set",
    "independent_set",
    "maximal_cliques",
    "merge",
    "most_on_tracks",
    "next_interval",
    "omaxright",
    "ominright",
    "overlapping",
    "sort",
    "spanning_forest",
    "stats",
    "total_dominating_set",
]

export_late(
    __name__,
    {
        "aggregate": "aggregate",
        "clique": "Clique clique group_cliques maximal_cliques",
        "coloring": "coloring",
        "components": "components merge",
        "connectivity": "blocks bridges cut_vertices",
        "cover": "cover",
        "coverage.tally": "DepthStats Histogram",
        "depth": "depth depth_bins depth_histogram depth_stats",
        "dominating_set": "connected_dominating_set dominating_set",
        "gaps": "gaps",
        "independent_set": "clique_cover independent_set",
        "overlaps": "degree edges overlapping",
        "pointers": "first next_interval omaxright ominright",
        "schedules": "heaviest_independent_set most_on_tracks",
        "sort": "sort",
        "spans": "Bins Depths Gaps Spans",
        "stats": "Stats stats",
        "total_dominating_set": "total_dominating_set",
        "trees": "bfs dfs spanning_forest",
    },
)
