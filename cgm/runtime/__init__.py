"""A coarse-grained (CGM/BSP) runtime on NumPy and mpi4py.

A distributed array is one NumPy array on each rank, read as their concatenation in rank order.
Every function here is collective: all ranks call it, including those that hold no data.
"""

from typing import TYPE_CHECKING

from cgm.errors import Error, InputError, NoSolution, Timeout
from cgm.late_import import export_late
from cgm.runtime.blocks import Blocks
from cgm.runtime.comm import Comm, Round
from cgm.runtime.startup import world

if TYPE_CHECKING:
    from cgm.runtime.access import fetch
    from cgm.runtime.cost import BspCost, bsp_cost
    from cgm.runtime.jumping import find_roots, mark_path
    from cgm.runtime.nearest import next_smaller
    from cgm.runtime.route import Route
    from cgm.runtime.sample_sort import Sorted, sort
    from cgm.runtime.scans import prefix, prefix_owner, shift, suffix, suffix_owner
    from cgm.runtime.search import search_sorted

__all__ = [
    "Blocks",
    "BspCost",
    "Comm",
    "Error",
    "InputError",
    "NoSolution",
    "Round",
    "Route",
    "Sorted",
    "Timeout",
    "bsp_cost",
    "fetch",
    "find_roots",
    "mark_path",
    "next_smaller",
    "prefix",
    "prefix_owner",
    "search_sorted",
    "shift",
    "sort",
    "suffix",
    "suffix_owner",
    "world",
]

export_late(
    __name__,
    {
        "access": "fetch",
        "cost": "BspCost bsp_cost",
        "jumping": "find_roots mark_path",
        "nearest": "next_smaller",
        "route": "Route",
        "sample_sort": "Sorted sort",
        "scans": "prefix prefix_owner shift suffix suffix_owner",
        "search": "search_sorted",
    },
)
