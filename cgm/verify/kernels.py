# mypy: disable-error-code="valid-type, index"
"""The checkers' sequential loops. In a forest, `parents` are local indices, or -1."""

import cython
from cython.cimports.libc.string import memset


def order_children_first(
    parents: cython.const[cython.longlong][::1], waiting: cython.int[::1], order: cython.longlong[::1]
) -> None:
    """Order the vertices children first. `waiting` starts as zeros, and ends as -1 except on cycles.

    Vertices on a cycle are left out of `order`.
    """
    placed: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(parents.shape[0]):
            if parents[i] >= 0:
                waiting[parents[i]] += 1
        for i in range(parents.shape[0]):
            vertex: cython.Py_ssize_t = i
            while 0 <= vertex <= i and waiting[vertex] == 0:
                order[placed] = vertex
                placed += 1
                waiting[vertex] = -1
                vertex = parents[vertex]
                if vertex >= 0:
                    waiting[vertex] -= 1


def descend(
    parents: cython.const[cython.longlong][::1],
    order: cython.const[cython.longlong][::1],
    first_index: cython.longlong,
    tops: cython.longlong[::1],
) -> None:
    """The global index of each vertex's last local ancestor."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(order.shape[0] - 1, -1, -1):
            vertex: cython.Py_ssize_t = order[i]
            parent: cython.Py_ssize_t = parents[vertex]
            tops[vertex] = first_index + vertex if parent < 0 else tops[parent]


def climb(
    parents: cython.const[cython.longlong][::1],
    order: cython.const[cython.longlong][::1],
    values: cython.longlong[::1],
) -> None:
    """Lower each value to the least in its local subtree."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(order.shape[0]):
            vertex: cython.Py_ssize_t = order[i]
            parent: cython.Py_ssize_t = parents[vertex]
            if parent >= 0:
                values[parent] = min(values[parent], values[vertex])


def advance_reach(
    extend: cython.const[cython.longlong][::1],
    pair: cython.const[cython.longlong][::1],
    first_index: cython.longlong,
    stop: cython.longlong,
    state: cython.longlong[::1],
) -> None:
    """Run the recurrence of total domination until it passes `stop`: `state` is c, F[c], pair(F[c - 1])."""
    with cython.nogil:
        while state[1] < stop:
            here: cython.Py_ssize_t = state[1] - first_index
            state[0] += 1
            state[1] = max(extend[here], state[2])
            state[2] = pair[here]


@cython.ccall
def gallop(
    table: cython.const[cython.longlong][::1],
    queries: cython.const[cython.longlong][::1],
    count_equal: cython.bint,
    places: cython.longlong[::1],
) -> cython.Py_ssize_t:
    """`searchsorted` for queries that roughly ascend: each search widens from the last one's result.

    Returns how many it answered. It stops once the queries jump so much that sorting them is cheaper.
    """
    leaps: cython.Py_ssize_t = 0
    size: cython.Py_ssize_t = table.shape[0]
    low: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(queries.shape[0]):
            query: cython.longlong = queries[i]
            high: cython.Py_ssize_t = low
            step: cython.Py_ssize_t = 4
            while low > 0 and not _passes(table[low - 1], query, count_equal):
                low, high, step = max(0, low - step), low - 1, 4 * step
            while high < size and _passes(table[high], query, count_equal):
                low, high, step = high + 1, min(size, high + step), 4 * step
            leaps += step > 1 << 12
            if leaps > 16 + (i >> 3):
                return i
            while low < high:
                middle: cython.Py_ssize_t = (low + high) >> 1
                passed: cython.bint = _passes(table[middle], query, count_equal)
                low = middle + 1 if passed else low
                high = high if passed else middle
            places[i] = low
    return queries.shape[0]


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _passes(entry: cython.longlong, query: cython.longlong, count_equal: cython.bint) -> cython.bint:
    return (entry < query) | (count_equal & (entry == query))


def find_nearby(
    rows: cython.const[cython.longlong][::1],
    wanted: cython.const[cython.longlong][::1],
    first: cython.longlong,
    positions: cython.longlong[::1],
) -> None:
    """The position of each wanted row, if it is in a small hash table of the nearby rows; otherwise -1."""
    recent = cython.declare(cython.uint[32768])
    memset(recent, 0, cython.sizeof(recent))
    mask: cython.longlong = 32767
    count: cython.Py_ssize_t = rows.shape[0]
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(-256, count):
            if i + 256 < count:
                recent[rows[i + 256] & mask] = i + 256
            if i >= 0:
                guess: cython.Py_ssize_t = recent[wanted[i] & mask]
                positions[i] = first + guess if rows[guess] == wanted[i] else -1
