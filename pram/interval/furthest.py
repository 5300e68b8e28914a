"""The recurrence F[c] = max(step(F[c-1]), leap(F[c-2])), from F[0] = F[1] = 0, in O(n) work.

Both maps are monotone on the states 0 .. n, with x <= step(x) <= leap(x), and x < leap(x) below n.
Doubling them would take O(n log n) work. So we double on only O(n / log n) states:

The path of `leap` from 0 defines *fences*. F needs at most two choices from one fence to the next, and
as it passes a fence, its two latest values lie in the window of the next two fences. In each
stretch of log n fences the one with the narrowest window becomes a gate, so all gates' windows together
hold O(n / log n) states. A *passage* from a state to a later gate is the least cost c of reaching that
gate, with the furthest states at costs c and c + 1. Monotone maps distribute over max, so passages compose.

There are O(log n) rounds. Each reads at addresses that repeat: one step on CREW, O(log n) on EREW.
"""

from typing import NamedTuple

from pram.interval.path import path_to_root
from pram.interval.runs import gather_runs
from pram.machine import Register, Shared, maximum, when, where
from pram.primitives import NIL, first_min, indices_of, scan, segmented_broadcast
from pram.primitives.fields import Arrays, Record, allocate, choose, log_length, read, write

_WINDOW = 2  # fences that a window spans
_COSTS = 2 * _WINDOW + 1  # different costs among the passages that start in one window


class _Gates(NamedTuple):
    """Gate j's window is the states from `fence[j]` on, kept in the slots from `slot[j]` on."""

    fence: Shared
    slot: Shared
    slots: int
    longest_walk: int  # choices from a gate to the next, or to the end


def furthest_states(step: Shared, leap: Shared) -> Shared:
    """Return F, far enough to end in the last state.

    Examples:
        >>> from pram.machine import Machine
        >>> machine = Machine()
        >>> step, leap = machine.load([0, 2, 3, 3], whole=True), machine.load([2, 3, 3, 3], whole=True)
        >>> furthest_states(step, leap).unload().tolist()
        [0, 0, 2, 3, 3]
    """
    machine = step.machine
    on_path = path_to_root(leap, 0)
    with machine.phase("gates"):
        fences = indices_of(on_path)
        gates = _choose_gates(fences, stretch=max(log_length(len(step)), 2 * _WINDOW))
    with machine.phase("walks"):
        passages = _walk_to_next_gate(gates, step, leap)
    with machine.phase("doubling"):
        arrivals = _arrive_at_every_gate(passages, len(gates.fence))
    with machine.phase("walks"):
        return _fill_in(gates, arrivals, step, leap, length=2 * len(fences) - 1)


def _choose_gates(fences: Shared, stretch: int) -> _Gates:
    machine, last = fences.machine, fences.item(len(fences) - 1)
    count = max(len(fences) // stretch, 1)

    def candidate(i: Register) -> Record:
        width = where(i == 0, 1, fences.get(i + _WINDOW, last) - fences[i] + 1)  # F starts in state 0
        too_close = i % stretch >= stretch - _WINDOW  # its window could overlap the next gate's
        return where(too_close, last + 2, width), fences[i], i % stretch == stretch - 1

    widths, states, ends = machine.tabulate(len(fences), candidate)
    widths, states = scan((widths, states), first_min, heads=ends, reverse=True)
    width, fence = machine.tabulate(
        count, lambda j: (widths[j * stretch], where(j == 0, 0, states[j * stretch]))
    )
    slot = scan(width, exclusive=True)
    return _Gates(fence, slot, slot.item(count - 1) + width.item(count - 1), longest_walk=4 * stretch)


def _walk_to_next_gate(gates: _Gates, step: Shared, leap: Shared) -> Arrays:
    """Return the passage from each slot before the last gate's, with its states as slots."""
    machine, count = step.machine, len(gates.fence)
    walkers = gates.slot.item(count - 1)
    heads = machine.array(walkers, bool)
    shift, goal, goal_shift = allocate((step, step, step), walkers)
    with machine.pardo(count - 1) as j:
        own, following = (gates.fence[k] - gates.slot[k] for k in (j, j + 1))
        write((heads, shift, goal, goal_shift), gates.slot[j], (True, own, gates.fence[j + 1], following))
    shift, goal, goal_shift = segmented_broadcast((shift, goal, goal_shift), heads)

    # All advance in lockstep, so they stay in order and equal addresses stay adjacent.
    state, leaping = machine.tabulate(walkers, lambda s: s + shift[s]), machine.array(walkers)
    passages = allocate((step, step, step), walkers)
    for cost in range(gates.longest_walk + 1 if walkers else 0):
        stepped, leapt = gather_runs((step, leap), state)
        with machine.pardo(walkers) as s:
            here, ahead = state[s], maximum(stepped[s], leaping[s])
            state[s], leaping[s] = ahead, leapt[s]
            with when((here >= goal[s]) & (passages[0][s] == 0)):
                write(passages, s, (cost, here - goal_shift[s], ahead - goal_shift[s]))
    return passages


def _compose(cost: Register, from_first: Record, from_second: Record) -> Record:
    """Continue a passage of this cost by those from its two states. NIL if there is no further gate."""
    sooner, later = from_first, (from_second[0] + 1, *from_second[1:])
    swap = later[0] < sooner[0]
    sooner, later = choose(swap, later, sooner), choose(swap, sooner, later)
    lag = later[0] - sooner[0]
    first = maximum(sooner[1], where(lag == 0, later[1], NIL))
    second = maximum(sooner[2], where(lag == 0, later[2], where(lag == 1, later[1], NIL)))
    return cost + sooner[0], first, second


def _doubled(passages: Arrays) -> Arrays:
    # Within a window, the slots of one cost have ascending states, so the costs take turns to read.
    cost, first, second = passages
    onward = [gather_runs(passages, slots, turns=(cost, _COSTS)) for slots in (first, second)]
    return cost.machine.tabulate(len(cost), lambda s: _compose(cost[s], *(read(p, s) for p in onward)))


def _arrive_at_every_gate(passages: Arrays, count: int) -> Arrays:
    """Return the passage from state 0 to each gate."""
    arrivals, known = allocate(passages, count), 1
    while known < count:  # `passages` now advance by `known` gates
        with passages[0].machine.pardo(min(known, count - known)) as j:
            cost, first, second = read(arrivals, j)
            write(arrivals, j + known, _compose(cost, read(passages, first), read(passages, second)))
        known *= 2
        if known < count:
            passages = _doubled(passages)
    return arrivals


def _fill_in(gates: _Gates, arrivals: Arrays, step: Shared, leap: Shared, length: int) -> Shared:
    """Let one processor per gate run the recurrence up to the next gate."""
    machine, last, count = step.machine, len(step) - 1, len(gates.fence)
    furthest = machine.array(length, fill=last, name="F")
    cost, state, ahead = arrivals
    with machine.pardo(count) as j:
        shift = gates.fence[j] - gates.slot[j]
        state[j], ahead[j] = state[j] + shift, ahead[j] + shift
    for taken in range(min(gates.longest_walk, length)):
        with machine.pardo(count) as j, when(state[j] < gates.fence.get(j + 1, last)):
            furthest[cost[j] + taken] = state[j]
            state[j], ahead[j] = ahead[j], maximum(step[ahead[j]], leap[state[j]])
    return furthest
