# mypy: disable-error-code="valid-type, index"
"""Compiled loops that write integers and copy records.

They move whole words, so 64 bytes past the end of what they read and write must be accessible.
"""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.bits import leading_zeros, trailing_zeros
from cython.cimports.cgm.runtime.hints import prefetch
from cython.cimports.libc.string import memcpy, memset

POWERS = cython.declare(cython.uint[9], [0, 10, 100, 1000, 10**4, 10**5, 10**6, 10**7, 10**8])
TWELVE_DIGITS = cython.declare(cython.ulonglong, 10**12)
FOUR_DIGITS = cython.declare(cython.uint[10000])
PAIRS = cython.declare(cython.uint[100])  # one or two digits, and above them their number


@cython.cfunc
def _spell_digits() -> cython.void:
    n: cython.uint
    for n in range(10000):
        FOUR_DIGITS[n] = 0x30303030 | n // 1000 | n // 100 % 10 << 8 | n // 10 % 10 << 16 | n % 10 << 24
    for n in range(100):
        PAIRS[n] = FOUR_DIGITS[n] >> 16 | 2 << 16 if n > 9 else FOUR_DIGITS[n] >> 24 | 1 << 16


_spell_digits()


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _width(value: cython.uint) -> cython.int:
    """The number of digits of a value below 10^8, with no branch to mispredict."""
    guess: cython.int = (64 - leading_zeros(value | 1)) * 1233 >> 12  # 1233 / 4096 is about log10(2)
    return guess + (value >= POWERS[guess])


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _put_digits(out: cython.p_uchar, value: cython.uint, padded: cython.bint) -> cython.p_uchar:
    """Write a value below 10^8, as eight digits if `padded`."""
    high: cython.uint = value // 10000
    word: cython.ulonglong = FOUR_DIGITS[value - 10000 * high]
    word = word << 32 | FOUR_DIGITS[high]
    values: cython.ulonglong = 0x0F0F0F0F0F0F0F0F
    last_digit: cython.ulonglong = 0x0100000000000000
    needless: cython.uint = 0 if padded else trailing_zeros(word & values | last_digit) & 56  # in bits
    word >>= needless
    memcpy(out, cython.address(word), 8)
    return out + 8 - (needless >> 3)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _magnitude(value: cython.longlong) -> cython.ulonglong:
    bits: cython.ulonglong = value
    return ~bits + 1 if value < 0 else bits


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _put_integer(out: cython.p_uchar, value: cython.longlong) -> cython.p_uchar:
    rest: cython.ulonglong = value
    if value < 0:
        out[0] = ord("-")
        out, rest = out + 1, _magnitude(value)
    if rest < 100000000:
        return _put_digits(out, rest, False)
    high: cython.ulonglong = rest // 100000000
    if high < 10:  # as in a chromosome
        out[0] = ord("0") + high
        out += 1
    elif high < 100000000:
        out = _put_digits(out, high, False)
    else:
        out = _put_digits(out, high // 100000000, False)
        out = _put_digits(out, high % 100000000, True)
    return _put_digits(out, rest % 100000000, True)


def integers_size(values: cython.const[cython.longlong][::1]) -> int:
    """The number of characters in all the values, written in decimal."""
    size: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(values)):
            rest: cython.ulonglong = _magnitude(values[i])
            while rest >= 100000000:
                rest, size = rest // 100000000, size + 8
            size += _width(rest) + (values[i] < 0)
    return size


def write_integers(
    values: cython.const[cython.longlong][::1], target: cython.uchar[::1], offsets: cython.longlong[::1]
) -> None:
    """Write value i in decimal to `target[offsets[i]:offsets[i + 1]]`, setting the offsets."""
    base: cython.p_uchar = cython.address(target[0])
    i: cython.Py_ssize_t
    offsets[0] = 0
    with cython.nogil:
        for i in range(len(values)):
            offsets[i + 1] = _put_integer(base + offsets[i], values[i]) - base


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _put_decimal(
    out: cython.p_uchar, units: cython.longlong, one: cython.ulonglong, is_short: cython.bint
) -> cython.p_uchar:
    out[0] = ord("-")
    point: cython.p_uchar = _put_integer(out + (units < 0), _magnitude(units) // one)
    fraction: cython.ulonglong = _magnitude(units) % one
    if is_short and not fraction:
        return point
    out = _put_integer(point, one + fraction)  # The leading 1 keeps the zeros.
    point[0] = ord(".")
    while out - point > 2 and (out - 1)[0] == ord("0"):
        out -= 1
    return out


def write_decimals(
    units: cython.const[cython.longlong][::1],
    places: cython.int,
    is_short: cython.bint,
    target: cython.uchar[::1],
    offsets: cython.longlong[::1],
) -> None:
    """Like `write_integers`, for units of 1 to 18 decimal places. See `printing.decimal_texts`."""
    base: cython.p_uchar = cython.address(target[0])
    one: cython.ulonglong = int("1" + "0" * places)
    i: cython.Py_ssize_t
    offsets[0] = 0
    with cython.nogil:
        for i in range(len(units)):
            offsets[i + 1] = _put_decimal(base + offsets[i], units[i], one, is_short) - base


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _copy(out: cython.p_uchar, text: cython.p_uchar, length: cython.Py_ssize_t) -> cython.void:
    if length <= 32:
        memcpy(out, text, 32)
    elif length <= 64:
        memcpy(out, text, 64)
    else:
        memcpy(out, text, length)


def copy_records(
    data: cython.const[cython.uchar][::1],
    lengths: cython.const[cython.int][::1],
    chosen: cython.const[cython.uchar][::1],
    target: cython.uchar[::1],
) -> int:
    """Copy the chosen ones of the records that lie end to end in `data`; return their size."""
    text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    out: cython.p_uchar = cython.address(target[0])
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(lengths)):
            # A short record is copied in any case, which is cheaper than a mispredicted branch.
            if lengths[i] <= 64 or chosen[i]:
                _copy(out, text, lengths[i])
            out += lengths[i] * chosen[i]
            text += lengths[i]
    return out - cython.address(target[0])


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _put_labelled(
    out: cython.p_uchar,
    text: cython.p_uchar,
    length: cython.Py_ssize_t,
    missing: cython.int,
    label: cython.longlong,
    delimiter: cython.uchar,
    terminated: cython.bint,
) -> cython.p_uchar:
    last: cython.uchar = text[length - 1]
    crlf: cython.bint = length > 1 and text[length - 2] == 13 and last == 10
    _copy(out, text, length)
    out += length - 1 - crlf
    if missing:
        memset(out, delimiter, max(missing, 0))
        out += missing
    if not terminated:
        out[0], out = delimiter, out + 1
    out = _put_integer(out, label)
    if terminated:
        out[0], out = delimiter, out + 1
    if crlf:
        out[0], out = 13, out + 1
    out[0] = last
    return out + 1


@cython.ccall
def label_records(
    data: cython.const[cython.uchar][::1],
    lengths: cython.const[cython.int][::1],
    kept: cython.const[cython.uchar][::1],
    missing: cython.const[cython.int][::1],
    labels: cython.const[cython.longlong][::1],
    delimiter: cython.uchar,
    terminated: cython.bint,
    target: cython.uchar[::1],
) -> cython.Py_ssize_t:
    """Copy the kept records with a label before each line end; return their size.

    Record i gets `missing[i]` more empty fields, or loses some if that is negative. If fields are
    `terminated` by the delimiter, it goes after the label. `kept` and `missing` may be empty.
    """
    text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    out: cython.p_uchar = cython.address(target[0])
    all_kept: cython.bint = len(kept) == 0
    ragged: cython.bint = len(missing) > 0
    row: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        if all_kept and not ragged and not terminated:  # the usual case, which constants make faster
            for i in range(len(lengths)):
                length: cython.size_t = lengths[i]
                label: cython.ulonglong = labels[i]
                if length - 2 <= 30 and label < 100000000 and text[length - 2] != 13:
                    memcpy(out, text, 32)
                    out[length - 1] = delimiter
                    out = _put_digits(out + length, label, False) + 1
                    (out - 1)[0] = text[length - 1]
                else:
                    out = _put_labelled(out, text, length, 0, label, delimiter, False)
                text += length
            return out - cython.address(target[0])
        for i in range(len(lengths)):
            if all_kept or kept[i]:
                out = _put_labelled(
                    out, text, lengths[i], missing[i] if ragged else 0, labels[row], delimiter, terminated
                )
                row += 1
            text += lengths[i]
    return out - cython.address(target[0])


ColumnToWrite = cython.struct(
    values=cython.p_longlong,
    offsets=cython.p_longlong,
    text=cython.p_uchar,
    base=cython.ulonglong,
    head=cython.ulonglong,
    head_width=cython.size_t,
)
COLUMN_WORDS = cython.sizeof(ColumnToWrite) // 8


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _put_text(
    out: cython.p_uchar, column: cython.pointer[ColumnToWrite], row: cython.Py_ssize_t
) -> cython.p_uchar:
    offset: cython.p_longlong = column.offsets + (column.values[row] if column.values else 0)
    length: cython.Py_ssize_t = offset[1] - offset[0]
    _copy(out, column.text + offset[0], length)
    return out + length


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _put_anew(
    out: cython.p_uchar, column: cython.pointer[ColumnToWrite], value: cython.ulonglong
) -> cython.p_uchar:
    """Write a number, and remember all but its last four digits."""
    if value < 10000 or value >= TWELVE_DIGITS:
        return _put_integer(out, value)
    high: cython.uint = value // 10000
    head: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(column.head))
    column.head_width = _put_digits(head, high, False) - head
    column.base = cython.cast(cython.ulonglong, high) * 10000
    return _put_tail(out, column, value - column.base)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _put_tail(
    out: cython.p_uchar, column: cython.pointer[ColumnToWrite], tail: cython.size_t
) -> cython.p_uchar:
    width: cython.size_t = column.head_width
    memcpy(out, cython.address(column.head), 8)
    memcpy(out + width, cython.address(FOUR_DIGITS[tail]), 4)
    return out + width + 4


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _put_number(
    out: cython.p_uchar, column: cython.pointer[ColumnToWrite], row: cython.Py_ssize_t
) -> cython.p_uchar:
    value: cython.ulonglong = column.values[row]
    if value - column.base < 10000:  # Sorted coordinates mostly differ in their last four digits alone.
        return _put_tail(out, column, value - column.base)
    if value < 100:  # as most counts are
        memcpy(out, cython.address(PAIRS[value]), 4)
        return out + (PAIRS[value] >> 16)
    return _put_anew(out, column, value)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _ended(out: cython.p_uchar, separator: cython.uchar) -> cython.p_uchar:
    out[0] = separator
    return out + 1


def write_lines(
    rows: cython.Py_ssize_t,
    columns: cython.size_t[:, ::1],
    separator: cython.uchar,
    target: cython.uchar[::1],
) -> int:
    """Write a table as lines, and return their size.

    A column has `COLUMN_WORDS`, and begins with three addresses. The first is that of an int64 for each
    row. That is the field if the others are 0, and else the number of a text, given by the offsets and the
    bytes at the other two. If all rows have the first text, the first address may be 0.
    """
    out: cython.p_uchar = cython.address(target[0])
    first: cython.pointer[ColumnToWrite] = cython.cast(
        cython.pointer[ColumnToWrite], cython.address(columns[0, 0])
    )
    stop: cython.pointer[ColumnToWrite] = first + columns.shape[0]
    column: cython.pointer[ColumnToWrite] = first
    with cython.nogil:
        while column != stop:
            column.base, column.head, column.head_width = 10000, ord("1"), 1
            column += 1
        like_bed: cython.bint = (
            columns.shape[0] >= 3 and first.offsets and not (first[1].offsets or first[2].offsets)
        )
        row: cython.Py_ssize_t
        for row in range(rows):
            column = first
            if like_bed:  # the same steps, unrolled
                out = _ended(_put_text(out, first, row), separator)
                out = _ended(_put_number(out, first + 1, row), separator)
                out = _ended(_put_number(out, first + 2, row), separator)
                column += 3
            while column != stop:
                out = _put_text(out, column, row) if column.offsets else _put_number(out, column, row)
                out, column = _ended(out, separator), column + 1
            (out - 1)[0] = 10
    return out - cython.address(target[0])


NewColumn = cython.struct(
    plain=ColumnToWrite,
    text_size=cython.Py_ssize_t,
    one=cython.ulonglong,
    lacks=cython.p_uchar,
    absent=cython.p_uchar,
    absent_size=cython.Py_ssize_t,
)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _put_new(
    out: cython.p_uchar, column: cython.pointer[NewColumn], line: cython.Py_ssize_t, limit: cython.p_uchar
) -> cython.p_uchar:
    """Write a field. A text that would pass `limit` is left out, and the place returned is past it."""
    if column.plain.offsets:
        code: cython.Py_ssize_t = column.plain.values[line] if column.plain.values else line
        if code >= 0:
            first: cython.Py_ssize_t = column.plain.offsets[code]
            length: cython.Py_ssize_t = column.plain.offsets[code + 1] - first
            if length > limit - out:
                return limit + 1
            if first + 64 <= column.text_size:  # These texts have no padding.
                _copy(out, column.plain.text + first, length)
            else:
                memcpy(out, column.plain.text + first, length)
            if length:
                return out + length
    elif not (column.lacks and column.lacks[line]):
        if column.one:
            return _put_decimal(out, column.plain.values[line], column.one, True)
        return _put_number(out, cython.address(column.plain), line)
    memcpy(out, column.absent, column.absent_size)
    return out + column.absent_size


def derive_lines(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    stops: cython.const[cython.longlong][::1],
    missing: cython.const[cython.int][::1],
    rows: cython.const[cython.longlong][::1],
    first_row: cython.Py_ssize_t,
    line: cython.Py_ssize_t,
    cut_lines: cython.const[cython.longlong][::1],
    cut: cython.Py_ssize_t,
    places: cython.const[cython.longlong][:, ::1],
    columns: cython.size_t[:, ::1],
    separator: cython.uchar,
    closer: cython.uchar,
    keeps_line_ends: cython.bint,
    target: cython.uchar[::1],
    offsets: cython.longlong[::1],
) -> tuple[int, int]:
    """Write the lines from `line` on that fit `target`. Return the first that is left, and their size.

    Line i is record r = `rows[i] - first_row`, which is `data[starts[r]:stops[r]]`. The first columns, each a
    `NewColumn`, replace the ranges of `data` in `places[k]`, in line `cut_lines[k]`; the next k is `cut`. The
    others follow the record's `missing[r]` empty fields, and go before its last byte if that is a `closer`.
    Line i ends at `offsets[i + 1]`. `missing` and `offsets` may be empty.
    """
    text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    base: cython.p_uchar = cython.address(target[0])
    out: cython.p_uchar = base
    first: cython.pointer[NewColumn] = cython.NULL
    if columns.shape[0]:
        first = cython.cast(cython.pointer[NewColumn], cython.address(columns[0, 0]))
    count: cython.Py_ssize_t = columns.shape[0]
    replaced: cython.Py_ssize_t = places.shape[1] // 2
    is_ragged: cython.bint = len(missing) > 0
    has_offsets: cython.bint = len(offsets) > 0
    room: cython.Py_ssize_t = len(target) - 128
    codes: cython.p_longlong = cython.NULL
    coded: cython.pointer[ColumnToWrite] = cython.NULL
    c: cython.Py_ssize_t
    with cython.nogil:
        for c in range(count):
            first[c].plain.base, first[c].plain.head, first[c].plain.head_width = 10000, ord("1"), 1
            room -= 32 + first[c].absent_size
            if c >= replaced and first[c].plain.offsets and first[c].plain.values:
                coded, codes = cython.address(first[c].plain), first[c].plain.values
        while line < len(rows):
            row: cython.Py_ssize_t = rows[line] - first_row
            at: cython.Py_ssize_t = starts[row]
            stop: cython.Py_ssize_t = stops[row] - 1
            lacking: cython.int = missing[row] if is_ragged else 0
            limit: cython.p_uchar = base + (room - (stop - at) - max(lacking, 0))
            if out > limit:
                break
            if codes and line + 16 < len(rows):
                # Coded texts may lie anywhere: fetch an offset, and then its text.
                prefetch(coded.offsets + codes[line + 16])
                ahead: cython.p_uchar = coded.text + coded.offsets[max(codes[line + 8], 0)]
                prefetch(ahead)
                prefetch(ahead + 32)
            last: cython.uchar = text[stop]
            crlf: cython.bint = stop > at and text[stop - 1] == 13 and last == 10
            to: cython.p_uchar = out
            if cut < len(cut_lines) and cut_lines[cut] == line:
                for c in range(replaced):
                    _copy(to, text + at, places[cut, 2 * c] - at)
                    to = _put_new(to + (places[cut, 2 * c] - at), first + c, cut, limit)
                    at = places[cut, 2 * c + 1]
                cut += 1
            if to > limit:
                break
            _copy(to, text + at, stop - at)
            to += stop - at - crlf
            if lacking:
                memset(to, separator, max(lacking, 0))
                to += lacking
            to -= closer != 0
            for c in range(replaced, count):
                to = _put_new(_ended(to, separator), first + c, line, limit)
                if to > limit:
                    break
            if to > limit:
                break
            if closer:
                to = _ended(to, closer)
            if crlf and keeps_line_ends:
                to = _ended(to, 13)
            out = _ended(to, last if keeps_line_ends else 10)
            line += 1
            if has_offsets:
                offsets[line] = out - base
    return line, out - base
