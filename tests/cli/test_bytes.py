"""The summary's `rounds` and `bytes`, for solvers whose traffic is known."""

import json

import numpy as np
import pytest

import cgm
from tests.support import on_ranks, run_command


def to_the_last(comm, size):
    """Every rank sends `size` bytes to the last."""
    comm.exchange([np.zeros(size * (rank == comm.size - 1), np.uint8) for rank in range(comm.size)])


def solve(graph):
    to_the_last(graph.comm, 1000)
    graph.comm.trace.clear()  # as a relay does
    to_the_last(graph.comm, 30)
    return np.zeros(graph.rows.count, np.int64)


@pytest.mark.parametrize("ranks", [1, 4])
def test_the_busiest_rank_in_the_solve(tmp_path, monkeypatch, ranks):
    (path := tmp_path / "in.bed").write_text("c\t1\t2\n" * 50)
    monkeypatch.setattr("cgm.interval.bfs", solve)

    def work(comm):
        summary = cgm.scan(path, comm=comm).bfs().summary
        return summary["rounds"], summary["bytes"]

    assert on_ranks(ranks, work) == [(2, 1030 * (ranks - 1))] * ranks


def test_real_ranks_move_unsorted_rows_but_not_sorted_ones(tmp_path):
    def moved(problem, shape):
        path = tmp_path / f"{shape}.bed"
        run_command("cgm", "generate", "intervals", 100_000, "--shape", shape, "-o", path)
        return json.loads(run_command("cgm", problem, path, "--json", ranks=2).stdout)["bytes"]

    assert 0 < moved("components", "sorted") < 2000
    assert 4 * 25_000 < moved("bfs", "random") < 100 * 25_000  # half of a rank's rows leave it
