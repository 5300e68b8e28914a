"""Parse dates and times of day in the formats that people and tools write.

No pattern looks at a digit's value, so all fields that differ only in their digits have one layout.
"""

import re
from collections.abc import Container
from datetime import date
from functools import cache
from typing import NamedTuple

SECOND = 10**9
DAY = 86400 * SECOND
LONGEST_TIME = 100  # characters

_EPOCH = date(1970, 1, 1)
_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {"sept": 9} | {
    spelling: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for spelling in (name, name[:3])
}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\ +)?"
_MONTH = r"(?P<month>[a-z]{3,9})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_FRACTION = r"(?: [.,] (?P<fraction>\d{1,30}) )?"
_HALF = r"(?: \ * (?P<half>[ap])\.?m\.? )?"
_CLOCK = rf"""(?P<hour>\d{{1,3}}) (?=:|\ *[ap])
    (?: :(?P<minute>\d\d) (?: :(?P<second>\d\d) {_FRACTION} )? )? {_HALF}"""
# Only after a date, and with seconds: Oracle's 08.00.00, a file name's 08-00-00, SQL Server's 08:00:00:123.
_ODD_CLOCK = rf"""(?P<hour>\d\d?) (?P<stop>[-.:]) (?P<minute>\d\d) (?P=stop) (?P<second>\d\d)
    (?: (?: [.,] | :(?=\d{{3}}(?!\d)) ) (?P<fraction>\d{{1,30}}) )? {_HALF}"""
_BASIC_CLOCK = rf"(?P<hour>\d\d) (?P<minute>\d\d) (?: (?P<second>\d\d) {_FRACTION} )?"
# The fraction is of the last part. But 08.30 and 08-15 may well be hours and minutes.
_ISO_CLOCK = rf"""(?!\d\d[-.]\d\d(?![\d:]))
    (?P<hour>\d\d) (?: :?(?P<minute>\d\d) (?: :?(?P<second>\d\d) )? )? {_FRACTION}"""
# Allow a colon only after an unambiguous year, as in 02MAR26:08:00, since "2 Mar 10:08:00" has no year.
_BEFORE_CLOCK = r"(?: [t_] | ,?\ + (?:(?:at|@)\ )? | (?<=\d{4}): | (?<=[a-z]\d\d): | -(?=\d\d\.\d\d\.) )"
# The offset determines the zone, so the suffixes that Go, Java, JavaScript and email add are ignored.
_ZONE = r"""(?P<zone> \ * (?: z | utc? | gmt
    | (?:utc|gmt)? (?P<sign>[-+]) (?P<hours>\d\d?) (?: :? (?P<minutes>\d\d) (?: :(?P<seconds>\d\d) )? )?
      (?: \ [a-z]{3,5} | \ \([^()]*\) | \ (?P=sign) (?P<hours_again>\d\d) (?P<minutes_again>\d\d)? )? )
    (?: \[[\w/+:-]+\] | \ m=[-+]\d+\.\d+ )? )?"""
_DATES = (
    r"(?P<year>\d{4}) (?P<gap>[-/.]) (?P<month>\d\d?) (?P=gap) (?P<day>\d\d?)",
    r"(?P<either>\d\d?) (?P<gap>[-/.]) (?P<other>\d\d?) (?P=gap) (?P<year>\d{4}|(?<!-)\d\d)",
    rf"{_DAY} [-/ ]? {_MONTH} ,? [-/ ]? (?P<year>\d{{4}}|\d\d)",
    rf"{_MONTH} [-/ ]+ {_DAY} ,? [-/ ] (?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}}) [-/ ] {_MONTH} [-/ ] {_DAY}",
)
_BASIC_DATE = r"(?P<year>\d{4}) (?P<month>\d\d) (?P<day>\d\d)"
_WEEK = r"w(?P<week>\d\d) -? (?P<weekday>\d)"
_ISO_DATE = rf"(?P<year>\d{{4}}) -? (?: (?P<month>\d\d) -? (?P<day>\d\d) | {_WEEK} | (?P<ordinal>\d{{3}}) )"
_CTIME = rf"{_WEEKDAY} {_MONTH} \ + {_DAY} \ {_CLOCK}"

_FORMATS = (
    *(rf"{_WEEKDAY} {day} (?: {_BEFORE_CLOCK} {_CLOCK} {_ZONE} )?" for day in _DATES),
    _CLOCK,
    *(rf"{_WEEKDAY} {day} {_BEFORE_CLOCK} {_ODD_CLOCK} {_ZONE}" for day in _DATES),
    rf"{_ISO_DATE} t {_ISO_CLOCK} {_ZONE}",
    rf"(?= \d{{4}} (?: -?w | -\d{{3}}(?!\d) ) ) {_ISO_DATE} (?: \ {_CLOCK} {_ZONE} )?",
    rf"t (?=\d\d:) {_CLOCK}",
    rf"{_BASIC_DATE} [-_ ](?=\d{{6}}) {_BASIC_CLOCK} {_ZONE}",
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
    offset: int | None = None
    """The seconds by which its zone is ahead of UTC, if it has one."""

    @property
    def is_zoned(self) -> bool:
        return self.offset is not None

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
        Moment(day_first=12, month_first=None, nanoseconds=0, offset=3600)
    """
    # Most fields that are no times fail this test, which spares compiling all the formats.
    if len(text) > LONGEST_TIME or not re.search(r"(?i)\d\D+\d|\d *[ap]\.?m", text):
        return None
    found = match_time(text)
    if not found:
        return None
    parts = {name: value for name, value in found.groupdict().items() if value is not None}
    nanoseconds = None
    if "hour" in parts and (nanoseconds := _since_midnight(parts)) is None:
        return None
    if "year" not in parts:
        return Moment(None, None, nanoseconds)
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 1900 if year >= 69 else 2000  # as in POSIX
    if "either" in parts:
        either, other = int(parts["either"]), int(parts["other"])
        days = _day(year, other, either), _day(year, either, other)
    else:
        days = (_day_in(year, parts),) * 2
    offset = _offset(parts) if "zone" in parts else None
    if days == (None, None) or ("zone" in parts and offset is None):
        return None
    return Moment(*days, None if nanoseconds is None else nanoseconds - (offset or 0) * SECOND, offset)


def month_number(text: str) -> int:
    """0 for a word that names no month."""
    return int(text) if text.isdigit() else MONTHS.get(text.lower(), 0)


def fraction_unit(parts: Container[str]) -> int:
    """The seconds in the last part of a time of day, which its fraction divides."""
    return 1 if "second" in parts else 60 if "minute" in parts else 3600


def _day_in(year: int, parts: dict[str, str]) -> int | None:
    if "week" in parts:
        try:
            return (date.fromisocalendar(year, int(parts["week"]), int(parts["weekday"])) - _EPOCH).days
        except ValueError:
            return None
    if "ordinal" in parts:
        first, last, ordinal = _day(year, 1, 1), _day(year, 12, 31), int(parts["ordinal"])
        return (
            None
            if first is None or last is None or not 0 < ordinal <= last + 1 - first
            else first + ordinal - 1
        )
    return _day(year, month_number(parts["month"]), int(parts["day"]))


def _day(year: int, month: int, day: int) -> int | None:
    try:
        return (date(year, month, day) - _EPOCH).days
    except ValueError:
        return None


def _since_midnight(parts: dict[str, str]) -> int | None:
    hour, minute, second = (int(parts.get(name, 0)) for name in ("hour", "minute", "second"))
    fraction = parts.get("fraction", "").rstrip("0")
    if "half" in parts:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (parts["half"] in "pP")
    if minute > 59 or second > 60 or len(fraction) > 9:
        return None
    # All of a leap second is one instant, so that no later time comes before it.
    within = 0 if second == 60 else int(fraction.ljust(9, "0")) * fraction_unit(parts)
    nanoseconds = (3600 * hour + 60 * minute + second) * SECOND + within
    # Timetables write 25:10 for times after midnight, but with a date the limit is 24:00.
    return None if "year" in parts and nanoseconds > DAY else nanoseconds


def _offset(parts: dict[str, str]) -> int | None:
    names = "hours", "minutes", "seconds", "hours_again", "minutes_again"
    hours, minutes, seconds, *again = (int(parts.get(name, 0)) for name in names)
    if hours > 23 or max(minutes, seconds) > 59 or ("hours_again" in parts and again != [hours, minutes]):
        return None
    return (3600 * hours + 60 * minutes + seconds) * (-1 if parts.get("sign") == "-" else 1)
