"""Peak load: the heaviest cliques, and all maximal ones (Ferreira et al., section 4.1).

Rows that meet pairwise share a point, so the maximal cliques are the sets of open rows wherever a start is
directly followed by an end. `sweep` finds them a window at a time, and `by_scans` on whole arrays if too many
rows are open at once. Weights are added exactly, even floats.
"""
