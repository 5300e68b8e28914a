"""List ranking: EREW, O(log n) expected time, O(n) expected work.

After Anderson and Miller, "A simple randomized parallel algorithm for list-ranking", 1990.
Each of n / log n processors has a queue of log n nodes and splices them out of their lists
one at a time. Pointer jumping ranks the few that are left, and the others are reinserted in
reverse order. The machine's seed affects the cost, but never the answer (except for the
rounding of floating-point sums).
"""

from __future__ import annotations

from pram.machine import Shared, minimum, when, where
from pram.primitives.compaction import indices_of
from pram.primitives.fields import (
    NIL,
    Arrays,
    Combine,
    Fields,
    Operation,
    arrays_of,
    log_length,
    operands,
    read,
    shaped_like,
    write,
)
from pram.primitives.jumping import jump, without_loops
from pram.primitives.moves import copy

# The bid of a node that is not at the front of a queue; those at the front bid more.
_WAITING, _GONE = 0, -1


def list_rank(successor: Shared) -> Shared:
    """Return each node's distance from the end of its list.

    Examples:
        >>> from pram.machine import Machine
        >>> list_rank(Machine().load([2, NIL, 1, NIL], whole=True)).unload().tolist()
        [2, 0, 1, 0]
    """
    links = successor.machine.tabulate(
        len(successor), lambda v: (successor[v] != NIL) & (successor[v] != v), "rank"
    )
    return list_scan(successor, links)


def list_scan(successor: Shared, values: Fields, op: Operation | str = "sum") -> Fields:
    """Return, for each node, the fold of `values` from it to the end of its list, both included.

    `successor` holds any number of disjoint lists, each ending in NIL or a loop. `op` is as
    for `scan`.

    Raises:
        InputError: the pointers form a cycle.
    """
    arrays, combine = operands(values, op)
    lists = _Lists(successor, copy(arrays_of(arrays, successor)), combine)

    # 1. Splice until pointer jumping is affordable. One batch of rounds is nearly always enough.
    rounds: list[Shared] = []
    count = len(successor)
    while True:
        rounds += [lists.splice() for _ in range(3 * lists.queue_length // 2)]
        rest = lists.remaining()
        if len(rest) <= 2 * lists.queues or len(rest) == count:  # only a cycle stalls
            break
        count = len(rest)

    # 2. Rank the rest, and 3. undo the splices.
    jump(lists.after, lists.folds, combine, rest)
    while rounds:
        lists.restore(rounds.pop())
    return shaped_like(values, lists.folds)


class _Lists:
    """Doubly linked lists, in which a node's fold covers it and the spliced nodes behind it."""

    def __init__(self, successor: Shared, folds: Arrays, combine: Combine) -> None:
        machine, n = successor.machine, len(successor)
        self.machine, self.folds, self.combine = machine, folds, combine
        self.after = without_loops(successor)
        self.before = machine.array(n, fill=NIL, name="predecessor")
        with machine.pardo(n) as v, when(self.after[v] != NIL):
            self.before[self.after[v]] = v

        self.queue_length = log_length(n)
        self.queues = -(-n // self.queue_length)
        self.front = machine.tabulate(self.queues, lambda q: q * self.queue_length, "front")
        self.bid = machine.array(n, fill=_WAITING, name="bid")
        with machine.pardo(self.queues) as q:
            self.bid[q * self.queue_length] = machine.random() | 1

    def splice(self) -> Shared:
        """Splice out each front that outbids both its neighbours; return them, or NIL."""
        machine, bid, folds = self.machine, self.bid, self.folds
        spliced = machine.array(self.queues, name="spliced")
        with machine.pardo(self.queues) as q:
            v, end = self.front[q], minimum((q + 1) * self.queue_length, len(bid))
            spliced[q] = NIL
            with when(v < end):
                left, right, offer, own = self.before[v], self.after[v], bid[v], read(folds, v)
                wins = (offer > bid.get(left, _WAITING)) & (offer > bid.get(right, _WAITING))
                bid[v] = where(wins, _GONE, machine.random() | 1)
                with when(wins & (left != NIL)):
                    write((*folds, self.after), left, (*self.combine(read(folds, left), own), right))
                with when(wins & (right != NIL)):
                    self.before[right] = left
                with when(wins & (v + 1 < end)):
                    bid[v + 1] = machine.random() | 1
                self.front[q], spliced[q] = v + wins, where(wins, v, NIL)
        return spliced

    def remaining(self) -> Shared:
        """Return the nodes that are still in their lists."""
        return indices_of(self.machine.tabulate(len(self.bid), lambda v: self.bid[v] != _GONE))

    def restore(self, spliced: Shared) -> None:
        """Finish the nodes of one round, whose successors at that round are already finished."""
        with self.machine.pardo(self.queues) as q:
            v = spliced[q]
            right = self.after.get(v, NIL)
            with when(right != NIL):
                write(self.folds, v, self.combine(read(self.folds, v), read(self.folds, right)))
