"""Read files of graphs and hypergraphs that list their edges."""
