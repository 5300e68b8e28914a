"""Pointer jumping in O(log p) rounds, independent of n.

`pointers[i]` is the global index of node i's parent. A root points at itself, at -1 or at n. All
pointers must point in one direction, forward or back, so that a path passes through each rank once.
Each rank first shortens its own part of every path to a single hop; only hops between ranks are doubled.
"""

import numpy as np

from cgm.runtime import jump_kernels
from cgm.runtime.access import ask
from cgm.runtime.blocks import Blocks
from cgm.runtime.transport import Array


def find_roots(blocks: Blocks, pointers: Array) -> Array:
    """Return the global index of the root of each node's tree, in O(log p) rounds.

    Args:
        blocks: the layout of the nodes.
        pointers: the global index of each local node's parent. A root points at itself, at -1 or at n.

    Raises:
        ValueError: some pointers lead forward and others back. `rank_lists` takes those too.

    Examples:
        >>> from cgm.runtime import world
        >>> find_roots(Blocks.even(world(), 4), np.array([2, 1, 3, -1])).tolist()
        [3, 1, 3, 3]
    """
    hops = _Hops(blocks, np.ascontiguousarray(pointers, np.int64))
    for _ in range(_doublings(blocks)):
        hops.double()
    return hops.reach(slice(None))


def mark_path(blocks: Blocks, pointers: Array, start: int) -> Array:
    """Return this rank's block of the mask of the nodes on the path from `start` to its root.

    Args:
        blocks: the layout of the nodes.
        pointers: as for `find_roots`.
        start: a global index, the same on all ranks.

    Examples:
        >>> from cgm.runtime import world
        >>> mark_path(Blocks.even(world(), 4), np.array([2, 2, 3, -1]), 0).tolist()
        [True, False, True, True]
    """
    pointers = np.ascontiguousarray(pointers, np.int64)
    entries = {start} if blocks.start <= start < blocks.stop else set()
    if blocks.comm.size > 1:
        hops = _Hops(blocks, pointers)
        for doubling in range(_doublings(blocks)):
            if doubling:
                hops.double()
            # Each rank that the path is known to enter notifies the one 2^doubling ranks further along.
            reached = [int(hops.reach(entry - blocks.start)) for entry in entries]
            for nodes in blocks.comm.all_gather(reached, "path: entries"):
                entries.update(node for node in nodes if blocks.start <= node < blocks.stop)
    marked = np.zeros(blocks.count, bool)
    for entry in entries:
        jump_kernels.walk(pointers, blocks.start, entry, marked.view(np.uint8))
    return marked


def _doublings(blocks: Blocks) -> int:
    return (blocks.comm.size - 1).bit_length()


class _Hops:
    """Where each node's path is known to lead: after k doublings, 2^k ranks on, or to its root."""

    def __init__(self, blocks: Blocks, pointers: Array) -> None:
        if len(pointers) != blocks.count:
            raise ValueError(f"expected {blocks.count} pointers on this rank, not {len(pointers)}")
        self._blocks = blocks
        self._lasts = np.empty(blocks.count, np.int64)
        leaves = (pointers < blocks.start) | (pointers >= blocks.stop)
        self._exits = np.flatnonzero(leaves & (pointers >= 0) & (pointers < blocks.total))
        self._targets = blocks.indices()
        self._targets[self._exits] = pointers[self._exits]
        ways = jump_kernels.last_inside(pointers, blocks.start, blocks.total, self._lasts)
        if np.bitwise_or.reduce(blocks.comm.all_gather(ways, "jump: direction")) == 3:
            raise ValueError("pointers must all lead forward, or all lead back; rank_lists takes any")

    def reach(self, nodes: Array | slice | int) -> Array:
        return self._targets[self._lasts[nodes]]

    def double(self) -> None:
        (self._targets[self._exits],) = ask(self._blocks, self._targets[self._exits], self.reach)
