"""Adjacency lists in shared memory, and the O(log n) operations that all lists do at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.graphs.explicit.graph import Graph
from cgm.graphs.explicit.hypergraph import Hypergraph
from cgm.graphs.explicit.pairs import Memberships
from cgm.runtime import sort
from pram.machine import Machine, Register, Shared, when, where
from pram.primitives import NIL, compact, reduce, scan

INFINITY = 2**62

Formula = Callable[[Register, Register], Register]
"""What the processor of one pair computes from its owner and its item."""


class Lists:
    """`count` lists as one array of pairs (owner, item), sorted by owner. One processor per pair."""

    def __init__(self, owner: Shared, item: Shared, count: int) -> None:
        self.machine = machine = owner.machine
        self.owner, self.item, self.count = owner, item, count
        self.start, self.stop = machine.array(count, name="start"), machine.array(count, name="stop")
        self.heads = machine.array(len(owner), bool, name="heads")
        with machine.pardo(len(owner)) as i:
            own = owner[i]
            self.heads[i] = first = owner.get(i - 1, -1) != own
            with when(first):
                self.start[own] = i
            with when(owner.get(i + 1, -1) != own):
                self.stop[own] = i + 1

    def __len__(self) -> int:
        return len(self.owner)

    def size(self, owner: Register) -> Register:
        return self.stop[owner] - self.start[owner]

    def map(self, formula: Formula) -> Shared:
        return self.machine.tabulate(len(self), lambda i: formula(self.owner[i], self.item[i]))

    def where(self, test: Formula) -> Lists:
        """The same lists with only the pairs that pass."""
        return Lists(*compact((self.owner, self.item), self.map(test)), self.count)

    def fold(self, values: Formula | Shared, op: str, empty: int) -> Shared:
        """For each list, the fold of one value per pair: a segmented scan."""
        folds = scan(values if isinstance(values, Shared) else self.map(values), op, heads=self.heads)
        return self.machine.tabulate(self.count, lambda e: folds.get(self.stop[e] - 1, empty))

    def least(self, values: Formula | Shared) -> Shared:
        return self.fold(values, "min", INFINITY)

    def greatest(self, values: Formula | Shared) -> Shared:
        return self.fold(values, "max", -1)

    def tally(self, test: Formula | Shared) -> Shared:
        """For each list, how many of its pairs pass."""
        sums = scan(test if isinstance(test, Shared) else self.map(test))
        return self.machine.tabulate(
            self.count, lambda e: sums.get(self.stop[e] - 1, 0) - sums.get(self.start[e] - 1, 0)
        )

    def first_missing(self, number: Formula) -> Shared:
        """For each list, the least k >= 0 that is the `number` of none of its pairs.

        The numbers within a list are distinct, or negative. A list of s pairs lacks one of 0..s,
        so its own s cells can record which are present, and nothing needs sorting.
        """
        machine, present = self.machine, self.machine.array(len(self), bool, name="present")
        with machine.pardo(len(self)) as i:
            own = self.owner[i]
            k = number(own, self.item[i])
            with when((k >= 0) & (k < self.size(own))):
                present[self.start[own] + k] = True

        def candidate(i: Register) -> Register:
            own = self.owner[i]
            return where(present[i], self.stop[own], i) - self.start[own]

        return self.fold(machine.tabulate(len(self), candidate), "min", 0)

    def contains(self, owners: Shared, items: Shared) -> Shared:
        """Whether each `items[q]` is in the list of `owners[q]`. The lists must be sorted."""
        found = self.find(owners, items)
        return self.machine.tabulate(len(found), lambda q: found[q] != NIL)

    def find(self, owners: Shared, items: Shared) -> Shared:
        """The address of each `items[q]` in the sorted list of `owners[q]`, or NIL, by binary search."""
        machine = self.machine
        low, high = machine.tabulate(len(owners), lambda q: (self.start[owners[q]], self.stop[owners[q]]))
        for _ in range(reduce(machine.tabulate(self.count, self.size), "max", identity=0).bit_length()):
            with machine.pardo(len(owners)) as q, when(high[q] - low[q] > 1):
                middle = (low[q] + high[q]) >> 1
                beyond = self.item[middle] > items[q]
                low[q], high[q] = where(beyond, low[q], middle), where(beyond, middle, high[q])
        return machine.tabulate(
            len(owners),
            lambda q: where((low[q] < high[q]) & (self.item.get(low[q], -1) == items[q]), low[q], NIL),
        )


class Incidences(NamedTuple):
    """A hypergraph in memory: the vertices of each hyperedge, and the hyperedges of each vertex."""

    members: Lists
    holders: Lists


def first_index(machine: Machine, count: int, test: Callable[[Register], Register]) -> int | None:
    """The least i in range(count) that passes, if there is one."""
    least = reduce(machine.tabulate(count, lambda i: where(test(i), i, count)), "min", identity=count)
    return least if least < count else None


def load_graph(machine: Machine, graph: Graph) -> Lists:
    """The closed neighbourhoods. The paper takes the edges as sorted, so this costs no step."""
    _check(machine, graph, Graph)
    return _load(machine, graph.neighborhoods, graph.n)


def load_hypergraph(machine: Machine, hypergraph: Hypergraph) -> Incidences:
    _check(machine, hypergraph, Hypergraph)
    members = _load(machine, hypergraph.members, hypergraph.hyperedges)
    return Incidences(members, _load(machine, hypergraph.holders, hypergraph.vertices))


def renumbered(neighbors: Lists, number: Shared) -> Lists:
    """The same graph with other numbers for its vertices. As for the input, sorting it costs no step."""
    machine = neighbors.machine
    ends = machine.tabulate(len(neighbors), lambda i: (number[neighbors.owner[i]], number[neighbors.item[i]]))
    with machine.preparation("sort"):
        pairs = Memberships(*sort(machine.comm, tuple(side.unload().astype(np.int64) for side in ends)).keys)
    return _load(machine, pairs, neighbors.count)


def check_subset(machine: Machine, subset: Shared, n: int) -> None:
    """Require one boolean for each of n vertices, in this machine's memory."""
    if not (isinstance(subset, Shared) and subset.machine is machine and subset.dtype.kind == "b"):
        raise InputError("a set of vertices must be a shared array of booleans: use machine.load")
    if len(subset) != n:
        raise InputError(f"the set has {len(subset):,} cells, but there are {n:,} vertices")


def check_kind(given: Graph | Hypergraph, kind: type) -> None:
    if not isinstance(given, kind):
        library = type(given).__module__.partition(".")[0]
        maker = (
            {"networkx": "from_networkx", "scipy": "from_scipy"}.get(library)
            if kind is Graph
            else "from_sets"
        )
        advice = f"; pass pram.chordal.{kind.__name__}.{maker}(...)" if maker and library != "cgm" else ""
        whose = "" if library in ("cgm", "builtins") else f"{library}."
        raise InputError(
            f"expected a pram.chordal.{kind.__name__}, not {whose}{type(given).__name__}{advice}"
        )


def _check(machine: Machine, given: Graph | Hypergraph, kind: type) -> None:
    check_kind(given, kind)
    if not machine.model.concurrent_reads:
        raise InputError("the chordal and hypergraph algorithms need concurrent reads: use crew or crcw")
    if machine.comm.size != given.comm.size:
        raise InputError("the machine and its input must be on the same ranks")


def _load(machine: Machine, pairs: Memberships, count: int) -> Lists:
    with machine.preparation("input"):
        owner = machine.load(pairs.owner.astype(int), "owner", whole=False)
        item = machine.load(pairs.item.astype(int), "item", whole=False)
    with machine.phase("lists"):
        return Lists(owner, item, count)
