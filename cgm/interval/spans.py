"""The types of the results that are stretches of the line. They are defined below the writers."""

from cgm.sweep.spans import Bins, Depths, Gaps, Spans

__all__ = ["Bins", "Depths", "Gaps", "Spans"]
