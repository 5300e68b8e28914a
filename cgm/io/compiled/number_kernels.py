# mypy: disable-error-code="valid-type, index, attr-defined, operator"
"""Compiled loops that read plain numbers. A field that is not one makes its record ODD.

Field i is `data[starts[i]:ends[i]]`, and 32 bytes after any field are readable. `mark` is the decimal
mark, or -1 while the file has shown none.
"""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.digits import short_integer
from cython.cimports.cgm.io.compiled.wide import uint128
from cython.cimports.libc.math import isinf
from cython.cimports.libc.stdio import snprintf
from cython.cimports.libc.stdlib import strtod

LARGEST = cython.declare(cython.ulonglong, 2**63 - 1)
EXACT = cython.declare(cython.ulonglong, 2**53)
POWERS = cython.declare(cython.double[23])
for _power in range(23):
    POWERS[_power] = float("1e" + str(_power))
# The limits of `cgm.graphs.decimals`, on a number's digits and, for each power of ten, on its units.
MOST_DIGITS = cython.declare(cython.ulonglong, 2**51)
TENS = cython.declare(cython.ulonglong[19])
MOST_BEFORE = cython.declare(cython.ulonglong[19])
for _power in range(19):
    TENS[_power] = int("1" + "0" * _power)
    MOST_BEFORE[_power] = (2**62 - 1) // int("1" + "0" * _power)

# `mantissa` times ten to the `power`. It has wrapped around if there are over 19 `significant` digits.
Spelled = cython.struct(
    negative=cython.bint,
    mantissa=cython.ulonglong,
    digits=cython.int,
    significant=cython.int,
    power=cython.Py_ssize_t,
    point=cython.Py_ssize_t,
    has_exponent=cython.bint,
)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _any_integer(
    text: cython.p_uchar,
    length: cython.Py_ssize_t,
    mark: cython.int,
    doubts_thousands: cython.bint,
    result: cython.p_longlong,
) -> cython.bint:
    """Read a signed integer of up to 19 digits, which may end in a mark and zeros."""
    negative: cython.bint = length > 0 and text[0] == ord("-")
    at: cython.Py_ssize_t = negative
    value: cython.ulonglong = 0
    while at < length and at < 19 + negative and ord("0") <= text[at] <= ord("9"):
        value = 10 * value + (text[at] - ord("0"))
        at += 1
    if at == negative or value > LARGEST:
        return False
    if at < length and text[at] == mark:
        if doubts_thousands and at <= 3 + negative and length == at + 4:
            return False
        at += 1
        while at < length and text[at] == ord("0"):
            at += 1
    result[0] = -cython.cast(cython.longlong, value) if negative else cython.cast(cython.longlong, value)
    return at == length


def read_integers(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    states: cython.uchar[::1],
    values: cython.longlong[::1],
    mark: cython.int,
    doubts_thousands: cython.bint = False,
) -> None:
    """With `doubts_thousands`, a field such as 12.000 is not read."""
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(states)):
            if states[i]:
                continue
            length: cython.Py_ssize_t = ends[i] - starts[i]
            values[i] = short_integer(base + starts[i], length) if 0 < length <= 16 else -1
            if values[i] < 0:
                states[i] = not _any_integer(
                    base + starts[i], length, mark, doubts_thousands, cython.address(values[i])
                )


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _spelled(
    text: cython.p_uchar, length: cython.Py_ssize_t, mark: cython.int, found: cython.pointer[Spelled]
) -> cython.bint:
    """Take a decimal number apart."""
    if not 0 < length < 64:
        return False
    negative: cython.bint = text[0] == ord("-")
    at: cython.Py_ssize_t = negative
    point: cython.Py_ssize_t = -1
    digits: cython.int = 0
    significant: cython.int = 0
    mantissa: cython.ulonglong = 0
    while at < length:
        if ord("0") <= text[at] <= ord("9"):
            mantissa = 10 * mantissa + (text[at] - ord("0"))
            digits, significant = digits + 1, significant + ((significant > 0) | (mantissa > 0))
        elif text[at] == mark and point < 0:
            point = at
        else:
            break
        at += 1
    found[0] = Spelled(
        negative, mantissa, digits, significant, point + 1 - at if point >= 0 else 0, point, at < length
    )
    if at < length:
        if text[at] | 32 != ord("e") or at + 1 == length:
            return False
        shrinks: cython.bint = text[at + 1] == ord("-")
        at += 1 + (shrinks or text[at + 1] == ord("+"))
        exponent: cython.longlong = short_integer(text + at, length - at) if 0 < length - at < 4 else -1
        if exponent < 0:
            return False
        found.power += -exponent if shrinks else exponent
    return digits > 0


def read_decimals(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    states: cython.uchar[::1],
    values: cython.longlong[::1],
    mark: cython.int,
    places: cython.int,
) -> None:
    """Read numbers as units of that many decimal places."""
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    number = cython.declare(Spelled)
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(states)):
            if states[i]:
                continue
            states[i] = 1
            if (
                not _spelled(base + starts[i], ends[i] - starts[i], mark, cython.address(number))
                or number.significant > 19
            ):
                continue
            units: cython.ulonglong = number.mantissa
            power: cython.Py_ssize_t = number.power + places
            while (power < 0 or units >= MOST_DIGITS) and units % 10 == 0:
                units, power = units // 10, power + 1
            if 0 <= power <= 18 and units < MOST_DIGITS and units <= MOST_BEFORE[power]:
                values[i] = units * TENS[power]
                values[i], states[i] = -values[i] if number.negative else values[i], 0


def read_counts(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    states: cython.uchar[::1],
    values: cython.longlong[::1],
    mark: cython.int,
    unit: cython.ulonglong,
    tick: cython.ulonglong,
) -> None:
    """Read numbers of `unit` nanoseconds, up to a week. Rounded half to even, each must be whole `tick`s."""
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    ticks_in_unit: cython.longlong = unit // tick if unit % tick == 0 else 0
    most_units: cython.longlong = LARGEST // ticks_in_unit if ticks_in_unit else -1
    number = cython.declare(Spelled)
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
            states[i] = 1
            if not _spelled(base + starts[i], length, mark, cython.address(number)):
                continue
            if number.significant > 19 or not -36 <= number.power <= 0:
                continue
            half: cython.Py_ssize_t = -number.power // 2
            divisor: uint128 = cython.cast(uint128, TENS[half]) * TENS[-number.power - half]
            product: uint128 = cython.cast(uint128, number.mantissa) * unit
            nanoseconds: uint128 = product // divisor
            nanoseconds += 2 * (product - nanoseconds * divisor) + (nanoseconds & 1) > divisor
            ticks: uint128 = nanoseconds // tick
            if ticks <= LARGEST and ticks * tick == nanoseconds:
                values[i] = cython.cast(cython.longlong, ticks)
                values[i], states[i] = -values[i] if number.negative else values[i], 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _float(
    text: cython.p_uchar, length: cython.Py_ssize_t, mark: cython.int, result: cython.p_double
) -> cython.bint:
    """Read a decimal number, correctly rounded."""
    number = cython.declare(Spelled)
    if not _spelled(text, length, mark, cython.address(number)):
        return False
    exact: cython.bint = number.significant <= 19 and number.mantissa <= EXACT
    if not number.has_exponent and number.point < 0 and not exact:
        return False  # An integer that a float may not hold.

    # Two exact operands give a correctly rounded result (Clinger, 1990).
    if exact and -22 <= number.power <= 22:
        value: cython.double = number.mantissa
        value = value / POWERS[-number.power] if number.power < 0 else value * POWERS[number.power]
        result[0] = -value if number.negative else value
        return True
    copy = cython.declare(cython.char[80])
    used: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    for i in range(number.negative + number.digits + (number.point >= 0)):
        copy[used] = text[i]
        used += i != number.point  # The mark that C expects depends on the locale.
    snprintf(copy + used, 16, b"e%d", cython.cast(cython.int, number.power))
    result[0] = strtod(copy, cython.NULL)
    return not isinf(result[0])


def read_floats(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    states: cython.uchar[::1],
    values: cython.double[::1],
    mark: cython.int,
) -> None:
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(states)):
            if not states[i]:
                states[i] = not _float(base + starts[i], ends[i] - starts[i], mark, cython.address(values[i]))


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _after_digits(at: cython.p_uchar, end: cython.p_uchar) -> cython.p_uchar:
    while at < end and ord("0") <= at[0] <= ord("9"):
        at += 1
    return at


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _fitting_types(text: cython.p_uchar, end: cython.p_uchar) -> cython.int:
    first: cython.p_uchar = text + (text[0] == ord("-"))
    at: cython.p_uchar = _after_digits(first, end)
    digits: cython.Py_ssize_t = at - first
    if not digits or (first[0] == ord("0") and digits > 1):
        return 0
    if at == end:
        return (digits <= 18 and (first == text or first[0] != ord("0"))) + 2 * (digits <= 15)
    if at[0] == ord("."):
        first, at = at + 1, _after_digits(at + 1, end)
    if at != first and at + 1 < end and at[0] | 32 == ord("e"):
        first = at + 1 + (at[1] == ord("+") or at[1] == ord("-"))
        at = _after_digits(first, min(end, first + 2))
    return 2 * (at == end and at != first and digits <= 15)


def narrow_types(
    data: cython.const[cython.uchar][::1],
    offsets: cython.const[cython.longlong][::1],
    types: cython.uchar[::1],
) -> None:
    """Keep a column's bit 1 if its fields are empty or integers, and bit 2 if they are empty or floats.

    The fields lie one column after the other. A number has no leading zeros, and no more digits than its type
    keeps: 007 and long identifiers are text.
    """
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    rows: cython.Py_ssize_t = (len(offsets) - 1) // len(types)
    column: cython.Py_ssize_t
    i: cython.Py_ssize_t
    with cython.nogil:
        for column in range(len(types)):
            for i in range(column * rows, (column + 1) * rows):
                if types[column] and offsets[i] < offsets[i + 1]:
                    types[column] &= _fitting_types(base + offsets[i], base + offsets[i + 1])
