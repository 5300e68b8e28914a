"""Merging: EREW, O(log n) time, O(n) work.

Both arrays are cut into blocks of log n. The blocks' first records, the splitters, are few
enough for a bitonic merge. What lies between two neighbouring splitters comes from one block
of each array, and one processor merges it.
"""

from __future__ import annotations

import numpy as np

from pram.machine import ProgramError, Shared, minimum, when, where
from pram.primitives.fields import (
    Arrays,
    Fields,
    allocate,
    arrays_of,
    choose,
    log_length,
    precedes,
    read,
    read_if,
    shaped_like,
    write,
)
from pram.primitives.moves import concatenate
from pram.primitives.scans import reduce, segmented_broadcast
from pram.primitives.sorting import merge_runs


def merge(first: Fields, second: Fields) -> tuple[Fields, Shared]:
    """Merge two sorted arrays; return the keys and the address from which each came.

    Addresses refer to `first` followed by `second`, and equal keys keep that order. Tuples of
    arrays are compared field by field.

    Examples:
        >>> from pram.machine import Machine
        >>> machine = Machine()
        >>> keys, order = merge(machine.load([1, 4, 6], whole=True), machine.load([2, 4], whole=True))
        >>> keys.unload().tolist(), order.unload().tolist()
        ([1, 2, 4, 4, 6], [0, 3, 1, 4, 2])
    """
    keys = arrays_of(concatenate(first, second))
    for key, given in zip(keys, arrays_of(second)):
        _check_fit(given, key.dtype)
    machine, n, split = keys[0].machine, len(keys[0]), len(arrays_of(first)[0])
    size = log_length(n) + 1  # so that two short last blocks still fit on n / log n processors

    # 1. Merge the splitters. With its address as a last field, no record equals another.
    ours, theirs = -(-split // size), -(-(n - split) // size)
    splitters = allocate((*keys, machine.array(0)), ours + theirs)
    with machine.pardo(ours + theirs) as t:
        address = where(t < ours, t * size, split + (t - ours) * size)
        write(splitters, t, (*read(keys, address), address))
    level = log_length(max(ours, theirs))
    merge_runs(splitters, level, padding=2**level - ours)

    # 2. Find where each splitter cuts the other array.
    cut = _cut_other_array(keys, split, size, splitters)
    with_first, with_second = allocate((cut, cut), len(cut))
    with machine.pardo(len(cut)) as t:
        own, other = splitters[-1][t], cut[t]
        write((with_first, with_second), t, choose(own < split, (own, other), (other, own)))

    # 3. Merge from each splitter to the next.
    merged = allocate(splitters, n)
    ends = machine.tabulate(
        len(cut), lambda t: (with_first.get(t + 1, split), with_second.get(t + 1, n)), "end"
    )
    for _ in range(2 * size):
        with machine.pardo(len(cut)) as t:
            a, b = with_first[t], with_second[t]
            has_a, has_b = a < ends[0][t], b < ends[1][t]
            left, right = (*read_if(has_a, keys, a), a), (*read_if(has_b, keys, b), b)
            take_a = has_a & (~has_b | precedes(left, right))
            with when(has_a | has_b):
                write(merged, a + b - split, choose(take_a, left, right))
            with_first[t], with_second[t] = a + take_a, b + (has_b & ~take_a)
    return shaped_like(first, merged[:-1]), merged[-1]


def _check_fit(values: Shared, dtype: np.dtype) -> None:
    """No integer type holds both int64 and uint64, and a key that overflowed would be out of order."""
    if len(values) and not np.can_cast(values.dtype, dtype):
        furthest = reduce(values, "max" if values.dtype.kind == "u" else "min")
        if not 0 <= furthest < 2**63:
            raise ProgramError(
                f"array {values.name!r} holds {furthest}, which does not fit the other array's {dtype}: "
                "convert with astype()"
            )


def _cut_other_array(keys: Arrays, split: int, size: int, splitters: Arrays) -> Shared:
    """Return, for each splitter, the first address of the other array that comes after it.

    That lies in the block of the last splitter from the other side. A whole run of splitters
    shares this block and may not read it at once, so each gets a copy by a broadcast.
    """
    machine, n, rows = keys[0].machine, len(keys[0]), len(splitters[0])
    origin = splitters[-1]

    # The first splitter of each run copies the block, one column of a matrix at a time.
    # The very first run has no block: its `start` is at its `stop`.
    start, stop, leads = allocate((origin, origin, origin), rows)
    with machine.pardo(rows) as t:
        in_first, previous = origin[t] < split, origin.get(t - 1, 0)
        leads[t] = (t == 0) | (in_first != (previous < split))
        start[t] = where(t == 0, where(in_first, split, 0), previous)
        stop[t] = where(
            t == 0, where(in_first, split, 0), minimum(previous + size, where(in_first, n, split))
        )
    copies, heads = allocate(keys, size * rows), machine.array(size * rows, bool, name="leads")
    for column in range(size):
        with machine.pardo(rows) as t:
            address, leading = start[t] + column, leads[t] != 0
            record = read_if(leading & (address < stop[t]), keys, address)
            write((*copies, heads), column * rows + t, (*record, leading))
    copies = segmented_broadcast(copies, heads)
    start, stop = segmented_broadcast((start, stop), leads)

    cut = machine.tabulate(rows, lambda t: start[t], "cut")
    for column in range(size):
        with machine.pardo(rows) as t:
            address = start[t] + column
            record = (*read(copies, column * rows + t), address)
            cut[t] = cut[t] + ((address < stop[t]) & precedes(record, read(splitters, t)))
    return cut
