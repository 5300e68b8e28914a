"""Sort rows by group, start and perhaps end, with ties in the order of the input, and carry cargo along."""
