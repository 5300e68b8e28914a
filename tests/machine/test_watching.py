"""Traces and peeks show a run, and change nothing of it."""

import numpy as np
import pytest

from cgm import Intervals, generate
from pram import interval
from pram.machine import AccessViolation, Machine, ProgramError, TracedAccess, when
from tests.machine.programs import run
from tests.support import on_ranks, share

ON_RANKS = pytest.mark.parametrize("ranks", [1, 3])


@ON_RANKS
def test_a_trace_has_each_step_with_its_cells(ranks):
    def program(machine, a):
        with machine.phase("shift"), machine.pardo(1, 4) as i:
            a[i] = a[i - 1]
        with machine.phase("jump"), machine.pardo(4) as i, when(a[i] > 2):
            a[a[i] - 3] = i
        return machine.traced_steps()

    shift, jump = run(program, [2, 3, 5, 0], ranks=ranks, trace=True)
    assert (shift.phase, shift.width, jump.phase, jump.width) == ("shift", 3, "jump", 4)
    assert shift.accesses == [
        TracedAccess("a", False, [1, 2, 3], [0, 1, 2]),
        TracedAccess("a", True, [1, 2, 3], [1, 2, 3]),
    ]
    assert jump.accesses[-1] == TracedAccess("a", True, [2, 3], [0, 2])


@ON_RANKS
@pytest.mark.parametrize("n", [20, 2000])
def test_a_trace_changes_no_count_and_adds_up_to_them(ranks, n):
    def solve(comm, trace):
        machine = Machine("erew", 7, comm=comm, trace=trace)
        start, end = (share(comm, ends) for ends in generate.intervals(n)[:2])
        chosen = interval.dominating_set(machine, Intervals(start, end, comm=comm))
        if trace:
            widths = [step.width for step in machine.traced_steps()]
            assert (len(widths), sum(widths)) == (machine.steps, machine.work)
            assert sum(-(-width // 7) for width in widths) == machine.time
        return chosen.tolist(), machine.phases

    assert on_ranks(ranks, lambda comm: solve(comm, True)) == on_ranks(ranks, lambda comm: solve(comm, False))


@ON_RANKS
def test_a_refused_step_is_traced_and_not_counted(ranks):
    def program(machine, a):
        with pytest.raises(AccessViolation), machine.pardo(3) as i:
            a[i] = a[i // 2]
        (step,) = machine.traced_steps()
        return step.violation.cell, tuple(step.violation.processors), machine.steps

    assert run(program, [1, 2, 3], ranks=ranks, trace=True) == (0, (0, 1), 0)


@ON_RANKS
def test_a_peek_is_free_and_the_program_goes_on(ranks):
    def program(machine, a, long):
        seen = [a.peek()]
        with machine.pardo(3) as i:
            a[i] = 2 * a[i]
        return [*seen, a.peek()], long.peek(), machine.steps

    seen, long, steps = run(program, [3, 1, 4], np.arange(10_000), ranks=ranks)
    assert (seen, steps) == (["a = [3, 1, 4]", "a = [6, 2, 8]"], 1)
    assert long.startswith("b = [0, 1, ") and ", ..., " in long and long.endswith(", 9999]")


def test_a_register_prints_its_values():
    machine = Machine()
    a = machine.load([30, 10, 40])
    with machine.pardo(3) as i:
        assert "31, 11, 41" in repr(a[i] + 1)


def test_a_machine_without_a_trace_says_so(tmp_path):
    with pytest.raises(ProgramError, match="trace=True"):
        Machine().write_trace(tmp_path / "run.html")
    assert not list(tmp_path.iterdir())
