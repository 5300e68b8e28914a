# mypy: disable-error-code="valid-type, index"
"""Crossings, for total domination: rows of (cost, furthest vertex at that cost, furthest at cost + 1)."""

import cython

NO_WAY = cython.declare(cython.longlong, 2**62)  # more than any real cost


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _admit(crossing: cython.p_longlong, cost: cython.longlong, vertex: cython.longlong) -> cython.void:
    """Record a path. One that costs 2 more than the cheapest is dropped: a leap from there is as good."""
    if cost < crossing[0]:
        crossing[2] = crossing[1] if cost + 1 == crossing[0] else vertex
        crossing[0], crossing[1] = cost, vertex
    elif cost <= crossing[0] + 1:
        slot: cython.Py_ssize_t = 1 + cost - crossing[0]
        crossing[slot] = max(crossing[slot], vertex)


def cross_block(
    step: cython.const[cython.longlong][::1],
    leap: cython.const[cython.longlong][::1],
    first: cython.longlong,
    goal: cython.longlong,
    crossings: cython.longlong[:, ::1],
) -> None:
    """Compute each vertex's cheapest paths out of the block or to the goal, from the last vertex back."""
    count: cython.Py_ssize_t = step.shape[0]
    i: cython.Py_ssize_t
    price: cython.longlong
    with cython.nogil:
        for i in range(count - 1, -1, -1):
            crossing: cython.p_longlong = cython.address(crossings[i, 0])
            crossing[0], crossing[1], crossing[2] = 0, first + i, first + i
            if first + i >= goal:
                continue
            crossing[0] = NO_WAY
            for price in range(1, 3):
                target: cython.longlong = (step[i] if price == 1 else leap[i]) - first
                if target >= count:
                    _admit(crossing, price, first + target)
                elif target > i:
                    _admit(crossing, price + crossings[target, 0], crossings[target, 1])
                    _admit(crossing, price + crossings[target, 0] + 1, crossings[target, 2])


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _go_on(
    crossing: cython.p_longlong,
    cost: cython.longlong,
    vertex: cython.longlong,
    landings: cython.const[cython.longlong][::1],
    onward: cython.const[cython.longlong][:, ::1],
) -> cython.void:
    """Record the paths onward from a vertex reached at `cost`. A vertex not in `landings` stays put."""
    low: cython.Py_ssize_t = 0
    high: cython.Py_ssize_t = landings.shape[0]
    while low < high:
        middle: cython.Py_ssize_t = (low + high) >> 1
        if landings[middle] < vertex:
            low = middle + 1
        else:
            high = middle
    if low < landings.shape[0] and landings[low] == vertex:
        _admit(crossing, cost + onward[low, 0], onward[low, 1])
        _admit(crossing, cost + onward[low, 0] + 1, onward[low, 2])
    else:
        _admit(crossing, cost, vertex)
        _admit(crossing, cost + 1, vertex)


def extend(
    crossings: cython.longlong[:, ::1],
    landings: cython.const[cython.longlong][::1],
    onward: cython.const[cython.longlong][:, ::1],
) -> None:
    """Extend each crossing from its two vertices. `onward` has the crossings of the sorted `landings`."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(crossings.shape[0]):
            crossing: cython.p_longlong = cython.address(crossings[i, 0])
            spent: cython.longlong = crossing[0]
            cheap: cython.longlong = crossing[1]
            costly: cython.longlong = crossing[2]
            crossing[0] = NO_WAY
            _go_on(crossing, spent, cheap, landings, onward)
            _go_on(crossing, spent + 1, costly, landings, onward)
