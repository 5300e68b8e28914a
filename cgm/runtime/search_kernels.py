# mypy: disable-error-code="valid-type, index"
"""Loops that take the place of a binary search for every item."""

import cython
from cython.cimports.cgm.runtime.hints import prefetch


def merge_ranks(
    table: cython.const[cython.longlong][::1],
    queries: cython.const[cython.longlong][::1],
    count_equal: cython.bint,
    passed: cython.Py_ssize_t,
    ranks: cython.longlong[::1],
) -> None:
    """`searchsorted` for ascending queries from `passed` on, by a merge with no branch to mispredict."""
    i: cython.Py_ssize_t = 0
    with cython.nogil:
        while i < queries.shape[0] and passed < table.shape[0]:
            below: cython.Py_ssize_t = (
                table[passed] <= queries[i] if count_equal else table[passed] < queries[i]
            )
            ranks[i] = passed
            passed += below
            i += 1 - below
        while i < queries.shape[0]:
            ranks[i] = passed
            i += 1


def count_in_buckets(
    table: cython.const[cython.longlong][::1],
    firsts: cython.const[cython.uint][::1],
    shift: cython.int,
    top: cython.longlong,
    queries: cython.const[cython.longlong][::1],
    counts: cython.longlong[::1],
) -> None:
    """`searchsorted` to the right, where the keys whose leading bits are b begin at `firsts[b]`.

    The table ends in four keys above `top`. Both lookups miss the cache, so both are prefetched.
    """
    last: cython.Py_ssize_t = queries.shape[0] - 1
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(queries.shape[0]):
            prefetch(cython.address(firsts[min(queries[min(i + 32, last)], top) >> shift]))
            prefetch(cython.address(table[firsts[min(queries[min(i + 16, last)], top) >> shift]]))
            query: cython.longlong = min(queries[i], top)
            low: cython.Py_ssize_t = firsts[query >> shift]
            high: cython.Py_ssize_t = firsts[(query >> shift) + 1]
            while high - low > 4:
                middle: cython.Py_ssize_t = (low + high) >> 1
                if table[middle] <= query:
                    low = middle
                else:
                    high = middle
            counts[i] = (
                low
                + (table[low] <= query)
                + (table[low + 1] <= query)
                + (table[low + 2] <= query)
                + (table[low + 3] <= query)
            )


def next_smaller(
    values: cython.const[cython.longlong][::1],
    or_equal: cython.bint,
    first_index: cython.longlong,
    matches: cython.longlong[::1],
    stack: cython.longlong[::1],
) -> cython.Py_ssize_t:
    """Match within the block, or write -1. The stack ends as the prefix minima; returns its height."""
    height: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(values.shape[0] - 1, -1, -1):
            value: cython.longlong = values[i]
            while height and (
                values[stack[height - 1]] > value if or_equal else values[stack[height - 1]] >= value
            ):
                height -= 1
            matches[i] = first_index + stack[height - 1] if height else -1
            stack[height] = i
            height += 1
    return height
