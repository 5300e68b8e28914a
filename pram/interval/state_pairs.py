"""The recurrence of `furthest` as one path in a tree of pairs, in O(log n) time on EREW.

Two consecutive values of F are a pair (a, b) with step(a) <= b <= leap(a). The next two are its parent,
(b, max(step(b), leap(a))). Numbered by b and then a, a pair's children are consecutive, so `path_to_root`
applies. The work is proportional to the pairs: about 2n times the mean depth, and n^2 at worst.
"""

from pram.interval.path import path_to_root
from pram.interval.runs import gather_runs
from pram.machine import Register, Shared, when, where
from pram.primitives import NIL, compact, list_scan, reduce, scan, segmented_broadcast
from pram.primitives.fields import allocate, write


def count_pairs(step: Shared, leap: Shared) -> int:
    with step.machine.phase("pairs"):
        return int(reduce(step.machine.tabulate(len(step), lambda a: leap[a] - step[a] + 1)))


def furthest_by_pairs(step: Shared, leap: Shared, pairs: int) -> Shared:
    """Return F, as `furthest_states` does, given the number of `pairs`.

    Examples:
        >>> from pram.machine import Machine
        >>> machine = Machine()
        >>> step, leap = machine.load([0, 2, 3, 3], whole=True), machine.load([2, 3, 3, 3], whole=True)
        >>> furthest_by_pairs(step, leap, count_pairs(step, leap)).unload().tolist()
        [0, 0, 2, 3]
    """
    machine, states = step.machine, len(step)
    with machine.phase("pairs"):
        # 1. The pairs of one b have a range of a. Pair (a, b) gets the number a + shift[b].
        low, high = (
            scan(_ends_of_runs(leap), "max", exclusive=True, identity=0),
            scan(_ends_of_runs(step), "max"),
        )
        first = scan(machine.tabulate(states, lambda b: high[b] - low[b]), exclusive=True)
        shift = machine.tabulate(states, lambda b: first[b] - low[b], "shift")
        stepped_shift = gather_runs(shift, step)

        # 2. Broadcast the values of each b to its pairs.
        heads, known = machine.array(pairs, bool, name="heads"), allocate((step,) * 6, pairs)
        with machine.pardo(states) as b, when(high[b] > low[b]):
            onward = shift.get(b + 1, 0), low.get(b + 1, states)
            write((heads, *known), first[b], (True, b, shift[b], step[b], stepped_shift[b], *onward))
        second, own_shift, stepped, stepped_shift, next_shift, next_low = segmented_broadcast(known, heads)

        # 3. Reading leap(a) would be concurrent. But the pairs of one a form a list, whose last b is leap(a).
        def same_a(i: Register) -> Register:
            a = i - own_shift[i]
            return where(a >= next_low[i], a + next_shift[i], NIL)

        leapt, leapt_shift = list_scan(
            machine.tabulate(pairs, same_a), (second, own_shift), lambda _, last: last
        )
        parent = machine.tabulate(
            pairs,
            lambda i: second[i] + where(leapt[i] > stepped[i], leapt_shift[i], stepped_shift[i]),
            "parent",
        )

    # 4. The path from (0, 0) ascends.
    on_path = path_to_root(parent, 0)
    with machine.phase("pairs"):
        return compact(machine.tabulate(pairs, lambda i: i - own_shift[i], "F"), on_path)


def _ends_of_runs(values: Shared) -> Shared:
    """For each value of a monotone map, how many states map to at most that; 0 where none maps to it."""
    counts = values.machine.array(len(values))
    with values.machine.pardo(len(values)) as a, when(values.get(a + 1, NIL) != values[a]):
        counts[values[a]] = a + 1
    return counts
