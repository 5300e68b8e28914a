"""Exact graph algorithms on huge sets of intervals, on one rank or many.

Examples:
    >>> import cgm
    >>> cgm.interval.components(cgm.Intervals([0, 2, 7], [3, 5, 9])).tolist()
    [0, 0, 1]
"""

import lazy_loader

__version__ = "0.3.0"

# The names are in __init__.pyi. They load late, so that the command can start its ranks before NumPy loads.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
