# mypy: disable-error-code="valid-type, index"
"""A compiled loop that finds where some fields are, in records that have already been read.

64 bytes past the end of the records must be readable.
"""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.bits import stops_in_16, trailing_zeros

TAB = cython.declare(cython.uchar, 9)
SPACE = cython.declare(cython.uchar, 32)
QUOTE = cython.declare(cython.uchar, 34)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _marks(text: cython.p_uchar, delimiter: cython.uchar) -> cython.uint:
    """A bit for each of 32 bytes: whether it may be a delimiter, a line end, padding or a quote."""
    return stops_in_16(text, delimiter) | stops_in_16(text + 16, delimiter) << 16


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _find_bare(
    text: cython.p_uchar,
    at: cython.Py_ssize_t,
    columns: cython.p_longlong,
    last: cython.Py_ssize_t,
    delimiter: cython.uchar,
    places: cython.p_longlong,
) -> cython.bint:
    """Succeeds if the fields up to column `last` have no quotes and no blanks."""
    base: cython.Py_ssize_t = at
    bits: cython.ulonglong = _marks(text + base, delimiter)
    column: cython.Py_ssize_t
    for column in range(last + 1):
        while not bits:
            base += 32
            bits = _marks(text + base, delimiter)
        end: cython.Py_ssize_t = base + trailing_zeros(bits)
        bits &= bits - 1
        if text[end] != delimiter and not (column == last and text[end] in (10, 13)):
            return False
        if column == columns[0]:
            places[0], places[1] = at, end
            places, columns = places + 2, columns + 1
        at = end + 1
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _find_any(
    text: cython.p_uchar,
    at: cython.Py_ssize_t,
    stop: cython.Py_ssize_t,
    columns: cython.p_longlong,
    last: cython.Py_ssize_t,
    delimiter: cython.uchar,
    quoted: cython.bint,
    places: cython.p_longlong,
) -> cython.bint:
    """Succeeds if the record has column `last`."""
    other: cython.uchar = TAB if delimiter == SPACE else delimiter
    column: cython.Py_ssize_t
    for column in range(last + 1):
        while at < stop and (text[at] == SPACE or (delimiter == SPACE and text[at] == TAB)):
            at += 1
        if at > stop:
            return False
        first: cython.Py_ssize_t = at
        closed: cython.Py_ssize_t = -1
        while quoted and at < stop and text[at] == QUOTE:  # A doubled quote closes and opens again.
            at += 1
            while at < stop and text[at] != QUOTE:
                at += 1
            at = closed = min(at + 1, stop)
        while at < stop and text[at] != delimiter and text[at] != other:
            at += 1
        if column == columns[0]:
            end: cython.Py_ssize_t = at
            while end > first and text[end - 1] <= SPACE:
                end -= 1
            places[0], places[1] = first + (end == closed), end - (end == closed)
            places, columns = places + 2, columns + 1
        at += 1
    return True


def find_places(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    stops: cython.const[cython.longlong][::1],
    rows: cython.const[cython.longlong][::1],
    first_row: cython.Py_ssize_t,
    columns: cython.longlong[::1],
    delimiter: cython.uchar,
    quoted: cython.bint,
    only_bare: cython.bint,
    places: cython.longlong[:, ::1],
) -> int:
    """Set `places[i]` to the start and the end of each of the ascending `columns` in line i's record.

    The records are as for `derive_lines`, and the places are inside any quotes and padding. A record gets -1
    if it is too short, or if it has blanks though `only_bare`. Returns the number of those.
    """
    text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    wanted: cython.p_longlong = cython.address(columns[0])
    last: cython.Py_ssize_t = columns[len(columns) - 1]
    left: cython.Py_ssize_t = 0
    line: cython.Py_ssize_t
    with cython.nogil:
        for line in range(len(rows)):
            row: cython.Py_ssize_t = rows[line] - first_row
            own: cython.p_longlong = cython.address(places[line, 0])
            if delimiter != SPACE and _find_bare(text, starts[row], wanted, last, delimiter, own):
                continue
            stop: cython.Py_ssize_t = stops[row] - 1
            stop -= stop > starts[row] and text[stop - 1] == 13 and text[stop] == 10
            if only_bare or not _find_any(text, starts[row], stop, wanted, last, delimiter, quoted, own):
                own[0], left = -1, left + 1
    return left
