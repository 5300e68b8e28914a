"""The work-optimal evaluation of the total domination recurrence, against a plain loop."""

import numpy as np
import pytest

from pram.interval.furthest import furthest_states
from pram.interval.state_pairs import count_pairs, furthest_by_pairs
from pram.machine import Machine
from tests.support import on_ranks, share


def monotone_maps(seed, n):
    """Steps that stall now and then, and leaps about twice as long, so that neither always wins."""
    rng, states = np.random.default_rng(seed), np.arange(n + 1)
    reach = rng.choice([2, 3, 6, 12])
    step = np.maximum.accumulate(states + rng.integers(0, reach, n + 1)).clip(max=n)
    step[0] = 0
    leap = np.maximum.accumulate(np.maximum(step, states + rng.integers(1, 2 * reach, n + 1))).clip(max=n)
    return step, leap


def by_loop(step, leap, length):
    furthest = [0, 0]
    while len(furthest) < length:
        furthest.append(max(step[furthest[-1]], leap[furthest[-2]]))
    return furthest


@pytest.mark.parametrize(("model", "seeds"), [("erew", 6), ("crew", 40)])
def test_the_recurrence(model, seeds):
    for seed in range(seeds):
        n = [700, 1, 2, 30, 1500, 255][seed % 6]
        (step, leap), machine = monotone_maps(seed, n), Machine(model)
        furthest = furthest_states(machine.load(step), machine.load(leap)).unload().tolist()
        assert furthest == by_loop(step, leap, len(furthest))
        assert furthest[-1] == n


def test_the_recurrence_on_several_ranks():
    step, leap = monotone_maps(0, 400)

    def evaluate(comm):
        machine = Machine("crew", comm=comm)
        maps = machine.load(share(comm, step)), machine.load(share(comm, leap))
        return furthest_states(*maps).unload()

    furthest = np.concatenate(on_ranks(3, evaluate)).tolist()
    assert furthest == by_loop(step, leap, len(furthest))


@pytest.mark.parametrize(("ranks", "seeds"), [(1, 30), (3, 4)])
def test_the_tree_of_pairs_on_erew(ranks, seeds):
    def evaluate(comm):
        machine = Machine("erew", comm=comm)
        maps = machine.load(step, whole=True), machine.load(leap, whole=True)
        return furthest_by_pairs(*maps, count_pairs(*maps)).unload()

    for seed in range(seeds):
        step, leap = monotone_maps(seed, n := [300, 1, 2, 30, 64][seed % 5])
        furthest = np.concatenate(on_ranks(ranks, evaluate)).tolist()
        assert furthest == by_loop(step, leap, len(furthest))
        assert n in (furthest[-1], by_loop(step, leap, len(furthest) + 1)[-1])
