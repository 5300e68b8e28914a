"""The problems whose algorithm is a sort and then partial sums, on rows that are sorted already.

A sweep takes a rank's rows in batches, and carries a small state from each to the next. Then the ranks
share those states, and each corrects its first few results. No sweep knows where its rows come from.
"""
