# mypy: disable-error-code="valid-type, index, operator, attr-defined"
"""The loop that merges two runs."""

import cython


def merge_pair(
    left: cython.const[cython.longlong][::1],
    right: cython.const[cython.longlong][::1],
    merged: cython.longlong[::1],
    order: cython.uint[::1],
) -> None:
    """Merge stably. Unless `order` is empty, it gets each key's place in `left` and `right`, end to end.

    Each step depends on the previous one, so the loop works from both ends at once. It has no branch.
    """
    has_order: cython.bint = order.shape[0] > 0
    offset: cython.Py_ssize_t = left.shape[0]
    a: cython.Py_ssize_t = 0
    b: cython.Py_ssize_t = 0
    last_a: cython.Py_ssize_t = left.shape[0] - 1
    last_b: cython.Py_ssize_t = right.shape[0] - 1
    _: cython.Py_ssize_t
    with cython.nogil:
        while a <= last_a and b <= last_b:
            for _ in range(min(last_a - a, last_b - b) + 1):
                takes_b: cython.Py_ssize_t = right[b] < left[a]
                takes_a: cython.Py_ssize_t = left[last_a] > right[last_b]
                merged[a + b], merged[last_a + last_b + 1] = (
                    min(left[a], right[b]),
                    max(left[last_a], right[last_b]),
                )
                if has_order:
                    order[a + b] = a + ((offset + b - a) & -takes_b)
                    order[last_a + last_b + 1] = last_a + ((offset + last_b - last_a) & (takes_a - 1))
                a, b = a + 1 - takes_b, b + takes_b
                last_a, last_b = last_a - takes_a, last_b - 1 + takes_a
        while a <= last_a:
            merged[a + b] = left[a]
            if has_order:
                order[a + b] = a
            a += 1
        while b <= last_b:
            merged[a + b] = right[b]
            if has_order:
                order[a + b] = offset + b
            b += 1
