"""Broadcast, reduction and scans on a binary tree: EREW, O(log n) time, O(n) work.

Blelloch, "Prefix sums and their applications", 1990.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pram.machine import Register, Shared, when, where
from pram.primitives.fields import (
    Arrays,
    Combine,
    Fields,
    Operation,
    Record,
    allocate,
    arrays_of,
    choose,
    neutral,
    operands,
    read,
    shaped_like,
    write,
)
from pram.primitives.moves import copy

Emit = Callable[[Register, Record, Record, Record], None]


def broadcast(values: Fields, length: int, cell: int = 0) -> Fields:
    """Return `length` copies of `values[cell]`, made by doubling.

    Examples:
        >>> from pram.machine import Machine
        >>> broadcast(Machine().load([7, 8], whole=True), 5, cell=1).unload().tolist()
        [8, 8, 8, 8, 8]
    """
    arrays = arrays_of(values)
    copies = allocate(arrays, length)
    half = broadcast(arrays, (length + 1) // 2, cell) if length > 1 else None
    with arrays[0].machine.pardo((length + 1) // 2) as i:
        record = read(arrays, cell) if half is None else read(half, i)
        write(copies, 2 * i, record)
        with when(2 * i + 1 < length):
            write(copies, 2 * i + 1, record)
    return shaped_like(values, copies)


def reduce(values: Shared | Arrays, op: Operation | str = "sum", *, identity: Any = None) -> Any:
    """Fold `values` from left to right into a Python scalar, or a tuple of them.

    `op` is as for `scan`. An empty array yields `identity`.

    Examples:
        >>> from pram.machine import Machine
        >>> reduce(Machine().load([3, 9, 4], whole=True), "max")
        9
    """
    level, combine = operands(values, op)
    while len(level[0]) > 1:
        level = _fold_pairs(level, combine)
    total = tuple(array.item(0) for array in level) if len(level[0]) else neutral(op, level, identity)
    return total[0] if isinstance(values, Shared) else total


def scan(
    values: Fields,
    op: Operation | str = "sum",
    *,
    heads: Shared | None = None,
    exclusive: bool = False,
    identity: Any = None,
    reverse: bool = False,
) -> Fields:
    """Return, for each i, the fold of `values` up to and including cell i.

    Args:
        values: one array, or the fields of a record.
        op: "sum", "min", "max", or any associative `op(earlier, later)` on registers, or on tuples of them
            if `values` is a tuple. It need not commute.
        heads: True where the fold restarts: at the first cell of each segment, or with `reverse` at
            its last.
        exclusive: leave cell i out of its own fold.
        identity: the result of an empty fold. Needed only with `exclusive` and a custom `op`.
        reverse: scan from the end, so that "earlier" means further right.

    Examples:
        >>> from pram.machine import Machine
        >>> machine = Machine()
        >>> a, heads = machine.load([3, 1, 4, 1, 5], whole=True), machine.load([1, 0, 0, 1, 0], whole=True)
        >>> sums, maxima = scan(a, heads=heads), scan(a, "max", reverse=True)
        >>> sums.unload().tolist(), maxima.unload().tolist()
        ([3, 4, 8, 1, 6], [5, 5, 5, 5, 5])
    """
    arrays, combine = operands(values, op)
    fields = len(arrays)
    empty = neutral(op, arrays, identity) if exclusive else None
    if heads is not None:
        arrays, combine = (*arrays_of(arrays, heads), heads), _segmented(combine)
    if reverse:
        arrays = copy(arrays, reverse=True)
    result = allocate(arrays[:fields], len(arrays[0]))

    def emit(cell: Register, own: Record, before: Record, through: Record) -> None:
        if empty is None:
            write(result, cell, through[:fields])
        else:
            fresh = cell == 0 if heads is None else (cell == 0) | (own[-1] != 0)
            write(result, cell, choose(fresh, empty, before[:fields]))

    _sweep(arrays, combine, emit)
    return shaped_like(values, copy(result, reverse=True) if reverse else result)


def segmented_broadcast(values: Fields, heads: Shared, *, reverse: bool = False) -> Fields:
    """Copy the values at each head over the cells up to the next head.

    Cells before the first head get those of cell 0. With `reverse`, values are copied to the left.

    Examples:
        >>> from pram.machine import Machine
        >>> machine = Machine()
        >>> a, heads = machine.load([3, 1, 4, 1, 5], whole=True), machine.load([1, 0, 1, 0, 0], whole=True)
        >>> segmented_broadcast(a, heads).unload().tolist()
        [3, 3, 4, 4, 4]
    """
    return scan(values, lambda earlier, _later: earlier, heads=heads, reverse=reverse)


def first_max(earlier: Record, later: Record) -> Record:
    """Return the record with the larger first field, or the earlier on a tie. Use it as `op` in `scan`."""
    return choose(later[0] > earlier[0], later, earlier)


def first_min(earlier: Record, later: Record) -> Record:
    """Return the record with the smaller first field, or the earlier on a tie. Use it as `op` in `scan`."""
    return choose(later[0] < earlier[0], later, earlier)


def _segmented(combine: Combine) -> Combine:
    """Extend `combine` to records whose last field says whether they contain a head."""

    def restarting(earlier: Record, later: Record) -> Record:
        joined = combine(earlier[:-1], later[:-1])
        return *choose(later[-1], later[:-1], joined), where(later[-1], later[-1], earlier[-1])

    return restarting


def _fold_pairs(level: Arrays, combine: Combine) -> Arrays:
    """Return the level above; an unpaired last cell is copied unchanged."""
    n = len(level[0])
    above = allocate(level, (n + 1) // 2)
    with level[0].machine.pardo((n + 1) // 2) as i:
        left = read(level, 2 * i)
        with when(2 * i + 1 < n):
            write(above, i, combine(left, read(level, 2 * i + 1)))
        if n % 2:
            with when(2 * i + 1 == n):
                write(above, i, left)
    return above


def _sweep(level: Arrays, combine: Combine, emit: Emit) -> None:
    """Call `emit(cell, its record, the fold before it, the fold through it)` for each cell.

    Nothing lies before cell 0, so the fold passed as before it is undefined.
    """
    n = len(level[0])
    before_pair = allocate(level, (n + 1) // 2)
    if n > 2:
        _sweep(
            _fold_pairs(level, combine),
            combine,
            lambda pair, _own, before, _through: write(before_pair, pair, before),
        )
    with level[0].machine.pardo((n + 1) // 2) as i:
        before, left = read(before_pair, i), read(level, 2 * i)
        middle = choose(i == 0, left, combine(before, left))
        emit(2 * i, left, before, middle)
        with when(2 * i + 1 < n):
            right = read(level, 2 * i + 1)
            emit(2 * i + 1, right, middle, combine(middle, right))
