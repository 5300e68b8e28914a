"""Graphs and hypergraphs that list their edges."""
