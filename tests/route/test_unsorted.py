"""Unsorted rows reach the sweeps through runs, in memory or on disk, and the answers stay the same."""

import errno
import json
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from itertools import permutations
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import cgm
from cgm.interval.cliques import sweep
from cgm.query.file_rows import FileRows
from tests.io.files import saved
from tests.route.support import (
    PROBLEMS,
    by_scans,
    little_memory,
    said,
    solved,
    sorted_rows,
    tiny_runs,
)
from tests.route.test_arrays import whole
from tests.support import on_ranks, run_command, share

SCALES = {
    "narrow": lambda x: x,
    "two words": lambda x: x * 2**40,
    "whole range": lambda x: (x - 256) * 2**55,
    "floats": lambda x: (x - 20) / 8,
    "far floats": lambda x: (x - 20) * 2.0**900,
    "times": lambda x: x.astype("m8[s]"),
}


def meet(one, other, closed, gap):
    (first_group, a, b), (second_group, c, _) = sorted([one, other])
    return first_group == second_group and (
        c <= b + (gap or 0) if closed or gap is not None else c < b or a == c
    )


def clusters(rows, closed, gap):
    graph = nx.empty_graph(len(rows))
    graph.add_edges_from((i, j) for i in graph for j in range(i) if meet(rows[i], rows[j], closed, gap))
    return sorted(nx.connected_components(graph), key=lambda members: min(rows[i] for i in members))


@pytest.mark.parametrize("scale", SCALES)
def test_arrays_give_the_components_of_the_graph_and_the_cliques_of_the_scans(scale):
    for seed in range(25):
        rng = random.Random(seed)
        codes = dict(zip(["b", "a", "10", "2", "é"], rng.sample([0, 1, 2, 7, 2**31 - 1], 5)))
        rows = [(codes[name], start, end) for name, start, end in sorted_rows(rng)]
        rng.shuffle(rows)
        closed, gap, ranks = rng.random() < 0.4, rng.choice([None, None, 0, 2]), rng.randint(1, 6)
        group, start, end = map(np.array, zip(*rows))
        scaled = SCALES[scale]
        distance = None if gap is None else (scaled(np.array([gap + 30])) - scaled(np.array([30])))[0]
        columns = scaled(start), scaled(end), group, start % 4 / rng.choice([1, 10])
        cuts = [0, *sorted(rng.randint(0, len(rows)) for _ in range(ranks - 1)), len(rows)]

        def answers(comm, columns=columns, cuts=cuts, closed=closed, distance=distance):
            a, b, g, w = (column[cuts[comm.rank] : cuts[comm.rank + 1]] for column in columns)
            graph = cgm.Intervals(a, b, group=g, weight=w, closed=closed, gap=distance, comm=comm)
            questions = "components", "merge", "clique", "maximal_cliques"
            return [whole(comm, getattr(cgm.interval, name)(graph)) for name in questions]

        with tiny_runs(rng):
            labels, spans, *cliques = on_ranks(ranks, answers)[0]
        with by_scans():
            assert cliques == on_ranks(ranks, answers)[0][2:], seed
        expected = [sorted(members) for members in clusters(rows, closed, gap)]
        assert [np.flatnonzero(np.equal(labels[1], c)).tolist() for c in range(len(expected))] == expected, (
            seed
        )
        assert [column[1] for column in spans[:4]] == [
            [group[members[0]] for members in expected],
            scaled(np.array([start[members].min() for members in expected])).tolist(),
            scaled(np.array([end[members].max() for members in expected])).tolist(),
            [*map(len, expected)],
        ], seed


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_late_row_may_need_a_wider_packing_or_floats(tmp_path, monkeypatch, problem):
    rows = "".join(f"{i * 37 % 101},{i * 37 % 101 + 1}\n" for i in range(80))
    for last in f"{-(2**63)},{-(2**62)}\n{2**62},{2**63 - 1}\n", "0.5,1.5\n":
        path = saved(tmp_path, f"start,end\n{rows}{last}")
        expected = said(solved(problem, path, loaded=True))
        assert said(solved(problem, path, 2, batch_rows=4)) == expected
        with monkeypatch.context() as patch:
            little_memory(patch, 2000)
            assert said(solved(problem, path, 2, batch_rows=4)) == expected


def reads(rows, seed=1):
    rng = np.random.default_rng(seed)
    groups, starts = rng.integers(0, 24, rows), rng.integers(0, 12 * rows, rows)
    return "".join(map("c{}\t{}\t{}\n".format, groups, starts, starts + 1 + rng.geometric(1 / 500, rows)))


@pytest.fixture(scope="module")
def unsorted_file(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("reads"), reads(600_000), "in.bed")


@pytest.mark.parametrize(
    ("problem", "rounds", "row_bytes"),
    # Half of a rank's rows leave it, in 8 bytes, and a label takes 4. With a gap of 1000 a rank's rows merge
    # into few spans. With any gap a clique sorts all rows; without, only those near the peak.
    [
        ("components", 9, 7),
        ("components --merge", 7, 5),
        ("components --gap 1000", 9, 2),
        ("components --merge --gap 1000", 8, 2),
        ("clique --gap 0", 12, 5),
        ("clique", 7, 3),
    ],
)
def test_few_rounds_and_bytes(unsorted_file, problem, rounds, row_bytes):
    summary = solved(problem, unsorted_file, 2)[0]
    assert summary["rounds"] == rounds and summary["sent"] < row_bytes * summary["rows"] / 2


@pytest.mark.parametrize("shape", ["random", "equal", "chain"])
def test_the_runs_are_shared_out_evenly(shape):
    start, end = (column[::-1] for column in cgm.generate.intervals(40_000, shape, seed=1)[:2])
    end = end + np.arange(len(end)) % 2
    start = start + (np.arange(len(end)) == 0) * (shape == "equal")  # or the rows would be sorted

    def received(comm):
        own = slice(None if comm.rank == 2 else 0)
        cgm.interval.clique(cgm.Intervals(start[own], end[own], comm=comm))
        return next(entry.bytes for entry in comm.trace if entry.name == "sort: keys")

    counts = [count / 8 for rank, count in enumerate(on_ranks(8, received)) if rank != 2]
    assert min(counts) / 5000 > 0.7 and max(counts) / 5000 < 1.3


def test_a_deep_pile_is_left_to_the_scans_before_any_row_moves(monkeypatch):
    monkeypatch.setattr(sweep, "SHALLOW", 10)
    start = np.random.default_rng(1).permutation(4000)

    def rounds(comm, length):
        peak = cgm.interval.clique(cgm.Intervals(share(comm, start), share(comm, start) + length, comm=comm))
        assert peak.size == length
        return {entry.name for entry in comm.trace} & {"open rows", "sort: answers"}

    assert on_ranks(2, lambda comm: rounds(comm, 20)) == [{"open rows"}] * 2
    assert on_ranks(2, lambda comm: rounds(comm, 2000)) == [{"sort: answers"}] * 2


@pytest.mark.parametrize("order", [1, -1])
def test_a_sweep_gives_up_before_its_open_rows_pass_the_limit(tmp_path, monkeypatch, order):
    path = saved(tmp_path, "".join(f"c\t{i}\t{i + 30}\n" for i in range(300)[::order]), "in.bed")
    expected = said(solved("clique", path, loaded=True))
    little_memory(monkeypatch, 4000)
    with mock.patch.object(FileRows, "load", autospec=True, side_effect=FileRows.load) as in_memory:
        assert said(solved("clique", path, 2, batch_rows=5)) == expected and in_memory.called


@pytest.mark.parametrize("problem", ["components", "components --merge", "clique"])
def test_a_disk_that_fills_at_any_time_stops_all_ranks_and_leaves_no_result(tmp_path, monkeypatch, problem):
    path, writes, room = saved(tmp_path, reads(120), "in.bed"), 0, 10**9
    little_memory(monkeypatch, 800)

    def limited(write):
        def writing(descriptor, *data):
            nonlocal writes
            writes += (is_scratch := descriptor in scratch)
            if is_scratch and writes > room:
                raise OSError(errno.ENOSPC, "No space left on device")
            return write(descriptor, *data)

        return writing

    def noted(make=tempfile.TemporaryFile, **options):
        scratch.add((file := make(**options)).fileno())
        return file

    scratch = set()
    monkeypatch.setattr(tempfile, "TemporaryFile", noted)
    for name in "write", "pwrite":
        monkeypatch.setattr(os, name, limited(getattr(os, name)))
    assert solved(problem, path, 3, batch_rows=10)[0]["spilled"]
    (tmp_path / "out.csv").unlink()
    for room in range(0, writes - 10, writes // 12):  # noqa: B007
        writes = 0
        scratch.clear()
        status, message = solved(problem, path, 3, batch_rows=10)
        assert status == 1 and "No space left" in message and os.listdir(tmp_path) == ["in.bed"]


@pytest.mark.parametrize(
    "problem", ["components", "components --merge", "clique", "clique --gap 0", "maximal-cliques"]
)
def test_real_ranks_spill_within_their_limit(tmp_path, unsorted_file, problem):
    def solve(*more):
        done = run_command(
            "cgm", *problem.split(), unsorted_file, "--json", "-o", tmp_path / "out", *more, ranks=2
        )
        return json.loads(done.stdout), (tmp_path / "out").read_bytes()

    refused = run_command("cgm", *problem.split(), unsorted_file, "--memory", "20M", ranks=2)
    (need,) = re.findall(r"needs about ([\d.]+)M of memory on a rank to spill", refused.stderr)
    assert refused.returncode == 1 and not refused.stdout
    (free, expected), (limited, found) = solve(), solve("--memory", f"{need}M")
    assert found == expected
    assert limited["rounds"] > free["rounds"]
    assert limited["peak_memory_bytes"] < float(need) * 2**20


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_run_that_is_ended_while_it_spills_leaves_nothing(tmp_path, ending):
    def has_scratch(pid):
        links = (os.path.realpath(entry) for entry in os.scandir(f"/proc/{pid}/fd"))
        return sum(link.startswith(str(tmp_path / "scratch")) for link in links) > 1

    (tmp_path / "scratch").mkdir()
    command = [sys.executable, "-m", "cgm", "components", "-", "--memory", "200M", "-o", tmp_path / "out.bed"]
    environment, text = os.environ | {"TMPDIR": str(tmp_path / "scratch")}, reads(100_000).encode()
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, env=environment) as process:
        deadline = time.monotonic() + 100
        while not has_scratch(process.pid):  # one for the pipe's text, and one for its rows
            assert time.monotonic() < deadline
            process.stdin.write(text)
        process.send_signal(ending)
        assert process.wait(60) == -ending
    assert [path.name for path in tmp_path.rglob("*")] == ["scratch"]


@pytest.mark.parametrize("longest", [5, 100, 3000])
def test_rows_that_meet_many_give_the_cliques_of_the_scans(longest):
    rng = np.random.default_rng(longest)
    start = rng.integers(0, 5000, 4000)
    graph = cgm.Intervals(start, start + rng.integers(0, longest, 4000), weight=start % 7)
    found = whole(graph.comm, cgm.interval.maximal_cliques(graph))
    with by_scans():
        assert found == whole(graph.comm, cgm.interval.maximal_cliques(graph))


@pytest.mark.parametrize(("problem", "end"), [("components --merge", "0.0"), ("maximal-cliques", "-0.0")])
def test_the_sign_of_a_zero_depends_on_neither_order_nor_ranks(tmp_path, problem, end):
    rows = ["-2.5000000000000004,-0.0", "-2.5,0.0", "-1.5,0.0", "-1.5,-0.0"]
    for order in permutations(rows):
        path = saved(tmp_path, "start,end\n" + "\n".join(order))
        for ranks in 1, 2, 4:
            assert solved(problem, path, ranks)[1].decode().endswith(f",{end},4\n"), (order, ranks)
