# mypy: disable-error-code="valid-type, index, operator"
"""Compiled loops that split the lines of a graph file into fields, and read vertex numbers."""

import cython
import numpy as np

Long = cython.typedef(cython.longlong)
Longs = cython.typedef(cython.longlong[::1])
Bytes = cython.typedef(cython.uchar[::1])

PLAIN, COMMENT, OPEN_QUOTE, CONTROL_CHARACTER = range(4)
"""The kinds of line."""
HUGE = 10**17


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_blank(byte: cython.int, delimiter: cython.int) -> cython.bint:
    # Old Windows programs end a file with Ctrl-Z.
    return byte != delimiter and byte in b" \t\v\f\x1a"


def split(text: Bytes, delimiter: cython.int, attributes: cython.bint) -> tuple[np.ndarray, ...]:
    """Split whole lines at `delimiter`, or at whitespace if it is -1. Quotes are removed in place.

    Returns the starts and ends of the fields; for each line and one more, its first field and its
    offset; and each line's kind. Whitespace around a field, and empty fields that end a line, are dropped.
    With whitespace as the delimiter, a lone # starts a comment, and with `attributes` so does # or {
    after two fields.
    """
    size: Long = len(text)
    if size and text[size - 1] not in b"\r\n":
        raise ValueError("the text must end with a line end")
    starts: Longs = np.empty(size + 1, np.int64)
    ends: Longs = np.empty(size + 1, np.int64)
    firsts: Longs = np.zeros(size + 1, np.int64)
    offsets: Longs = np.zeros(size + 1, np.int64)
    kinds: Bytes = np.zeros(size + 1, np.uint8)
    at: Long = 0
    fields: Long = 0
    lines: Long = 0
    end: Long
    while at < size:
        stop: Long = at
        while text[stop] not in b"\r\n":
            if text[stop] < 32 and text[stop] != delimiter and not _is_blank(text[stop], -1):
                kinds[lines] = CONTROL_CHARACTER
            stop += 1

        filled: Long = fields
        while True:
            while _is_blank(text[at], delimiter):
                at += 1
            if at == stop:
                break
            if fields == firsts[lines] and text[at] in b"#%":
                kinds[lines] = COMMENT
                break
            if delimiter < 0 and (
                (text[at] == ord("#") and text[at + 1] <= 32)
                or (attributes and fields - firsts[lines] >= 2 and text[at] in b"#{")
            ):
                break

            starts[fields] = end = at
            if text[at] == ord('"'):
                at += 1
                while at < stop and (text[at] != ord('"') or text[at + 1] == ord('"')):
                    text[end] = text[at]
                    end += 1
                    at += 1 + (text[at] == ord('"'))
                if at == stop:
                    kinds[lines] = OPEN_QUOTE
                    break
                at += 1
            kept: Long = end
            while at < stop and text[at] != delimiter and (delimiter >= 0 or not _is_blank(text[at], -1)):
                text[end] = text[at]
                end += 1
                kept = kept if _is_blank(text[at], -1) else end
                at += 1
            ends[fields] = kept
            fields += 1
            filled = fields if kept > starts[fields - 1] else filled
            at += at < stop

        fields = filled
        at = stop + 1
        at += at < size and text[stop] == ord("\r") and text[at] == ord("\n")
        lines += 1
        firsts[lines], offsets[lines] = fields, at
    return (
        np.asarray(starts)[:fields],
        np.asarray(ends)[:fields],
        np.asarray(firsts)[: lines + 1],
        np.asarray(offsets)[: lines + 1],
        np.asarray(kinds)[:lines],
    )


def whole_numbers(text: Bytes, starts: Longs, ends: Longs) -> np.ndarray:
    """The value of each field of digits, up to HUGE, and -1 for any other field."""
    values: Longs = np.empty(len(starts), np.int64)
    huge: Long = HUGE
    field: Long
    at: Long
    for field in range(len(starts)):
        value: Long = 0 if starts[field] < ends[field] else -1
        for at in range(starts[field], ends[field]):
            if not ord("0") <= text[at] <= ord("9"):
                value = -1
                break
            value = min(10 * value + text[at] - ord("0"), huge)
        values[field] = value
    return np.asarray(values)
