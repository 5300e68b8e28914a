# mypy: disable-error-code="valid-type, index"
"""The compiled loops of the schedules. They take vertices in order of right end."""

import cython


def add_heaviest(
    source: cython.const[cython.longlong][::1],
    width: cython.int,
    gain: cython.longlong[:, ::1],
    best: cython.longlong[:, ::1],
) -> None:
    """Set `best[v + 1]` to `max(best[v], best[source[v]] + gain[v])`, and `gain[v]` to the increase.

    A number is a row of digits, the most significant first, in the base 2^`width`.
    """
    digits: cython.Py_ssize_t = gain.shape[1]
    mask: cython.longlong = (cython.cast(cython.longlong, 1) << width) - 1
    v: cython.Py_ssize_t
    k: cython.Py_ssize_t
    with cython.nogil:
        for v in range(source.shape[0]):
            carry: cython.longlong = 0
            for k in range(digits - 1, 0, -1):
                carry += gain[v, k] + best[source[v], k] - best[v, k]
                gain[v, k], carry = carry & mask, carry >> width
            gain[v, 0] += carry + best[source[v], 0] - best[v, 0]
            kept: cython.longlong = ~(gain[v, 0] >> 63)  # all ones, unless the increase is negative
            carry = 0
            for k in range(digits - 1, 0, -1):
                gain[v, k] &= kept
                carry += gain[v, k] + best[v, k]
                best[v + 1, k], carry = carry & mask, carry >> width
            gain[v, 0] &= kept
            best[v + 1, 0] = carry + gain[v, 0] + best[v, 0]


def fill_tracks(
    latest: cython.const[cython.longlong][::1],
    unused: cython.longlong,
    link: cython.longlong[::1],
    taken: cython.uchar[::1],
) -> int:
    """Put each vertex on the track that became free last, up to slot `latest[v]`, or else on an unused one.

    The vertices occupy the last slots. A slot that ends a track links to itself, any other links to an
    earlier slot, and slot 0 means no track. Return the number of tracks that are still unused.
    """
    first: cython.Py_ssize_t = link.shape[0] - latest.shape[0]
    v: cython.Py_ssize_t
    with cython.nogil:
        for v in range(latest.shape[0]):
            slot: cython.Py_ssize_t = latest[v]
            while link[slot] != slot:
                link[slot] = link[link[slot]]
                slot = link[slot]
            fits: cython.Py_ssize_t = (slot > 0) | (unused > 0)
            unused -= fits & (slot == 0)
            link[slot] -= slot > 0
            link[first + v], taken[v] = first + v - 1 + fits, fits
    return unused
