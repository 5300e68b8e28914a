"""Domination in chordal graphs and covers of acyclic hypergraphs, on a CREW PRAM.

E. Dahlhaus and P. Damaschke, "The parallel solution of domination problems on chordal and
strongly chordal graphs", Discrete Applied Mathematics 52 (1994), 261-273.
"""

from cgm.graphs.explicit.graph import Graph
from cgm.graphs.explicit.hypergraph import Hypergraph
from pram.chordal.cliques import dominating_clique
from pram.chordal.covering import Cover, cover
from pram.chordal.criteria import clique_meeting_all, diameter_at_most_three
from pram.chordal.domination import dominating_set
from pram.chordal.errors import NotAcyclic, NotChordal
from pram.chordal.orders import elimination_order, join_tree
from pram.chordal.recognition import Classes, recognize
from pram.chordal.reductions import (
    clique_from_dominating,
    cover_from_dominating,
    neighborhood_hypergraph,
    split_graph,
)

__all__ = [
    "Classes",
    "Cover",
    "Graph",
    "Hypergraph",
    "NotAcyclic",
    "NotChordal",
    "clique_from_dominating",
    "clique_meeting_all",
    "cover",
    "cover_from_dominating",
    "diameter_at_most_three",
    "dominating_clique",
    "dominating_set",
    "elimination_order",
    "join_tree",
    "neighborhood_hypergraph",
    "recognize",
    "split_graph",
]
