"""Compaction: EREW, O(log n) time, O(n) work."""

from __future__ import annotations

from pram.machine import Shared, when
from pram.primitives.fields import Fields, allocate, arrays_of, read, shaped_like, write
from pram.primitives.scans import scan


def compact(values: Fields, keep: Shared) -> Fields:
    """Return, in order, the cells of `values` at which `keep` is not zero.

    Examples:
        >>> from pram.machine import Machine
        >>> machine = Machine()
        >>> a = machine.load([3, 1, 4, 1], whole=True)
        >>> keep = machine.load([True, False, True, False], whole=True)
        >>> compact(a, keep).unload().tolist()
        [3, 4]
    """
    arrays, machine, n = arrays_of(values, keep), keep.machine, len(keep)
    count = scan(machine.tabulate(n, lambda i: (keep[i] != 0) * 1, "kept"))
    kept = allocate(arrays, count.item(n - 1) if n else 0)
    with machine.pardo(n) as i:
        record, place = read(arrays, i), count[i] - 1
        with when(keep[i]):
            write(kept, place, record)
    return shaped_like(values, kept)


def indices_of(keep: Shared) -> Shared:
    """Return, in order, the addresses at which `keep` is not zero."""
    return compact(keep.machine.tabulate(len(keep), lambda i: i, "index"), keep)
