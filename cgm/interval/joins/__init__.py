"""Questions about two sets of rows, A and B. Each rank answers for its own rows of A, in order.

`join.py` is the base: for a batch of A it looks up sorted `marks` of B, or lists the rows that it meets. A
small B is held by every rank (`nearby.py`), and otherwise both sets are cut into `ranges.py` of the line. The
operations are functions of a batch, and do not know which.
"""
