# mypy: disable-error-code="valid-type, index, operator, attr-defined"
"""The loops of `near_peak.py`. `group` is empty if there are no groups.

A histogram has for each cell the rows that start in it and those that end in it, modulo 2^16.
"""

import cython
from cython.cimports.cgm.runtime.hints import prefetch
from cython.cimports.libc.string import memcpy

AHEAD = cython.declare(cython.Py_ssize_t, 256)


def count_ends(
    group: cython.const[cython.int][::1],
    start: cython.const[cython.longlong][::1],
    length: cython.const[cython.longlong][::1],
    low: cython.longlong,
    shift: cython.int,
    per_group: cython.Py_ssize_t,
    histogram: cython.ushort[:, ::1],
) -> None:
    """The histogram is larger than the cache, so many rows' cells are requested before any is changed."""
    counts: cython.p_ushort = cython.address(histogram[0, 0])
    firsts = cython.declare(cython.Py_ssize_t[256])
    lasts = cython.declare(cython.Py_ssize_t[256])
    done: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    while done < start.shape[0]:
        rows: cython.Py_ssize_t = min(AHEAD, start.shape[0] - done)
        for i in range(rows):
            base: cython.Py_ssize_t = group[done + i] * per_group if group.shape[0] else 0
            firsts[i] = base + ((start[done + i] - low) >> shift)
            lasts[i] = base + ((start[done + i] - low + length[done + i]) >> shift)
            prefetch(counts + 2 * firsts[i])
        for i in range(rows):
            counts[2 * firsts[i]] += 1
            counts[2 * lasts[i] + 1] += 1
        done += rows


def summary(histogram: cython.const[cython.ushort][:, ::1]) -> tuple[int, int, int]:
    """The rows that start, those that end, and the most by which the first lead after any cell."""
    counts: cython.p_const_ushort = cython.address(histogram[0, 0])
    started: cython.longlong = 0
    depth: cython.longlong = 0
    deepest: cython.longlong = 0
    cell: cython.Py_ssize_t
    for cell in range(histogram.shape[0]):
        started += counts[2 * cell]
        depth += counts[2 * cell] - counts[2 * cell + 1]
        deepest = max(deepest, depth)
    return started, started - depth, deepest


def mark_cells(
    histogram: cython.const[cython.ushort][:, ::1],
    entering: cython.longlong,
    least: cython.longlong,
    marks: cython.uchar[::1],
) -> None:
    """Set a bit for each cell that `least` rows touch, given those `entering` the first."""
    counts: cython.p_const_ushort = cython.address(histogram[0, 0])
    i: cython.Py_ssize_t
    bit: cython.int
    for i in range(marks.shape[0]):
        byte: cython.uint = 0
        for bit in range(8):
            entering += counts[0]
            byte |= (entering >= least) << bit
            entering, counts = entering - counts[1], counts + 2
        marks[i] = byte


def find_marked(
    group: cython.const[cython.int][::1],
    start: cython.const[cython.longlong][::1],
    length: cython.const[cython.longlong][::1],
    low: cython.longlong,
    shift: cython.int,
    per_group: cython.Py_ssize_t,
    marks: cython.const[cython.uchar][::1],
    found: cython.longlong[::1],
) -> int:
    """List the rows that touch a marked cell, or more cells than a word shows, and return their number."""
    count: cython.Py_ssize_t = 0
    bits: cython.ulonglong = 0
    i: cython.Py_ssize_t
    for i in range(start.shape[0]):
        first: cython.Py_ssize_t = (start[i] - low) >> shift
        more: cython.Py_ssize_t = ((start[i] - low + length[i]) >> shift) - first
        first += group[i] * per_group if group.shape[0] else 0
        memcpy(cython.address(bits), cython.address(marks[first >> 3]), 8)
        found[count] = i
        count += more > 56 or bits >> (first & 7) << (63 - more) != 0
    return count
