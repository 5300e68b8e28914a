"""Ways to compute without being counted, each of which the machine refuses."""

import numpy as np
import pytest

from pram.machine import Machine, ProgramError, when

IN_A_STEP = {
    "cumsum": lambda machine, a, i: np.cumsum(a[i]),
    "sort": lambda machine, a, i: np.sort(a[i]),
    "searchsorted": lambda machine, a, i: np.searchsorted([1, 2], a[i]),
    "reduce": lambda machine, a, i: np.add.reduce(a[i]),
    "accumulate": lambda machine, a, i: np.maximum.accumulate(a[i]),
    "dot product": lambda machine, a, i: np.matmul(a[i], a[i]),
    "conversion": lambda machine, a, i: np.asarray(a[i]),
    "iteration": lambda machine, a, i: list(a[i]),
    "a neighbour's register": lambda machine, a, i: a[i][1:],
    "a table in Python": lambda machine, a, i: [1, 2, 3, 4][i],
    "a table in NumPy": lambda machine, a, i: np.arange(4)[i],
    "a NumPy operand": lambda machine, a, i: i + np.arange(4),
    "a NumPy value": lambda machine, a, i: a.__setitem__(i, np.arange(4)),
    "a slice": lambda machine, a, i: a[1:3],
    "a branch": lambda machine, a, i: bool(a[i] > 0),
    "a scalar condition": lambda machine, a, i: when(True),
    "many accesses": lambda machine, a, i: [a[i] for _ in range(49)],
    "many operations": lambda machine, a, i: sum([a[i]] * 257),
    "a nested step": lambda machine, a, i: machine.tabulate(4, lambda j: j),
    "an unload": lambda machine, a, i: a.unload(),
    "a load": lambda machine, a, i: machine.load([1]),
    "an item": lambda machine, a, i: a.item(0),
    "a fractional address": lambda machine, a, i: a[i / 2],
    "a value that does not fit": lambda machine, a, i: a.__setitem__(i, i / 2),
}
BETWEEN_STEPS = {
    "cumsum": lambda machine, a: np.cumsum(a),
    "iteration": lambda machine, a: list(a),
    "a read": lambda machine, a: a[0],
    "a write": lambda machine, a: a.__setitem__(0, 1),
    "a step after unloading": lambda machine, a: (a.unload(), machine.array(1, fill=1)),
    "a load after a step": lambda machine, a: (machine.array(1, fill=1), machine.load([1])),
    "words of any size": lambda machine, a: machine.array(1, object),
    "rows as words": lambda machine, a: machine.load([[1, 2]]),
}


@pytest.mark.parametrize("cheat", IN_A_STEP.values(), ids=IN_A_STEP)
def test_in_a_step(cheat):
    machine = Machine("crew")
    a = machine.load([4, 3, 2, 1])
    with machine.pardo(4) as i, pytest.raises(ProgramError):
        cheat(machine, a, i)


@pytest.mark.parametrize("cheat", BETWEEN_STEPS.values(), ids=BETWEEN_STEPS)
def test_between_steps(cheat):
    machine = Machine("crew")
    a = machine.load([4, 3, 2, 1])
    with pytest.raises(ProgramError):
        cheat(machine, a)


def test_a_register_dies_with_its_step():
    machine = Machine()
    a = machine.load([4, 3, 2, 1])
    with machine.pardo(4) as old:
        kept = a[old]
    for stale in (kept, old):
        with pytest.raises(ProgramError, match="only within its step"):
            stale + 1
        with machine.pardo(4) as i, pytest.raises(ProgramError, match="only within its step"):
            a[i] = stale


def test_memory_is_not_shared_with_the_caller():
    machine, given = Machine(), np.arange(3)
    a = machine.load(given)
    given[0] = 7
    with machine.preparation("look"):
        a.unload()[1] = 7
    assert a.unload().tolist() == [0, 1, 2]


def test_a_preparation_is_on_record_and_runs_no_step():
    machine = Machine()
    a = machine.tabulate(3, lambda i: -i)
    with machine.preparation("sort"):
        b = machine.load(np.sort(a.unload()))
        with pytest.raises(ProgramError, match="paused"):
            machine.tabulate(3, lambda i: i)
    assert machine.tabulate(3, lambda i: b[i] * 2).unload().tolist() == [-4, -2, 0]
    assert list(machine.preparations) == ["sort"] and machine.work == 6


def test_a_scalar_taken_early_still_pays_for_its_broadcast():
    machine = Machine("erew")
    value = machine.load([7]).item(0)
    machine.tabulate(2**12, lambda i: i * 0 + value)
    assert (machine.steps, machine.work) == (1 + 12 + 1, 1 + (2**12 - 1) + 2**12)
    machine.tabulate(2**12, lambda i: i * 0 + value)
    assert machine.steps == 15


def test_python_functions_do_not_run_within_a_step():
    machine = Machine()
    with pytest.raises(ProgramError), machine.pardo(4) as i:
        np.frompyfunc(lambda k: sum(range(k)), 1, 1)(i)
    with pytest.raises(ProgramError), machine.pardo(4) as i:
        i.astype(object)
