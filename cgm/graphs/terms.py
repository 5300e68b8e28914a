"""What a table knows about its rows beyond their numbers."""

from typing import NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.graphs.decimals import Scale


class Terms(NamedTuple):
    """The defaults are those of plain arrays."""

    scale: Scale = Scale()
    has_decimals: bool = False
    """Whether floats stand for the decimals that they print as."""
    counts_time: bool = False
    """Whether coordinates that are plain numbers are times all the same."""
    is_inclusive: bool = False
    """Whether the table's ends were the last position or day, so that `end` is one more."""
    first_position: int | None = None
    """For positions on a sequence, the `start` of a row that begins with its first base."""
    is_zoned: bool | None = None
    """Whether the times had a zone, if that is known."""
    zone: str | None = None
    """The zone in which to return times."""
    has_several_zones: bool = False
    """Whether that is UTC only because the times have no zone in common."""
    has_clock_times: bool = False
    """Whether coordinates that are lengths of time are times of day."""
    sorts_by_end: bool = True
    """If not, rows with equal starts keep their order, as a gene must stay before its exons."""
    weight_fault: InputError | None = None
    """Why the weights that the format implies could not be read."""


def first_position(dtype: np.dtype, is_inclusive: bool, is_on_chromosomes: bool) -> int | None:
    """`Terms.first_position` for a table. Positions that include their end count from 1."""
    return None if dtype.kind != "i" else 1 if is_inclusive else 0 if is_on_chromosomes else None
