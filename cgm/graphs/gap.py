"""Distances that the user gives, such as how far apart two rows may lie and still meet."""

import datetime
import math
import numbers
import re
from typing import Any

import numpy as np

from cgm.errors import InputError


def typed_distance(distance: Any, name: str) -> Any:
    """Parse a string such as "15m" as a duration, in the coarsest exact unit. Other values are unchanged."""
    if not isinstance(distance, str):
        return distance
    from cgm.graphs.times.durations import parse_duration
    from cgm.graphs.times.rule import EPOCH_UNITS

    if (nanoseconds := 0 if distance.strip() == "0" else parse_duration(distance.strip())) is not None:
        unit, length = next(pair for pair in EPOCH_UNITS.items() if nanoseconds % pair[1] == 0)
        if nanoseconds < 2**63:
            return np.array(nanoseconds // length, f"m8[{unit}]")[()]
    raise InputError(
        f"the {name} {distance!r} is not a duration such as '90s', '15m' or '1d', up to 292 years"
    )


def typed_months(size: Any) -> np.timedelta64 | None:
    """A size of whole months or years, as months.

    >>> typed_months("2y"), typed_months("P3M"), typed_months("3m")
    (np.timedelta64(24,'M'), np.timedelta64(3,'M'), None)
    """
    if isinstance(size, np.timedelta64):
        return size.astype("m8[M]") if np.datetime_data(size.dtype)[0] in "YM" else None
    pattern = r"(?i)(?:(\d{1,4}) ?(?:(mo|mons?|months?)|y|yrs?|years?)|P(\d{1,4})(?:(M)|Y))"
    found = re.fullmatch(pattern, size.strip(), re.ASCII) if isinstance(size, str) else None
    if found is None:
        return None
    return np.timedelta64(int(found[1] or found[3]) * (1 if found[2] or found[4] else 12), "M")


def in_units(gap: Any, dtype: np.dtype) -> int | float:
    """The gap as a number of the coordinates' units. For integers and times it is rounded down."""
    gap = in_exact_units(gap, dtype, "gap")
    return float(gap) if dtype.kind == "f" else int(gap)


def in_exact_units(distance: Any, dtype: np.dtype, name: str) -> Any:
    """A distance as a number of the coordinates' units, which for times is a `Fraction`."""
    is_duration = isinstance(distance, datetime.timedelta | np.timedelta64)
    if dtype.kind in "mM":
        if not is_duration:
            raise InputError(f"the coordinates are times, so the {name} must be a duration")
        from fractions import Fraction

        both = np.array([np.timedelta64(distance), np.ones(1, dtype.str.replace("M8", "m8"))[0]])
        if both.dtype.kind != "m":
            raise InputError(f"the {name} must be of fixed length, which months and years are not")
        distance = Fraction(*both.view(np.int64).tolist())
    elif is_duration or not isinstance(distance, numbers.Real):
        raise InputError(f"the coordinates are numbers, so the {name} must be a number")
    if not 0 <= distance < math.inf:
        raise InputError(f"the {name} must be finite, and not negative")
    return distance
