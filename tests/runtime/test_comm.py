"""Collectives, their trace, and how a job ends when one rank fails."""

import textwrap

import numpy as np
import pytest

from cgm.graphs.explicit.graph import Graph
from cgm.graphs.explicit.hypergraph import Hypergraph
from cgm.runtime import InputError, world
from tests.support import on_ranks, run_command


def check_collectives(comm):
    ranks, last = range(comm.size), comm.size - 1
    assert comm.all_gather({"rank": comm.rank}) == [{"rank": rank} for rank in ranks]
    assert comm.all_gather("x" * 700 * comm.rank) == ["x" * 700 * rank for rank in ranks]
    value = None if comm.rank == 0 else comm.rank
    assert (comm.sum(value), comm.max(value), comm.min(None)) == (sum(ranks), last or None, None)
    assert comm.broadcast(("word", comm.rank), root=last) == ("word", last)
    for array in (
        np.arange(60.0).reshape(20, 3).T,
        np.empty((0, 2), bool),
        np.array(["2026-01-01"], "M8[D]"),
    ):
        np.testing.assert_array_equal(
            comm.broadcast(array if comm.rank == last else None, last), array, strict=True
        )
    assert comm.concatenate(np.full(comm.rank, comm.rank)).tolist() == [r for r in ranks for _ in range(r)]
    arrived = comm.exchange([np.full((30 * rank, 2), comm.rank, np.int16)[::2] for rank in ranks])
    assert [piece.tolist() for piece in arrived] == [[[rank] * 2] * 15 * comm.rank for rank in ranks]


@pytest.mark.parametrize("size", [1, 2, 5])
def test_collectives(size):
    on_ranks(size, check_collectives)


@pytest.mark.mpi
@pytest.mark.parametrize("limit", [64, 1 << 30])
def test_collectives_under_mpi(limit, monkeypatch):
    monkeypatch.setattr("cgm.runtime.mpi.MESSAGE_LIMIT", limit)
    check_collectives(world())


@pytest.mark.mpi(min_size=3)
def test_any_communicator():
    from mpi4py import MPI

    half = MPI.COMM_WORLD.Split(MPI.COMM_WORLD.rank % 2)
    assert world(half) is world(half) and world(half).size == half.size < world().size
    check_collectives(world(half))
    assert Graph([0], [1], comm=half).comm is Hypergraph.from_sets(["ab"], comm=half).comm is world(half)


def test_a_round_is_traced_with_the_bytes_that_leave_or_arrive():
    def program(comm):
        comm.exchange([np.zeros(10 * (comm.rank + 1))] * comm.size, "demo")
        return [(entry.name, entry.bytes) for entry in comm.trace]

    assert on_ranks(3, program) == [[("demo", 400)], [("demo", 320)], [("demo", 480)]]


def test_the_first_bad_row_is_raised_on_all_ranks():
    def program(comm):
        with pytest.raises(InputError) as raised, comm.agreeing():
            if comm.rank >= 2:
                raise InputError("bad", [comm.rank])
        return str(raised.value)

    assert on_ranks(4, program) == ["row 2: bad"] * 4


def run_program(body, ranks=3, **options):
    source = "import time\nfrom cgm.runtime import *\ncomm = world()\n" + textwrap.dedent(body)
    return run_command("python", "-c", source, ranks=ranks, timeout=30, **options)


def test_bad_input_on_one_rank_ends_the_job_with_one_message():
    done = run_program("""
        with comm.agreeing():
            if comm.rank == 1:
                raise InputError("no good")
    """)
    assert (done.returncode, done.stderr) == (2, "error: no good\n")


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        ("1 / 0", 1, "ZeroDivisionError"),
        ("raise InputError('alone')", 2, "error: alone"),
        ("time.sleep(25)", 1, "waited 1 s"),
    ],
)
def test_a_rank_that_fails_alone_aborts_the_job(fault, status, message):
    done = run_program(f"""
        comm.sum(0)
        if comm.rank == 1:
            {fault}
        comm.timeout = {1 if "sleep" in fault else None}
        comm.sum(1)
        print("went on")
    """)
    # At times the launcher reports the signal with which it ended the others.
    assert done.returncode in (status, 9) and message in done.stderr and "went on" not in done.stdout


def test_one_rank_needs_no_mpi_library():
    body = "import numpy, sys; print(sort(comm, numpy.array([2, 1])).keys, 'mpi4py' in sys.modules)"
    done = run_program(body, ranks=None, env={"MPI4PY_LIBMPI": "no-such-library"})
    assert done.stdout == "[1 2] False\n"
