"""Exact graph algorithms on huge sets of intervals, on one rank or many.

>>> import cgm
>>> cgm.interval.components(cgm.Intervals([0, 2, 7], [3, 5, 9])).tolist()
[0, 0, 1]
"""

from importlib import import_module
from typing import TYPE_CHECKING

from cgm.errors import Error, InputError, NoSolution

if TYPE_CHECKING:
    from cgm import circle, generate, interval, plot, runtime, trapezoid, verify
    from cgm.graphs.chords import Chords
    from cgm.graphs.dataframes import share
    from cgm.graphs.intervals import Intervals
    from cgm.graphs.trapezoids import Trapezoids
    from cgm.io.read import read
    from cgm.io.write import to_arrow, write

__version__ = "0.1.0"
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

_HOMES = {
    "Chords": "cgm.graphs.chords",
    "Intervals": "cgm.graphs.intervals",
    "Trapezoids": "cgm.graphs.trapezoids",
    "read": "cgm.io.read",
    "share": "cgm.graphs.dataframes",
    "to_arrow": "cgm.io.write",
    "write": "cgm.io.write",
}


def __getattr__(name: str) -> object:
    """Load on first use: the command starts its ranks before it pays for NumPy."""
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name in __all__:
        return import_module(f"cgm.{name}")
    raise AttributeError(f"module 'cgm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
