"""Compute starts and ends from dates with times of day, durations, inclusive ends and open rows.

Files and dataframes share these rules. Times are int64 ticks here, all of one unit.
"""

from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.decimals import decimal_scale
from cgm.graphs.times.rule import Rule, TimeParts
from cgm.runtime.transport import Array


class Ends(NamedTuple):
    start: Array
    end: Array
    faults: dict[str, Array]
    """Masks of rows: "timed twice", "negative", "inexact", "too far", "all day", "late" and "reversed"."""


def ends_of(
    parts: TimeParts, rule: Rule, day: int | None, is_open: Array | None = None, until: Any = 0
) -> Ends:
    """Combine the parts into half-open intervals, and mark the invalid rows.

    Args:
        day: the ticks in a day, or None if the coordinates are numbers.
        is_open: the mask of the rows that have no end. They end at `until`.
    """
    faults: dict[str, Array] = {}

    def blame(fault: str, rows: Array) -> None:
        faults[fault] = faults[fault] | rows if fault in faults else rows

    def later(values: Array, by: Any) -> Array:
        moved = decimal_sum(values, by)
        blame("too far", np.isinf(moved) if moved.dtype.kind == "f" else (moved < values) != (by < 0))
        return moved

    def joined(date: Array | None, clock: Array | None) -> Any:
        if date is None or clock is None or day is None:
            return date
        blame("timed twice", _within_day(date, day) != 0)
        return later(date, clock)

    start, end = joined(parts.start, parts.start_clock), joined(parts.end, parts.end_clock)
    duration, step = parts.duration, (day or 1) * rule.inclusive
    if duration is not None:
        blame("negative", duration < 0)
    if end is None:
        end = later(start, duration - step)
    elif rule.overnight and day and start is not None:
        if not rule.skip_empty:
            blame("all day", end == start if is_open is None else (end == start) & ~is_open)
        end = later(end, day * ((end < start) & (end // day == start // day)))
    if is_open is not None:
        end = np.where(is_open, until, end)
    if step:
        blame("inexact", _within_day(end, day) != 0 if day else np.full(len(end), end.dtype.kind == "f"))
        end = later(end, step)
    if start is None:
        assert duration is not None
        start = later(end, -duration)
    is_reversed = start >= end if step and duration is None else start > end
    if is_open is not None:
        blame("late", is_open & is_reversed)
    blame("reversed", is_reversed)
    return Ends(start, end, faults)


def _within_day(ticks: Array, day: int) -> Array:
    return ticks - ticks // day * day  # NumPy divides by a constant several times faster than % does


def decimal_sum(one: Array, other: Any) -> Array:
    """Add numbers as decimals, so that a row with start 0.1 and duration 0.2 ends at exactly 0.3.

    Floats of more than about 15 digits are added as floats.

    Examples:
        >>> decimal_sum(np.array([0.1, 1 / 3]), np.array([0.2, 1 / 3])).tolist()
        [0.3, 0.6666666666666666]
    """
    if one.dtype.kind != "f":
        return one + other
    with np.errstate(all="ignore"):
        scale = decimal_scale(np.maximum(abs(one), abs(other)))
        first, second = np.rint(one * scale), np.rint(other * scale)
        is_decimal = (first / scale == one) & (second / scale == other)
        return np.where(is_decimal, (first + second) / scale, one + other)
