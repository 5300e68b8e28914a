# mypy: disable-error-code="valid-type, index, attr-defined"
"""Compiled loops that read times and durations by their layouts. They know no grammar.

`cgm.io.values.layouts` makes a layout, which is a run of words:

- the length of its fields, and for every eight bytes a pattern, how far each may exceed that, and a mask;
- three sums, each as its number of digits, a constant, and a place and a weight for each digit;
- for a time, the words of `Style`.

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
DAYS_BEFORE = cython.declare(cython.int[13], [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365])
LARGEST = cython.declare(cython.longlong, 2**63 - 1)
NO_DAY = cython.declare(cython.longlong, -(2**40))

Style = cython.struct(
    calendar=cython.longlong,  # 0 for a month and a day, 1 for a day of the year, 2 for a week and a weekday
    has_short_year=cython.longlong,
    rival=cython.longlong,  # 1 if the day must pass as a month too, and 2 if it must equal the month
    half=cython.longlong,  # 0 for AM, 12 for PM, or else -1
    last_second=cython.longlong,
    sign=cython.longlong,  # of the offset, or 0 for no zone
    repeats_offset=cython.longlong,
)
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
def _fits(at: cython.p_uchar, length: cython.size_t, layout: cython.p_ulonglong) -> cython.bint:
    if layout[0] != length:
        return False
    misfits: cython.ulonglong = 0
    k: cython.size_t
    for k in range((length + 7) >> 3):
        excess: cython.ulonglong = (_eight(at + 8 * k) ^ layout[3 * k + 1]) & layout[3 * k + 3]
        misfits |= excess | (excess + layout[3 * k + 2])
    return not misfits & HIGH_BITS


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
def _sums(at: cython.p_uchar, layout: cython.p_ulonglong, sums: cython.pointer[Sums]) -> cython.p_ulonglong:
    terms: cython.p_ulonglong = _sum(at, layout + 1 + 3 * ((layout[0] + 7) >> 3), cython.address(sums.first))
    return _sum(at, _sum(at, terms, cython.address(sums.second)), cython.address(sums.third))


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _day(
    year: cython.uint, month: cython.uint, day: cython.uint, style: cython.pointer[Style]
) -> cython.longlong:
    """The days from 1970-01-01 to a date, or NO_DAY."""
    if style.has_short_year:
        year += 1900 if year >= 69 else 2000
    leap: cython.bint = (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))
    earlier: cython.uint = year - 1
    first: cython.longlong = 365 * earlier + earlier // 4 - earlier // 100 + earlier // 400
    within: cython.longlong = cython.cast(cython.longlong, day) - 1
    if style.calendar == 0:
        if month - 1 > 11 or (style.rival and (day > 12 or (style.rival == 2 and day != month))):
            return NO_DAY
        before: cython.int = DAYS_BEFORE[month - 1] + (leap & (month > 2))
        is_bad: cython.bint = within >= DAYS_BEFORE[month] - DAYS_BEFORE[month - 1] + (leap & (month == 2))
        within += before
    elif style.calendar == 1:
        is_bad = within >= 365 + leap
    else:  # The first week has January 4, and a year's weeks have their Thursdays in it.
        monday: cython.longlong = 7 * cython.cast(cython.longlong, month) - 4 - (first + 3) % 7
        is_bad = month == 0 or day > 7 or monday + 3 >= 365 + leap or year == 9999
        within += monday
    return NO_DAY if is_bad | (day == 0) | (year == 0) else first + within - 719162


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

    The first sum has the year, month, day, hour, minute and second, from bits 0, 16, 24, 36, 48 and 56. The
    second has the nanoseconds. The third has a byte each for the offset's minutes and hours, twice.
    """
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    layout: cython.p_ulonglong = cython.address(words[0])
    scale: cython.longlong = 1000000000 // tick
    reach: cython.longlong = LARGEST // scale - 2 * 86400
    unknown: cython.Py_ssize_t = 0
    sums = cython.declare(Sums)
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(states)):
            if states[i]:
                continue
            at: cython.p_uchar = base + starts[i]
            length: cython.size_t = ends[i] - starts[i]
            if not _fits(at, length, layout):
                values[i] = _shape_hash(at, length)
                place: cython.size_t = _place(values[i], cython.address(slots[0, 0]), slots.shape[0])
                if not _fits(at, length, cython.address(words[place])):
                    states[i], unknown = 1 if place else _UNKNOWN, unknown + (place == 0)
                    continue
                layout = cython.address(words[place])
            style: cython.pointer[Style] = cython.cast(
                cython.pointer[Style], _sums(at, layout, cython.address(sums))
            )
            day: cython.longlong = _day(
                sums.first & 0xFFFF, sums.first >> 16 & 0xFF, sums.first >> 24 & 0xFFF, style
            )
            hour: cython.uint = sums.first >> 36 & 0xFFF
            minute: cython.uint = sums.first >> 48 & 0xFF
            second: cython.uint = sums.first >> 56
            is_bad: cython.bint = (minute > 59) | (second > 59) | (day == NO_DAY)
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
            states[i] = is_bad | (seconds <= -reach) | (seconds >= reach)
            values[i] = 0 if states[i] else seconds * scale + ticks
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
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(states)):
            if states[i]:
                continue
            at: cython.p_uchar = base + starts[i]
            length: cython.size_t = ends[i] - starts[i]
            if not _fits(at, length, layout):
                values[i] = _shape_hash(at, length)
                place: cython.size_t = _place(values[i], cython.address(slots[0, 0]), slots.shape[0])
                if not _fits(at, length, cython.address(words[place])):
                    states[i], unknown = 1 if place else _UNKNOWN, unknown + (place == 0)
                    continue
                layout = cython.address(words[place])
            _sums(at, layout, cython.address(sums))
            if sums.second:  # Round half to even.
                sums.first += sums.second // one
                sums.first += 2 * (sums.second % one) + (sums.first & 1) > one
            ticks: cython.ulonglong = sums.first // tick
            values[i], states[i] = ticks, (ticks * tick != sums.first) | (sums.third & HIGH_BITS != 0)
    return unknown
