"""Starts and ends from a dataframe's dates, times of day, durations and Unix times."""

import datetime
from collections.abc import Hashable
from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.column_checks import refuse_rows
from cgm.graphs.decimals import decimal_scale
from cgm.graphs.times.durations import UnitNeeded, duration_of
from cgm.graphs.times.ends import ends_of
from cgm.graphs.times.moments import DAY, parse_time
from cgm.graphs.times.placeholders import FIRST_ENDLESS_DAY
from cgm.graphs.times.rule import EPOCH_UNITS, Rule, TimeParts
from cgm.runtime import Blocks
from cgm.runtime.transport import Array

NO_VALUES = np.dtype(bool)
"""The type of a column that holds only nulls on this rank, and so does not affect the common type."""

_TICKS = {"D": DAY} | EPOCH_UNITS
_CAUSES = {
    "timed twice": "the date has a time of day already",
    "negative": "the duration is negative",
    "inexact": "inclusive applies only to integers and dates",
    "too far": "the row's start or end is outside the 64-bit range",
    "all day": "the end equals the start, which with overnight may be 24 hours or none; "
    "give the end its own date, or pass skip_empty=True",
    "late": "the row is still open, but starts after as_of",
    "reversed": "start is after end",
}


def typed_ends(
    rows: Blocks, names: TimeParts, arrays: TimeParts, rule: Rule, is_open: Array | None, is_zoned: bool
) -> tuple[Array, Array]:
    """Each row's start and end, in one dtype on all ranks. Collective."""
    comm = rows.comm
    with comm.agreeing():
        parts = {part: array for part, array in arrays._asdict().items() if array is not None}
        if rule.as_of is not None:
            parts["until"] = _given(rule, is_zoned)
        for side in {"start", "end", "until"} & {*parts} if rule.epoch else ():
            if parts[side].dtype.kind in "iuf":
                parts[side] = np.datetime64(0, "s") + _counted(parts[side], rule.epoch or 1)
        if is_open is not None and {"start", "end"} <= {*parts} and parts["end"].dtype.kind == "M":
            is_open = is_open | (parts["end"].astype("M8[D]").view(np.int64) >= FIRST_ENDLESS_DAY)
            parts["end"] = np.where(is_open, np.zeros(1, parts["end"].dtype), parts["end"])
    sides = [part for part in ("start", "end", "until") if part in parts]
    kinds = {dtype.kind.replace("u", "i") for dtype in _offered(rows, [parts[side] for side in sides])}
    with comm.agreeing():
        if not rows.total:
            return np.empty(0, np.int64), np.empty(0, np.int64)
        is_time = _check_kinds(kinds, parts, names, rule)
        if is_time and "duration" in parts and parts["duration"].dtype.kind != "m":
            parts["duration"] = _counted(parts["duration"], rule.unit or 1)
    offered = _offered(rows, [*parts.values()])
    if is_time:
        ticks = min(_ticks_of(dtype) for dtype in offered)
        unit = next(unit for unit, length in _TICKS.items() if length == ticks)
        dtype, day = np.dtype(f"{kinds.pop()}8[{unit}]"), DAY // ticks
    else:
        dtype, day = np.dtype(float if any(dtype.kind == "f" for dtype in offered) else np.int64), None
    with comm.agreeing():
        numbers = {part: _as_numbers(array, dtype) for part, array in parts.items()}
        until = numbers.pop("until", np.zeros(1, np.int64))[0]
        start, end, faults = ends_of(TimeParts(**numbers), rule, day, is_open, until)
        first = min(faults, key=lambda fault: faults[fault].argmax() if faults[fault].any() else rows.count)
        is_of_day = names.end_clock is not None or dtype.kind == "m"
        advice = "; overnight=True puts such an end on the next day" * (first == "reversed" and is_of_day)
        refuse_rows(rows, faults[first], _CAUSES[first] + advice * (not rule.overnight))
    return start.view(dtype), end.view(dtype)


def spelled_values(part: str, name: Hashable, texts: list[str], rule: Rule) -> Array:
    """Parse the distinct values of a text column as dates, times of day or durations."""
    try:
        values = [duration_of(text, rule.unit) if part == "duration" else _time(text, part) for text in texts]
    except UnitNeeded:
        raise InputError(
            f"column {name!r} may be hours or minutes; say which with unit='h' or 'min'"
        ) from None
    if None in values:
        wanted = "duration" if part == "duration" else "time of day" if "clock" in part else "plain date"
        text = texts[values.index(None)]
        raise InputError(f"column {name!r} holds {text!r}, which is not a {wanted}; convert it to times")
    return _times(values, "M" if part in ("start", "end") else "m")


def _time(text: str, part: str) -> int | None:
    """Parse a time of day, or an unambiguous date and time with no zone, into nanoseconds."""
    moment = parse_time(text.strip())
    if moment is None or moment.is_zoned or moment.is_dated == ("clock" in part):
        return None
    days = {*moment[:2]} - {None} or {0}
    return None if len(days) > 1 else int(days.pop() or 0) * DAY + (moment.nanoseconds or 0)


def _times(nanoseconds: list[Any], kind: str) -> Array:
    unit, length = next(pair for pair in _TICKS.items() if not any(value % pair[1] for value in nanoseconds))
    if any(abs(value) // length >= 2**63 for value in nanoseconds):
        raise InputError(f"the times do not fit in 64 bits of {unit}")
    return np.array([value // length for value in nanoseconds], np.int64).view(f"{kind}8[{unit}]")


def _given(rule: Rule, is_zoned: bool) -> Array:
    given = rule.as_of
    if isinstance(given, np.datetime64 | np.timedelta64 | int | float | np.number):
        return np.array([given])
    if isinstance(given, datetime.timedelta):
        return np.array([np.timedelta64(given)])
    moment = parse_time(str(given).strip())
    if moment is None or len({*moment[:2]} - {None}) > 1:
        raise InputError(f"as_of must be a number, or a time such as '2026-03-02 12:00', not {given!r}")
    if moment.is_zoned != is_zoned and not rule.epoch:
        raise InputError("as_of must have a time zone if and only if the table's times have one")
    nanoseconds = (moment.day_first or moment.month_first or 0) * DAY + (moment.nanoseconds or 0)
    return _times([nanoseconds], "M" if moment.is_dated else "m")


def _offered(rows: Blocks, arrays: list[Array]) -> set[np.dtype]:
    own = {array.dtype for array in arrays if array.dtype != NO_VALUES}
    return set().union(*rows.comm.all_gather(own, "types"))


def _check_kinds(kinds: set[str], parts: dict[str, Array], names: TimeParts, rule: Rule) -> bool:
    """Whether the coordinates are times."""
    is_time = kinds in ({"M"}, {"m"})
    if not is_time and not kinds <= {"i", "f"}:
        raise InputError("the start, the end and as_of must be numbers only, or times only")
    held = {part: array.dtype.kind for part, array in parts.items() if array.dtype != NO_VALUES}
    for clock in {"start_clock", "end_clock"} & {*held}:
        if kinds != {"M"} or held[clock] != "m":
            raise InputError(f"column {getattr(names, clock)!r} must be a time of day, and follow a date")
    if held.get("duration") == "M":
        raise InputError(f"column {names.duration!r} holds times, not durations")
    if is_time and held.get("duration", "m") != "m" and rule.unit is None:
        raise InputError(
            f"column {names.duration!r} holds plain numbers, but the coordinates are times; "
            "give its unit with unit="
        )
    if not is_time and (held.get("duration") == "m" or rule.unit or rule.overnight):
        raise InputError(
            "the coordinates are plain numbers; if they are Unix times, give their unit with epoch="
        )
    return is_time


def _counted(numbers: Array, unit: int) -> Array:
    """Convert counts of `unit` to durations. A float is read as the shortest decimal that rounds to it."""
    if numbers.dtype == NO_VALUES:
        return numbers
    exact = (pair for pair in _TICKS.items() if unit % pair[1] == 0)
    name, tick = ("ns", 1) if numbers.dtype.kind == "f" else next(exact)
    if not (abs(numbers.astype(float)) * (unit // tick) < 2.0**63).all():
        raise InputError(f"the times do not fit in 64 bits of {name}; is their unit right?")
    if numbers.dtype.kind != "f":
        return (numbers.astype(np.int64) * (unit // tick)).view(f"m8[{name}]")
    numbers = numbers.astype(float)
    scale = decimal_scale(abs(numbers))
    whole, fraction = np.divmod(np.rint(numbers * scale), scale)
    return (whole.astype(np.int64) * unit + np.rint(fraction / scale * unit).astype(np.int64)).view("m8[ns]")


def _ticks_of(dtype: np.dtype) -> int:
    return _TICKS.get(np.datetime_data(dtype)[0], _TICKS["s"])


def _as_numbers(array: Array, dtype: np.dtype) -> Array:
    if array.dtype.kind in "mM":
        dtype = np.dtype(array.dtype.kind + dtype.str[2:])
    converted = array.astype(np.int64 if array.dtype == NO_VALUES and dtype.kind != "f" else dtype)
    if (converted.astype(array.dtype) != array).any() or (array.dtype.kind == "u" and (converted < 0).any()):
        raise InputError(f"the values do not all fit in {dtype}")
    return converted.view(np.int64) if converted.dtype.kind in "mM" else converted
