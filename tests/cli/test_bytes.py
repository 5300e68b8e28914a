"""The summary's `rounds` and `bytes`, for solvers whose traffic is known."""

import json

import numpy as np
import pytest

from cgm.cli.arguments.parser import parse
from cgm.cli.job.run import run
from cgm.cli.job.state import Job
from cgm.cli.job.sweeps.sorted_input import Unswept
from cgm.cli.problems import CGM
from tests.support import on_ranks, run_command


def to_the_last(job, size):
    """Every rank sends `size` bytes to the last."""
    ranks = job.comm.size
    job.comm.exchange([np.zeros(size * (rank == ranks - 1), np.uint8) for rank in range(ranks)])


def solve(job, graph):
    to_the_last(job, 1000)
    job.comm.trace.clear()  # as a relay does
    to_the_last(job, 30)
    return np.zeros(graph.rows.count, np.int64)


def give_up(job):
    with job.solving():
        to_the_last(job, 7)
    raise Unswept


@pytest.mark.parametrize("sweep", ["", f"{__name__}:give_up"])
@pytest.mark.parametrize("ranks", [1, 4])
def test_the_busiest_rank_in_the_solve_that_gave_the_answer(tmp_path, sweep, ranks):
    (path := tmp_path / "in.bed").write_text("c\t1\t2\n" * 50)
    problem, options = parse(CGM, ["components", str(path), "--json"])

    def work(comm):
        job = Job(comm, options)
        summary = run(job, problem._replace(solve=f"{__name__}:solve", sweep=sweep))
        job.close()
        return summary.rounds, summary.bytes

    assert on_ranks(ranks, work) == [(2, 1030 * (ranks - 1))] * ranks


def test_real_ranks_move_unsorted_rows_but_not_sorted_ones(tmp_path):
    def moved(problem, shape):
        path = tmp_path / f"{shape}.bed"
        run_command("cgm", "generate", "intervals", 100_000, "--shape", shape, "-o", path)
        return json.loads(run_command("cgm", problem, path, "--json", ranks=2).stdout)["bytes"]

    assert 0 < moved("components", "sorted") < 2000
    assert 4 * 25_000 < moved("bfs", "random") < 100 * 25_000  # half of a rank's rows leave it
