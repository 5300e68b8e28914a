"""A coarse-grained (CGM/BSP) runtime on NumPy and mpi4py.

A distributed array is one NumPy array on each rank, read as their concatenation in rank order.
Every function here is collective: all ranks call it, including those that hold no data.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
