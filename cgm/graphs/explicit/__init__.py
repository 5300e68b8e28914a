"""Graphs and hypergraphs given by explicit lists of edges."""
