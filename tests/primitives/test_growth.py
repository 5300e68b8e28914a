"""Small versions of the measured bounds. The counts are exact, so nothing here is timed."""

import pytest

from pram.machine import Machine
from scripts.bound_tables.counting import count
from scripts.bound_tables.primitives import ENTRIES
from scripts.bound_tables.verdict import misses
from tests.support import on_ranks

EACH_ENTRY = pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: f"{entry.name} on {entry.model}")


def missed(entry):
    return misses(entry, [count(entry, 2**exponent) for exponent in range(9, 16)])


@EACH_ENTRY
def test_time_and_work_grow_as_claimed(entry):
    assert missed(entry) == {}


@pytest.mark.parametrize(
    ("name", "measure", "bound"), [("scan", "time", "log log n"), ("sort", "work", "n log n")]
)
def test_a_bound_that_is_too_good_is_noticed(name, measure, bound):
    entry = next(entry for entry in ENTRIES if entry.name == name)
    assert list(missed(entry._replace(**{measure: bound}))) == [measure]


@EACH_ENTRY
def test_costs_do_not_depend_on_the_ranks(entry):
    def costs(comm):
        machine = Machine(entry.model, 9, comm=comm)
        entry.solve(machine, entry.make(70)[0])
        return machine.steps, machine.time, machine.work

    (one,) = on_ranks(1, costs)
    assert on_ranks(3, costs) == [one] * 3 and one[2] >= 70
