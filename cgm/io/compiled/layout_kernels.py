# mypy: disable-error-code="valid-type, index, attr-defined"
"""Compiled loops that read times and durations by their layouts. They know no grammar.

`cgm.io.values.layouts` makes a layout, which is a run of words:

- the length of its fields, and for every eight bytes a pattern, how far each may exceed that, and a mask;
- the words of `Style`, which only times use;
- three sums, each as its number of digits, a constant, and a place and a weight for each digit.

`slots` is a hash table of the layouts' places in `words`. A field whose shape is not in it becomes UNKNOWN,
with its hash as its value. The loops return the number of those. 8 bytes after any field are readable.
"""

from __future__ import annotations

import cython
from cython.cimports.libc.string import memcpy

UNKNOWN = 3
_UNKNOWN = cython.declare(cython.uchar, UNKNOWN)
HIGH_BITS = cython.declare(cython.ulonglong, 0x8080808080808080)
ZEROS = cython.declare(cython.ulonglong, 0x3030303030303030)
PAST_NINE = cython.declare(cython.ulonglong, 0x7676767676767676)
MIXER = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)
LARGEST = cython.declare(cython.longlong, 2**63 - 1)
NO_DAY = cython.declare(cython.longlong, -(2**22))

NEW_YEAR = cython.declare(cython.int[10001])  # from 1970-01-01
DAYS_BEFORE = cython.declare(cython.int[26])  # each month of a common year, and then of a leap year


@cython.cfunc
def _count_days() -> cython.void:
    year: cython.int
    for year in range(10000):
        NEW_YEAR[year + 1] = 365 * year + year // 4 - year // 100 + year // 400 - 719162
    for month, days in enumerate([0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365]):
        DAYS_BEFORE[month], DAYS_BEFORE[13 + month] = days, days + (month > 1)


_count_days()

Style = cython.struct(
    # Where the last digit of each two is. With none, a place past all fields.
    century=cython.size_t,
    year=cython.size_t,
    month=cython.size_t,
    day=cython.size_t,
    hour=cython.size_t,
    minute=cython.size_t,
    second=cython.size_t,
    is_plain=cython.longlong,  # whether those are all that the fields have, and need none of the rest
    calendar=cython.longlong,  # 0 for a month and a day, 1 for a day of the year, 2 for a week and a weekday
    has_short_year=cython.longlong,
    rival=cython.longlong,  # 1 if the day must pass as a month too, and 2 if it must equal the month
    half=cython.longlong,  # 0 for AM, 12 for PM, or else -1
    last_second=cython.longlong,
    sign=cython.longlong,  # of the offset, or 0 for no zone
    repeats_offset=cython.longlong,
)
STYLE_WORDS = cython.sizeof(Style) // 8
NOWHERE = 127
Sums = cython.struct(first=cython.ulonglong, second=cython.ulonglong, third=cython.ulonglong)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _eight(at: cython.p_uchar) -> cython.ulonglong:
    word: cython.ulonglong = 0
    memcpy(cython.address(word), at, 8)
    return word


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _fits(
    at: cython.p_uchar, length: cython.size_t, layout: cython.p_ulonglong, pairs: cython.p_uchar
) -> cython.bint:
    """Also set `pairs` to the value of each digit with the one before it."""
    if layout[0] != length:
        return False
    before: cython.ulonglong = 0
    end: cython.p_uchar = at + length
    while at < end:
        digits: cython.ulonglong = (_eight(at) ^ layout[1]) & layout[3]
        if (digits | (digits + layout[2])) & HIGH_BITS:
            return False
        values: cython.ulonglong = digits + 10 * (digits << 8 | before)
        memcpy(pairs, cython.address(values), 8)
        before, at, layout, pairs = digits >> 56, at + 8, layout + 3, pairs + 8
    return True


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _shape_hash(at: cython.p_uchar, length: cython.size_t) -> cython.ulonglong:
    """The same for fields that differ only in their digits, and never 0."""
    mixed: cython.ulonglong = length
    k: cython.size_t
    for k in range((length + 7) >> 3):
        word: cython.ulonglong = _eight(at + 8 * k) ^ ZEROS
        others: cython.ulonglong = (word | ((word & ~HIGH_BITS) + PAST_NINE)) & HIGH_BITS
        word = (word & (others >> 7) * 255) << 8 * (8 - min(length - 8 * k, 8))
        mixed = (mixed ^ (mixed >> 29) ^ word) * MIXER
    return (mixed >> 2) | 1


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _place(key: cython.ulonglong, slots: cython.p_ulonglong, count: cython.size_t) -> cython.size_t:
    """0 for an unknown shape."""
    slot: cython.size_t = (key >> 40) & (count - 1)
    while slots[2 * slot] and slots[2 * slot] != key:
        slot = (slot + 1) & (count - 1)
    return slots[2 * slot + 1]


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _sum(at: cython.p_uchar, terms: cython.p_ulonglong, total: cython.p_ulonglong) -> cython.p_ulonglong:
    """Returns the words after these."""
    value: cython.ulonglong = terms[1]
    stop: cython.p_ulonglong = terms + 2 + 2 * terms[0]
    terms += 2
    while terms < stop:
        value += (at[terms[0]] & 15) * terms[1]
        terms += 2
    total[0] = value
    return stop


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _style(layout: cython.p_ulonglong) -> cython.pointer[Style]:
    return cython.cast(cython.pointer[Style], layout + 1 + 3 * ((layout[0] + 7) >> 3))


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _sums(at: cython.p_uchar, style: cython.pointer[Style], sums: cython.pointer[Sums]) -> cython.void:
    terms: cython.p_ulonglong = _sum(
        at, cython.cast(cython.p_ulonglong, style + 1), cython.address(sums.first)
    )
    _sum(at, _sum(at, terms, cython.address(sums.second)), cython.address(sums.third))


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _day(year: cython.uint, month: cython.uint, day: cython.uint) -> cython.longlong:
    """The days from 1970-01-01 to a date, or NO_DAY."""
    if (year - 1 > 9998) | (month - 1 > 11):
        return NO_DAY
    before: cython.p_int = DAYS_BEFORE + 13 * (NEW_YEAR[year + 1] - NEW_YEAR[year] - 365) + month - 1
    length: cython.uint = before[1] - before[0]
    return NEW_YEAR[year] + before[0] + cython.cast(cython.int, day) - 1 if day - 1 < length else NO_DAY


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _styled_day(
    year: cython.uint, month: cython.int, day: cython.int, style: cython.pointer[Style]
) -> cython.longlong:
    if style.has_short_year:
        year += 1900 if year >= 69 else 2000
    if style.calendar == 0:
        is_rivalled: cython.bint = style.rival and (day > 12 or (style.rival == 2 and day != month))
        return NO_DAY if is_rivalled else _day(year, month, day)
    if year - 1 > 9997 or day == 0:
        return NO_DAY
    first: cython.int = NEW_YEAR[year]
    if style.calendar == 1:
        return first + day - 1 if first + day <= NEW_YEAR[year + 1] else NO_DAY
    # The first week has January 4, and a year's weeks have their Thursdays in it.
    monday: cython.int = first + 7 * month - 4 - (first + 719162 + 3) % 7
    return monday + day - 1 if month and day <= 7 and monday + 3 < NEW_YEAR[year + 1] else NO_DAY


def read_times(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    states: cython.uchar[::1],
    values: cython.longlong[::1],
    slots: cython.ulonglong[:, ::1],
    words: cython.ulonglong[::1],
    tick: cython.ulonglong,
    offsets: cython.int[::1],
) -> int:
    """Read times in units of `tick` nanoseconds. Those with a zone are in UTC, and set their `offsets`.

    The first sum adds to the year, month, day and hour, from bits 0, 16, 32 and 48. The second has the
    nanoseconds. The third has a byte each for the offset's minutes and hours, twice.
    """
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    layout: cython.p_ulonglong = cython.address(words[0])
    scale: cython.longlong = 1000000000 // tick
    days_reached: cython.longlong = min(LARGEST // scale // 86400 - 3, -NO_DAY - 1)
    unknown: cython.Py_ssize_t = 0
    sums = cython.declare(Sums)
    pairs = cython.declare(cython.uchar[128])
    pairs[127] = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(states)):
            if states[i]:
                continue
            at: cython.p_uchar = base + starts[i]
            length: cython.size_t = ends[i] - starts[i]
            if not _fits(at, length, layout, pairs):
                values[i] = _shape_hash(at, length)
                place: cython.size_t = _place(values[i], cython.address(slots[0, 0]), slots.shape[0])
                if not _fits(at, length, cython.address(words[place]), pairs):
                    states[i], unknown = 1 if place else _UNKNOWN, unknown + (place == 0)
                    continue
                layout = cython.address(words[place])
            style: cython.pointer[Style] = _style(layout)
            year: cython.uint = 100 * pairs[style.century] + pairs[style.year]
            hour: cython.uint = pairs[style.hour]
            minute: cython.uint = pairs[style.minute]
            second: cython.uint = pairs[style.second]
            is_bad: cython.bint = max(minute, second) > 59
            if style.is_plain and hour < 24:
                day: cython.longlong = _day(year, pairs[style.month], pairs[style.day])
                values[i] = (86400 * day + (3600 * hour + 60 * minute + second)) * scale
                states[i] = is_bad | (day < -days_reached) | (day > days_reached)
                continue
            _sums(at, style, cython.address(sums))
            month: cython.uint = pairs[style.month] + (sums.first >> 16 & 0xFFFF)
            day = pairs[style.day] + (sums.first >> 32 & 0xFFFF)
            day = _styled_day(year + (sums.first & 0xFFFF), month, day, style)
            hour += sums.first >> 48
            if style.half >= 0:
                is_bad |= hour - 1 > 11
                hour = hour % 12 + style.half
            seconds: cython.longlong = 3600 * hour + 60 * minute + second
            ticks: cython.ulonglong = 0
            if sums.second:
                ticks = sums.second // tick
                is_bad |= ticks * tick != sums.second
            is_bad |= seconds + (ticks > 0) > style.last_second
            seconds += 86400 * day
            if style.sign:
                is_bad |= ((sums.third & 0xFF) > 59) | ((sums.third >> 8 & 0xFF) > 23)
                is_bad |= (style.repeats_offset != 0) & (sums.third >> 16 != sums.third & 0xFFFF)
                offsets[i] = style.sign * (60 * (sums.third & 0xFF) + 3600 * (sums.third >> 8 & 0xFF))
                seconds -= offsets[i]
            states[i] = is_bad | (day < -days_reached) | (day > days_reached)
            values[i] = seconds * scale + ticks
    return unknown


def read_durations(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    states: cython.uchar[::1],
    values: cython.longlong[::1],
    slots: cython.ulonglong[:, ::1],
    words: cython.ulonglong[::1],
    tick: cython.ulonglong,
) -> int:
    """Read durations in units of `tick` nanoseconds.

    The first sum has nanoseconds, and the second 10^-16 of one. A byte of the third reaches 128 if a number
    is too large.
    """
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    layout: cython.p_ulonglong = cython.address(words[0])
    one: cython.ulonglong = 10**16
    unknown: cython.Py_ssize_t = 0
    sums = cython.declare(Sums)
    pairs = cython.declare(cython.uchar[128])
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(states)):
            if states[i]:
                continue
            at: cython.p_uchar = base + starts[i]
            length: cython.size_t = ends[i] - starts[i]
            if not _fits(at, length, layout, pairs):
                values[i] = _shape_hash(at, length)
                place: cython.size_t = _place(values[i], cython.address(slots[0, 0]), slots.shape[0])
                if not _fits(at, length, cython.address(words[place]), pairs):
                    states[i], unknown = 1 if place else _UNKNOWN, unknown + (place == 0)
                    continue
                layout = cython.address(words[place])
            _sums(at, _style(layout), cython.address(sums))
            if sums.second:  # Round half to even.
                sums.first += sums.second // one
                sums.first += 2 * (sums.second % one) + (sums.first & 1) > one
            ticks: cython.ulonglong = sums.first // tick
            values[i], states[i] = ticks, (ticks * tick != sums.first) | (sums.third & HIGH_BITS != 0)
    return unknown
