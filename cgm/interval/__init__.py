"""Coarse-grained parallel algorithms on interval graphs, computed directly from the coordinates.

Every function takes an `Intervals` and is collective: all ranks must call it. Each row is a vertex, and two
rows *meet* (are adjacent) when they are in the same group and share a point, or are within the `gap`.

Masks and labels have one item for each of this rank's rows. Row numbers are global. Lists, such as spans and
pairs, are distributed: each rank gets one block. The answer does not depend on the number of ranks.

Costs are given for n rows on p ranks. A *round* is one collective operation.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
