# mypy: disable-error-code="valid-type, index, operator, attr-defined"
"""The loops of `near_peak.py`. `group` is empty if there are no groups.

A histogram has for each cell the rows that start in it and those that end in it, modulo 2^16.
"""

import cython
from cython.cimports.cgm.runtime.hints import prefetch
from cython.cimports.libc.string import memcpy

AHEAD = cython.declare(cython.Py_ssize_t, 32)


def count_ends(
    group: cython.const[cython.int][::1],
    start: cython.const[cython.longlong][::1],
    length: cython.const[cython.longlong][::1],
    low: cython.longlong,
    shift: cython.int,
    per_group: cython.Py_ssize_t,
    histogram: cython.ushort[:, ::1],
) -> None:
    """The histogram is larger than the cache, so a row's cell is requested some rows before it is changed."""
    counts: cython.p_ushort = cython.address(histogram[0, 0])
    firsts = cython.declare(cython.Py_ssize_t[32])
    lasts = cython.declare(cython.Py_ssize_t[32])
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(start.shape[0] + AHEAD):
            slot: cython.Py_ssize_t = i & 31
            if i >= AHEAD:
                counts[2 * firsts[slot]] += 1
                counts[2 * lasts[slot] + 1] += 1
            if i < start.shape[0]:
                base: cython.Py_ssize_t = group[i] * per_group if group.shape[0] else 0
                firsts[slot] = base + ((start[i] - low) >> shift)
                lasts[slot] = base + ((start[i] - low + length[i]) >> shift)
                prefetch(counts + 2 * firsts[slot])


def summary(histogram: cython.const[cython.ushort][:, ::1]) -> tuple[int, int, int]:
    """The rows that start, those that end, and the most by which the first lead after any cell."""
    counts: cython.p_const_ushort = cython.address(histogram[0, 0])
    started: cython.longlong = 0
    depth: cython.longlong = 0
    deepest: cython.longlong = 0
    cell: cython.Py_ssize_t
    with cython.nogil:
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
) -> int:
    """Set a bit for each cell that `least` rows touch, given those `entering` the first.

    Return the number of rows that touch one. A row counts once for each run of marked cells.
    """
    counts: cython.p_const_ushort = cython.address(histogram[0, 0])
    load: cython.longlong = 0
    following: cython.Py_ssize_t = -1  # the cell after the last marked one
    cell: cython.Py_ssize_t
    marks[:] = 0
    with cython.nogil:
        for cell in range(histogram.shape[0]):
            entering += counts[2 * cell]
            if entering >= least:
                marks[cell >> 3] |= 1 << (cell & 7)
                load, following = load + (counts[2 * cell] if cell == following else entering), cell + 1
            entering -= counts[2 * cell + 1]
    return load


def find_marked(
    group: cython.const[cython.int][::1],
    start: cython.const[cython.longlong][::1],
    length: cython.const[cython.longlong][::1],
    low: cython.longlong,
    shift: cython.int,
    per_group: cython.Py_ssize_t,
    marks: cython.const[cython.uchar][::1],
    marked: cython.const[cython.longlong][::1],
    found: cython.longlong[::1],
) -> int:
    """List the rows that touch a marked cell, and return their number.

    `marks` has a bit for each cell, and then padding. `marked` lists the same cells, at least one.
    """
    count: cython.Py_ssize_t = 0
    bits: cython.ulonglong = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(start.shape[0]):
            first: cython.Py_ssize_t = (start[i] - low) >> shift
            more: cython.Py_ssize_t = ((start[i] - low + length[i]) >> shift) - first
            first += group[i] * per_group if group.shape[0] else 0
            memcpy(cython.address(bits), cython.address(marks[first >> 3]), 8)
            found[count] = i
            if more <= 56:
                count += bits >> (first & 7) << (63 - more) != 0
            else:
                count += _has_one_within(cython.address(marked[0]), marked.shape[0], first, first + more)
    return count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _has_one_within(
    values: cython.p_const_longlong, count: cython.Py_ssize_t, low: cython.longlong, high: cython.longlong
) -> cython.bint:
    while count > 1:
        half: cython.Py_ssize_t = count // 2
        values, count = values + half * (values[half] <= high), count - half
    return low <= values[0] <= high
