# mypy: disable-error-code="valid-type, index, operator"
"""Witnesses against a class: a chordless cycle, a cyclic core, a subgraph with no simple vertex.

List e of a family is ``items[start[e]:start[e + 1]]``, in ascending order.
"""

from heapq import heappop, heappush

import cython
import numpy as np

Long = cython.typedef(cython.longlong)
Longs = cython.typedef(cython.longlong[::1])


@cython.cfunc
def _find(start: Longs, items: Longs, owner: Long, item: Long) -> Long:
    """The index of `item` in the list of `owner`, or -1."""
    low: Long = start[owner]
    high: Long = start[owner + 1]
    while low < high:
        middle: Long = (low + high) >> 1
        if items[middle] < item:
            low = middle + 1
        else:
            high = middle
    return low if low < start[owner + 1] and items[low] == item else -1


@cython.cfunc
def _by_size(start: Longs) -> list:
    """A heap of all lists, shortest first, as words: the size above bit 32, the owner below."""
    return np.sort(np.diff(start) << 32 | np.arange(len(start) - 1)).tolist()


def chordless_cycle(start: Longs, neighbors: Longs, place: Longs, misfit: Long) -> list[int]:
    """A chordless cycle through `misfit`, the first vertex of a search that fails the test.

    Among the vertices visited before it, some component of its non-neighbours touches two of its
    neighbours that are not adjacent. A shortest path between them closes the cycle.
    """
    count: Long = len(place)
    beside: Longs = np.zeros(count, np.int64)
    i: Long
    for i in range(start[misfit], start[misfit + 1]):
        beside[neighbors[i]] = 1
    seen_from: Longs = np.full(count, -1, np.int64)
    queue: Longs = np.empty(count, np.int64)
    seed: Long
    for seed in range(count):
        if place[seed] >= place[misfit] or beside[seed] or seen_from[seed] >= 0:
            continue
        queue[0], seen_from[seed] = seed, seed
        head: Long = 0
        tail: Long = 1
        latest: Long = -1
        while head < tail:
            vertex: Long = queue[head]
            head += 1
            if beside[vertex]:
                latest = vertex if latest < 0 or place[vertex] > place[latest] else latest
                continue
            for i in range(start[vertex], start[vertex + 1]):
                if place[neighbors[i]] < place[misfit] and seen_from[neighbors[i]] != seed:
                    queue[tail], seen_from[neighbors[i]] = neighbors[i], seed
                    tail += 1
        for i in range(tail):
            if beside[queue[i]] and _find(start, neighbors, latest, queue[i]) < 0:
                inside = (np.asarray(seen_from) == seed) & (np.asarray(beside) == 0)
                inside[queue[i]] = True
                allowed = inside.astype(np.int64)
                return [misfit, *_shortest_path(start, neighbors, allowed, latest, queue[i])]
    raise AssertionError("the search failed on a graph with no chordless cycle")


def _shortest_path(start: Longs, neighbors: Longs, allowed: Longs, source: Long, target: Long) -> list[int]:
    before: Longs = np.empty(len(allowed), np.int64)
    queue: Longs = np.empty(len(allowed), np.int64)
    queue[0] = source
    head: Long = 0
    tail: Long = 1
    i: Long
    while allowed[target]:
        for i in range(start[queue[head]], start[queue[head] + 1]):
            if allowed[neighbors[i]]:
                allowed[neighbors[i]] = 0
                queue[tail], before[neighbors[i]] = neighbors[i], queue[head]
                tail += 1
        head += 1
    path = [target]
    while target != source:
        target = before[target]
        path.append(target)
    return path


def graham_reduction(
    member_start: Longs, members: Longs, holder_start: Longs, holders: Longs
) -> tuple[np.ndarray, np.ndarray]:
    """Delete vertices in one hyperedge and hyperedges inside another; return the sizes and degrees left.

    A hyperedge is tested again only when it has lost a vertex, and small ones go first, so that
    a large one is not tested again for each vertex that it loses.
    """
    size: Longs = np.diff(member_start)
    degree: Longs = np.diff(holder_start)
    # Copies from which deleted entries are dropped when they are met.
    kept_members: Longs = np.array(members)
    kept_holders: Longs = np.array(holders)
    holder_stop: Longs = np.array(holder_start[1:])
    queued: Longs = np.ones(len(size), np.int64)
    heap: list = _by_size(member_start)
    i: Long
    j: Long
    while heap:
        edge: Long = heappop(heap) & 0xFFFFFFFF
        queued[edge] = 0
        first: Long = member_start[edge]
        stop: Long = first
        rarest: Long = -1
        for i in range(first, first + size[edge]):
            vertex: Long = kept_members[i]
            if degree[vertex] == 1:
                degree[vertex] = 0
            else:
                kept_members[stop] = vertex
                stop += 1
                rarest = vertex if rarest < 0 or degree[vertex] < degree[rarest] else rarest
        size[edge] = stop - first
        if rarest < 0:
            continue

        j = holder_start[rarest]
        while size[edge] and j < holder_stop[rarest]:
            other: Long = kept_holders[j]
            if size[other] == 0:
                holder_stop[rarest] -= 1
                kept_holders[j] = kept_holders[holder_stop[rarest]]
                continue
            j += 1
            i = first
            while other != edge and i < stop and _find(member_start, members, other, kept_members[i]) >= 0:
                i += 1
            if i == stop:
                size[edge] = 0

        for i in range(first, first if size[edge] else stop):
            vertex = kept_members[i]
            degree[vertex] -= 1
            for j in range(holder_start[vertex], holder_stop[vertex] if degree[vertex] == 1 else 0):
                other = kept_holders[j]
                if size[other] and not queued[other]:
                    queued[other] = 1
                    heappush(heap, size[other] << 32 | other)
    return np.asarray(size), np.asarray(degree)


@cython.final
@cython.cclass
class SimpleElimination:
    """Deletes simple vertices: those whose neighbours' closed neighbourhoods form a chain (Farber).

    A vertex that is not simple has two neighbours a and b, a vertex adjacent only to a, and one adjacent
    only to b. It watches these four, and is tested again when one of them is deleted. The vertex whose
    tests have cost least goes first, so that no hub or large set of vertices is tested after every deletion.
    """

    start: Longs
    neighbors: Longs
    degree: Longs  # 0 once deleted
    compared: Longs  # by arc (a, b): the length of the prefix of N[a] known to lie in N[b]
    # Circular lists of watches. Node u heads the list of u, and v owns nodes n + 4v .. n + 4v + 3.
    after: Longs
    before: Longs

    def __init__(self, start: Longs, neighbors: Longs) -> None:
        self.start, self.neighbors = start, neighbors
        self.degree = np.diff(start)
        self.compared = np.zeros(len(neighbors), np.int64)
        self.after = np.arange(5 * len(self.degree))
        self.before = np.arange(5 * len(self.degree))

    def run(self) -> np.ndarray:
        """The turn in which each vertex is deleted, or -1. A simple vertex is deleted with its twins."""
        n: Long = len(self.degree)
        heap: list = _by_size(self.start)
        spent: Longs = np.diff(self.start)
        scratch = np.empty(n, np.int64)
        twins: Longs = scratch
        turn: Longs = np.full(n, -1, np.int64)
        turns: Long = 0
        i: Long
        while heap:
            vertex: Long = heappop(heap) & 0xFFFFFFFF
            if not self.degree[vertex] or not self._is_simple(vertex, scratch):
                continue
            count: Long = 0
            for i in range(self.start[vertex], self.start[vertex + 1]):
                twins[count] = self.neighbors[i]
                count += self.degree[self.neighbors[i]] == self.degree[vertex]
            for i in range(count):
                turn[twins[i]] = turns
                self._delete(twins[i], heap, spent)
            turns += 1
        return np.asarray(turn)

    @cython.cfunc
    def _delete(self, vertex: Long, heap: list, spent: Longs) -> cython.void:
        n: Long = len(self.degree)
        i: Long
        self.degree[vertex] = 0
        for i in range(self.start[vertex], self.start[vertex + 1]):
            self.degree[self.neighbors[i]] -= self.degree[self.neighbors[i]] > 0
        while self.after[vertex] != vertex:
            watcher: Long = (self.after[vertex] - n) // 4
            for i in range(n + 4 * watcher, n + 4 * watcher + 4):
                self.after[self.before[i]], self.before[self.after[i]] = self.after[i], self.before[i]
            spent[watcher] = min(spent[watcher] + self.degree[watcher], 1 << 30)
            heappush(heap, spent[watcher] << 32 | watcher)

    @cython.cfunc
    def _is_simple(self, vertex: Long, scratch: np.ndarray) -> cython.bint:
        by_degree: Longs = scratch
        count: Long = 0
        i: Long
        for i in range(self.start[vertex], self.start[vertex + 1]):
            if self.degree[self.neighbors[i]]:
                by_degree[count] = self.degree[self.neighbors[i]] << 32 | self.neighbors[i]
                count += 1
        scratch[:count].sort()
        for i in range(1, count):
            a: Long = by_degree[i - 1] & 0xFFFFFFFF
            b: Long = by_degree[i] & 0xFFFFFFFF
            only_a: Long = self._seen_only_by(a, b)
            if only_a >= 0:
                node: Long = len(self.degree) + 4 * vertex
                self._watch(node, a)
                self._watch(node + 1, b)
                self._watch(node + 2, only_a)
                self._watch(node + 3, self._seen_only_by(b, a))
                return False
        return True

    @cython.cfunc
    def _seen_only_by(self, a: Long, b: Long) -> Long:
        """A vertex of N[a] outside N[b], or -1. Deletions add none, so each search resumes the last."""
        arc: Long = _find(self.start, self.neighbors, a, b)
        if arc < 0:
            return a
        while self.start[a] + self.compared[arc] < self.start[a + 1]:
            vertex: Long = self.neighbors[self.start[a] + self.compared[arc]]
            if self.degree[vertex] and _find(self.start, self.neighbors, b, vertex) < 0:
                return vertex
            self.compared[arc] += 1
        return -1

    @cython.cfunc
    def _watch(self, node: Long, vertex: Long) -> cython.void:
        self.after[node], self.before[node] = self.after[vertex], vertex
        self.before[self.after[vertex]] = node
        self.after[vertex] = node
