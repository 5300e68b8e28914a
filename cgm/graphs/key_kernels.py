# mypy: disable-error-code="valid-type, index"
"""Passes over coordinates: making keys of them, which may work in place, and checking their order."""

import cython

coordinate = cython.fused_type(cython.longlong, cython.double)


def fold(
    start: cython.const[cython.longlong][::1],
    end: cython.const[cython.longlong][::1],
    group: cython.const[cython.int][::1],
    low: cython.longlong,
    stride: cython.longlong,
    half_open: cython.bint,
    left: cython.longlong[::1],
    right: cython.longlong[::1],
) -> None:
    """`group` is empty if there are no groups."""
    grouped: cython.bint = group.shape[0] > 0
    cut: cython.longlong = half_open
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(start.shape[0]):
            base: cython.longlong = group[i] * stride if grouped else 0
            first: cython.longlong = start[i] - low
            last: cython.longlong = end[i] - low
            left[i] = base + 2 * first
            right[i] = base + 2 * last - (cut & (first - last) >> 63)  # SSE2 can shift, but cannot compare


def order_floats(
    bits: cython.const[cython.longlong][::1], least: cython.longlong, ordered: cython.longlong[::1]
) -> None:
    """Integers in the order of the floats, without the unused range between 0 and the magnitude `least`."""
    sign_bit: cython.ulonglong = cython.cast(cython.ulonglong, 1) << 63
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(bits.shape[0]):
            magnitude: cython.longlong = bits[i] & ~sign_bit
            magnitude = magnitude - least + 1 if magnitude else 0
            ordered[i] = -magnitude if bits[i] < 0 else magnitude


def least_magnitude(bits: cython.const[cython.longlong][::1]) -> cython.ulonglong:
    """The bits of the smallest magnitude above 0; 2^63 if there is none."""
    sign_bit: cython.ulonglong = cython.cast(cython.ulonglong, 1) << 63
    below_least: cython.ulonglong = sign_bit - 1
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(bits.shape[0]):
            below: cython.ulonglong = (bits[i] & ~sign_bit) - 1
            below_least = below if below < below_least else below_least
    return below_least + 1


@cython.ccall
def first_descent(
    group: cython.const[cython.int][::1], start: cython.const[coordinate][::1]
) -> cython.Py_ssize_t:
    """The first row whose group and start are less than those before it, or the number of rows."""
    grouped: cython.bint = group.shape[0] > 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(1, start.shape[0]):
            if grouped and group[i] != group[i - 1]:
                if group[i] < group[i - 1]:
                    return i
            elif start[i] < start[i - 1]:
                return i
    return start.shape[0]
