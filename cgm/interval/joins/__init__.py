"""Questions about two sets of rows, A and B. Each rank answers for its own rows of A, in order.

A `Join` (`base.py`) looks up a batch of A among sorted `marks` of B, or lists the rows that it meets. Every
rank holds a small B (`nearby.py`) or a small A (`passing.py`), and two large sets are cut into `ranges.py` of
the line. The operations are functions of a batch, and do not know which.
"""
