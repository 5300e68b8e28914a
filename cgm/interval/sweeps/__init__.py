"""Sweeps: the problems that need only prefix sums once the rows are sorted.

A sweep takes a rank's sorted rows in batches, and carries a small state from one batch to the next. The ranks
then exchange their states, and each corrects its first few results. Sweeps work on rows from any source.
"""
