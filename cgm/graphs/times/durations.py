"""Parse durations in the formats that people and tools write."""

import re
from typing import NamedTuple

from cgm.graphs.times.moments import DAY, SECOND, parse_time

MINUTE = 60 * SECOND
HOUR = 60 * MINUTE

UNITS: dict[str, int] = {
    name: length
    for names, length in {
        "ns nsec nsecs nano nanos nanosecond nanoseconds": 1,
        "us \u00b5s \u03bcs usec usecs micro micros microsecond microseconds": 10**3,
        "ms msec msecs milli millis millisecond milliseconds": 10**6,
        "s sec secs second seconds": SECOND,
        "m min mins minute minutes": MINUTE,
        "h hr hrs hour hours": HOUR,
        "d day days": DAY,
        "w wk wks week weeks": 7 * DAY,
    }.items()
    for name in names.split()
}

# Sums are kept exact, to this many decimal places of a nanosecond, and rounded once.
_PLACES = 40

# A comma before three digits may be a thousands separator, as in 1,500 ms.
_TERM = r"(\d{1,20}(?:\.\d{1,40}|,(?!\d{3}(?!\d))\d{1,40})?|\.\d{1,40}) *([a-zA-Z\u00b5\u03bc]+)"
_TERMS = rf"{_TERM}(?:(?:,? +(?:and +)?)?{_TERM})*"
_COUNT = r"(-?\d{1,20}(?:[.,]\d{1,40})?)"
_ISO = rf"""P(?!$) (?:(\d{{1,20}})Y)? (?:(\d{{1,20}})M)? (?:{_COUNT}W)? (?:{_COUNT}D)?
    (?: T(?!$) (?:{_COUNT}H)? (?:{_COUNT}M)? (?:{_COUNT}S)? )?"""
_CLOCK = r"""(?: (?P<days>\d{1,20}) (?P<gap> [-.\ ] | \ *(?:days?|d),?\ +(?P<sign>[-+])? ) )?
    (?P<first>\d{1,20}) : (?P<second>[0-5]\d) (?: :(?P<third>[0-5]\d) )? (?P<fraction>[.,]\d{1,40})?"""
_FLAGS = re.ASCII | re.VERBOSE | re.IGNORECASE


class Term(NamedTuple):
    """A number in a duration."""

    span: tuple[int, int]
    length: int
    """The nanoseconds that 1 adds."""
    most: int | None = None


class UnitNeeded(Exception):
    """A duration such as 1:30 may be hours and minutes, or minutes and seconds."""


def duration_of(text: str, unit: int | None) -> int | None:
    """Parse a field as a duration, rounded to nanoseconds. Returns None if invalid, or for a bare number.

    `unit` is the column's unit in nanoseconds, if it has one. It decides how 1:30 is read.

    Examples:
        >>> {duration_of(text, MINUTE) for text in ("1:30", "00:01:30", "PT1M30S", "1.5 min")}
        {90000000000}
    """
    exact = _exact(text, unit)
    return None if exact is None else round(exact, -_PLACES) // 10**_PLACES


def parse_duration(text: str) -> int | None:
    """Parse a distance that the user typed, such as 90s, "1h 30min" or 01:30:00, into whole nanoseconds.

    Examples:
        >>> parse_duration("1h30m") == parse_duration("1:30") == 90 * MINUTE
        True
    """
    if ":" in text and (moment := parse_time(text)) and not moment.is_dated:
        return moment.nanoseconds
    exact = _exact(text, HOUR)
    return None if exact is None or exact < 0 else exact // 10**_PLACES


def terms_of(text: str, unit: int | None) -> list[Term] | None:
    """Where the numbers of a duration are, and what each counts. Only their signs depend on any digit."""
    sign, begin = -1 if text.startswith("-") else 1, int(text.startswith(("-", "+")))
    if found := re.compile(_CLOCK, _FLAGS).fullmatch(text, begin):
        return _clock(found, sign, unit)
    if found := re.compile(_ISO, _FLAGS).fullmatch(text, begin):
        lengths = enumerate((0, 0, 7 * DAY, DAY, HOUR, MINUTE, SECOND), 1)  # Years and months must be 0.
        return [
            Term(found.span(k), sign * length, None if length else 0) for k, length in lengths if found[k]
        ]
    if not re.compile(_TERMS, re.ASCII).fullmatch(text, begin):
        return None
    named = [(found.span(1), found[2]) for found in re.finditer(_TERM, text, re.ASCII)]
    terms = [Term(span, sign * UNITS.get(name.lower(), 0)) for span, name in named]
    used = {abs(term.length) for term in terms}
    may_be_months = any(name == "M" for _, name in named) and not used & {HOUR, SECOND}
    return None if may_be_months or 0 in used else terms


def _exact(text: str, unit: int | None) -> int | None:
    if (terms := terms_of(text := text.strip(), unit)) is None:
        return None
    numbers = [text[slice(*term.span)] for term in terms]
    if any(term.most is not None and int(number) > term.most for term, number in zip(terms, numbers)):
        return None
    return sum(_times(number, term.length) for term, number in zip(terms, numbers))


def _times(number: str, unit: int) -> int:
    whole, _, fraction = number.replace(",", ".").partition(".")
    return int(whole + fraction.ljust(_PLACES, "0")) * unit


def _clock(found: re.Match[str], sign: int, unit: int | None) -> list[Term] | None:
    """Numbers with colons between them, perhaps after a number of days."""
    days, gap, clock_sign, first, _, third, fraction = found.groups("")
    if third:
        lengths = [HOUR, MINUTE]
    elif days:
        if fraction or gap in ". ":
            return None
        lengths = [HOUR, MINUTE]
    elif fraction or unit in (MINUTE, SECOND):
        lengths = [MINUTE, SECOND]
    elif unit == HOUR:
        lengths = [HOUR, MINUTE]
    else:
        raise UnitNeeded
    is_worded = len(gap) > 1
    if days and not is_worded and len(first) > 2:
        return None
    # Python, pandas and Postgres sign the days alone: "-1 day, 23:00:00" is minus one hour.
    within = -1 if clock_sign == "-" else 1 if is_worded and int(days) else sign
    parts = (
        ("days", sign * DAY, None),
        ("first", within * lengths[0], 23 if days and not is_worded else None),
        ("second", within * lengths[1], 59),
        ("third", within * SECOND, 59),
        ("fraction", within * SECOND, None),
    )
    return [Term(found.span(name), length, most) for name, length, most in parts if found[name]]
