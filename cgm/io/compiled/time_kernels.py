# mypy: disable-error-code="valid-type, index, attr-defined"
"""A compiled loop that parses the common time formats; cgm.graphs.times.moments parses them all.

At least 8 bytes after any field are readable.
"""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.cursor import (
    Cursor,
    Words,
    at_digit,
    at_letter,
    expect,
    learn,
    number,
    peek,
    skip,
    word,
)
from cython.cimports.libc.string import memcpy

from cgm.graphs.times.moments import MONTHS

DAYS_BEFORE = cython.declare(cython.int[13], [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365])
SCALES = cython.declare(cython.longlong[10])
for _digits in range(10):
    SCALES[_digits] = int("1" + "0" * _digits)

# What a word means: a month by its number, or one of these.
WEEKDAY = cython.declare(cython.int, 13)
UTC = cython.declare(cython.int, 14)
NAMES = cython.declare(Words)
for _name, _month in MONTHS.items():
    learn(cython.address(NAMES), _name.encode(), _month)
for _day in b"monday", b"tuesday", b"wednesday", b"thursday", b"friday", b"saturday", b"sunday":
    for _letters in 3, 4, 5, 9:
        learn(cython.address(NAMES), _day[:_letters], WEEKDAY)
for _zone_name in b"utc", b"gmt":
    learn(cython.address(NAMES), _zone_name, UTC)

DAY_FIRST = cython.declare(cython.int, 1)
MONTH_FIRST = cython.declare(cython.int, 2)
EITHER_FIRST = cython.declare(cython.int, 3)

# The arguments of `read_times` that say how a column is written.
TimeLayout = cython.struct(
    dated=cython.bint, clocked=cython.bint, zoned=cython.bint, digits=cython.int, order=cython.int
)
# A time is the sum of its `seconds` and its `ticks`, which are in the column's unit.
Time = cython.struct(seconds=cython.longlong, ticks=cython.longlong, bad=cython.bint)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _misfits(at: cython.p_uchar, pattern: cython.ulonglong, most: cython.ulonglong) -> cython.ulonglong:
    """The high bit of each of eight bytes that, less that of `pattern`, is more than that of `most`."""
    high_bits: cython.ulonglong = 0x8080808080808080
    eight: cython.ulonglong = 0
    memcpy(cython.address(eight), at, 8)
    eight ^= pattern
    return (eight | (eight + (~high_bits - most))) & high_bits


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _is_digit(character: cython.uchar) -> cython.bint:
    return ord("0") <= character <= ord("9")


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _pair(at: cython.p_uchar) -> cython.int:
    return 10 * (at[0] & 15) + (at[1] & 15)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _is_iso_date(at: cython.p_uchar) -> cython.bint:
    """Whether ten characters are like 2026-03-29."""
    misfits: cython.ulonglong = _misfits(at, 0x2D30302D30303030, 0x0009010009090909)  # 0000-00- and 9999-19-
    return (misfits == 0) & _is_digit(at[8]) & _is_digit(at[9])


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _iso_days(text: cython.pointer[Cursor], at: cython.p_uchar) -> cython.longlong:
    return _days(text, 100 * _pair(at) + _pair(at + 2), _pair(at + 5), _pair(at + 8))


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _is_iso_clock(at: cython.p_uchar, length: cython.Py_ssize_t) -> cython.bint:
    """Whether eight characters are like 00:30:00, or five like 00:30."""
    misfits: cython.ulonglong = _misfits(at, 0x30303A30303A3030, 0x0905000905000902)  # 00:00:00 and 29:59:59
    return misfits << (64 - 8 * length) == 0


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _iso_seconds(at: cython.p_uchar, length: cython.Py_ssize_t) -> cython.int:
    return 3600 * _pair(at) + 60 * _pair(at + 3) + (length == 8) * _pair(at + 6)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _days(
    text: cython.pointer[Cursor], year: cython.uint, month: cython.uint, day: cython.uint
) -> cython.longlong:
    """The days from 1970-01-01 to a date, which must exist."""
    if year == 0 or not 1 <= month <= 12:
        text.bad = True
        return 0
    leap: cython.bint = (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))
    length: cython.uint = DAYS_BEFORE[month] - DAYS_BEFORE[month - 1] + (leap & (month == 2))
    text.bad |= (day == 0) | (day > length)
    year -= 1
    before: cython.longlong = 365 * year + year // 4 - year // 100 + year // 400
    return before + DAYS_BEFORE[month - 1] + (leap & (month > 2)) + day - 719163


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _skip_spaces(text: cython.pointer[Cursor]) -> cython.bint:
    began: cython.p_uchar = text.at
    while skip(text, ord(" ")):
        pass
    return text.at > began


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _skip_separator(text: cython.pointer[Cursor]) -> cython.bint:
    return skip(text, ord(" ")) or skip(text, ord("-")) or skip(text, ord("/"))


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _skip_ordinal(text: cython.pointer[Cursor]) -> cython.void:
    if text.end - text.at >= 2:
        first: cython.uchar = text.at[0]
        second: cython.uchar = text.at[1]
        text.at += 2 * (
            ((first == ord("t")) & (second == ord("h")))
            | ((first == ord("s")) & (second == ord("t")))
            | (((first == ord("n")) | (first == ord("r"))) & (second == ord("d")))
        )


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _meaning(text: cython.pointer[Cursor]) -> cython.int:
    """Look up a word in NAMES. It may be abbreviated with a period."""
    meaning: cython.int = word(text, cython.address(NAMES))
    skip(text, ord("."))
    return meaning


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _last_year(text: cython.pointer[Cursor], fewest: cython.int) -> cython.int:
    """Read a year of four digits, or of `fewest`."""
    began: cython.p_uchar = text.at
    year: cython.int = number(text, fewest, 4)
    if text.at - began < 4:
        text.bad |= text.at - began == 3
        year += 1900 if year >= 69 else 2000
    return year


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _date(text: cython.pointer[Cursor], order: cython.int) -> cython.longlong:
    """Read a date that begins with a number: 2026-03-29, 3/29/26, 29th March 2026, 29MAR26 or 2026-Mar-29."""
    began: cython.p_uchar = text.at
    if text.end - began >= 10 and _is_iso_date(began):
        text.at += 10
        return _iso_days(text, began)
    first: cython.int = number(text, 1, 4)
    width: cython.Py_ssize_t = text.at - began
    text.bad |= width == 3
    separator: cython.uchar = peek(text)

    if separator in b"-/." and text.end - text.at > 1 and _is_digit(text.at[1]):
        text.at += 1
        month: cython.int = number(text, 1, 2)
        expect(text, separator)
        if width == 4:
            return _days(text, first, month, number(text, 1, 2))
        year: cython.int = _last_year(text, 4 if separator == ord("-") else 2)
        if order == DAY_FIRST or first == month:
            return _days(text, year, month, first)
        text.bad |= order != MONTH_FIRST and (order != EITHER_FIRST or month > 12)
        return _days(text, year, first, month)

    if width == 4:
        text.bad |= not _skip_separator(text)
        month = _meaning(text)
        text.bad |= not _skip_separator(text)
        return _days(text, first, month, number(text, 1, 2))
    if not skip(text, ord(".")):
        _skip_ordinal(text)
    _skip_separator(text)
    month = _meaning(text)
    skip(text, ord(","))
    _skip_separator(text)
    return _days(text, _last_year(text, 2), month, first)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _skip_to_clock(text: cython.pointer[Cursor]) -> cython.void:
    """Skip the separator between a date and its time of day."""
    if skip(text, ord("T")) or skip(text, ord("_")):
        return
    if skip(text, ord(":")):
        if not text.bad:  # so that a whole date lies behind, which must end as 2026 or MAR26 do
            year: cython.p_uchar = text.at - 5
            is_long: cython.bint = _is_digit(year[0]) and _is_digit(year[1])
            text.bad = not (_is_digit(year[2]) and (is_long or year[1] >= ord("A")))
        return
    skip(text, ord(","))
    text.bad |= not _skip_spaces(text)
    if skip(text, ord("a")):
        expect(text, ord("t"))
        expect(text, ord(" "))
    elif skip(text, ord("@")):
        expect(text, ord(" "))


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _fraction(text: cython.pointer[Cursor], digits: cython.int) -> cython.longlong:
    """Read .25 or ,25 if it is there, in units of 10^-digits."""
    if not (skip(text, ord(".")) or skip(text, ord(","))):
        return 0
    began: cython.p_uchar = text.at
    fraction: cython.longlong = number(text, 0, digits)
    fraction *= SCALES[digits - (text.at - began)]
    while skip(text, ord("0")):
        pass
    text.bad |= not 0 < text.at - began <= 30
    return fraction


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _half(text: cython.pointer[Cursor]) -> cython.int:
    """Read AM or p.m. as the hour at which it begins, or read nothing and give -1."""
    began: cython.p_uchar = text.at
    if not skip(text, ord(" ")) and skip(text, 0xE2):  # the narrow space of newer browsers and phones
        expect(text, 0x80)
        expect(text, 0xAF)
    letter: cython.uchar = peek(text) | 32
    if not (letter == ord("a")) | (letter == ord("p")):
        text.at = began
        return -1
    text.at += 1
    skip(text, ord("."))
    text.bad |= not (skip(text, ord("M")) or skip(text, ord("m")))
    skip(text, ord("."))
    return 12 * (letter == ord("p"))


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _clock(text: cython.pointer[Cursor], digits: cython.int, takes_stops: cython.bint) -> cython.longlong:
    """Read 9:05, 09:05:30.25, 9:05 PM or 9 PM, in units of 10^-digits seconds.

    If `takes_stops`, also 09.05.30 and 09-05-30.
    """
    fraction: cython.longlong = 0
    has_minute: cython.bint = True
    if text.end - text.at >= 8 and _is_iso_clock(text.at, 8):
        hour: cython.int = _pair(text.at)
        minute: cython.int = _pair(text.at + 3)
        second: cython.int = _pair(text.at + 6)
        text.at += 8
        fraction = _fraction(text, digits)
    else:
        hour, minute, second = number(text, 1, 2), 0, 0
        stop: cython.uchar = peek(text)
        has_minute = stop == ord(":") or (takes_stops and stop in b".-")
        if has_minute:
            text.at += 1
            minute = number(text, 2, 2)
            if skip(text, stop):
                second = number(text, 2, 2)
                fraction = _fraction(text, digits)
            else:
                text.bad |= stop != ord(":")
    half: cython.int = _half(text) if text.at < text.end else -1
    if half < 0:
        text.bad |= not has_minute
    else:
        text.bad |= not 1 <= hour <= 12
        hour = hour % 12 + half
    text.bad |= (minute > 59) | (second > 59)
    return (3600 * hour + 60 * minute + second) * SCALES[digits] + fraction


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _zone(text: cython.pointer[Cursor]) -> cython.int:
    """Read Z, UTC, +02, GMT+0200 or +02:00, as seconds ahead of UTC."""
    skip(text, ord(" "))
    if skip(text, ord("Z")):
        return 0
    if at_letter(text):
        text.bad |= word(text, cython.address(NAMES)) != UTC
        if peek(text) not in b"+-":
            return 0
    began: cython.p_uchar = text.at
    behind: cython.bint = skip(text, ord("-"))
    text.bad |= not (behind or skip(text, ord("+")))
    hours: cython.int = number(text, 2, 2)
    minutes: cython.int = number(text, 2, 2) if skip(text, ord(":")) or at_digit(text) else 0
    text.bad |= hours > 23 or minutes > 59
    if text.end - text.at > 3 and text.at[0] == ord(" ") and not text.bad:
        text.at = _after_zone_name(text.at, text.end, began)
    return (3600 * hours + 60 * minutes) * (-1 if behind else 1)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _after_zone_name(space: cython.p_uchar, end: cython.p_uchar, offset: cython.p_uchar) -> cython.p_uchar:
    """The end of the CET, (Central European Time) or +01 after an offset and a space, or else `space`."""
    cursor: Cursor = Cursor(space + 1, end, False)
    text: cython.pointer[Cursor] = cython.address(cursor)
    if skip(text, ord("(")):
        while peek(text) not in (ord("("), ord(")"), 0, 0xEF):  # EF begins the wide forms of brackets
            text.at += 1
        expect(text, ord(")"))
    elif at_letter(text):
        while at_letter(text):
            text.at += 1
        text.bad = not 3 <= text.at - (space + 1) <= 5
    else:
        while offset < space and offset[0] != ord(":") and skip(text, offset[0]):
            offset += 1
        text.bad = text.at - (space + 1) not in (3, 5)
    return space if text.bad else text.at


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _skip_after_zone(text: cython.pointer[Cursor]) -> cython.void:
    """Skip Java's [Europe/Paris] or Go's m=+0.001."""
    if skip(text, ord("[")):
        text.bad |= not at_letter(text)
        while at_letter(text) or at_digit(text) or peek(text) in b"_/+:-":
            text.at += 1
        expect(text, ord("]"))
    elif skip(text, ord(" ")):
        expect(text, ord("m"))
        expect(text, ord("="))
        text.bad |= not (skip(text, ord("+")) or skip(text, ord("-")))
        number(text, 1, 19)
        expect(text, ord("."))
        number(text, 1, 19)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _ctime(
    at: cython.p_uchar, end: cython.p_uchar, column: TimeLayout, month: cython.int, day: cython.int
) -> Time:
    """Read the rest of Mar 29 00:30:00 2026, which may have a zone before or after its year."""
    cursor: Cursor = Cursor(at, end, not column.clocked)
    text: cython.pointer[Cursor] = cython.address(cursor)
    ticks: cython.longlong = _clock(text, column.digits, False)
    zone_is_last: cython.bint = text.end - text.at > 1 and _is_digit(text.at[1]) and text.at[0] == ord(" ")
    ahead: cython.int = _zone(text) if column.zoned and not zone_is_last else 0
    expect(text, ord(" "))
    days: cython.longlong = _days(text, number(text, 4, 4), month, day)
    if column.zoned and zone_is_last:
        ahead = _zone(text)
    text.bad |= text.at < text.end or ticks > 86400 * SCALES[column.digits]
    return Time(86400 * days - ahead, ticks, text.bad)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _dated(at: cython.p_uchar, end: cython.p_uchar, column: TimeLayout) -> Time:
    """Read a date, with its time of day and zone."""
    cursor: Cursor = Cursor(at, end, end - at > 100)
    text: cython.pointer[Cursor] = cython.address(cursor)
    if skip(text, ord("[")) and at + 1 < end:
        text.end -= 1
        text.bad |= text.end[0] != ord("]")
    name: cython.int = _meaning(text) if at_letter(text) else -1
    if name == WEEKDAY:
        skip(text, ord(","))
        text.bad |= not _skip_spaces(text)
        name = _meaning(text) if at_letter(text) else -1

    if name < 0:
        days: cython.longlong = _date(text, column.order)
    else:
        is_spaced: cython.bint = _skip_spaces(text)
        text.bad |= not (is_spaced or _skip_separator(text))
        day: cython.int = number(text, 1, 2)
        _skip_ordinal(text)
        if is_spaced and peek(text) == ord(" ") and text.end - text.at > 3 and text.at[3] == ord(":"):
            return Time(0, 0, True) if text.bad else _ctime(text.at + 1, text.end, column, name, day)
        skip(text, ord(","))
        text.bad |= not _skip_separator(text)
        days = _days(text, number(text, 4, 4), name, day)
    if text.at == text.end:
        return Time(86400 * days, 0, text.bad | column.zoned)

    _skip_to_clock(text)
    ticks: cython.longlong = _clock(text, column.digits, True)
    ahead: cython.int = 0
    if column.zoned:
        ahead = _zone(text)
        _skip_after_zone(text)
    text.bad |= not column.clocked or text.at < text.end or ticks > 86400 * SCALES[column.digits]
    return Time(86400 * days - ahead, ticks, text.bad)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _time_of_day(at: cython.p_uchar, end: cython.p_uchar, digits: cython.int) -> Time:
    cursor: Cursor = Cursor(at, end, False)
    ticks: cython.longlong = _clock(cython.address(cursor), digits, False)
    return Time(0, ticks, cursor.bad or cursor.at < end)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _iso(at: cython.p_uchar, length: cython.Py_ssize_t, column: TimeLayout) -> Time:
    """Read 2026-03-29T00:30:00 with or without Z, or its date or its clock alone, eight bytes at a time."""
    cursor: Cursor = Cursor(at, at + length, False)
    text: cython.pointer[Cursor] = cython.address(cursor)
    if not column.dated:
        if (length == 8) | (length == 5):
            return Time(_iso_seconds(at, length), 0, not _is_iso_clock(at, length))
    elif length == 19 + column.zoned and column.clocked and _is_iso_date(at):
        seconds: cython.int = _iso_seconds(at + 11, 8)
        text.bad = not (_is_iso_clock(at + 11, 8) & (at[10] in b"T ") & (seconds <= 86400))
        text.bad |= column.zoned and at[19] != ord("Z")
        days: cython.longlong = _iso_days(text, at)
        return Time(86400 * days + seconds, 0, text.bad)
    elif length == 10 and not column.zoned and _is_iso_date(at):
        days = _iso_days(text, at)
        return Time(86400 * days, 0, text.bad)
    return Time(0, 0, True)


def read_times(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    states: cython.uchar[::1],
    values: cython.longlong[::1],
    dated: cython.bint,
    clocked: cython.bint,
    zoned: cython.bint,
    digits: cython.int,
    order: cython.int,
) -> None:
    """Read times in units of 10^-digits seconds. Any other field makes its record ODD.

    The times have a date if `dated`, may have a time of day if `clocked`, and have a zone if `zoned`.
    """
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    scale: cython.longlong = SCALES[digits]
    largest: cython.longlong = 2**63 - 1
    reach: cython.longlong = largest // scale - 2 * 86400
    column: TimeLayout = TimeLayout(dated, clocked, zoned, digits, order)
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(states)):
            if states[i]:
                continue
            at: cython.p_uchar = base + starts[i]
            end: cython.p_uchar = base + ends[i]
            time: Time = _iso(at, end - at, column)
            if time.bad:
                time = _dated(at, end, column) if dated else _time_of_day(at, end, digits)
            if time.bad or not -reach < time.seconds < reach:
                states[i] = 1
            else:
                values[i] = time.seconds * scale + time.ticks
