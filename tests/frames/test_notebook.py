"""Threads, Ctrl-C, progress, previews, and the errors of a first try."""

import inspect
import os
import signal
import subprocess
import sys
import threading
import types

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import cgm
import pram.chordal
from cgm.query import progress, runner
from cgm.runtime import threads
from pram.machine import Machine

SMALL = {"chrom": ["<b>", "c"], "start": [0, 2], "end": [3, 5]}


def large():
    start = np.random.default_rng(0).integers(0, 10**7, 400_000)
    return {"start": start, "end": start + 9}


def test_only_a_large_input_starts_threads(monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "usable_cores", lambda: 3)
    pd.DataFrame(large()).assign(name="x" * 20).to_csv(tmp_path / "a.csv", index=False)
    for source in large(), tmp_path / "a.csv":
        result, alone = cgm.scan(source).merge(), cgm.scan(source, ranks=1).merge()
        assert result.to_arrow() == alone.to_arrow() and (
            result.summary["ranks"],
            alone.summary["ranks"],
        ) == (3, 1)
    monkeypatch.setitem(sys.modules, "ipykernel", types.ModuleType("ipykernel"))
    monkeypatch.setattr(threading.Thread, "start", None)
    assert cgm.scan(SMALL).merge().summary["ranks"] == 1


@pytest.mark.parametrize(
    ("memory", "ranks", "wanted"),
    [(2**28, None, (1, 2**28)), (2**29, None, (2, 2**28)), (2**28, 3, (3, 2**28))],
)
def test_threads_that_nobody_asked_for_share_the_memory(monkeypatch, memory, ranks, wanted):
    monkeypatch.setattr(runner, "usable_cores", lambda: 8)
    found = runner.Runner(None, memory, ranks).on_ranks(10**9, lambda own, comm: (comm.size, own.memory))
    assert {*found} == {wanted}


def test_an_error_on_one_thread_ends_all():
    def program(comm):
        if comm.rank == 2:
            raise MemoryError
        comm.sum(1)

    before = threading.active_count()
    with pytest.raises(MemoryError):
        threads.in_threads(4, program)
    assert threading.active_count() == before


ENDLESS = """
import sys, threading, cgm
from cgm.query.answers import components

def endless(job):
    job.comm.sum(1)
    if job.comm.rank == 1:
        print("running", flush=True)
    while job.comm.rank in {busy}:
        pass
    job.comm.sum(1)

components.merge = endless
try:
    cgm.scan({{"start": [0], "end": [1]}}, ranks=3).merge().write(sys.argv[1])
except KeyboardInterrupt:
    print(threading.active_count())
"""


@pytest.mark.parametrize("busy", [(0, 1, 2), (1,)])
def test_ctrl_c_ends_every_thread_and_leaves_no_file(tmp_path, busy):
    command = [sys.executable, "-c", ENDLESS.format(busy=busy), tmp_path / "out.csv"]
    as_at_a_prompt = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **as_at_a_prompt
    ) as run:
        try:
            assert run.stdout.readline() == "running\n"
            run.send_signal(signal.SIGINT)
            assert run.communicate(timeout=60)[0] == "1\n" and not os.listdir(tmp_path)
        finally:
            run.kill()


def test_a_long_run_shows_progress_in_a_notebook_only(monkeypatch, capsys):
    from cgm.query.answers import components

    merge, shown = components.merge, threading.Event()

    def slow(job):
        answer = merge(job)
        for _ in range(3000 * ("ipykernel" in sys.modules)):
            if "writing" in capsys.readouterr().err:
                shown.set()
            if shown.wait(0.01):
                break
        return answer

    monkeypatch.setattr(components, "merge", slow)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    cgm.scan(large(), ranks=1).merge().to_arrow()
    assert capsys.readouterr().err == ""
    monkeypatch.setitem(sys.modules, "ipykernel", types.ModuleType("ipykernel"))
    cgm.scan(large(), ranks=1).merge().to_arrow()
    assert shown.is_set()


def test_a_notebook_shows_the_summary_and_the_first_rows():
    result = cgm.scan(SMALL).merge()
    assert repr(result) == "<cgm.Result of merge, not yet computed>"
    shown = result._repr_mimebundle_()
    assert "<td>&lt;b&gt;</td><td>0</td><td>3</td>" in shown["text/html"] and "<b>" not in shown["text/html"]
    assert shown["text/plain"].splitlines()[2:] == [
        "chrom  start  end  rows",
        "  <b>      0    3     1",
        "    c      2    5     1",
        "2 rows, 4 columns",
    ]
    assert shown["text/plain"].startswith("2 spans merged from 2 rows") and "2 spans" in repr(result)
    lines = cgm.scan(large(), ranks=2).cluster()._repr_mimebundle_()["text/plain"].splitlines()
    assert (len(lines), lines[-1]) == (14, "400,000 rows, 3 columns")
    assert cgm.scan("-").merge()._repr_mimebundle_() is None


@pytest.mark.parametrize("name", [name for name in cgm.interval.__all__ if name.islower()])
def test_a_frame_in_place_of_intervals_gets_the_right_call(name):
    with pytest.raises(
        cgm.InputError, match=rf"cgm.interval.{name}\(cgm.Intervals.from_table\(table\)\)"
    ) as raised:
        getattr(cgm.interval, name)(pd.DataFrame(SMALL))
    if call := str(raised.value).partition("cgm.scan(table).")[2]:
        method, _, keyword = call.rstrip(")").partition("(")
        assert keyword.partition("=")[0] in ("", *inspect.signature(getattr(cgm.Scan, method)).parameters)


@pytest.mark.parametrize("name", [name for name in pram.chordal.__all__ if name.islower()])
def test_a_networkx_graph_gets_the_right_call(name):
    function = getattr(pram.chordal, name)
    needed = [p.name for p in inspect.signature(function).parameters.values() if p.default is p.empty]
    given = {"machine": Machine("crew"), "graph": nx.path_graph(3), "hypergraph": nx.path_graph(3)}
    with pytest.raises(cgm.InputError, match=r"not networkx\.Graph; pass pram\.chordal\.\w+\.from_"):
        function(*map(given.get, needed))
