# mypy: disable-error-code="valid-type, index, attr-defined, operator"
"""Compiled loops that read plain numbers. A cell that is not one makes its record ODD.

Cell i is `data[starts[i]:ends[i]]`, and 32 bytes after any cell are readable. `mark` is the decimal
mark, or -1 while the file has shown none.
"""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.bits import digits_before, stops_in_32, trailing_zeros
from cython.cimports.cpython.conversion import PyOS_string_to_double
from cython.cimports.libc.math import isinf
from cython.cimports.libc.stdlib import free, malloc
from cython.cimports.libc.string import memcpy

ZEROS = cython.declare(cython.ulonglong, 0x3030303030303030)
PAST_NINE = cython.declare(cython.ulonglong, 0x7676767676767676)
HIGH_BITS = cython.declare(cython.ulonglong, 0x8080808080808080)
LARGEST = cython.declare(cython.ulonglong, 2**63 - 1)
EXACT = cython.declare(cython.ulonglong, 2**53)
POWERS = cython.declare(cython.double[23])
for _power in range(23):
    POWERS[_power] = float("1e" + str(_power))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _load_digits(text: cython.p_uchar, count: cython.Py_ssize_t) -> cython.ulonglong:
    """Up to eight characters as one digit a byte, with leading zeros."""
    word: cython.ulonglong = 0
    memcpy(cython.address(word), text, 8)
    half: cython.int = 32 - 4 * count  # One shift by all 64 bits would be undefined.
    return (word ^ ZEROS) << half << half


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _value(word: cython.ulonglong) -> cython.ulonglong:
    """The number that eight digits spell: pairs, then fours, then all, a multiplication each."""
    pairs: cython.ulonglong = 0x00FF00FF00FF00FF
    fours: cython.ulonglong = 0x0000FFFF0000FFFF
    halves: cython.ulonglong = (10000 << 32) + 1
    word = (word * 2561 >> 8) & pairs
    word = (word * 6553601 >> 16) & fours
    return word * halves >> 32


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _short_integer(text: cython.p_uchar, length: cython.Py_ssize_t) -> cython.longlong:
    """The value of 1 to 16 digits, or -1, with no branch on the length."""
    leading: cython.Py_ssize_t = max(length - 8, 0)
    high: cython.ulonglong = _load_digits(text, leading)
    low: cython.ulonglong = _load_digits(text + leading, length - leading)
    if (high | (high + PAST_NINE) | low | (low + PAST_NINE)) & HIGH_BITS:
        return -1
    return _value(high) * 100000000 + _value(low)


@cython.cfunc
@cython.exceptval(check=False)
def _any_integer(
    text: cython.p_uchar, length: cython.Py_ssize_t, mark: cython.int, result: cython.p_longlong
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
) -> None:
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    i: cython.Py_ssize_t
    for i in range(len(states)):
        if states[i]:
            continue
        length: cython.Py_ssize_t = ends[i] - starts[i]
        values[i] = _short_integer(base + starts[i], length) if 0 < length <= 16 else -1
        if values[i] < 0:
            states[i] = not _any_integer(base + starts[i], length, mark, cython.address(values[i]))


# A column's last byte, and where its cells go: nowhere, as integers to `values`, or as bounds to both.
Column = cython.struct(stop=cython.uchar, values=cython.p_longlong, ends=cython.p_longlong)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _simple_record(
    text: cython.p_uchar,
    at: cython.Py_ssize_t,
    delimiter: cython.uchar,
    column: cython.pointer[Column],
    row: cython.Py_ssize_t,
) -> cython.Py_ssize_t:
    """Read the record at `at` and return its end, or 0 if it is not simple.

    With the cells' ends known at once, no number waits for the one before it.
    """
    window: cython.Py_ssize_t = at
    stops: cython.ulonglong = stops_in_32(text + window, delimiter)
    while True:
        while not stops:
            window += 32
            stops = stops_in_32(text + window, delimiter)
        end: cython.Py_ssize_t = window + trailing_zeros(stops)
        stops &= stops - 1
        stop: cython.uchar = text[end]
        if end == at or stop != column.stop:
            return 0
        if column.ends:
            column.values[row], column.ends[row] = at, end
        elif column.values:
            if end - at > 16:
                return 0
            value: cython.longlong = digits_before(text + end, end - at) if end >= 16 else -1
            if value < 0:
                value = _short_integer(text + at, end - at)
                if value < 0:
                    return 0
            column.values[row] = value
        at = end + 1
        if stop == 10:
            return at
        column += 1


def split_and_read(
    data: cython.const[cython.uchar][::1],
    size: cython.Py_ssize_t,
    delimiter: cython.uchar,
    comment: cython.int,
    slots: cython.const[cython.int][::1],
    is_integer: cython.const[cython.uchar][::1],
    starts: cython.longlong[:, ::1],
    ends: cython.longlong[:, ::1],
    lengths: cython.int[::1],
) -> tuple[int, int]:
    """`Splitter.split` and `read_integers` in one pass, for the simplest records, as most BED files have.

    Such a record has `len(slots)` cells with no quotes or blanks, and ends in LF. An integer cell's value
    goes to `starts`. Stops at any other record, and returns the number of records and of their bytes.
    """
    text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    width: cython.Py_ssize_t = len(slots)
    plan: cython.pointer[Column] = cython.cast(cython.pointer[Column], malloc(width * cython.sizeof(Column)))
    if not plan:
        raise MemoryError
    i: cython.Py_ssize_t
    for i in range(width):
        plan[i].stop = 10 if i == width - 1 else delimiter
        plan[i].values = cython.address(starts[slots[i], 0]) if slots[i] >= 0 else cython.NULL
        plan[i].ends = (
            cython.address(ends[slots[i], 0]) if slots[i] >= 0 and not is_integer[i] else cython.NULL
        )
    record: cython.Py_ssize_t = 0
    row: cython.Py_ssize_t = 0
    rows: cython.Py_ssize_t = len(lengths)
    while row < rows and record < size and text[record] != comment:
        after: cython.Py_ssize_t = _simple_record(text, record, delimiter, plan, row)
        if not after:
            break
        lengths[row], record, row = after - record, after, row + 1
    free(plan)
    return row, record


@cython.cfunc
@cython.exceptval(check=False)
def _float(
    text: cython.p_uchar, length: cython.Py_ssize_t, mark: cython.int, result: cython.p_double
) -> cython.bint:
    """Read a decimal number, correctly rounded."""
    if not 0 < length < 64:
        return False
    negative: cython.bint = text[0] == ord("-")
    at: cython.Py_ssize_t = negative
    point: cython.Py_ssize_t = -1
    digits: cython.int = 0
    mantissa: cython.ulonglong = 0
    while at < length:
        if ord("0") <= text[at] <= ord("9"):
            mantissa = 10 * mantissa + (text[at] - ord("0"))
            digits += 1
        elif text[at] == mark and point < 0:
            point = at
        else:
            break
        at += 1
    if not digits:
        return False
    exact: cython.bint = digits <= 19 and mantissa <= EXACT
    if at == length and point < 0 and not exact:
        return False  # An integer that a float may not hold.
    power: cython.Py_ssize_t = point + 1 - at if point >= 0 else 0

    if at < length:
        if text[at] | 32 != ord("e") or at + 1 == length:
            return False
        shrinks: cython.bint = text[at + 1] == ord("-")
        at += 1 + (shrinks or text[at + 1] == ord("+"))
        exponent: cython.longlong = _short_integer(text + at, length - at) if 0 < length - at < 4 else -1
        if exponent < 0:
            return False
        power += -exponent if shrinks else exponent

    # Two exact operands give a correctly rounded result (Clinger, 1990).
    if exact and -22 <= power <= 22:
        value: cython.double = mantissa
        value = value / POWERS[-power] if power < 0 else value * POWERS[power]
        result[0] = -value if negative else value
        return True
    copy = cython.declare(cython.char[64])
    memcpy(copy, text, length)
    copy[length] = 0
    if point >= 0:
        copy[point] = ord(".")
    result[0] = PyOS_string_to_double(copy, cython.NULL, cython.NULL)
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
    for i in range(len(states)):
        if not states[i]:
            states[i] = not _float(base + starts[i], ends[i] - starts[i], mark, cython.address(values[i]))
