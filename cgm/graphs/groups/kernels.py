# mypy: disable-error-code="valid-type, index"
"""Compiled loops over byte strings: a table that numbers them, and a gather."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.cgm.graphs.groups.slots import SHORT, Slots, find_short, home_slot, short_fingerprint
from cython.cimports.cgm.runtime.hints import prefetch
from cython.cimports.libc.string import memcmp, memcpy


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _fingerprint(
    text: cython.p_uchar, length: cython.Py_ssize_t, room: cython.Py_ssize_t
) -> cython.ulonglong:
    """A word that is never 0. `room` bytes are readable."""
    word: cython.ulonglong = 0
    i: cython.Py_ssize_t
    if length <= SHORT:
        if room < 8:
            memcpy(cython.address(word), text, length)
            text = cython.cast(cython.p_uchar, cython.address(word))
        return short_fingerprint(text, length)
    mixed: cython.ulonglong = length
    for i in range(0, length, 8):
        memcpy(cython.address(word), text + min(i, length - 8), 8)
        mixed = _scramble(mixed ^ word)
    return mixed | cython.cast(cython.ulonglong, 1) << 63


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _scramble(word: cython.ulonglong) -> cython.ulonglong:
    odd: cython.ulonglong = 0x9E3779B97F4A7C15
    word = (word ^ (word >> 29)) * odd
    return word ^ (word >> 32)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _repeat_first(
    base: cython.p_uchar,
    size: cython.Py_ssize_t,
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    key: cython.ulonglong,
    codes: cython.int[::1],
) -> cython.Py_ssize_t:
    """Give the code of the first name, which is short, to equal names after it; return where they end."""
    length: cython.Py_ssize_t = ends[0] - starts[0]
    letters: cython.ulonglong = (cython.cast(cython.ulonglong, 1) << (8 * length)) - 1
    code: cython.int = codes[0]
    word: cython.ulonglong = 0
    i: cython.Py_ssize_t
    for i in range(1, len(codes)):
        if ends[i] - starts[i] != length or starts[i] > size - 8:
            return i
        memcpy(cython.address(word), base + starts[i], 8)
        if (word ^ key) & letters:
            return i
        codes[i] = code
    return len(codes)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _number_known(
    base: cython.p_uchar,
    size: cython.Py_ssize_t,
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    slots: Slots,
    first: cython.Py_ssize_t,
    codes: cython.int[::1],
) -> cython.Py_ssize_t:
    """Number the names from `first` that are short and known, and return where they end.

    This loop calls nothing, so all that it needs stays in registers.
    """
    i: cython.Py_ssize_t
    for i in range(first, len(codes)):
        codes[i] = -1 if starts[i] > size - 8 else find_short(slots, base + starts[i], ends[i] - starts[i])
        if codes[i] < 0:
            return i
    return len(codes)


@cython.final
@cython.cclass
class NameTable:
    """Numbers byte strings from 0 in order of first appearance, in an open-addressing hash table."""

    count = cython.declare(cython.Py_ssize_t, visibility="readonly")
    _slots: cython.ulonglong[:, ::1]
    _data: cython.uchar[::1]
    _offsets: cython.longlong[::1]

    def __init__(self) -> None:
        self.count = 0
        self._slots = np.zeros((1024, 2), np.uint64)
        self._data = np.empty(1024, np.uint8)
        self._offsets = np.zeros(513, np.int64)

    def slots(self) -> np.ndarray:
        """The pairs of `Slots`, valid until a name is added."""
        return np.asarray(self._slots)

    def names(self) -> tuple[np.ndarray, np.ndarray]:
        """The names' bytes, end to end, and the offsets at which they begin and the last ends."""
        offsets = np.asarray(self._offsets)[: self.count + 1]
        return np.asarray(self._data)[: offsets[self.count]], offsets

    def number(
        self,
        data: cython.const[cython.uchar][::1],
        starts: cython.const[cython.longlong][::1],
        ends: cython.const[cython.longlong][::1],
        codes: cython.int[::1],
    ) -> None:
        """Set `codes[i]` to the number of the name `data[starts[i]:ends[i]]`."""
        size: cython.Py_ssize_t = len(data)
        if not size:  # Empty names still need an address.
            data = b"\0"
        base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
        slots: cython.p_ulonglong = cython.address(self._slots[0, 0])
        mask: cython.ulonglong = len(self._slots) - 1
        i: cython.Py_ssize_t
        i = 0
        with cython.nogil:
            while i < len(codes):
                text: cython.p_uchar = base + starts[i]
                length: cython.Py_ssize_t = ends[i] - starts[i]
                key: cython.ulonglong = _fingerprint(text, length, size - starts[i])
                slot: cython.ulonglong = home_slot(key, mask)
                while slots[2 * slot] and not (
                    slots[2 * slot] == key
                    and (length <= SHORT or self._holds(slots[2 * slot + 1], text, length))
                ):
                    slot = (slot + 1) & mask
                if slots[2 * slot]:
                    codes[i] = slots[2 * slot + 1]
                else:
                    codes[i] = self.count
                    slots[2 * slot], slots[2 * slot + 1] = key, self.count
                    self._append(text, length)
                    slots, mask = cython.address(self._slots[0, 0]), len(self._slots) - 1
                i += 1
                if i == 1 and length <= SHORT:  # In a sorted table, most batches have one name only.
                    i = _repeat_first(base, size, starts, ends, key, codes)
                if length <= SHORT:
                    i = _number_known(base, size, starts, ends, Slots(slots, mask), i, codes)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _holds(self, code: cython.Py_ssize_t, text: cython.p_uchar, length: cython.Py_ssize_t) -> cython.bint:
        begin: cython.Py_ssize_t = self._offsets[code]
        if self._offsets[code + 1] - begin != length:
            return False
        return memcmp(cython.address(self._data[begin]), text, length) == 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _append(self, text: cython.p_uchar, length: cython.Py_ssize_t) -> cython.int:
        used: cython.Py_ssize_t = self._offsets[self.count]
        if used + length >= len(self._data):
            with cython.gil:
                self._data = _enlarged(self._data[:used], 2 * (used + length))
        memcpy(cython.address(self._data[used]), text, length)
        self.count += 1
        self._offsets[self.count] = used + length
        if 2 * self.count == len(self._slots):
            with cython.gil:
                self._offsets = _enlarged(self._offsets, 2 * self.count + 1)
                self._double_slots()
        return 0

    @cython.cfunc
    def _double_slots(self) -> cython.void:
        old: cython.ulonglong[:, ::1] = self._slots
        new: cython.ulonglong[:, ::1] = np.zeros((2 * len(old), 2), np.uint64)
        mask: cython.ulonglong = len(new) - 1
        i: cython.Py_ssize_t
        for i in range(len(old)):
            if old[i, 0]:
                slot: cython.ulonglong = home_slot(old[i, 0], mask)
                while new[slot, 0]:
                    slot = (slot + 1) & mask
                new[slot, 0], new[slot, 1] = old[i, 0], old[i, 1]
        self._slots = new


def _enlarged(values: object, size: int) -> np.ndarray:
    old = np.asarray(values)
    new = np.empty(size, old.dtype)
    new[: len(old)] = old
    return new


def hash_texts(
    data: cython.const[cython.uchar][::1],
    offsets: cython.const[cython.longlong][::1],
    hashes: cython.uint[::1],
) -> None:
    """Hash each text (FNV-1a), independently of the slot that a NameTable gives it."""
    i: cython.Py_ssize_t
    j: cython.Py_ssize_t
    prime: cython.uint = 16777619
    with cython.nogil:
        for i in range(len(hashes)):
            mixed: cython.uint = 2166136261
            for j in range(offsets[i], offsets[i + 1]):
                mixed = (mixed ^ data[j]) * prime
            hashes[i] = mixed ^ (mixed >> 15)


def copy_texts(
    source: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    target: cython.uchar[::1],
    places: cython.const[cython.longlong][::1],
) -> None:
    """Copy each `source[starts[i]:ends[i]]` to `target[places[i]:]`."""
    i: cython.Py_ssize_t
    if not len(source) or not len(target):
        return
    read: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(source[0]))
    written: cython.p_uchar = cython.address(target[0])
    with cython.nogil:
        for i in range(len(starts)):
            ahead: cython.Py_ssize_t = min(i + 16, len(starts) - 1)
            prefetch(read + starts[ahead])
            prefetch(read + ends[ahead])
            prefetch(written + places[ahead])
            prefetch(written + places[ahead] + ends[ahead] - starts[ahead])
            length: cython.Py_ssize_t = ends[i] - starts[i]
            if 16 <= length <= 32:  # Two copies of a fixed size are cheaper than a call.
                memcpy(written + places[i], read + starts[i], 16)
                memcpy(written + places[i] + length - 16, read + ends[i] - 16, 16)
            elif length > 0:
                memcpy(written + places[i], read + starts[i], length)
