# mypy: disable-error-code="valid-type, index, attr-defined"
"""A compiled loop that parses plain numbers, and the common formats of cgm.graphs.times.durations."""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.cursor import (
    Cursor,
    Words,
    at_digit,
    expect,
    learn,
    number,
    peek,
    skip,
    word,
)
from cython.cimports.cgm.io.compiled.digits import short_integer
from cython.cimports.cgm.io.compiled.wide import uint128

from cgm.graphs.times import durations

SECOND = cython.declare(cython.ulonglong, durations.UNITS["s"])
MINUTE = cython.declare(cython.ulonglong, durations.UNITS["m"])
HOUR = cython.declare(cython.ulonglong, durations.UNITS["h"])
DAY = cython.declare(cython.ulonglong, durations.UNITS["d"])
LARGEST = cython.declare(cython.ulonglong, 2**63 - 1)

UNITS = cython.declare(Words)
for _name, _length in durations.UNITS.items():
    if _name.isascii():
        learn(cython.address(UNITS), _name.encode(), _length)

# A decimal number, whose fraction is the digits from `first` to `last`.
Decimal = cython.struct(whole=cython.ulonglong, first=cython.p_uchar, last=cython.p_uchar)
# A sum in halves of a nanosecond, rounded down, and whether that lost anything.
Sum = cython.struct(halves=uint128, inexact=cython.bint)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _with_fraction(text: cython.pointer[Cursor], whole: cython.ulonglong, mark: cython.int) -> Decimal:
    """Read the fraction that follows `whole`, if there is one."""
    value = cython.declare(Decimal)
    value.whole, value.first = whole, text.at
    if text.at < text.end and text.at[0] == mark:
        text.at += 1
        value.first = text.at
        while at_digit(text):
            text.at += 1
        text.bad |= not 0 < text.at - value.first <= 40
    value.last = text.at
    return value


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _add(
    text: cython.pointer[Cursor], total: cython.pointer[Sum], value: Decimal, unit: cython.ulonglong
) -> cython.void:
    """Add `value` units, by long multiplication from the last digit."""
    text.bad |= total.inexact | (unit == 0)
    carry: cython.ulonglong = 0
    while value.last > value.first:
        value.last -= 1
        carry += 2 * unit * (value.last[0] & 15)
        total.inexact |= carry % 10 != 0
        carry //= 10
    total.halves += cython.cast(uint128, value.whole) * (2 * unit) + carry


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _sixtieths(text: cython.pointer[Cursor]) -> cython.ulonglong:
    value: cython.ulonglong = number(text, 2, 2)
    text.bad |= value > 59
    return value


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _clock(
    text: cython.pointer[Cursor], total: cython.pointer[Sum], first: cython.ulonglong, unit: cython.ulonglong
) -> cython.void:
    """Read the rest of 02:03:04.5 or 03:04.5, or of 2:03, whose `first` number is of `unit`."""
    expect(text, ord(":"))
    text.bad |= first > LARGEST // 3600
    count: cython.ulonglong = 60 * first + _sixtieths(text)
    if skip(text, ord(":")):
        _add(text, total, _with_fraction(text, 60 * count + _sixtieths(text), ord(".")), SECOND)
    elif peek(text) == ord(".") or unit in (MINUTE, SECOND):
        _add(text, total, _with_fraction(text, count, ord(".")), SECOND)
    else:
        text.bad |= unit != HOUR
        total.halves += cython.cast(uint128, count) * (2 * MINUTE)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _clock_after_days(
    text: cython.pointer[Cursor], total: cython.pointer[Sum], is_short_too: cython.bint
) -> cython.void:
    """Read 02:03:04.5, or if `is_short_too`, 02:03."""
    hours: cython.ulonglong = number(text, 1, 2)
    has_seconds: cython.bint = text.end - text.at > 3 and text.at[3] == ord(":")
    text.bad |= hours > 23 or not (has_seconds or (is_short_too and text.end - text.at == 3))
    _clock(text, total, hours, HOUR)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _iso(text: cython.pointer[Cursor], total: cython.pointer[Sum]) -> cython.void:
    """Read what follows the P of P1DT2H30M."""
    is_time: cython.bint = False
    previous: cython.ulonglong = LARGEST
    while not text.bad:
        is_time = is_time or skip(text, ord("T"))
        value: Decimal = _with_fraction(text, number(text, 1, 19), ord("."))
        letter: cython.uchar = peek(text)
        skip(text, letter)
        if is_time:
            unit: cython.ulonglong = (
                HOUR * (letter == ord("H")) + MINUTE * (letter == ord("M")) + SECOND * (letter == ord("S"))
            )
        else:
            unit = DAY * (7 * (letter == ord("W")) + (letter == ord("D")))
        text.bad |= unit >= previous
        previous = unit
        _add(text, total, value, unit)
        if text.at == text.end:
            break


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _unit(text: cython.pointer[Cursor]) -> cython.ulonglong:
    """Read the name of a unit, and give its length or 0."""
    if skip(text, 0xC2):  # µs
        expect(text, 0xB5)
        expect(text, ord("s"))
        return 1000
    began: cython.p_uchar = text.at
    unit: cython.ulonglong = word(text, cython.address(UNITS))
    return 0 if text.at == began + 1 and began[0] == ord("M") else unit  # which may be months


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _terms(text: cython.pointer[Cursor], total: cython.pointer[Sum], negative: cython.bint) -> cython.void:
    """Read 1h30m, "1 hour, 30 minutes" or "1 day, 2:03:04"."""
    text.bad |= text.end - text.at > 200  # so few terms cannot overflow the sum
    began: cython.p_uchar = text.at
    while not text.bad:
        is_first: cython.bint = text.at == began
        value: Decimal = _with_fraction(text, number(text, 1, 19), ord("."))
        skip(text, ord(" "))
        unit: cython.ulonglong = _unit(text)
        _add(text, total, value, unit)
        if text.at == text.end:
            break
        text.bad |= skip(text, ord(",")) and peek(text) != ord(" ")
        may_be_clock: cython.bint = skip(text, ord(" ")) and unit == DAY and text.end - text.at > 3
        if may_be_clock and (text.at[1] == ord(":") or text.at[2] == ord(":")):
            text.bad |= negative or not is_first or value.last > value.first
            _clock_after_days(text, total, True)
            break


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _spelled(
    text: cython.pointer[Cursor], total: cython.pointer[Sum], negative: cython.bint, unit: cython.ulonglong
) -> cython.void:
    if skip(text, ord("P")):
        _iso(text, total)
        return
    began: cython.p_uchar = text.at
    first: cython.ulonglong = number(text, 1, 19)
    gap: cython.uchar = peek(text)
    if gap == ord(":"):
        _clock(text, total, first, unit)
    elif gap in b"-. " and text.end - text.at > 3 and text.at[3] == ord(":"):
        text.at += 1
        total.halves = cython.cast(uint128, first) * (2 * DAY)
        _clock_after_days(text, total, gap == ord("-"))
    else:
        text.at = began
        _terms(text, total, negative)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _ticks(
    text: cython.pointer[Cursor], total: cython.pointer[Sum], tick: cython.ulonglong
) -> cython.longlong:
    """The sum, rounded half to even, as a whole number of `tick` nanoseconds."""
    nanoseconds: uint128 = total.halves >> 1
    nanoseconds += total.halves & 1 & (total.inexact | nanoseconds)
    if nanoseconds > LARGEST:
        ticks: uint128 = nanoseconds // tick
    else:
        ticks = cython.cast(cython.ulonglong, nanoseconds) // tick  # one instruction
    text.bad |= (ticks > LARGEST) | (ticks * tick != nanoseconds)
    return cython.cast(cython.longlong, ticks)


def read_durations(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    states: cython.uchar[::1],
    values: cython.longlong[::1],
    unit: cython.ulonglong,
    digits: cython.int,
    mark: cython.int,
    spelled: cython.bint,
) -> None:
    """Read durations in units of 10^-digits seconds. Any other field makes its record ODD.

    A bare number is of `unit` nanoseconds, up to a week, or 0 if no unit is known. Its decimal mark
    is `mark`, or -1 while the file has shown none. Other formats are read only if `spelled`.
    """
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    tick: cython.ulonglong = int("1" + "0" * (9 - digits))
    ticks_in_unit: cython.longlong = unit // tick if unit % tick == 0 else 0
    most_units: cython.longlong = LARGEST // ticks_in_unit if ticks_in_unit else -1
    cursor = cython.declare(Cursor)
    text: cython.pointer[Cursor] = cython.address(cursor)
    running = cython.declare(Sum)
    total: cython.pointer[Sum] = cython.address(running)
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(states)):
            if states[i]:
                continue
            length: cython.Py_ssize_t = ends[i] - starts[i]
            units: cython.longlong = short_integer(base + starts[i], length) if 0 < length <= 16 else -1
            if 0 <= units <= most_units:
                values[i] = units * ticks_in_unit
                continue
            text.at, text.end, text.bad = base + starts[i], base + ends[i], False
            total.halves, total.inexact = 0, False
            negative: cython.bint = skip(text, ord("-"))
            began: cython.p_uchar = text.at
            value: Decimal = _with_fraction(text, number(text, 1, 19), mark)
            if text.at == text.end:
                _add(text, total, value, unit)
            elif spelled:
                text.at, text.bad = began, False
                if not negative:
                    skip(text, ord("+"))
                _spelled(text, total, negative, unit)
            ticks: cython.longlong = _ticks(text, total, tick)
            if text.bad or text.at < text.end:
                states[i] = 1
            else:
                values[i] = -ticks if negative else ticks
