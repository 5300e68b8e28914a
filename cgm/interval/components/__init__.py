"""Connected components: the clusters of overlapping rows (Ferreira et al., section 4.2)."""
