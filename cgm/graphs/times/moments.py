"""Parse dates and times of day in the formats that people and tools write."""

import re
from datetime import date
from functools import cache
from typing import NamedTuple

SECOND = 10**9
DAY = 86400 * SECOND

_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {"sept": 9} | {
    spelling: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for spelling in (name, name[:3])
}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\ +)?"
_MONTH = r"(?P<month>[a-z]{3,9})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_FRACTION = r"(?: [.,] (?P<fraction>\d{1,30}) )?"
_HALF = r"(?: \ * (?P<half>[ap])\.?m\.? )?"
_CLOCK = rf"(?P<hour>\d{{1,3}}) (?: :(?P<minute>\d\d) (?: :(?P<second>\d\d) {_FRACTION} )? )? {_HALF}"
# Only after a date, and with seconds: Oracle's 08.00.00, a file name's 08-00-00, SQL Server's 08:00:00:123.
_ODD_CLOCK = rf"""(?P<hour>\d\d?) (?P<stop>[-.:]) (?P<minute>\d\d) (?P=stop) (?P<second>\d\d)
    (?: (?: [.,] | :(?=\d{{3}}(?!\d)) ) (?P<fraction>\d{{1,30}}) )? {_HALF}"""
_BASIC_CLOCK = rf"(?P<hour>\d\d) (?P<minute>\d\d) (?: (?P<second>\d\d) {_FRACTION} )?"
# Allow a colon only after an unambiguous year, as in 02MAR26:08:00, since "2 Mar 10:08:00" has no year.
_BEFORE_CLOCK = r"(?: [t_] | ,?\ + (?:(?:at|@)\ )? | (?<=\d{4}): | (?<=[a-z]\d\d): | -(?=\d\d\.\d\d\.) )"
# The offset determines the zone, so the suffixes that Go, Java, JavaScript and email add are ignored.
_ZONE = r"""(?P<zone> \ * (?: z | utc? | gmt
    | (?:utc|gmt)? (?P<sign>[-+]) (?P<hours>\d\d?) (?: :? (?P<minutes>\d\d) )?
      (?: \ [a-z]{3,5} | \ \([^()]*\) | \ (?P=sign)(?P=hours)(?P=minutes)? )? )
    (?: \[[\w/+:-]+\] | \ m=[-+]\d+\.\d+ )? )?"""
_DATES = (
    r"(?P<year>\d{4}) (?P<gap>[-/.]) (?P<month>\d\d?) (?P=gap) (?P<day>\d\d?)",
    r"(?P<either>\d\d?) (?P<gap>[-/.]) (?P<other>\d\d?) (?P=gap) (?P<year>\d{4}|(?<!-)\d\d)",
    rf"{_DAY} [-/ ]? {_MONTH} ,? [-/ ]? (?P<year>\d{{4}}|\d\d)",
    rf"{_MONTH} [-/ ]+ {_DAY} ,? [-/ ] (?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}}) [-/ ] {_MONTH} [-/ ] {_DAY}",
)
_BASIC_DATE = r"(?P<year>\d{4}) (?P<month>\d\d) (?P<day>\d\d)"
_CTIME = rf"{_WEEKDAY} {_MONTH} \ + {_DAY} \ {_CLOCK}"

_FORMATS = (
    *(rf"{_WEEKDAY} {day} (?: {_BEFORE_CLOCK} {_CLOCK} {_ZONE} )?" for day in _DATES),
    _CLOCK,
    *(rf"{_WEEKDAY} {day} {_BEFORE_CLOCK} {_ODD_CLOCK} {_ZONE}" for day in _DATES),
    rf"{_BASIC_DATE} (?: t | [-_ ](?=\d{{6}}) ) {_BASIC_CLOCK} {_ZONE}",
    rf"{_BASIC_DATE} [-t ] (?=\d\d:\d\d:) {_CLOCK} {_ZONE}",
    rf"{_CTIME} {_ZONE} \ (?P<year>\d{{4}})",
    rf"{_CTIME} \ (?P<year>\d{{4}}) {_ZONE}",
    rf"(?P<year>\d{{4}}) : (?P<month>\d\d) : (?P<day>\d\d) \ {_CLOCK} {_ZONE}",  # Exif
)


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    """Compiled on first use, so that a file in ISO 8601 does not pay for the other formats."""
    return re.compile(pattern, re.ASCII | re.IGNORECASE | re.VERBOSE)


class Moment(NamedTuple):
    """A time as it was written. Days count from 1970-01-01."""

    day_first: int | None
    """The day if the date is read day first; None if there is no date, or it is invalid that way."""
    month_first: int | None
    """The same day as `day_first`, unless the date is like 03/04/2026."""
    nanoseconds: int | None
    """From midnight, in UTC if there is a zone. None for a date alone."""
    is_zoned: bool

    @property
    def is_dated(self) -> bool:
        return self.day_first is not None or self.month_first is not None


def match_time(text: str) -> re.Match[str] | None:
    """Where the parts of a time are in `text`, whatever their digits."""
    margin = int(text[:1] + text[-1:] == "[]")  # as in a web server's log
    matches = (_compiled(pattern).fullmatch(text, margin, len(text) - margin) for pattern in _FORMATS)
    return next(filter(None, matches), None)


def parse_time(text: str) -> Moment | None:
    """Parse a date, a time of day, or both. Returns None if `text` is not a valid time.

    Examples:
        >>> parse_time("13/1/1970 1:00 AM +01:00")
        Moment(day_first=12, month_first=None, nanoseconds=0, is_zoned=True)
    """
    if len(text) > 100 or not any(map(str.isdigit, text)):
        return None
    found = match_time(text)
    if not found:
        return None
    parts = {name: value for name, value in found.groupdict().items() if value is not None}
    nanoseconds = None
    if "hour" in parts and (nanoseconds := _since_midnight(parts)) is None:
        return None
    if "year" not in parts:
        return Moment(None, None, nanoseconds, False)
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 1900 if year >= 69 else 2000  # as in POSIX
    if "either" in parts:
        either, other = int(parts["either"]), int(parts["other"])
        days = _day(year, other, either), _day(year, either, other)
    else:
        name = parts["month"].lower()
        day = _day(year, int(name) if name.isdigit() else MONTHS.get(name, 0), int(parts["day"]))
        days = day, day
    return None if days == (None, None) else Moment(*days, nanoseconds, "zone" in parts)


def _day(year: int, month: int, day: int) -> int | None:
    try:
        return (date(year, month, day) - date(1970, 1, 1)).days
    except ValueError:
        return None


def _since_midnight(parts: dict[str, str]) -> int | None:
    hour, minute, second, zone_hours, zone_minutes = (
        int(parts.get(name, 0)) for name in ("hour", "minute", "second", "hours", "minutes")
    )
    fraction = parts.get("fraction", "").rstrip("0")
    if "half" in parts:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (parts["half"] in "pP")
    elif "minute" not in parts:
        return None
    if minute > 59 or second > 60 or len(fraction) > 9 or zone_hours > 23 or zone_minutes > 59:
        return None
    nanoseconds = (3600 * hour + 60 * minute + second) * SECOND + int(fraction.ljust(9, "0"))
    # Timetables write 25:10 for times after midnight, but with a date the limit is 24:00.
    if "year" in parts and nanoseconds > DAY:
        return None
    ahead = (3600 * zone_hours + 60 * zone_minutes) * SECOND
    return nanoseconds + (ahead if parts.get("sign") == "-" else -ahead)
