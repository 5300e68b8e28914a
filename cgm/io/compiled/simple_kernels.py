# mypy: disable-error-code="valid-type, index, attr-defined, operator"
"""A compiled loop that splits the simplest records and reads their integers as it goes."""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.bits import clear_wide_registers, stops_in_16, trailing_zeros
from cython.cimports.cgm.io.compiled.digits import short_integer, two_integers
from cython.cimports.libc.stdlib import calloc, free, malloc
from cython.cimports.libc.string import memchr, memcpy

# A column's last byte, and where its fields go: nowhere, as integers to `values`, or as bounds to both.
Column = cython.struct(stop=cython.uchar, values=cython.p_longlong, ends=cython.p_longlong)
# Whole lines, and a bit for each byte at which a simple field would stop.
Lines = cython.struct(text=cython.p_uchar, size=cython.Py_ssize_t, stops=cython.p_ushort, comment=cython.int)
Layout = cython.struct(name=cython.size_t, start=cython.size_t, end=cython.size_t)
Done = cython.struct(rows=cython.Py_ssize_t, size=cython.Py_ssize_t)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _marked(
    text: cython.p_uchar,
    size: cython.Py_ssize_t,
    delimiter: cython.uchar,
    stops: cython.p_ushort,
    comment: cython.int,
) -> Lines:
    """Mark the stops in a separate pass, so that no record waits for the search through the previous one."""
    i: cython.Py_ssize_t
    for i in range(size // 16 + 5):
        stops[i] = stops_in_16(text + 16 * i, delimiter)
    return Lines(text, size, stops, comment)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _stops_from(lines: Lines, at: cython.Py_ssize_t) -> cython.ulonglong:
    """The bits of the next 57 bytes or more, and then zeros."""
    word: cython.ulonglong = 0
    memcpy(cython.address(word), cython.cast(cython.p_uchar, lines.stops) + (at >> 3), 8)
    return word >> (at & 7)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _simple_fields(
    lines: Lines, at: cython.Py_ssize_t, column: cython.pointer[Column], row: cython.Py_ssize_t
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
        if column.ends:
            column.values[row], column.ends[row] = at, end
        elif column.values:
            if end - at > 16:
                return 0
            value: cython.p_longlong = column.values + row
            if end < 16 or not two_integers(text + end, end - at, value, text + end, end - at, value):
                value[0] = short_integer(text + at, end - at)
                if value[0] < 0:
                    return 0
        at = end + 1
        if stop == 10:
            return at
        column += 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _layout(stops: cython.ulonglong) -> Layout:
    """Where the first three fields of a record end."""
    from_name: cython.ulonglong = stops | cython.cast(cython.ulonglong, 7) << 61
    from_start: cython.ulonglong = from_name & (from_name - 1)
    from_end: cython.ulonglong = from_start & (from_start - 1)
    return Layout(trailing_zeros(from_name), trailing_zeros(from_start), trailing_zeros(from_end))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_readable(ends: Layout) -> cython.bint:
    """Whether the name has 1 to 16 characters, and so has each number."""
    return (ends.name - 1) | (ends.start - ends.name - 2) | (ends.end - ends.start - 2) < 16


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _bed_records(
    lines: Lines,
    plan: cython.pointer[Column],
    lengths: cython.p_int,
    done: Done,
    rows: cython.Py_ssize_t,
    is_last: cython.bint,
    is_steady: cython.bint,
) -> Done:
    """Read records that begin with a name and two integers, as in BED, until `rows` are done or one differs.

    Args:
        is_last: whether the second integer ends the record.
        is_steady: stop too where the three fields change their widths. In a sorted file they seldom do.
    """
    # Local copies, so that the compiler knows that no store changes them.
    name: Column = plan[0]
    start: Column = plan[1]
    end: Column = plan[2]
    record: cython.Py_ssize_t = done.size
    row: cython.Py_ssize_t = done.rows
    first_stops: cython.ulonglong = _stops_from(lines, record)
    ends: Layout = _layout(first_stops)
    if not _is_readable(ends):
        return done
    compared: cython.ulonglong = (cython.cast(cython.ulonglong, 2) << ends.end) - 1
    while row < rows and record < lines.size and lines.text[record] != lines.comment:
        if is_steady:
            if (_stops_from(lines, record) ^ first_stops) & compared:
                break
        else:
            ends = _layout(_stops_from(lines, record))
            if not _is_readable(ends):
                break
        text: cython.p_uchar = lines.text + record
        if (
            text[ends.name] != name.stop
            or text[ends.start] != name.stop
            or text[ends.end] != (10 if is_last else name.stop)
        ):
            break
        if not two_integers(
            text + ends.start,
            ends.start - ends.name - 1,
            start.values + row,
            text + ends.end,
            ends.end - ends.start - 1,
            end.values + row,
        ):
            break
        name.values[row], name.ends[row] = record, record + ends.name
        after: cython.Py_ssize_t = record + ends.end + 1
        if not is_last:
            after = _simple_fields(lines, after, plan + 3, row)
            if not after:
                break
        lengths[row], record, row = after - record, after, row + 1
    return Done(row, record)


@cython.cfunc
@cython.exceptval(check=False)
def _simple_records(
    lines: Lines,
    plan: cython.pointer[Column],
    like_bed: cython.bint,
    lengths: cython.p_int,
    rows: cython.Py_ssize_t,
) -> Done:
    done: Done = Done(0, 0)
    while done.rows < rows and done.size < lines.size and lines.text[done.size] != lines.comment:
        after: cython.Py_ssize_t = _simple_fields(lines, done.size, plan, done.rows)
        if not after:
            break
        lengths[done.rows] = after - done.size
        done = Done(done.rows + 1, after)
        if like_bed and after >= 16:  # A number is loaded with the 16 bytes before its end.
            if plan[2].stop == 10:
                # Where the widths vary, trying them at every row would be a mispredicted branch.
                done = _bed_records(lines, plan, lengths, done, rows, True, True)
                done = _bed_records(lines, plan, lengths, done, min(done.rows + 256, rows), True, False)
            else:
                done = _bed_records(lines, plan, lengths, done, rows, False, False)
    return done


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
) -> tuple[int, int]:
    """`Splitter.split` and `read_integers` together, for the simplest records, as most BED files have.

    Such a record has `len(slots)` fields, two or more, with no quotes or spaces, and ends in LF. An integer
    field's value goes to `starts`. Stops at any other record, and returns the number of records and of their
    bytes. 80 bytes after `size` are readable.
    """
    text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    width: cython.Py_ssize_t = len(slots)
    plan: cython.pointer[Column] = cython.cast(cython.pointer[Column], calloc(width, cython.sizeof(Column)))
    stops: cython.p_ushort = cython.cast(cython.p_ushort, malloc(2 * (size // 16 + 5)))
    i: cython.Py_ssize_t
    try:
        if not plan or not stops:
            raise MemoryError
        for i in range(width):
            plan[i].stop = 10 if i == width - 1 else delimiter
            if slots[i] >= 0:
                plan[i].values = cython.address(starts[slots[i], 0])
                plan[i].ends = cython.NULL if is_integer[i] else cython.address(ends[slots[i], 0])
        like_bed: cython.bint = width > 2 and plan[0].ends != cython.NULL and is_integer[1] and is_integer[2]
        # The first line is tried alone, so that a file of other records is not marked needlessly.
        first_end: cython.p_uchar = cython.cast(cython.p_uchar, memchr(text, 10, size))
        if not first_end:
            return 0, 0
        clear_wide_registers()
        out: cython.p_int = cython.address(lengths[0])
        lines: Lines = _marked(text, first_end + 1 - text, delimiter, stops, comment)
        if not _simple_records(lines, plan, like_bed, out, 1).rows:
            return 0, 0
        done: Done = _simple_records(
            _marked(text, size, delimiter, stops, comment), plan, like_bed, out, len(lengths)
        )
        return done.rows, done.size
    finally:
        free(plan)
        free(stops)
