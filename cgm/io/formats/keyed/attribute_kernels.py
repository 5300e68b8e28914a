# mypy: disable-error-code="valid-type, index, attr-defined"
"""Compiled loops over the ninth field of GFF and GTF rows, by the rules of `attributes.pairs`."""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.search import memmem
from cython.cimports.libc.string import memchr, memcmp

Attribute = cython.struct(
    key=cython.p_uchar,
    key_end=cython.p_uchar,
    value=cython.p_uchar,
    value_end=cython.p_uchar,
    end=cython.p_uchar,  # after any closing quote
    has_equals=cython.bint,
)
LastField = cython.struct(start=cython.p_uchar, end=cython.p_uchar, tabs_lacking=cython.int)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _find(at: cython.p_uchar, end: cython.p_uchar, byte: cython.uchar) -> cython.p_uchar:
    found: cython.p_uchar = cython.cast(cython.p_uchar, memchr(at, byte, end - at))
    return found if found else end


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _after_spaces(at: cython.p_uchar, end: cython.p_uchar) -> cython.p_uchar:
    while at < end and at[0] == 32:
        at += 1
    return at


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _ninth_field(at: cython.p_uchar, end: cython.p_uchar) -> LastField:
    """The ninth field without padding. If it is missing, the empty range before the line end."""
    while at < end and (end - 1)[0] in (10, 13):
        end -= 1
    lacking: cython.int = 8
    while lacking and at < end:
        lacking -= at[0] == 9
        at += 1
    end = _find(at, end, 9)
    while at < end and (end - 1)[0] <= 32:
        end -= 1
    while at < end and at[0] <= 32:
        at += 1
    return LastField(at, end, lacking)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _spaced_key_end(at: cython.p_uchar, space: cython.p_uchar, end: cython.p_uchar) -> cython.p_uchar:
    """A key goes on past a `space` if an equals sign comes before any quote, comment or semicolon."""
    while at < end and at[0] not in b'=;"#':
        at += 1
    if at == end or at[0] != ord("="):
        return space
    while (at - 1)[0] == 32:
        at -= 1
    return at


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _next(found: cython.pointer[Attribute], end: cython.p_uchar) -> cython.bint:
    """Move on to the attribute after `found.end`, if there is one."""
    at: cython.p_uchar = found.end
    while at < end and at[0] in b" ;":
        at += 1
    if at == end or at[0] == ord("#"):
        return False
    found.key = at
    while at < end and at[0] not in b" =;":
        at += 1
    if at < end and at[0] == 32:
        at = _spaced_key_end(found.key, at, end)
    found.key_end = found.end = at
    at = _after_spaces(at, end)
    found.has_equals = at < end and at[0] == ord("=")
    if found.has_equals:
        found.end = at + 1
        at = _after_spaces(at + 1, end)

    close: cython.p_uchar
    if at < end and at[0] == ord('"'):
        close = _find(at + 1, end, ord('"'))
        after: cython.p_uchar = _after_spaces(close + 1, end) if close < end else end
        if close < end and (after == end or after[0] in b";#"):
            found.value, found.value_end, found.end = at + 1, close, close + 1
            return True
    found.value = found.value_end = at
    while at < end and at[0] != ord(";"):
        if not found.has_equals:
            if at[0] == ord("#") and (at - 1)[0] == 32:
                break
            if at[0] == ord('"'):
                close = _find(at + 1, end, ord('"'))
                at = close if close < end else at
        if at[0] != 32:
            found.value_end = found.end = at + 1
        at += 1
    return True


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _hex(byte: cython.uchar) -> cython.int:
    if ord("0") <= byte <= ord("9"):
        return byte - ord("0")
    return (byte | 32) - ord("a") + 10 if ord("a") <= byte | 32 <= ord("f") else -256


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _put_value(out: cython.p_uchar, found: cython.pointer[Attribute]) -> cython.p_uchar:
    at: cython.p_uchar = found.value
    while at < found.value_end:
        out[0] = at[0]
        if at[0] == ord("%") and found.has_equals and at + 2 < found.value_end:
            byte: cython.int = 16 * _hex(at[1]) + _hex(at[2])
            if byte >= 32:
                out[0] = byte
                at += 2
        out, at = out + 1, at + 1
    return out


def holds(data: cython.const[cython.uchar][::1], wanted: bytes) -> bool:
    """Whether `wanted` is anywhere in `data`."""
    pattern: cython.p_uchar = wanted
    return len(data) > 0 and memmem(cython.address(data[0]), len(data), pattern, len(wanted)) != cython.NULL


def copy_values(
    data: cython.const[cython.uchar][::1],
    lengths: cython.const[cython.int][::1],
    key: bytes,
    target: cython.uchar[::1],
    offsets: cython.longlong[::1],
) -> None:
    """Copy record i's value of `key` to `target[offsets[i]:offsets[i + 1]]`, setting the offsets."""
    text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    base: cython.p_uchar = cython.address(target[0])
    out: cython.p_uchar = base
    wanted: cython.p_uchar = key
    size: cython.Py_ssize_t = len(key)
    found = cython.declare(Attribute)
    i: cython.Py_ssize_t
    offsets[0] = 0
    with cython.nogil:
        for i in range(len(lengths)):
            field: LastField = _ninth_field(text, text + lengths[i])
            found.end = field.start
            is_repeated: cython.bint = False
            while _next(cython.address(found), field.end):
                if found.key_end - found.key == size and memcmp(found.key, wanted, size) == 0:
                    out[0] = ord(",")
                    out = _put_value(out + is_repeated, cython.address(found))
                    is_repeated = True
            offsets[i + 1] = out - base
            text += lengths[i]


def find_label_places(
    data: cython.const[cython.uchar][::1],
    offsets: cython.const[cython.longlong][::1],
    is_gff3: cython.bint,
    places: cython.longlong[:, ::1],
) -> None:
    """Fill `places`, whose rows are the fields of `attributes._Places`.

    `is_gff3` is the default for a line whose attributes do not show their style.
    """
    text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    found = cython.declare(Attribute)
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(offsets) - 1):
            field: LastField = _ninth_field(text + offsets[i], text + offsets[i + 1])
            found.end = field.start
            count: cython.int = 0
            has_equals: cython.bint = False
            has_values: cython.bint = False
            while _next(cython.address(found), field.end):
                count += 1
                has_equals |= found.has_equals
                has_values |= found.end > found.key_end
            is_first: cython.bint = count == 0 or (
                count == 1 and found.end == found.key + 1 and found.key[0] == 46
            )
            in_gff3: cython.bint = has_equals if has_values else is_gff3
            after: cython.p_uchar = _after_spaces(found.end, field.end)
            places[0, i], places[1, i] = (field.start if is_first else found.end) - text, found.end - text
            places[2, i], places[3, i], places[4, i] = field.tabs_lacking, is_first, in_gff3
            places[5, i] = after[0] != ord(";") if after < field.end else not in_gff3
