"""Exact graph algorithms on huge sets of intervals, on one rank or many.

Examples:
    >>> import cgm
    >>> cgm.interval.components(cgm.Intervals([0, 2, 7], [3, 5, 9])).tolist()
    [0, 0, 1]
"""

from typing import TYPE_CHECKING

from cgm.errors import Error, InputError, NoSolution
from cgm.late_import import export_late

if TYPE_CHECKING:
    from cgm import circle, generate, interval, plot, runtime, trapezoid, verify
    from cgm.graphs.chords import Chords
    from cgm.graphs.dataframes import share
    from cgm.graphs.intervals import Intervals
    from cgm.graphs.trapezoids import Trapezoids
    from cgm.io.read import read
    from cgm.io.write import to_arrow, write

__version__ = "0.3.0"
__all__ = [
    "Chords",
    "Error",
    "InputError",
    "Intervals",
    "NoSolution",
    "Trapezoids",
    "circle",
    "generate",
    "interval",
    "plot",
    "read",
    "runtime",
    "share",
    "to_arrow",
    "trapezoid",
    "verify",
    "write",
]

# Lazy, so that the command can start its ranks before NumPy loads.
export_late(
    __name__,
    {
        "graphs.chords": "Chords",
        "graphs.dataframes": "share",
        "graphs.intervals": "Intervals",
        "graphs.trapezoids": "Trapezoids",
        "io.read": "read",
        "io.write": "to_arrow write",
    },
)
