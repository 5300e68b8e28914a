"""Nearest smaller values on an EREW PRAM: O(log n) time, O(n) work.

Blocks of log n cells are solved sequentially, and form the leaves of a binary tree. A cell
whose match lies in another block meets it at one node of that tree: it is a suffix minimum of
the node's left half, and its match is a prefix minimum of the right half. Both kinds are sorted
by value. Searching the tree would need concurrent reads. Instead each block works out, from a
private table, which of its cells belong to which of its ancestors. That makes O(n) questions
and answers in all, and one merge pairs them for all nodes at once.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from pram.machine import Register, Shared, minimum, when, where
from pram.primitives.fields import NIL, Arrays, allocate, extreme, log_length, write
from pram.primitives.merging import merge
from pram.primitives.moves import concatenate, gather
from pram.primitives.scans import scan, segmented_broadcast
from pram.primitives.smaller_blocks import last_of_block, solve_blocks


class _Move(NamedTuple):
    """What a block does at one of its cells and one of its ancestors."""

    files: Register  # whether the cell belongs to this ancestor
    climbs: Register  # whether to go on with the next ancestor, or else ...
    cell: Register  # ... with this cell; NIL ends the walk


def right_matches_erew(values: Shared) -> Shared:
    """Return the address of each cell's right match, or NIL."""
    machine, n = values.machine, len(values)

    # 1. Solve each block, and 2. give it the minimum of each ancestor's other half.
    size = log_length(n)
    match, minima = solve_blocks(values, size)
    if len(minima) <= 1:
        return match
    tree = _Tree(values, minima, size)

    # 3. An unmatched cell asks at the first ancestor that has a smaller value on the right.
    def ask(block: Register, x: Register, on_left: Register, other: Register) -> _Move:
        unmatched = match[x] == NIL
        files = unmatched & on_left & (other < values[x])
        return _Move(files, unmatched & ~files, where(x > block * size, x - 1, NIL))

    # 4. A prefix minimum answers at each ancestor until one has no larger value on the left.
    def answer(_block: Register, y: Register, on_left: Register, other: Register) -> _Move:
        return _Move(~on_left, on_left | (other > values[y]), match[y])

    *questions, askers = tree.walk(ask, leftwards=True)
    *answers, answerers = tree.walk(answer, leftwards=False)

    # 5. In the order of (node, value), the last answer before a question is its match.
    _, order = merge(tuple(questions), tuple(answers))
    cells = gather(concatenate(askers, answerers), order)
    is_answer = machine.tabulate(len(order), lambda i: order[i] >= len(askers))
    found = segmented_broadcast(cells, is_answer)
    with machine.pardo(len(order)) as i, when(~is_answer[i]):
        match[cells[i]] = found[i]
    return match


class _Tree:
    """The binary tree over the blocks. The ancestor at level k has halves of 2^k blocks."""

    def __init__(self, values: Shared, minima: Shared, size: int) -> None:
        machine = values.machine
        self.values, self.size = values, size
        self.blocks, self.levels = len(minima), log_length(len(minima))

        # In a butterfly every block finds these minima for itself, so no cell is shared.
        self.other_half = machine.array(self.levels * self.blocks, values.dtype, name="other_half")
        padding = extreme(values, largest=True)
        own_half = machine.tabulate(2**self.levels, lambda b: minima.get(b, padding), "own_half")
        for level in range(self.levels):
            with machine.pardo(len(own_half)) as b:
                other = own_half[b ^ (1 << level)]
                own_half[b] = minimum(own_half[b], other)
                with when(b < self.blocks):
                    self.other_half[b * self.levels + level] = other

    def walk(
        self, move: Callable[[Register, Register, Register, Register], _Move], *, leftwards: bool
    ) -> Arrays:
        """Walk each block's cells and ancestors together; return (node, value, cell), sorted.

        Values fall along a walk, and from block to block away from the middle of a node. So
        counting the cells that each block assigns to each level is enough to sort.
        """
        values, size, blocks, levels = self.values, self.size, self.blocks, self.levels
        machine, n = values.machine, len(values)

        def bucket(block: Register, level: Register) -> Register:
            return level * blocks + (block ^ ((1 << level) - 1) if leftwards else block)

        cell, level = machine.tabulate(
            blocks, lambda b: (last_of_block(b, size, n) if leftwards else b * size, 0 * b)
        )
        filed = machine.array(levels * blocks, name="filed")
        history = []
        for _ in range(size + levels - 1):
            entry = allocate((cell, level, filed), blocks)
            with machine.pardo(blocks) as b:
                x, k = cell[b], level[b]
                with when((x != NIL) & (k < levels)):
                    step = move(b, x, (b >> k) & 1 == 0, self.other_half[b * levels + k])
                    cell[b], level[b] = where(step.climbs, x, step.cell), k + step.climbs
                    with when(step.files):
                        own = bucket(b, k)
                        count = filed[own] + 1
                        filed[own] = count
                        write(entry, b, (x, k, count))
            history.append(entry)

        # Fill the buckets from the far end, to turn falling values into rising ones.
        through = scan(filed)
        total = through.item(len(through) - 1)
        records = allocate((cell, values, cell), total)
        for cells, heights, counts in history:
            with machine.pardo(blocks) as b, when(counts[b] > 0):
                x, k = cells[b], heights[b]
                own = bucket(b, k)
                node = k * blocks + (b >> (k + 1))
                write(records, total - through[own] + filed[own] - counts[b], (-node, values[x], x))
        return records
