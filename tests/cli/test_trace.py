"""`--trace`: the file's form, its clock, its size and its name."""

import gzip
import json
import threading
import time

import numpy as np
import pytest

from cgm.cli.report import timeline
from cgm.cli.report.timeline import Timeline
from tests.support import on_ranks, run_command

ROWS = "".join(f"c\t{i * 7919 % 5000}\t{i * 7919 % 5000 + 3}\n" for i in range(5000))


@pytest.fixture
def bed(tmp_path):
    (path := tmp_path / "in.bed").write_text(ROWS)
    return path


def with_parents(events):
    """Each of a track's slices with the one around it, as a viewer stacks them."""
    stack = []
    for event in events:
        end = event["ts"] + event["dur"]
        assert event["ts"] >= (stack[-1][0]["ts"] if stack else 0) and event["dur"] >= 0
        while stack and end > stack[-1][1]:
            assert event["ts"] >= stack.pop()[1], "two slices overlap in part"
        yield event, [outer for outer, _ in stack]
        stack.append((event, end))


@pytest.mark.parametrize(
    ("problem", "n", "launched"), [("bfs", 1, None), ("components", 2, None), ("clique", 1, 3), ("bfs", 1, 3)]
)
def test_a_track_a_rank_that_agrees_with_the_summary(bed, problem, n, launched):
    path, ranks = bed.with_name("run $HOME.json"), launched or n
    options = "-n", n, "--json", "--trace", path, "-o", bed.with_name("out.bed")
    summary = json.loads(run_command("cgm", problem, bed, *options, ranks=launched).stdout)
    trace = json.loads(path.read_text())
    assert trace["metadata"].items() >= {"format_version": 1, "ranks": ranks, "rounds_left_out": 0}.items()
    names = {e["tid"]: e["args"]["name"] for e in trace["traceEvents"] if e["name"] == "thread_name"}
    assert [name.split(" on ")[0] for name in names.values()] == [f"rank {rank}" for rank in range(ranks)]
    traffic, gathers = [], {}
    for track in names:
        slices = [*with_parents(e for e in trace["traceEvents"] if e["tid"] == track and e["ph"] == "X")]
        assert {e["name"] for e, _ in slices if e["cat"] == "phase"} == {"read", "solve", "write"}
        assert all(any(o["cat"] == "round" for o in around) for e, around in slices if e["cat"] == "waiting")
        solving = [
            e for e, around in slices if e["cat"] == "round" and "solve" in [o["name"] for o in around]
        ]
        assert len(solving) == summary["rounds"]
        traffic.append(sum(e["args"]["bytes"] for e in solving))
        for event in (e for e, _ in slices if e["name"] == "agree"):
            gathers.setdefault(event["args"]["round"], []).append(event)
    assert max(traffic) == summary["bytes"]
    for events in gathers.values():
        assert len(events) == ranks


def test_clocks_that_differ_are_brought_together_and_waiting_is_shown(monkeypatch):
    here = threading.local()
    monkeypatch.setattr(timeline, "perf_counter", lambda: time.perf_counter() + here.ahead)

    def work(comm):
        here.ahead = [5e4, -3e6, 7e5][comm.rank]
        line = Timeline(comm)
        with line.phase("solve"):
            while comm.rank == 2 and len(arrived) < 2:
                time.sleep(0.01)
            arrived.append(comm.rank)
            time.sleep(0.5 * (comm.rank == 2))
            comm.all_gather(None, "meet")
        return {part.kind: part for part in line.finish()}

    arrived = []
    first, second, late = on_ranks(3, work)
    assert all(0 <= parts["phase"].begin < parts["phase"].end < 1000 for parts in (first, second, late))
    assert "waiting" not in late
    for parts in first, second:
        assert parts["waiting"].begin == parts["round"].begin
        assert parts["waiting"].end == min(late["round"].begin, parts["round"].end)


def test_endless_rounds_are_counted_but_not_kept(monkeypatch):
    monkeypatch.setattr(timeline, "MOST_ROUNDS", 300)

    def work(comm):
        line = Timeline(comm)
        with line.phase("read"):
            for _ in range(1000):
                comm.exchange([np.zeros(5, np.uint8)] * 2)
                comm.trace.clear()
        with line.phase("solve"):
            comm.all_gather(None, "last")
        return line.finish(), line.left_out

    for slices, left_out in on_ranks(2, work):
        assert (slices[0].name, slices[0].details, left_out) == ("read", {"rounds": 1000, "bytes": 5000}, 850)
        assert len(slices) < 3 * 150 + 10 and "last" in [part.name for part in slices]


def test_a_pipe_and_a_compressed_trace(bed):
    path = bed.with_name("run.json.gz")
    done = run_command(
        "cgm", "components", "-", "--sorted", "--trace", path, "-n", 2, input="start,end\n1,2\n"
    )
    assert done.stdout == "start,end,component\n1,2,0\n"
    assert json.loads(gzip.decompress(path.read_bytes()))["metadata"]["problem"] == "components"


@pytest.mark.parametrize(
    ("name", "more", "cause"),
    [
        ("in.bed", [], "is also the input"),
        ("link", [], "is also the input"),
        ("./out.bed", ["-o", "out.bed"], "is also the output"),
        ("a.png", ["--plot", "a.png"], "is also the plot"),
        ("/dev/stdout", [], "is also standard output"),
        ("-", [], "the name of a JSON file"),
        ("missing/run.json", [], "no such folder"),
        (".", [], "names a folder"),
        ("", [], "names a folder"),
    ],
)
def test_a_bad_name_is_refused_before_any_row_is_read(bed, name, more, cause):
    bed.write_text("c\t9\t1\n")
    bed.with_name("link").hardlink_to(bed)
    done = run_command("cgm", "bfs", "in.bed", "-n", 2, "--trace", name, *more, cwd=bed.parent)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1) and cause in done.stderr
    assert {path.name: path.read_text() for path in bed.parent.iterdir()} == dict.fromkeys(
        ["in.bed", "link"], "c\t9\t1\n"
    )


def test_a_failed_run_leaves_the_earlier_trace(bed):
    bed.write_text(ROWS + "c\t9\t1\n")
    (path := bed.with_name("run.json")).write_text("earlier")
    done = run_command("cgm", "bfs", bed, "--trace", path, ranks=2)
    assert (done.returncode, done.stderr.count("line 5001")) == (2, 1)
    assert (path.read_text(), len([*bed.parent.iterdir()])) == ("earlier", 2)
