"""An ordered partition into connected pieces, and the vertices that each piece holds.

The elements are the hyperedges of a hypergraph or the vertices of a graph. An element *holds*
its members or its closed neighbourhood. A piece is named by the place of its first element.
"""

from __future__ import annotations

from collections.abc import Callable

from pram.chordal.lists import INFINITY, Lists
from pram.chordal.tours import Tours
from pram.machine import Register, Shared, minimum, where
from pram.primitives import gather, scan, sort

Test = Callable[[Register], Register]


class Pieces:
    """The partition in which element e lies in `piece[e]`, and the `order` that lists it.

    Each piece has its own *copy* of every vertex that it holds. The copy is on the *boundary*
    if the vertex has its home in an earlier piece. A vertex of a graph is at home in its own
    piece, and one of a hypergraph (`holders` is given) in the first piece that holds it.
    """

    def __init__(self, holds: Lists, holders: Lists | None, piece: Shared, order: Shared) -> None:
        self.machine = machine = holds.machine
        self.holders, self.piece, self.order = holders, piece, order
        self.count = count = holds.count
        self.elements = Lists(gather(piece, order), order, count)

        # A piece of one element is finished, and no piece looks at later ones.
        home = self._home(piece)
        self.holds = holds = holds.where(lambda e, v: (self.size(e) > 1) & (home[v] <= piece[e]))
        keys, self._source = sort(holds.map(lambda e, v: piece[e] << 32 | v))
        rank = scan(machine.tabulate(len(keys), lambda j: keys.get(j - 1, -1) != keys[j]))
        copies = rank.item(len(rank) - 1) if len(rank) else 0
        self.held_by = Lists(
            machine.tabulate(len(keys), lambda j: rank[j] - 1), gather(holds.owner, self._source), copies
        )
        copy = machine.array(len(holds), name="copy")
        with machine.pardo(len(holds)) as j:
            copy[self._source[j]] = rank[j] - 1
        self.copies = Lists(holds.owner, copy, count)

        def describe(c: Register) -> tuple[Register, ...]:
            key = keys[self.held_by.start[c]]
            return key >> 32, key & 0xFFFFFFFF, home[key & 0xFFFFFFFF] < key >> 32

        owner, self.vertex, self.boundary = machine.tabulate(copies, describe)
        self.sees = Lists(owner, self.vertex, count)  # pair c is copy c

    def size(self, element: Register) -> Register:
        """The number of elements in the piece of `element`."""
        return self.elements.size(self.piece[element])

    def tours(self, usable: Callable[[Register, Register], Register]) -> Tours:
        """The forest that joins an element to a copy that it holds where that pair is `usable`."""
        return Tours(self.copies, self.held_by, self._source, self.copies.map(usable))

    def by_arc(self, of_element: Test, of_copy: Test) -> Shared:
        """One value for each arc of `tours`, from the element or the copy that it leaves."""
        edges, elements, copies = len(self.copies), self.copies.owner, self.held_by.owner
        return self.machine.tabulate(
            2 * edges,
            lambda a: where(a < edges, of_element(elements.get(a, 0)), of_copy(copies.get(a - edges, 0))),
        )

    def earliest_visit(self, times: Shared) -> Shared:
        """For each element, the first time at which a tour reaches a vertex that it holds."""
        machine, edges = self.machine, len(self.copies)
        reached = self.held_by.least(machine.tabulate(edges, lambda j: times[edges + j]))
        if self.holders is None:  # a vertex of a graph is both an element and a copy
            as_element = self.copies.least(machine.tabulate(edges, lambda i: times[i]))
            with machine.pardo(len(reached)) as c:
                reached[c] = minimum(
                    reached[c], where(self.boundary[c], INFINITY, as_element[self.vertex[c]])
                )
        return self.copies.least(lambda _, c: reached[c])

    def split(self, key: Shared) -> Pieces:
        """Order each piece by `key`, and cut each class of equal keys into its components."""
        machine, count = self.machine, self.count
        classes = machine.tabulate(count, lambda e: self.piece[e] << 35 | minimum(key[e], 2**35 - 1))
        home = self._home(classes)
        tours = self.tours(lambda e, c: home[self.vertex[c]] == classes[e])
        component = machine.tabulate(
            count,
            lambda e: where(self.copies.size(e) > 0, tours.component.get(self.copies.start[e], 0), -1 - e),
        )
        (classes, component), order = sort((classes, component))

        def opening(i: Register) -> Register:
            return where(
                (classes.get(i - 1, -1) != classes[i]) | (component.get(i - 1, 0) != component[i]), i, 0
            )

        first, piece = scan(machine.tabulate(count, opening), "max"), machine.array(count, name="piece")
        with machine.pardo(count) as i:
            piece[order[i]] = first[i]
        return Pieces(self.holds, self.holders, piece, order)

    def _home(self, of_element: Shared) -> Shared:
        return of_element if self.holders is None else self.holders.least(lambda _, e: of_element[e])
