"""Detect the date columns that go with time-of-day columns."""

import re

from cgm.errors import Ambiguous, InputError
from cgm.graphs.column_names import simplified, words_of
from cgm.io.options import Question, ReadOptions
from cgm.io.tables.guess.looks import Look, Looks
from cgm.io.tables.guess.sides import OF_THE_RECORD, Side, Sides

_DAY_WORDS = {"date", "day", "datum", "fecha", "jour", "weekday"}
_LONGER_PERIODS = {"year", "month", "week"}
_PLACEHOLDER_DATE = r"1899-12-3[01]|1900-01-01|12/3[01]/1899|3[01][./]12[./]1899"  # of a spreadsheet's times


def with_dates(looks: Looks, sides: Sides, options: ReadOptions) -> Sides:
    """Pair each time of day with its own date, or else with the other side's.

    Raises:
        Ambiguous: rows of different days might meet.
    """
    named = {name: side for name, side in zip(("start", "end"), sides[:2]) if side}
    name, first = next(iter(named.items()))
    if any((given or "").lower().startswith("none,") for given in (options.start, options.end)):
        return sides
    if not any(side.date is None and looks.of(side.column) is Look.CLOCK for side in named.values()):
        if first.date is None:
            _check_disguised_clocks(looks, name, first, options)
        return sides

    own = {name: _own_date(looks, name, side) for name, side in named.items()}
    shared = next((date for date in own.values() if date is not None), None)
    if shared is None and (shared := _date_of_row(looks, name, first)) is None:
        _check_undated_clocks(looks, name, first, options)
        return sides
    is_grouped = shared in looks.columns.grouped_by(options.group)
    if is_grouped and not options.overnight and len({*own.values()}) == 1:
        return sides  # Each day is a group of its own.
    for name, side in named.items():
        if side.date is None and looks.of(side.column) in (Look.CLOCK, Look.EMPTY):
            date = _shared(looks, name, side, shared) if own[name] is None else own[name]
            named[name] = side._replace(date=date)
    _check_repeats(looks, named)
    return Sides(named.get("start"), named.get("end"), sides.duration)


def _own_date(looks: Looks, name: str, side: Side) -> int | None:
    """The side's own date: Return Date for Return Time, or Start Date for any start. It may be empty."""
    if side.date is not None:
        return side.date
    empty = [column for column in looks.having(Look.EMPTY) if _is_named_day(looks, column)]
    dates, stem = (
        [column for column in _dates(looks) + empty if column != side.column],
        _stem(looks, side.column),
    )
    if stem and (alike := [column for column in dates if _stem(looks, column) == stem]):
        return _only(looks, name, side, alike)
    tiers = {column: naming.tier for column, naming in looks.columns.namings(name).items() if column in dates}
    return _only(looks, name, side, [column for column, tier in tiers.items() if tier == min(tiers.values())])


def _date_of_row(looks: Looks, name: str, side: Side) -> int | None:
    names = looks.columns.names
    days = [column for column in _dates(looks) if _is_day(looks, column) or not names[column]]
    return _only(looks, name, side, [day for day in days if _is_plain_day(looks, day)] or days)


def _shared(looks: Looks, name: str, side: Side, date: int) -> int | None:
    """The date of the row or of the other side, unless the table has another that this side may have."""
    others = [column for column in _dates(looks) if column != date and not _is_of_record(looks, column)]
    plain = [column for column in (date, *others) if _is_plain_day(looks, column)]
    return _only(looks, name, side, plain or [date, *others])


def _only(looks: Looks, name: str, side: Side, dates: list[int]) -> int | None:
    if dates[1:]:
        one, other = (side._replace(date=date).typed(looks.columns) for date in dates[:2])
        raise InputError(f"the {name} could be --{name} {one} or --{name} {other}; say which")
    return dates[0] if dates else None


def _check_undated_clocks(looks: Looks, name: str, side: Side, options: ReadOptions) -> None:
    dates = [column for column in _dates(looks) if not _is_of_record(looks, column)]
    if not dates:
        days = [column for column in looks.searched if _is_day(looks, column) and looks.fields(column)]
        _refuse_days(looks, name, side, [*filter(looks.may_vary, days)], options)
    elif not {*dates} & {*looks.columns.grouped_by(options.group)} and looks.may_vary(dates[0]):
        columns = looks.columns
        raise Ambiguous(
            f"{columns.label(dates[0])} may be the date of {columns.label(side.column)}; "
            f"--{name} {side._replace(date=dates[0]).typed(columns)} joins them, "
            f"and {_on_one_day(looks, name, side)}"
        )


def _check_disguised_clocks(looks: Looks, name: str, side: Side, options: ReadOptions) -> None:
    """Times of day may be written as 0900, as 9.5, or with a placeholder date."""
    days = [column for column in looks.searched if _is_plain_day(looks, column) and column != side.column]
    days = [column for column in days if len({*looks.fields(column)}) > 1]
    if not days or not (fields := looks.fields(side.column)):
        return
    if not all(re.match(_PLACEHOLDER_DATE, field) for field in fields):
        numbers = looks.numbers(side.column) if looks.of(side.column) is Look.NUMBER else []
        if not numbers or looks.columns.chromosome() or not _may_be_clocks([n for (n,) in numbers]):
            return
    _refuse_days(looks, name, side, days, options)


def _may_be_clocks(numbers: list[float]) -> bool:
    """Whether the numbers are hours, like 0930, or round counts of minutes or seconds. Mileposts are not."""
    ways = (
        lambda n: n <= 24,
        lambda n: n <= 2400 and n % 100 < 60 and n % 1 == 0,
        lambda n: n <= 1440 and n % 5 == 0,
        lambda n: n <= 86400 and n % 60 == 0,
    )
    return min(numbers) >= 0 and any(all(map(fits, numbers)) for fits in ways)


def _refuse_days(looks: Looks, name: str, side: Side, days: list[int], options: ReadOptions) -> None:
    """For days that cannot be joined to the times, such as Mon."""
    columns = looks.columns
    if (
        not days
        or {*days} & {*(groups := columns.grouped_by(options.group))}
        or Question.ORDER in options.question
    ):
        return
    periods = [column for column in looks.searched if simplified(columns.names[column]) in _LONGER_PERIODS]
    wanted = ",".join(map(columns.typed, dict.fromkeys([*groups, *periods, days[0]])))
    raise Ambiguous(
        f"{columns.label(days[0])} cannot be joined to {columns.label(side.column)}; "
        f"--group {wanted} keeps the days apart, and {_on_one_day(looks, name, side)}"
    )


def _on_one_day(looks: Looks, name: str, side: Side) -> str:
    return f"--{name} none,{side.typed(looks.columns)} puts all rows on one day"


def _check_repeats(looks: Looks, sides: dict[str, Side]) -> None:
    """A timetable has a first and a last date, and the weekdays between them on which a class is held."""
    days = [c for c in looks.searched if {"days", "weekdays"} & {*words_of(looks.columns.names[c])}]
    days = [column for column in days if looks.of(column) is Look.TEXT]
    if days and len({side.date for side in sides.values()}) > 1:
        both = " ".join(f"--{name} {side.typed(looks.columns)}" for name, side in sides.items())
        raise Ambiguous(
            f"the rows may repeat on the days in {looks.columns.label(days[0])}, so write one for each day; "
            f"if each lasts from its first date to its last, pass {both}"
        )


def _dates(looks: Looks) -> list[int]:
    packed = (column for column in looks.searched if _is_named_day(looks, column))
    return sorted([*looks.having(Look.DATE), *filter(looks.are_packed_dates, packed)])


def _stem(looks: Looks, column: int) -> str:
    return re.sub("date|day|time|hour", "", simplified(looks.columns.names[column]))


def _is_named_day(looks: Looks, column: int) -> bool:
    words = words_of(name := looks.columns.names[column])
    return bool(_DAY_WORDS & {*words} or simplified(name).endswith("date")) and "all" not in words


def _is_of_record(looks: Looks, column: int) -> bool:
    return bool(re.search(OF_THE_RECORD, simplified(looks.columns.names[column])))


def _is_day(looks: Looks, column: int) -> bool:
    return _is_named_day(looks, column) and not _is_of_record(looks, column)


def _is_plain_day(looks: Looks, column: int) -> bool:
    return simplified(looks.columns.names[column]) in _DAY_WORDS
