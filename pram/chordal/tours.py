"""Components of a bipartite graph, and an Euler tour of a spanning tree of each: Boruvka on CREW.

Without concurrent writes, a component needs a list of its arcs to agree on a cheapest edge. Its
Euler tour is that list. Walk around each node's arcs in turn, and cross an edge only if it is in
the forest: the arcs of a tree then form one cycle, and a new edge joins two cycles with no more work.
With N arcs there are O(log N) rounds of pointer jumping, so O(log^2 N) time on N processors.
"""

from __future__ import annotations

from pram.chordal.lists import INFINITY, Lists
from pram.machine import Register, Shared, minimum, when, where
from pram.primitives import NIL, concatenate, copy, fold_to_root, reduce, scan
from pram.primitives.fields import log_length


class Tours:
    """The spanning forest of the edges that are `usable`.

    Edge i joins the owners of pair i of `left` and of the pair j of `right` with `source[j]` = i.
    Arc i leaves its left end, and arc len(left) + j its right end. `component` names the
    component of each arc's tail by its least arc.
    """

    def __init__(self, left: Lists, right: Lists, source: Shared, usable: Shared) -> None:
        self.machine = machine = left.machine
        self.edges = edges = len(left)
        self.arcs = arcs = 2 * edges
        self._turn = concatenate(_next_around(left, 0), _next_around(right, edges))
        self._twin = twin = machine.array(arcs, name="twin")
        with machine.pardo(edges) as j:
            twin[edges + j], twin[source[j]] = source[j], edges + j
        edge = machine.tabulate(arcs, lambda a: minimum(a, twin[a]))
        self._in_forest = machine.array(arcs, bool, name="in_forest")

        while True:
            self.component = component = self.least(machine.tabulate(arcs, lambda a: a))
            with machine.pardo(arcs) as a:
                leaving = machine.array(arcs, name="leaving")
                leaves = usable[edge[a]] & (component[a] != component[twin[a]])
                leaving[a] = where(leaves, edge[a], INFINITY)
            if reduce(leaving, "min") >= INFINITY:
                return
            cheapest = self.least(leaving)
            with machine.pardo(arcs) as a, when((cheapest[a] == edge[a]) | (cheapest[twin[a]] == edge[a])):
                self._in_forest[a] = True

    def least(self, values: Shared) -> Shared:
        """For each arc, the least value in its component."""
        link, least = self.machine.tabulate(self.arcs, self._next), copy(values)
        for _ in range(log_length(self.arcs)):
            with self.machine.pardo(self.arcs) as a:
                ahead = link[a]
                least[a], link[a] = minimum(least[a], least[ahead]), link[ahead]
        return least

    def total(self, weights: Shared) -> Shared:
        """For each arc, the sum of the weights in its component."""
        to_end = fold_to_root(self._cut_before(self.component), weights)
        return self.machine.tabulate(self.arcs, lambda a: to_end[self.component[a]])

    def times(self, may_start: Shared) -> Shared:
        """Tour, one after the other, the components with an arc that `may_start`, from such an arc.

        Returns the distinct times at which the arcs are passed, and INFINITY for the others.
        """
        machine, arcs = self.machine, self.arcs
        start = self.least(machine.tabulate(arcs, lambda a: where(may_start[a], a, arcs + self.component[a])))
        toured = machine.tabulate(arcs, lambda a: start[a] < arcs)
        start = machine.tabulate(arcs, lambda a: start[a] % arcs)
        to_end = fold_to_root(self._cut_before(start), machine.array(arcs, fill=1))
        finish = scan(machine.tabulate(arcs, lambda a: where(start[a] == a, to_end[a], 0)))
        return machine.tabulate(arcs, lambda a: where(toured[a], finish[start[a]] - to_end[a], INFINITY))

    def _next(self, arc: Register) -> Register:
        return self._turn[where(self._in_forest[arc], self._twin[arc], arc)]

    def _cut_before(self, start: Shared) -> Shared:
        def link(arc: Register) -> Register:
            following = self._next(arc)
            return where(following == start[arc], NIL, following)

        return self.machine.tabulate(self.arcs, link)


def _next_around(lists: Lists, offset: int) -> Shared:
    def following(i: Register) -> Register:
        own = lists.owner[i]
        return offset + where(i + 1 < lists.stop[own], i + 1, lists.start[own])

    return lists.machine.tabulate(len(lists), following)
