"""The two loops behind an indexed access: finding a repeated cell, and sorting addresses by owner."""

import cython


def lowest_repeat(cells: cython.longlong[::1], seen: cython.uchar[::1]) -> int:
    """Return the lowest cell listed twice, or -1. The bitmap `seen` is all zeros before and after."""
    k: cython.Py_ssize_t
    cell: cython.longlong
    bit: cython.uchar
    lowest: cython.longlong = -1
    for k in range(cells.shape[0]):
        cell = cells[k]
        bit = 1 << (cell & 7)
        if seen[cell >> 3] & bit and (lowest < 0 or cell < lowest):
            lowest = cell
        seen[cell >> 3] |= bit
    if cells.shape[0] * 8 < seen.shape[0]:
        for k in range(cells.shape[0]):
            seen[cells[k] >> 3] = 0
    else:
        for k in range(seen.shape[0]):
            seen[k] = 0
    return lowest


def deal(
    addresses: cython.longlong[::1],
    block: cython.longlong,
    ends: cython.longlong[::1],
    order: cython.longlong[::1],
    cells: cython.longlong[::1],
) -> None:
    """Sort addresses stably by owner, giving their `order` and their `cells` in its block.

    `ends` must be all zeros, and receives the end of each owner's run.
    """
    k: cython.Py_ssize_t
    owner: cython.Py_ssize_t
    total: cython.longlong = 0
    for k in range(addresses.shape[0]):
        ends[addresses[k] // block] += 1
    for owner in range(ends.shape[0]):
        total += ends[owner]
        ends[owner] = total - ends[owner]
    for k in range(addresses.shape[0]):
        owner = addresses[k] // block
        order[ends[owner]] = k
        cells[ends[owner]] = addresses[k] - owner * block
        ends[owner] += 1
