# mypy: disable-error-code="valid-type, index, operator"
"""Scans that start from a carry and restart at segment heads. Views may run backwards."""

import cython

number = cython.fused_type(cython.longlong, cython.ulonglong, cython.double)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _combine(operation: cython.int, total: number, value: number) -> number:
    if operation == 0:
        return total + value
    if operation == 1:
        return value if value < total else total
    return value if value > total else total


def scan(
    values: cython.const[number][:],
    heads: cython.const[cython.uchar][:],
    operation: cython.int,
    exclusive: cython.bint,
    seeds: cython.const[number][::1],
    totals: number[:],
) -> None:
    """`operation` is 0, 1 or 2: sum, min or max. `seeds` are the carry and identity; `heads` may be empty."""
    total: number = seeds[0]
    identity: number = seeds[1]
    segmented: cython.bint = heads.shape[0] > 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(values.shape[0]):
            before: number = total
            if segmented:
                before = identity if heads[i] else total
            total = _combine(operation, before, values[i])
            totals[i] = before if exclusive else total


def count(
    flags: cython.const[cython.uchar][:],
    exclusive: cython.bint,
    total: cython.longlong,
    totals: cython.longlong[:],
) -> None:
    """The sum of a mask, with no widened copy of it."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(flags.shape[0]):
            before: cython.longlong = total
            total += flags[i]
            totals[i] = before if exclusive else total
