# mypy: disable-error-code="valid-type, index, attr-defined, operator"
"""A compiled loop that checks lines of JSON, and finds the values of some keys in the same pass.

A function named `_after_...` returns the end of what begins at its argument, or null if the general reader
must decide. None passes a line end, after which 64 bytes must be readable.
"""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.bits import equal_in_16, stops_in_16, trailing_zeros
from cython.cimports.libc.string import memchr, memcmp, memcpy

QUOTE = cython.declare(cython.uchar, 34)
BACKSLASH = cython.declare(cython.uchar, 92)
DEEPEST = cython.declare(cython.int, 64)

# The states of a record, as in cgm.io.passes.fields.
PLAIN = cython.declare(cython.uchar, 0)
ODD = cython.declare(cython.uchar, 1)
DROPPED = cython.declare(cython.uchar, 2)

Sought = cython.struct(
    name=cython.p_uchar,
    length=cython.Py_ssize_t,
    starts=cython.p_longlong,  # null for a key that only leads to others
    ends=cython.p_longlong,
    seen=cython.Py_ssize_t,  # the last row that had it, counted from 1
    holds=cython.Py_ssize_t,  # in a survey, one more than the widest `Holds` so far
)
Search = cython.struct(
    keys=cython.pointer[Sought],
    count=cython.Py_ssize_t,
    expected=cython.Py_ssize_t,  # Lines mostly have their keys in the same order.
    row=cython.Py_ssize_t,
    text=cython.p_uchar,
    path=cython.p_uchar,  # the keys around the current one, with a dot after each
    spare=cython.p_uchar,  # takes the values that differ from their spelling
    spare_at=cython.Py_ssize_t,  # where the next will be, once they follow the text
    is_survey=cython.bint,  # whether a new key or a wider kind of value leaves its line to the general reader
    is_escaped=cython.bint,  # about the last string
)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _after_blanks(at: cython.p_uchar) -> cython.p_uchar:
    while at[0] == 32 or at[0] == 9:
        at += 1
    return at


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _after_digits(at: cython.p_uchar) -> cython.p_uchar:
    """It takes eight at a time, and may take none."""
    word: cython.ulonglong = 0
    zeros: cython.ulonglong = 0x3030303030303030
    past_nine: cython.ulonglong = 0x7676767676767676
    tops: cython.ulonglong = 0x8080808080808080
    while True:
        memcpy(cython.address(word), at, 8)
        word = ((word ^ zeros) + past_nine | word) & tops
        if word:
            return at + (trailing_zeros(word) >> 3)
        at += 8


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _after_scalar(at: cython.p_uchar) -> cython.p_uchar:
    if at[0] > ord("9"):
        if memcmp(at, b"true", 4) == 0 or memcmp(at, b"null", 4) == 0:
            return at + 4
        return at + 5 if memcmp(at, b"false", 5) == 0 else cython.NULL
    digits: cython.p_uchar = at + (at[0] == ord("-"))
    end: cython.p_uchar = digits + 1 if digits[0] == ord("0") else _after_digits(digits)
    if end != digits and end[0] == ord("."):
        digits, end = end + 1, _after_digits(end + 1)
    if end != digits and end[0] | 32 == ord("e"):
        digits = end + 1 + (end[1] == ord("+") or end[1] == ord("-"))
        end = _after_digits(digits)
    return cython.NULL if end == digits else end


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_unit(at: cython.p_uchar) -> cython.int:
    """The number in an escape of four hexadecimal digits, or -1."""
    unit: cython.int = 0
    i: cython.int
    if at[0] != BACKSLASH or at[1] != ord("u"):
        return -1
    for i in range(2, 6):
        if ord("0") <= at[i] <= ord("9"):
            unit = 16 * unit + at[i] - ord("0")
        elif ord("a") <= at[i] | 32 <= ord("f"):
            unit = 16 * unit + (at[i] | 32) - ord("a") + 10
        else:
            return -1
    return unit


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _after_string(at: cython.p_uchar, search: cython.pointer[Search]) -> cython.p_uchar:
    at, search.is_escaped = at + 1, False
    while True:
        stops: cython.uint = stops_in_16(at, BACKSLASH)
        if not stops:
            at += 16
            continue
        at += trailing_zeros(stops)
        if at[0] == QUOTE:
            return at + 1
        if at[0] < 32 or (at[0] == BACKSLASH and at[1] not in b'"\\/bfnrt' and _code_unit(at) < 0):
            return cython.NULL
        search.is_escaped |= at[0] == BACKSLASH
        at += 1 + (at[0] == BACKSLASH)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _put_unescaped(out: cython.p_uchar, at: cython.p_uchar, end: cython.p_uchar) -> cython.p_uchar:
    """Write the inside of a valid string as UTF-8, which is no longer. Null for half a surrogate pair."""
    letters: cython.p_const_char = b"b\bf\fn\nr\rt\t"
    while at < end:
        point: cython.int = _code_unit(at)
        if point < 0:
            letter: cython.p_char = cython.NULL
            if at[0] == BACKSLASH:
                at += 1
                letter = cython.cast(cython.p_char, memchr(letters, at[0], 10))
            out[0] = letter[1] if letter else at[0]
            out, at = out + 1, at + 1
            continue
        at += 6
        if 0xD800 <= point < 0xE000:
            if point >= 0xDC00 or not 0xDC00 <= _code_unit(at) < 0xE000:
                return cython.NULL
            point, at = 0x10000 + ((point - 0xD800) << 10) + _code_unit(at) - 0xDC00, at + 6
        more: cython.int = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000)
        out[0] = point >> 6 * more | (0xFF80 >> more if more else 0)
        while more:
            out, more = out + 1, more - 1
            out[0] = 0x80 | point >> 6 * more & 63
        out += 1
    return out


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _put_flat_list(out: cython.p_uchar, at: cython.p_uchar, end: cython.p_uchar) -> cython.p_uchar:
    """Write a valid list without the blanks between its items. Null if it has an escape or an object."""
    in_string: cython.bint = False
    while at < end:
        if at[0] == BACKSLASH or (at[0] == ord("{") and not in_string):
            return cython.NULL
        in_string ^= at[0] == QUOTE
        out[0] = at[0]
        out, at = out + (in_string or at[0] > 32), at + 1
    return out


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _sought(
    search: cython.pointer[Search], name: cython.p_uchar, length: cython.Py_ssize_t
) -> cython.pointer[Sought]:
    k: cython.Py_ssize_t = search.expected
    for _ in range(search.count):
        key: cython.pointer[Sought] = search.keys + k
        k = k + 1 if k + 1 < search.count else 0
        if key.length == length and _is_same(key.name, name, length):
            search.expected = k
            return key
    return cython.NULL


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _is_same(one: cython.p_uchar, other: cython.p_uchar, length: cython.Py_ssize_t) -> cython.bint:
    if length < 16:
        return trailing_zeros(~equal_in_16(one, other)) >= length
    return memcmp(one, other, length) == 0


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _take(
    search: cython.pointer[Search], key: cython.pointer[Sought], at: cython.p_uchar, end: cython.p_uchar
) -> cython.bint:
    """Note the value from `at` to `end` as a field, unless the general reader must spell it."""
    is_string: cython.bint = at[0] == QUOTE
    if at[0] == ord("[") or (is_string and search.is_escaped):
        out: cython.p_uchar = search.spare
        out = _put_unescaped(out, at + 1, end - 1) if is_string else _put_flat_list(out, at, end)
        if not out:
            return False
        key.starts[search.row], key.ends[search.row] = search.spare_at, search.spare_at + (out - search.spare)
        search.spare, search.spare_at = out, key.ends[search.row]
    elif at[0] != ord("n"):
        key.starts[search.row], key.ends[search.row] = (
            at + is_string - search.text,
            end - is_string - search.text,
        )
    return at[0] != ord("{")


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _is_news(key: cython.pointer[Sought], value: cython.p_uchar) -> cython.bint:
    if value[0] == ord("{"):
        return not key and _after_blanks(value + 1)[0] != ord("}")
    is_number: cython.bint = value[0] != QUOTE and value[0] <= ord("9")
    return not key or key.holds < (1 if value[0] == ord("n") else 2 if is_number else 3)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _after_list(at: cython.p_uchar, search: cython.pointer[Search], depth: cython.int) -> cython.p_uchar:
    at = _after_blanks(at + 1)
    if at[0] == ord("]"):
        return at + 1
    while True:
        at = _after_value(at, search, -1, depth)
        if not at:
            return at
        at = _after_blanks(at)
        if at[0] != ord(","):
            return at + 1 if at[0] == ord("]") else cython.NULL
        at = _after_blanks(at + 1)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _after_value(
    at: cython.p_uchar, search: cython.pointer[Search], path: cython.Py_ssize_t, depth: cython.int
) -> cython.p_uchar:
    if at[0] == QUOTE:
        return _after_string(at, search)
    if at[0] | 32 != ord("{"):
        return _after_scalar(at)
    if depth == DEEPEST:
        return cython.NULL
    return (
        _after_object(at, search, path, depth + 1)
        if at[0] == ord("{")
        else _after_list(at, search, depth + 1)
    )


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _after_object(
    at: cython.p_uchar, search: cython.pointer[Search], path: cython.Py_ssize_t, depth: cython.int
) -> cython.p_uchar:
    """`path` is the length of `search.path` that leads here, or -1 if nothing is sought within."""
    at = _after_blanks(at + 1)
    if at[0] == ord("}"):
        return at + 1
    while at[0] == QUOTE:
        end: cython.p_uchar = _after_string(at, search)
        if not end:
            break
        key: cython.pointer[Sought] = cython.NULL
        if path == 0 and not search.is_escaped:
            key = _sought(search, at + 1, end - at - 2)
        elif path >= 0:
            name_end: cython.p_uchar = _put_unescaped(search.path + path, at + 1, end - 1)
            if not name_end:
                break
            key = _sought(search, search.path, name_end - search.path)
        at = _after_blanks(end)
        if at[0] != ord(":") or (key and key.seen > search.row):  # Of two values, the rules choose one.
            break
        at = _after_blanks(at + 1)
        if search.is_survey and path >= 0 and _is_news(key, at):
            break
        inner: cython.Py_ssize_t = -1
        if key:
            key.seen = search.row + 1
            if at[0] == ord("{"):
                memcpy(search.path, key.name, key.length)
                search.path[key.length], inner = ord("."), key.length + 1
        end = _after_value(at, search, inner, depth)
        if not end or (key and key.starts and not _take(search, key, at, end)):
            break
        at = _after_blanks(end)
        if at[0] != ord(","):
            return at + 1 if at[0] == ord("}") else cython.NULL
        at = _after_blanks(at + 1)
    return cython.NULL


def split_objects(
    data: cython.const[cython.uchar][::1],
    size: cython.Py_ssize_t,
    keys: cython.size_t[:, ::1],
    path: cython.uchar[::1],
    spare: cython.uchar[::1],
    lengths: cython.int[::1],
    states: cython.uchar[::1],
    is_survey: cython.bint = False,
) -> tuple[int, int, int]:
    """Split the first `size` bytes into records, until the arrays are full, and fill in the `keys`' fields.

    Each key is a `Sought`, and those that lead to a nested one are among them. A field that lies in `spare`
    is placed as if that followed all of `data`. Both it and `path` must be longer than `data` and any name
    together. Returns the number of records, of their bytes, and of those in `spare`.
    """
    search = cython.declare(Search)
    search.keys = cython.cast(cython.pointer[Sought], cython.address(keys[0, 0]))
    search.count, search.expected, search.row, search.is_survey = len(keys), 0, 0, is_survey
    search.text, search.path = cython.cast(cython.p_uchar, cython.address(data[0])), cython.address(path[0])
    search.spare, search.spare_at = cython.address(spare[0]), len(data)
    line: cython.p_uchar = search.text
    k: cython.Py_ssize_t
    with cython.nogil:
        while line < search.text + size and search.row < len(states):
            for k in range(search.count):
                if search.keys[k].starts:
                    search.keys[k].starts[search.row] = search.keys[k].ends[search.row] = 0
            end: cython.p_uchar = _after_blanks(line)
            end = _after_object(end, cython.address(search), 0, 1) if end[0] == ord("{") else cython.NULL
            end = _after_blanks(end) if end else end
            states[search.row] = PLAIN
            if not end or end[0] not in b"\r\n":
                end = line
                while end[0] not in b"\r\n":
                    end += 1
                states[search.row] = DROPPED if end == line else ODD
            end += 1 + (end[0] == 13 and end + 1 < search.text + size and end[1] == 10)
            lengths[search.row], line = end - line, end
            search.row += 1
    return search.row, line - search.text, search.spare_at - len(data)
