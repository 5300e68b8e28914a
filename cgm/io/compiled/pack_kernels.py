# mypy: disable-error-code="valid-type, index"
"""Compiled loops that pack integers into bits, as Parquet's encodings lay them out.

They move whole words, so 8 bytes past the end of what they write must be writable.
"""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.bits import leading_zeros
from cython.cimports.libc.string import memcpy


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _put_unsigned(out: cython.p_uchar, value: cython.ulonglong) -> cython.p_uchar:
    while value >= 128:
        out[0] = value & 127 | 128
        out, value = out + 1, value >> 7
    out[0] = value
    return out + 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _put_signed(out: cython.p_uchar, bits: cython.ulonglong) -> cython.p_uchar:
    return _put_unsigned(out, ~(bits << 1) if bits >> 63 else bits << 1)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _put_64(out: cython.p_uchar, values: cython.p_ulonglong, width: cython.uint) -> cython.p_uchar:
    """Pack 64 values of `width` bits, which is 64 or at most 56, with no branch to mispredict."""
    if width == 64:
        memcpy(out, values, 512)
        return out + 512
    word: cython.ulonglong = 0
    filled: cython.uint = 0
    i: cython.int
    if width <= 28:  # Two at once, since each step waits for the one before.
        for i in range(32):
            word |= (values[2 * i] | values[2 * i + 1] << width) << filled
            filled += 2 * width
            memcpy(out, cython.address(word), 8)
            out, word, filled = out + (filled >> 3), word >> (filled & 56), filled & 7
        return out
    for i in range(64):
        word |= values[i] << filled
        filled += width
        memcpy(out, cython.address(word), 8)
        out, word, filled = out + (filled >> 3), word >> (filled & 56), filled & 7
    return out


def pack_deltas(values: cython.const[cython.longlong][::1], target: cython.uchar[::1]) -> int:
    """Write one value or more as DELTA_BINARY_PACKED, in blocks of 4 times 64, and return the size.

    It is at most 9 bytes a value and 600 more. Differences wrap around, as the format says.
    """
    numbers: cython.p_ulonglong = cython.cast(cython.p_ulonglong, cython.address(values[0]))
    out: cython.p_uchar = cython.address(target[0])
    out = _put_signed(_put_unsigned(_put_unsigned(_put_unsigned(out, 256), 4), len(values)), numbers[0])
    deltas = cython.declare(cython.ulonglong[256])
    first: cython.Py_ssize_t
    i: cython.Py_ssize_t
    part: cython.Py_ssize_t
    for first in range(1, len(values), 256):
        count: cython.Py_ssize_t = min(256, len(values) - first)
        least: cython.longlong = numbers[first] - numbers[first - 1]
        for i in range(count):
            deltas[i] = numbers[first + i] - numbers[first + i - 1]
            least = min(least, cython.cast(cython.longlong, deltas[i]))
        for i in range(count, 256):
            deltas[i] = least
        widths: cython.p_uchar = _put_signed(out, least)
        out = widths + 4
        for part in range(4):
            own: cython.p_ulonglong = cython.address(deltas[64 * part])
            bits: cython.ulonglong = 0
            for i in range(64):
                own[i] -= least
                bits |= own[i]
            widths[part] = 64 if bits >> 56 else 64 - leading_zeros(bits) if bits else 0
            out = _put_64(out, own, widths[part])
    return out - cython.address(target[0])


def pack_codes(codes: cython.const[cython.int][::1], width: cython.uchar, target: cython.uchar[::1]) -> int:
    """Write codes of `width` bits as RLE_DICTIONARY, and return the size.

    It is at most 5 bytes a code and 600 more. Codes are packed 64 at a time, except long runs.
    """
    out: cython.p_uchar = cython.address(target[0]) + 1
    target[0] = width
    widened = cython.declare(cython.ulonglong[64])
    first: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    while first < len(codes):
        code: cython.int = codes[first]
        end: cython.Py_ssize_t = first + 1
        while end < len(codes) and codes[end] == code:
            end += 1
        if end - first >= 64 or end == len(codes):
            out = _put_unsigned(out, (end - first) << 1)
            memcpy(out, cython.address(code), 4)
            out, first = out + (width + 7) // 8, end
            continue
        count: cython.Py_ssize_t = min(64, len(codes) - first)
        for i in range(count):
            widened[i] = codes[first + i]
        for i in range(count, 64):
            widened[i] = 0
        eights: cython.Py_ssize_t = (count + 7) // 8
        out[0] = eights << 1 | 1
        _put_64(out + 1, widened, width)
        out, first = out + 1 + eights * width, first + count
    return out - cython.address(target[0])
