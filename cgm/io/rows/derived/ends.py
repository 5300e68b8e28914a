"""Turn a start and an end back into the values that a table's own columns hold."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.decimals import from_units
from cgm.graphs.times.ends import decimal_sum
from cgm.graphs.times.rule import Rule
from cgm.io.tables.input_table import InputTable
from cgm.io.values.notation import TIME_UNITS, Kind
from cgm.io.values.printing import Decimals, ticks_of

_FIRST_DAY, _LAST_DAY = np.array(["0001-01-01", "9999-12-31"], "M8[D]").view(np.int64).tolist()
_MOST_HOURS = 1000


class NewValues(NamedTuple):
    """What a column holds in place of its own values."""

    column: int
    values: NDArray[Any] | Decimals
    """Numbers; times; or as m8, times of day or durations."""
    is_duration: bool = False


def new_values(table: InputTable, start: Any, end: Any) -> list[NewValues]:
    """The columns that change if rows get these half-open ends, from left to right."""
    is_time = isinstance(start, np.ndarray) and start.dtype.kind in "mM"
    found = _of_times(table, start, end) if is_time else _of_numbers(table, start, end)
    return sorted(found, key=lambda new: new.column)


def _in_columns(table: InputTable, start: Any, end: Any, step: int) -> tuple[list[Any], Any]:
    """The values of `Roles.coordinates` and of the duration. `step` is what an inclusive end leaves out."""
    roles = table.roles
    if table.format == "swf":  # Its coordinates are the submit time, the run time and the wait, which stays.
        return [start, decimal_sum(end, -start)], None
    is_ordered = step or (table.origin and roles.ordered)
    if is_ordered and roles.duration is None and (start == end).any():
        raise InputError(
            f"{table.name}: its rows include their ends, so none can stand for a piece of no length; "
            "leave out the rows of no length with --skip-empty"
        )
    first, last = start + table.origin if table.origin else start, end - step if step else end
    if roles.duration is None:
        return [first, last], None
    duration = decimal_sum(end, -start)
    if (duration < 0).any() or (decimal_sum(start, duration) != end).any():
        raise InputError(
            f"{table.name}: no {table.columns.label(roles.duration)} gives exactly the end of a piece; "
            "give the rows a column of ends, and name it with --end"
        )
    return [last if roles.lacks_start else first], duration


def _of_numbers(table: InputTable, *ends: Any) -> list[NewValues]:
    places = ends[0].places if isinstance(ends[0], Decimals) else table.notation.scale.coordinate
    start, end = (side.values if isinstance(side, Decimals) else side for side in ends)
    if start.dtype.kind == "f":
        start, end, places = from_units(start, places), from_units(end, places), 0
    if (places or start.dtype.kind == "f") and (table.notation.is_whole or table.is_inclusive):
        if (start % 10**places).any() or (end % 10**places).any():
            raise InputError(
                f"{table.name}: its positions are whole numbers, so a row cannot end at a fraction; "
                "round the other file's positions, or use join, which keeps the rows whole"
            )
        start, end, places = (start // 10**places).astype(np.int64), (end // 10**places).astype(np.int64), 0
    if table.origin and start.min(initial=0) < 0:
        raise InputError(f"{table.name}: its positions count from 1, so a row cannot start before that")
    sides, duration = _in_columns(table, start, end, int(table.is_inclusive))
    columns = [*zip(table.roles.coordinates, sides)]
    columns += [] if table.roles.duration is None else [(table.roles.duration, duration)]
    return [NewValues(column, Decimals(values, places) if places else values) for column, values in columns]


def _of_times(table: InputTable, *ends: NDArray[Any]) -> list[NewValues]:
    roles, rule, common = table.roles, table.roles.rule or Rule(), np.result_type(*ends)
    if zone := table.local_zone:
        lasted, ends = ends[1] - ends[0], (*map(zone.on_clock, ends),)
        if roles.duration is not None and table.notation.has_clock:  # It is the time that passes.
            ends = (ends[1] - lasted, ends[1]) if roles.lacks_start else (ends[0], ends[0] + lasted)
    (start, digits), (end, _) = (ticks_of(side.astype(common, copy=False)) for side in ends)
    day, unit, is_clock = 86400 * 10**digits, TIME_UNITS[digits], table.notation.coordinate is Kind.CLOCK
    if table.is_inclusive and (end % day).any():
        raise InputError(
            f"{table.name}: the rows include their last day, so they cannot be cut within a day; "
            "use whole days, or give the rows their true ends and pass --half-open"
        )
    if len(start) and not is_clock and not _FIRST_DAY <= start.min() // day <= end.max() // day <= _LAST_DAY:
        raise InputError(f"{table.name}: a row would reach outside the years 1 to 9999")
    sides, duration = _in_columns(table, start, end, day * table.is_inclusive)
    shares_date = len({*roles.coordinates}) < len(sides)
    if rule.overnight and duration is None and (is_clock or shares_date):
        sides[1] = sides[1] - day * ((end // day == start // day + 1) & (end - day < start))

    found = {} if roles.duration is None else {roles.duration: duration.view(f"m8[{unit}]")}
    for column, clock, ticks in zip(roles.coordinates, roles.clocks or [None, None], sides):
        if clock is not None:
            days = (start if shares_date else ticks) // day
            found[column] = days.view("M8[D]")
            found[clock] = _as_clock(table, ticks - days * day, day).view(f"m8[{unit}]")
        elif rule.epoch:
            found[column] = _counted(ticks, digits - (10 - len(str(rule.epoch))))
        elif is_clock:
            found[column] = (_as_clock(table, ticks, day) if table.has_clock_times else ticks).view(
                f"m8[{unit}]"
            )
        else:
            found[column] = ticks.view(f"M8[{unit}]")
    return [NewValues(column, values, column == roles.duration) for column, values in found.items()]


def _as_clock(table: InputTable, ticks: NDArray[np.int64], day: int) -> NDArray[np.int64]:
    if ticks.min(initial=0) < 0 or ticks.max(initial=0) >= _MOST_HOURS * (day // 24):
        raise InputError(
            f"{table.name}: a time of day would be before 00:00 or after {_MOST_HOURS - 1}:59; "
            "give each start and each end its own date"
        )
    return ticks


def _counted(ticks: NDArray[np.int64], places: int) -> NDArray[np.int64] | Decimals:
    return Decimals(ticks, places) if places > 0 else ticks * 10**-places
