# mypy: disable-error-code="valid-type, index, operator"
"""Maximum cardinality search and its test (Tarjan and Yannakakis, 1984).

List e of a family is ``items[start[e]:start[e + 1]]``, in ascending order.
"""

import cython
import numpy as np

Long = cython.typedef(cython.longlong)
Longs = cython.typedef(cython.longlong[::1])


def visit(
    member_start: Longs, members: Longs, holder_start: Longs, holders: Longs
) -> tuple[np.ndarray, np.ndarray]:
    """Visit the element with the most marked members and mark the rest, until none is left.

    For a hypergraph the elements are its hyperedges. For a graph, the only member of a vertex is
    itself, and it is held by its neighbours. Returns the elements in the order of their visits, and
    for each member the place of the visit that marked it. The time is linear.
    """
    count: Long = len(member_start) - 1
    order = np.empty(count, np.int64)
    visited: Longs = order
    home = np.full(len(holder_start) - 1, -1, np.int64)
    marked_at: Longs = home
    score: Longs = np.zeros(count, np.int64)  # -1 once visited
    # One stack for each score. An element whose score rises is pushed again, and its old entry goes stale.
    top: Longs = np.full(len(holder_start) + 1, -1, np.int64)
    entry: Longs = np.empty(count + len(holders), np.int64)
    below: Longs = np.empty(count + len(holders), np.int64)
    used: Long
    for used in range(count):
        entry[used], below[used] = count - 1 - used, used - 1
    top[0], used = count - 1, count

    done: Long = 0
    best: Long = 0
    i: Long
    j: Long
    while done < count:
        if top[best] < 0:
            best -= 1
            continue
        element: Long = entry[top[best]]
        top[best] = below[top[best]]
        if score[element] < 0:
            continue
        visited[done], score[element] = element, -1
        for i in range(member_start[element], member_start[element + 1]):
            if marked_at[members[i]] >= 0:
                continue
            marked_at[members[i]] = done
            for j in range(holder_start[members[i]], holder_start[members[i] + 1]):
                holder: Long = holders[j]
                if score[holder] >= 0:
                    score[holder] += 1
                    entry[used], below[used] = holder, top[score[holder]]
                    top[score[holder]] = used
                    used += 1
                    best = max(best, score[holder])
        done += 1
    return order, home


def first_misfit(start: Longs, items: Longs, order: Longs, home: Longs) -> int:
    """The first place in `order` whose list has an earlier item that its parent lacks, or -1.

    `home[item]` is the place where an item first appears, and the parent of a list is at the
    latest home before its own place. Lists are tested by parent, so the time is linear.
    """
    count: Long = len(order)
    child: Longs = np.full(count, -1, np.int64)
    sibling: Longs = np.empty(count, np.int64)
    place: Long
    parent: Long
    i: Long
    for place in range(count):
        parent = -1
        for i in range(start[order[place]], start[order[place] + 1]):
            if parent < home[items[i]] < place:
                parent = home[items[i]]
        if parent >= 0:
            sibling[place], child[parent] = child[parent], place

    held_by: Longs = np.full(len(home), -1, np.int64)
    first: Long = count
    for parent in range(count):
        for i in range(start[order[parent]], start[order[parent] + 1]):
            held_by[items[i]] = parent
        place = child[parent]
        while place >= 0:
            for i in range(start[order[place]], start[order[place] + 1]):
                if home[items[i]] < place and held_by[items[i]] != parent:
                    first = min(first, place)
            place = sibling[place]
    return first if first < count else -1
