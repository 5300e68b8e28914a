"""Bitonic sorting: EREW, O(log^2 n) time on n processors, O(n log^2 n) work.

Batcher, "Sorting networks and their applications", 1968. Every comparator here puts the
smaller record first. So the cells that would pad the array to a power of two, very small
before it and very large after it, never move and need not exist.
"""

from __future__ import annotations

from pram.machine import Shared, where
from pram.primitives.fields import (
    Arrays,
    Fields,
    arrays_of,
    choose,
    log_length,
    precedes,
    read,
    shaped_like,
    write,
)


def sort(keys: Fields) -> tuple[Fields, Shared]:
    """Sort stably; return the sorted keys and the address from which each came.

    A tuple of arrays is compared field by field. No key may be NaN.

    Examples:
        >>> from pram.machine import Machine
        >>> keys, order = sort(Machine().load([30, 10, 30, 20], whole=True))
        >>> keys.unload().tolist(), order.unload().tolist()
        ([10, 20, 30, 30], [1, 3, 0, 2])
    """
    arrays = arrays_of(keys)
    n = len(arrays[0])
    records = arrays[0].machine.tabulate(n, lambda i: (*read(arrays, i), i), "sorted")
    for level in range(log_length(n)):
        merge_runs(records, level)
    return shaped_like(keys, records[:-1]), records[-1]


def merge_runs(records: Arrays, level: int, padding: int = 0) -> None:
    """Merge sorted runs of 2^level distinct records in pairs, in place, in level + 1 steps.

    The first run lacks `padding` cells, and the last may be short too.
    """
    n = len(records[0])
    mirror = (2 << level) - 1
    for bits in (mirror, *(1 << lower for lower in reversed(range(level)))):
        with records[0].machine.pardo(n) as i:
            partner = ((i + padding) ^ bits) - padding
            partner = where((partner >= 0) & (partner < n), partner, i)
            own, other = read(records, i), read(records, partner)
            write(records, i, choose(precedes(other, own) == (partner > i), other, own))
