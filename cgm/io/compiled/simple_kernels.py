# mypy: disable-error-code="valid-type, index, attr-defined, operator"
"""A compiled loop that splits the simplest records and reads their integers as it goes."""

from __future__ import annotations

import cython
from cython.cimports.cgm.graphs.groups.slots import Slots, find_short
from cython.cimports.cgm.io.compiled.bed_rows import BedRows, Done, read_bed_rows, reads_bed_rows
from cython.cimports.cgm.io.compiled.bits import clear_wide_registers, stops_in_16, trailing_zeros
from cython.cimports.cgm.io.compiled.digits import integer_before, short_integer
from cython.cimports.libc.stdlib import calloc, free, malloc
from cython.cimports.libc.string import memchr, memcpy

WINDOW = cython.declare(cython.Py_ssize_t, 2048)  # the bytes that are marked at once

# A column's last byte, and where its fields go: nowhere, as integers to `values`, as bounds to `values` and
# `ends`, or as their numbers among the `known` names to `codes`.
ColumnToRead = cython.struct(
    stop=cython.uchar, values=cython.p_longlong, ends=cython.p_longlong, codes=cython.p_int, known=Slots
)
# Whole lines, and a bit for each byte at which a simple field would stop.
Lines = cython.struct(text=cython.p_uchar, size=cython.Py_ssize_t, stops=cython.p_ushort, comment=cython.int)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _marked(lines: Lines, at: cython.Py_ssize_t, delimiter: cython.uchar) -> Lines:
    """The lines to the end of a window from `at`, with the stops in it marked.

    That is a pass of its own, so that no record waits for the search through the previous one.
    """
    least: cython.Py_ssize_t = min(at + WINDOW, lines.size - 1)
    end: cython.p_uchar = cython.cast(cython.p_uchar, memchr(lines.text + least, 10, lines.size - least))
    if end:
        lines.size = end + 1 - lines.text
    i: cython.Py_ssize_t
    for i in range(at // 16, lines.size // 16 + 5):
        lines.stops[i] = stops_in_16(lines.text + 16 * i, delimiter)
    return lines


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _stops_from(lines: Lines, at: cython.Py_ssize_t) -> cython.ulonglong:
    """The bits of the next 57 bytes or more, and then zeros."""
    word: cython.ulonglong = 0
    memcpy(cython.address(word), cython.cast(cython.p_uchar, lines.stops) + (at >> 3), 8)
    return word >> (at & 7)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _simple_fields(
    lines: Lines, at: cython.Py_ssize_t, column: cython.pointer[ColumnToRead], row: cython.Py_ssize_t
) -> cython.Py_ssize_t:
    """Read the rest of a record from the field at `at`, and return its end, or 0 if it is not simple.

    With the fields' ends known at once, no number waits for the one before it.
    """
    text: cython.p_uchar = lines.text
    window: cython.Py_ssize_t = at
    stops: cython.ulonglong = _stops_from(lines, window)
    while True:
        while not stops:
            window = (window & ~7) + 64
            stops = _stops_from(lines, window)
        end: cython.Py_ssize_t = window + trailing_zeros(stops)
        stops &= stops - 1
        stop: cython.uchar = text[end]
        if end == at or stop != column.stop:
            return 0
        if column.codes:
            column.codes[row] = find_short(column.known, text + at, end - at)
            if column.codes[row] < 0:
                return 0
        elif column.ends:
            column.values[row], column.ends[row] = at, end
        elif column.values:
            if end - at > 16:
                return 0
            value: cython.p_longlong = column.values + row
            if end < 16 or not integer_before(text + end, end - at, value):
                value[0] = short_integer(text + at, end - at)
                if value[0] < 0:
                    return 0
        at = end + 1
        if stop == 10:
            return at
        column += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _simple_records(
    lines: Lines,
    plan: cython.pointer[ColumnToRead],
    lengths: cython.p_int,
    done: Done,
    rows: cython.Py_ssize_t,
) -> Done:
    while done.rows < rows and done.size < lines.size and lines.text[done.size] != lines.comment:
        after: cython.Py_ssize_t = _simple_fields(lines, done.size, plan, done.rows)
        if not after:
            break
        lengths[done.rows] = after - done.size
        done = Done(done.rows + 1, after)
    return done


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _is_like_bed(plan: cython.pointer[ColumnToRead], width: cython.Py_ssize_t) -> cython.bint:
    """Whether a name and two integers come first, and nothing else is wanted."""
    i: cython.Py_ssize_t
    for i in range(1, width):
        if plan[i].ends or (plan[i].values != cython.NULL) != (i < 3):
            return False
    return width > 2 and plan[0].ends != cython.NULL


@cython.ccall
def split_and_read(
    data: cython.const[cython.uchar][::1],
    size: cython.Py_ssize_t,
    delimiter: cython.uchar,
    comment: cython.int,
    slots: cython.const[cython.int][::1],
    is_integer: cython.const[cython.uchar][::1],
    starts: cython.longlong[:, ::1],
    ends: cython.longlong[:, ::1],
    lengths: cython.int[::1],
    coded: cython.Py_ssize_t = -1,
    known: cython.const[cython.ulonglong][:, ::1] = None,
    codes: cython.int[::1] = None,
) -> tuple[cython.Py_ssize_t, cython.Py_ssize_t]:
    """`Splitter.split` and `read_integers` together, for the simplest records, as most BED files have.

    Such a record has `len(slots)` fields, two or more, with no quotes or spaces, and ends in LF. An integer
    field's value goes to `starts`. In a `coded` column it has a short name that is `known`, as in
    `NameTable.slots`, whose number goes to `codes`. Stops at any other record, and returns the number of
    records and of their bytes. 80 bytes after `size` are readable.
    """
    text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    width: cython.Py_ssize_t = len(slots)
    plan: cython.pointer[ColumnToRead] = cython.cast(
        cython.pointer[ColumnToRead], calloc(width, cython.sizeof(ColumnToRead))
    )
    stops: cython.p_ushort = cython.cast(cython.p_ushort, malloc(2 * (size // 16 + 5)))
    i: cython.Py_ssize_t
    with cython.nogil:
        try:
            if not plan or not stops:
                raise MemoryError
            for i in range(width):
                plan[i].stop = 10 if i == width - 1 else delimiter
                if slots[i] >= 0:
                    plan[i].values = cython.address(starts[slots[i], 0])
                    plan[i].ends = cython.NULL if is_integer[i] else cython.address(ends[slots[i], 0])
            if coded >= 0:
                plan[coded].codes = cython.address(codes[0])
                plan[coded].known = Slots(cython.address(known[0, 0]), len(known) - 1)
            out: cython.p_int = cython.address(lengths[0])
            bed = cython.declare(BedRows)
            like_bed: cython.bint = reads_bed_rows() and _is_like_bed(plan, width)
            if like_bed:
                bed.text, bed.size, bed.room, bed.width = text, size, len(lengths), width
                bed.delimiter, bed.comment, bed.lengths = delimiter, comment, out
                bed.name_starts, bed.name_ends = plan[0].values, plan[0].ends
                bed.codes, bed.known = plan[0].codes, plan[0].known
                bed.starts, bed.ends = plan[1].values, plan[2].values
            clear_wide_registers()
            done: Done = Done(0, 0)
            while done.size < size:
                window: Lines = _marked(Lines(text, size, stops, comment), done.size, delimiter)
                done = _simple_records(window, plan, out, done, len(lengths))
                if done.size < window.size:
                    break
                if like_bed and done.size < size:
                    done = read_bed_rows(cython.address(bed), done)
            return done.rows, done.size
        finally:
            free(plan)
            free(stops)
