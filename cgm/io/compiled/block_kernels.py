# mypy: disable-error-code="valid-type, index, attr-defined, operator"
"""The compiled loop that reads the blocks of BED12 rows."""

from __future__ import annotations

import cython

NO_NUMBERS = cython.declare(cython.int, 1)
WRONG_COUNT = cython.declare(cython.int, 2)
OUT_OF_ORDER = cython.declare(cython.int, 3)
OUTSIDE = cython.declare(cython.int, 4)
FAULTS = {
    NO_NUMBERS: "the blocks are not lists of whole numbers",
    WRONG_COUNT: "the lists do not have blockCount blocks each",
    OUT_OF_ORDER: "the blocks overlap or do not ascend",
    OUTSIDE: "a block passes the row's end",
}

CommaList = cython.struct(at=cython.p_const_uchar, stop=cython.p_const_uchar)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _next_number(items: cython.pointer[CommaList]) -> cython.longlong:
    """Take a number and its comma. Return -1 if there is none."""
    value: cython.longlong = 0
    digits: cython.int = 0
    while items.at < items.stop and items.at[0] == ord(" "):
        items.at += 1
    while items.at < items.stop and digits < 18 and ord("0") <= items.at[0] <= ord("9"):
        value = 10 * value + (items.at[0] - ord("0"))
        items.at += 1
        digits += 1
    while items.at < items.stop and items.at[0] == ord(" "):
        items.at += 1
    if items.at < items.stop:
        if items.at[0] != ord(","):
            return -1
        items.at += 1
    return value if digits else -1


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _items(data: cython.p_const_uchar, offsets: cython.p_const_longlong) -> CommaList:
    return CommaList(data + offsets[0], data + offsets[1])


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _is_dot(items: CommaList) -> cython.bint:
    return items.stop - items.at == 1 and items.at[0] == ord(".")


@cython.ccall
def read_blocks(
    data: cython.const[cython.uchar][::1],
    offsets: cython.const[cython.longlong][::1],
    row_start: cython.const[cython.longlong][::1],
    row_end: cython.const[cython.longlong][::1],
    counts: cython.longlong[::1],
    start: cython.longlong[::1],
    end: cython.longlong[::1],
) -> tuple[cython.Py_ssize_t, cython.Py_ssize_t]:
    """Fill `counts` for each row, and `start` and `end` for each block. A row that lists none is one block.

    The texts are the blockCount of all rows, then their blockSizes, and then their blockStarts.

    Returns:
        The first bad row and its fault; or else the number of rows that list blocks, and 0.
    """
    rows: cython.Py_ssize_t = len(counts)
    row: cython.Py_ssize_t
    listing: cython.Py_ssize_t = 0
    block: cython.Py_ssize_t = 0
    with cython.nogil:
        for row in range(rows):
            stated: CommaList = _items(cython.address(data[0]), cython.address(offsets[row]))
            sizes: CommaList = _items(cython.address(data[0]), cython.address(offsets[rows + row]))
            places: CommaList = _items(cython.address(data[0]), cython.address(offsets[2 * rows + row]))
            if places.at == places.stop or (_is_dot(places) and _is_dot(sizes)):
                counts[row], start[block], end[block] = 1, row_start[row], row_end[row]
                block += 1
                continue
            listing += 1
            counts[row] = 0
            reached: cython.longlong = 0
            while sizes.at < sizes.stop and places.at < places.stop:
                size: cython.longlong = _next_number(cython.address(sizes))
                place: cython.longlong = _next_number(cython.address(places))
                if size < 0 or place < 0:
                    return row, NO_NUMBERS
                if place < reached:
                    return row, OUT_OF_ORDER
                reached = place + size
                if reached > row_end[row] - row_start[row]:
                    return row, OUTSIDE
                start[block], end[block] = row_start[row] + place, row_start[row] + reached
                block += 1
                counts[row] += 1
            count: cython.longlong = _next_number(cython.address(stated))
            if (
                count != counts[row]
                or stated.at < stated.stop
                or sizes.at < sizes.stop
                or places.at < places.stop
            ):
                return row, WRONG_COUNT
    return listing, 0
