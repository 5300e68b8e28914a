# mypy: disable-error-code="valid-type, index"
"""Compiled loops that find the records and fields of delimited text.

A record ends in LF, CRLF or CR. A quote opens a field if only spaces come before it, and is doubled
inside one. A space as the delimiter stands for any run of spaces and tabs.
"""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.bits import marks_in_16, trailing_zeros
from cython.cimports.libc.string import memchr, memcmp

TAB = cython.declare(cython.uchar, 9)
LF = cython.declare(cython.uchar, 10)
CR = cython.declare(cython.uchar, 13)
SPACE = cython.declare(cython.uchar, 32)
QUOTE = cython.declare(cython.uchar, 34)

# The states of a record, as in cgm.io.passes.fields. ODD is 1, which is also true.
PLAIN = cython.declare(cython.uchar, 0)
DROPPED = cython.declare(cython.uchar, 2)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _marks(text: cython.p_uchar, one: cython.uchar, other: cython.uchar) -> cython.ulonglong:
    """A bit for each of 64 bytes: whether it is a line end, `one` or `other`."""
    bits: cython.ulonglong = 0
    i: cython.int
    for i in range(4):
        bits |= cython.cast(cython.ulonglong, marks_in_16(text + 16 * i, one, other)) << (16 * i)
    return bits


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _opens(text: cython.p_uchar, at: cython.Py_ssize_t, delimiter: cython.uchar) -> cython.bint:
    """Whether the quote at `at`, which is outside quotes, begins a field."""
    while at and delimiter != SPACE and text[at - 1] == SPACE:
        at -= 1
    if not at:
        return True
    before: cython.uchar = text[at - 1]
    return before in (delimiter, LF, CR) or (delimiter == SPACE and before == TAB)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _next_quote(text: cython.p_uchar, at: cython.Py_ssize_t, size: cython.Py_ssize_t) -> cython.Py_ssize_t:
    found: cython.p_uchar = cython.cast(cython.p_uchar, memchr(text + at, QUOTE, size - at))
    return found - text if found else size


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _closing_quote(text: cython.p_uchar, at: cython.Py_ssize_t, size: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """The first quote from `at` that is not doubled, or `size`."""
    at = _next_quote(text, at, size)
    while at + 1 < size and text[at + 1] == QUOTE:
        at = _next_quote(text, at + 2, size)
    return at


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _after_padding(
    text: cython.p_uchar, first: cython.Py_ssize_t, last: cython.Py_ssize_t
) -> cython.Py_ssize_t:
    while text[first] <= 32 and first < last:
        first += 1
    return first


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _before_padding(
    text: cython.p_uchar, first: cython.Py_ssize_t, last: cython.Py_ssize_t
) -> cython.Py_ssize_t:
    while first < last and text[last - 1] <= 32:
        last -= 1
    return last


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _list_marks(
    text: cython.p_uchar,
    begin: cython.Py_ssize_t,
    size: cython.Py_ssize_t,
    delimiter: cython.uchar,
    quote: cython.uchar,
    marks: cython.p_int,
) -> cython.Py_ssize_t:
    """List where the next thousand marks or so are, and return their number. `marks` holds 1,100."""
    top: cython.ulonglong = cython.cast(cython.ulonglong, 1) << 63
    count: cython.Py_ssize_t = 0
    while begin < size and count < 1024:
        bits: cython.ulonglong = _marks(text + begin, delimiter, quote)
        while True:
            for _ in range(10):  # A fixed number at a time, so that the branch is predictable.
                marks[count] = begin + trailing_zeros(bits | top)
                count += bits != 0
                bits &= bits - 1
            if not bits:
                break
        begin += 64
    while count and marks[count - 1] >= size:
        count -= 1
    return count


@cython.ccall
def ends_in_quotes(
    data: cython.const[cython.uchar][::1], delimiter: cython.uchar, inside: cython.bint
) -> cython.bint:
    """Whether whole lines end inside a quoted field, given whether they begin inside one."""
    text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    size: cython.Py_ssize_t = len(data)
    at: cython.Py_ssize_t = -1
    with cython.nogil:
        while True:
            at = _closing_quote(text, at + 1, size) if inside else _next_quote(text, at + 1, size)
            if at == size:
                return inside
            inside = not inside and _opens(text, at, delimiter)


@cython.final
@cython.cclass
class FieldSplitter:
    """Finds the fields of chosen columns in a batch of records.

    Column c of record r goes to `starts[slots[c], r]` and `ends[slots[c], r]`, without its quotes and
    padding; a negative slot skips it. An empty record is DROPPED. A comment, a record with a number
    of fields outside `fewest` to `most`, or one with unusual quotes, is ODD.
    """

    delimiter: cython.uchar
    quoted: cython.bint
    comment: cython.int
    fewest: cython.Py_ssize_t
    most: cython.Py_ssize_t
    slots: cython.int[::1]

    def __init__(
        self, delimiter: int, quoted: bool, comment: int, fewest: int, most: int, slots: cython.int[::1]
    ) -> None:
        self.delimiter, self.quoted, self.comment = delimiter, quoted, comment
        self.fewest, self.most, self.slots = fewest, most, slots

    @cython.ccall
    def split(
        self,
        data: cython.const[cython.uchar][::1],
        size: cython.Py_ssize_t,
        starts: cython.longlong[:, ::1],
        ends: cython.longlong[:, ::1],
        lengths: cython.int[::1],
        widths: cython.int[::1],
        states: cython.uchar[::1],
    ) -> tuple[cython.Py_ssize_t, cython.Py_ssize_t]:
        """Split the first `size` bytes, whole lines with 64 more bytes readable after them.

        Stops when the arrays are full or a quoted field runs past the end. Returns the number of
        records, and of their bytes.
        """
        text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
        slots: cython.int[::1] = self.slots
        columns: cython.Py_ssize_t = len(slots)
        capacity: cython.Py_ssize_t = len(states)
        delimiter: cython.uchar = self.delimiter
        blanks: cython.bint = delimiter == SPACE
        lone_delimiter: cython.int = -1 if blanks else delimiter
        quote: cython.uchar = QUOTE if self.quoted else delimiter
        comment: cython.int = self.comment
        fewest: cython.Py_ssize_t = self.fewest
        most: cython.Py_ssize_t = self.most
        row: cython.Py_ssize_t = 0
        column: cython.Py_ssize_t = 0
        record: cython.Py_ssize_t = 0  # where the record began
        with cython.nogil:
            while not blanks and row < capacity:
                found: cython.Py_ssize_t = self._split_alike(
                    text, record, size, row, starts, ends, lengths, widths, states
                )
                for column in range(row, row + found):
                    record += lengths[column]
                row, column = row + found, 0
                if found < 2:
                    break
            if row == capacity:
                return row, record
            field: cython.Py_ssize_t = record  # where the field began
            resume: cython.Py_ssize_t = 0  # marks before this are inside quotes, or the LF of a CRLF
            closed: cython.Py_ssize_t = -1  # the last closing quote
            opened: cython.Py_ssize_t = -1
            odd: cython.bint = False
            base: cython.Py_ssize_t
            for base in range(record, size, 64):
                bits: cython.ulonglong = _marks(text + base, delimiter, quote)
                if blanks:
                    bits |= _marks(text + base, TAB, TAB)
                while bits:
                    at: cython.Py_ssize_t = base + trailing_zeros(bits)
                    bits &= bits - 1
                    if at < resume:
                        continue
                    if at >= size:
                        return row, record
                    mark: cython.uchar = text[at]
                    slot: cython.int = slots[column] if column < columns else -1
                    if slot < 0 and mark == lone_delimiter and closed <= field:
                        column, field = column + 1, at + 1
                        continue
                    if mark == QUOTE:
                        if _opens(text, at, delimiter):
                            opened, closed = at, _closing_quote(text, at + 1, size)
                            resume = closed + 1
                        continue

                    first: cython.Py_ssize_t = field
                    last: cython.Py_ssize_t = at
                    if closed > field:
                        first, last = opened + 1, closed
                        odd |= closed + 1 < at or (slot >= 0 and _next_quote(text, first, last) < last)
                    if slot >= 0:
                        first = _after_padding(text, first, last)
                        starts[slot, row], ends[slot, row] = first, _before_padding(text, first, last)
                    column += not blanks or at > field
                    field = at + 1
                    if mark != LF and mark != CR:
                        continue

                    if mark == CR and field < size and text[field] == LF:
                        field += 1
                        resume = field
                    odd |= (
                        column < fewest or column > most or text[_after_padding(text, record, at)] == comment
                    )
                    states[row] = DROPPED if at == record else odd
                    lengths[row], widths[row] = field - record, column
                    row, record, column, odd = row + 1, field, 0, False
                    if row == capacity:
                        return row, record
            return row, record

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _split_alike(
        self,
        text: cython.p_uchar,
        record: cython.Py_ssize_t,
        size: cython.Py_ssize_t,
        row: cython.Py_ssize_t,
        starts: cython.longlong[:, ::1],
        ends: cython.longlong[:, ::1],
        lengths: cython.int[::1],
        widths: cython.int[::1],
        states: cython.uchar[::1],
    ) -> cython.Py_ssize_t:
        """Split some unquoted records, all shaped like the first, a column at a time. Returns how many."""
        listed = cython.declare(cython.int[1101])
        listed[0] = record - 1
        marks: cython.p_int = listed + 1
        delimiter: cython.uchar = self.delimiter
        count: cython.Py_ssize_t = _list_marks(
            text, record, size, delimiter, QUOTE if self.quoted else delimiter, marks
        )
        width: cython.Py_ssize_t = 1
        while width < count - 1 and text[marks[width - 1]] == delimiter:
            width += 1
        if not max(self.fewest, 2) <= width <= self.most:
            return 0
        crlf: cython.bint = text[marks[width - 1]] == CR
        step: cython.Py_ssize_t = width + crlf
        rows: cython.Py_ssize_t = min(count // step, len(states) - row)

        column: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for column in range(width):
            wanted: cython.uchar = delimiter if column < width - 1 else CR if crlf else LF
            for i in range(rows):
                at: cython.Py_ssize_t = marks[i * step + column]
                if text[at] != wanted or (wanted == 13 and text[at + 1] != 10):
                    rows = i
                    break
        for column in range(len(self.slots)):
            slot: cython.int = self.slots[column]
            for i in range(rows if slot >= 0 else 0):
                at = marks[i * step + column]
                first: cython.Py_ssize_t = _after_padding(text, marks[i * step + column - 1] + 1, at)
                starts[slot, row + i], ends[slot, row + i] = first, _before_padding(text, first, at)
        comment: cython.int = self.comment
        for i in range(rows):
            first, at = marks[i * step - 1] + 1, marks[i * step + step - 1]
            states[row + i] = text[_after_padding(text, first, at)] == comment
            lengths[row + i], widths[row + i] = at + 1 - first, width
        return rows


def match_fields(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    states: cython.const[cython.uchar][::1],
    wanted: bytes,
    anywhere: cython.bint,
    matches: cython.uchar[::1],
) -> None:
    """Mark the PLAIN records whose field is `wanted` or, if `anywhere`, contains its first byte."""
    text: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    pattern: cython.p_uchar = wanted
    length: cython.Py_ssize_t = len(wanted)
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(states)):
            if states[i] != PLAIN:
                continue
            if anywhere:
                matches[i] |= memchr(text + starts[i], pattern[0], ends[i] - starts[i]) != cython.NULL
            elif ends[i] - starts[i] == length:
                matches[i] |= memcmp(text + starts[i], pattern, length) == 0
