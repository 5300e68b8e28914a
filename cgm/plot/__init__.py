"""Pictures of an input with its answer, as PNG or SVG. They need matplotlib (the `plot` extra)."""

from cgm.plot.files import check_plot
from cgm.plot.picture import plot

__all__ = ["check_plot", "plot"]
