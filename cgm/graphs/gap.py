"""How far apart two rows may lie and still meet."""

import datetime
import math
import numbers
from typing import Any

import numpy as np

from cgm.errors import InputError


def in_units(gap: Any, dtype: np.dtype) -> int | float:
    """The gap as a number of the coordinates' units. Whole coordinates make nothing of a fraction."""
    is_duration = isinstance(gap, datetime.timedelta | np.timedelta64)
    if dtype.kind in "mM":
        if not is_duration:
            raise InputError("the coordinates are times, so the gap must be a duration")
        gap = np.timedelta64(gap) // np.ones(1, dtype.str.replace("M8", "m8"))[0]
    elif is_duration or not isinstance(gap, numbers.Real):
        raise InputError("the coordinates are numbers, so the gap must be a number")
    if not 0 <= gap < math.inf:
        raise InputError("the gap must be finite, and not negative")
    return float(gap) if dtype.kind == "f" else int(gap)
