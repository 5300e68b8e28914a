# mypy: disable-error-code="valid-type, index, operator, attr-defined"
"""Loops that pack fields into a word, and unpack them.

A word has up to one 32-bit field and three of 64 bits. An absent field is an empty array. `places`
has the origin, the shift and the mask of each of those four.
"""

import cython
from cython.cimports.libc.string import memcpy

word = cython.fused_type(cython.uint, cython.longlong)
Slot = cython.struct(origin=cython.ulonglong, shift=cython.ulonglong, mask=cython.ulonglong)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _put(value: cython.ulonglong, place: Slot) -> cython.ulonglong:
    return (value - place.origin) << cython.cast(cython.int, place.shift)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _taken(bits: cython.ulonglong, place: Slot) -> cython.ulonglong:
    return (bits >> cython.cast(cython.int, place.shift) & place.mask) + place.origin


def pack(
    words: word[::1],
    places: cython.const[cython.ulonglong][:, ::1],
    narrow: cython.const[cython.int][::1],
    first: cython.const[cython.longlong][::1],
    second: cython.const[cython.longlong][::1],
    third: cython.const[cython.longlong][::1],
) -> None:
    at = cython.declare(Slot[4])
    memcpy(at, cython.address(places[0, 0]), 4 * cython.sizeof(Slot))
    i: cython.Py_ssize_t
    with cython.nogil:
        if narrow.shape[0] and second.shape[0]:  # the common case
            for i in range(words.shape[0]):
                words[i] = _put(narrow[i], at[0]) | _put(first[i], at[1]) | _put(second[i], at[2])
        elif second.shape[0]:
            for i in range(words.shape[0]):
                words[i] = _put(first[i], at[1]) | _put(second[i], at[2])
        else:
            for i in range(words.shape[0]):
                words[i] = _put(first[i], at[1]) if first.shape[0] else 0
            for i in range(narrow.shape[0]):
                words[i] |= _put(narrow[i], at[0])
        for i in range(third.shape[0]):
            words[i] |= _put(third[i], at[3])


def unpack(
    words: cython.const[word][::1],
    places: cython.const[cython.ulonglong][:, ::1],
    narrow: cython.int[::1],
    first: cython.longlong[::1],
    second: cython.longlong[::1],
    third: cython.longlong[::1],
) -> None:
    at = cython.declare(Slot[4])
    memcpy(at, cython.address(places[0, 0]), 4 * cython.sizeof(Slot))
    i: cython.Py_ssize_t
    with cython.nogil:
        if narrow.shape[0] and second.shape[0]:
            for i in range(words.shape[0]):
                bits: cython.ulonglong = words[i]
                narrow[i], first[i], second[i] = _taken(bits, at[0]), _taken(bits, at[1]), _taken(bits, at[2])
        else:
            for i in range(narrow.shape[0]):
                narrow[i] = _taken(words[i], at[0])
            for i in range(first.shape[0]):
                first[i] = _taken(words[i], at[1])
            for i in range(second.shape[0]):
                second[i] = _taken(words[i], at[2])
        for i in range(third.shape[0]):
            third[i] = _taken(words[i], at[3])


def repack(
    words: cython.longlong[::1],
    heads: cython.const[cython.ulonglong][::1],
    head_shift: cython.int,
    moves: cython.const[cython.ulonglong][:, ::1],
) -> None:
    """Look each word's leading bits up in `heads`, and add its three other fields in their new places.

    `moves` has the mask of each, and by how many bits it is rotated to the left. The last one stays.
    """
    first: cython.ulonglong = moves[0, 0]
    second: cython.ulonglong = moves[1, 0]
    last: cython.ulonglong = moves[2, 0]
    first_by: cython.uint = moves[0, 1]
    second_by: cython.uint = moves[1, 1]
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(words.shape[0]):
            bits: cython.ulonglong = words[i]
            moved: cython.ulonglong = _rotated(bits & second, second_by) + (bits & last)
            words[i] = heads[bits >> head_shift] + moved + (_rotated(bits & first, first_by) if first else 0)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _rotated(bits: cython.ulonglong, by: cython.uint) -> cython.ulonglong:
    return bits << (by & 63) | bits >> (-by & 63)
