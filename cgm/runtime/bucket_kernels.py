# mypy: disable-error-code="valid-type, index"
"""The loops of buckets that span the ranks: choosing each key's pile, and joining a bucket's pieces."""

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
    """A key's bucket, plus the splitters below its (key, index). Few buckets hold any to search among."""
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
    """Copy some stretches of the keys one after another, and note where each key was."""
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
