"""Small versions of the measured bounds. The counts are exact, so nothing here is timed."""

import pytest

from pram import primitives
from scripts.bound_tables.primitives import CASES, FLAT, Case, permutation, quotients, spread
from tests.machine.programs import run

# Far enough apart that a stray factor of log n, or log n for log log n, is not flat.
SIZES = (2**9, 2**12, 2**16)
EACH_CASE = pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.name} on {case.model}")


@EACH_CASE
def test_time_and_work_grow_as_claimed(case):
    times, works = quotients(case, SIZES)
    assert spread(times) <= FLAT and spread(works) <= FLAT


def test_the_measure_notices_a_bound_that_is_too_good():
    times, _ = quotients(Case("scan", primitives.scan, permutation, time="log log n"), SIZES)
    _, works = quotients(Case("sort", primitives.sort, permutation, work="n log n"), SIZES)
    assert spread(times) > FLAT and spread(works) > FLAT


@EACH_CASE
def test_costs_do_not_depend_on_the_ranks(case):
    def program(machine, *arrays):
        case.solve(*arrays)
        return machine.steps, machine.time, machine.work

    one, three = (run(program, *case.inputs(70), model=case.model, processors=9, ranks=p) for p in (1, 3))
    assert one == three and one[2] >= 70
