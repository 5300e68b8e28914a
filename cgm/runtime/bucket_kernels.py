# mypy: disable-error-code="valid-type, index"
"""Compiled loops for `buckets.py`: choose each key's pile, and join a bucket's pieces."""

import cython


def choose_piles(
    keys: cython.const[cython.longlong][::1],
    first_index: cython.longlong,
    low: cython.longlong,
    shift: cython.int,
    splitters_before: cython.const[cython.longlong][::1],
    splitter_keys: cython.const[cython.longlong][::1],
    splitter_indices: cython.const[cython.longlong][::1],
    piles: cython.ushort[::1],
) -> None:
    """A key's pile is its bucket plus the number of splitters below its (key, index).

    Few buckets contain a splitter, so the search is usually skipped.
    """
    last: cython.ulonglong = splitters_before.shape[0] - 2
    i: cython.Py_ssize_t
    for i in range(keys.shape[0]):
        key: cython.longlong = keys[i]
        above: cython.ulonglong = cython.cast(cython.ulonglong, max(key, low)) - low
        bucket: cython.Py_ssize_t = min(above >> shift, last)
        below: cython.Py_ssize_t = splitters_before[bucket]
        candidates: cython.Py_ssize_t = splitters_before[bucket + 1] - below + 1
        while candidates > 1:
            half: cython.Py_ssize_t = candidates >> 1
            probe: cython.Py_ssize_t = below + half - 1
            passed: cython.Py_ssize_t = (splitter_keys[probe] < key) | (
                (splitter_keys[probe] == key) & (splitter_indices[probe] < first_index + i)
            )
            below += half & -passed
            candidates -= half
        piles[i] = bucket + below


def join_pieces(
    keys: cython.const[cython.longlong][::1],
    starts: cython.const[cython.longlong][::1],
    stops: cython.const[cython.longlong][::1],
    joined: cython.longlong[::1],
    origins: cython.uint[::1],
) -> None:
    """Concatenate the given ranges of the keys, and record each key's original position."""
    offset: cython.Py_ssize_t = 0
    piece: cython.Py_ssize_t
    i: cython.Py_ssize_t
    for piece in range(starts.shape[0]):
        start: cython.Py_ssize_t = starts[piece]
        count: cython.Py_ssize_t = stops[piece] - start
        for i in range(count):
            joined[offset + i] = keys[start + i]
            origins[offset + i] = start + i
        offset += count
