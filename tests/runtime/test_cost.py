"""`bsp_cost` on traces whose cost is worked out by hand."""

import time

import numpy as np
import pytest

from cgm.runtime import InputError, Round, bsp_cost
from tests.support import on_ranks, run_command


def test_each_superstep_costs_what_its_slowest_rank_does():
    steps = [[(5.0, 10), (1.0, 700)], [(2.0, 300), (4.0, 20)], [(0.0, 0), (0.0, 0)]]

    def work(comm):
        return bsp_cost(
            comm, 0.5, 100, [Round("a", size, 99.0, compute) for compute, size in steps[comm.rank]]
        )

    for cost in on_ranks(3, work):
        assert (cost.W, cost.H, cost.R, cost.seconds) == (5 + 4, 300 + 700, 2, 9 + 500 + 200)


def test_the_work_after_the_last_round_counts(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "thread_time", lambda: clock[0])

    def work(comm):
        clock[0] += 3
        comm.sum(1)
        clock[0] += 4
        return bsp_cost(comm)

    assert on_ranks(1, work)[0][:3] == (7, 0, 1)


@pytest.mark.parametrize("ranks", [1, 2])
def test_no_rounds(ranks):
    assert on_ranks(ranks, lambda comm: bsp_cost(comm, 1, 1, []).seconds) == [0] * ranks


def test_traces_of_different_lengths_are_refused_on_every_rank():
    with pytest.raises(InputError, match="from 0 to 1 rounds"):
        on_ranks(2, lambda comm: bsp_cost(comm, trace=[Round("a", 0, 0, 0)] * comm.rank))


def program(comm):
    for root in range(comm.size):
        comm.exchange([np.zeros(100 * (rank == root), np.uint8) for rank in range(comm.size)])
    assert bsp_cost(comm)[1:3] == (3 * 200, 3)


def test_a_program_on_real_ranks():
    source = f"from {__name__} import program; import cgm.runtime; program(cgm.runtime.world())"
    done = run_command("python", "-c", source, ranks=3)
    assert done.returncode == 0, done.stderr
