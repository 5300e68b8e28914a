# mypy: disable-error-code="valid-type, index"
"""A compiled loop that prepares lines of JSON for Arrow.

Arrow gives a key one type, reads a number as a number only, and ignores line ends. So numbers and flat
lists are quoted, which preserves their text, and a line that is not one whole object is withheld.
"""

from __future__ import annotations

import cython
from cython.cimports.libc.string import memchr, memcmp, memcpy

QUOTE = cython.declare(cython.uchar, 34)
BACKSLASH = cython.declare(cython.uchar, 92)
DEEPEST = cython.declare(cython.int, 64)

# The states of a record, as in cgm.io.text.parse_fast.
PLAIN = cython.declare(cython.uchar, 0)
ODD = cython.declare(cython.uchar, 1)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _after_digits(at: cython.p_uchar) -> cython.p_uchar:
    while ord("0") <= at[0] <= ord("9"):
        at += 1
    return at


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _after_scalar(at: cython.p_uchar) -> cython.p_uchar:
    """The end of the number or Boolean that begins here, or `at` if none does."""
    if at[0] in b"tf":
        return at + (4 if memcmp(at, b"true", 4) == 0 else 5 if memcmp(at, b"false", 5) == 0 else 0)
    digits: cython.p_uchar = at + (at[0] == ord("-"))
    end: cython.p_uchar = digits + 1 if digits[0] == ord("0") else _after_digits(digits)
    if end == digits:
        return at
    if end[0] == ord(".") and _after_digits(end + 1) > end + 1:
        end = _after_digits(end + 1)
    if end[0] in b"eE":
        digits = end + 1 + (end[1] in b"+-")
        end = _after_digits(digits) if _after_digits(digits) > digits else end
    return end


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _after_string(at: cython.p_uchar) -> cython.p_uchar:
    """The end of the string that opens here, or `at` if it is not closed, or has a lone low surrogate."""
    end: cython.p_uchar = at + 1
    second_half: cython.p_uchar = at
    while end[0] != QUOTE:
        if end[0] == BACKSLASH:
            if end[1] == ord("u") and end[2] in b"dD":
                if end[3] in b"89abAB":
                    second_half = end + 6
                elif end[3] in b"cdefCDEF" and end != second_half:
                    return at
            end += 1
        if end[0] < 32:
            return at
        end += 1
    return end + 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _after_blanks(at: cython.p_uchar) -> cython.p_uchar:
    while at[0] in b" \t":
        at += 1
    return at


@cython.cfunc
@cython.exceptval(check=False)
def _after_flat_list(at: cython.p_uchar) -> cython.p_uchar:
    """The end of the list that opens here, or `at` if it holds a null, an escape or anything nested."""
    item: cython.p_uchar = _after_blanks(at + 1)
    if item[0] == ord("]"):
        return item + 1
    while True:
        end: cython.p_uchar = _after_string(item) if item[0] == QUOTE else _after_scalar(item)
        if end == item or memchr(item, BACKSLASH, end - item):
            return at
        end = _after_blanks(end)
        if end[0] != ord(","):
            return end + 1 if end[0] == ord("]") else at
        item = _after_blanks(end + 1)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _put_quoted(out: cython.p_uchar, at: cython.p_uchar, end: cython.p_uchar) -> cython.p_uchar:
    """Write a scalar or a flat list as a string, without the whitespace between items."""
    in_string: cython.bint = False
    out[0] = QUOTE
    out += 1
    while at < end:
        if at[0] == QUOTE:
            out[0] = BACKSLASH
            out, in_string = out + 1, not in_string
        out[0] = at[0]
        out += in_string or at[0] > 32
        at += 1
    out[0] = QUOTE
    return out + 1


@cython.cfunc
@cython.exceptval(check=False)
def _put_object(out: cython.p_uchar, at: cython.p_uchar) -> cython.p_uchar:
    """Copy a line without whitespace, and return the end of the copy. Null if the line may be invalid."""
    depth: cython.int = 0
    is_closed: cython.bint = False
    while at[0] not in b"\r\n":
        end: cython.p_uchar = at + 1
        if at[0] in b" \t":
            at = end
            continue
        if is_closed or depth > DEEPEST or (depth == 0 and at[0] != ord("{")):
            return cython.NULL
        is_bare: cython.bint = False
        if at[0] == QUOTE:
            end = _after_string(at)
        elif at[0] == ord("[") and _after_flat_list(at) > at:
            end, is_bare = _after_flat_list(at), True
        elif at[0] in b"{[":
            depth += 1
        elif at[0] in b"}]":
            depth -= 1
            is_closed = depth == 0
        elif at[0] == ord("n") and memcmp(at, b"null", 4) == 0:
            end = at + 4
        elif at[0] not in b",:":
            end, is_bare = _after_scalar(at), True
        if end == at or (
            is_bare and _after_blanks(end)[0] not in b",}]"
        ):  # Quoted, it could look like a key.
            return cython.NULL
        if is_bare:
            out = _put_quoted(out, at, end)
        else:
            memcpy(out, at, end - at)
            out += end - at
        at = end
    return out if is_closed else cython.NULL


def quote_scalars(
    data: cython.const[cython.uchar][::1],
    lengths: cython.const[cython.int][::1],
    states: cython.uchar[::1],
    target: cython.uchar[::1],
    offsets: cython.longlong[::1],
) -> None:
    """Write record i as a line to `target[offsets[i]:offsets[i + 1]]`, setting the offsets.

    A record that may be invalid becomes ODD, and any that is not PLAIN is written as `{}`. The target must
    be three times the size of the records.
    """
    text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    base: cython.p_uchar = cython.address(target[0])
    i: cython.Py_ssize_t
    offsets[0] = 0
    for i in range(len(lengths)):
        out: cython.p_uchar = base + offsets[i]
        end: cython.p_uchar = _put_object(out, text) if states[i] == PLAIN else cython.NULL
        if not end:
            states[i] = states[i] or ODD
            memcpy(out, b"{}", 2)
            end = out + 2
        end[0] = 10
        offsets[i + 1] = end + 1 - base
        text += lengths[i]
