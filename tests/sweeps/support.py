"""Random sorted tables, and a way to run the command on them with and without its sweeps."""

import json
import shlex
from contextlib import ExitStack
from datetime import datetime, timedelta
from importlib import import_module
from unittest import mock

from cgm.cli.arguments.parser import parse
from cgm.cli.job.error_messages import explain
from cgm.cli.job.run import run
from cgm.cli.job.state import Job
from cgm.cli.problems import CGM
from cgm.errors import Error
from cgm.io import limits
from cgm.runtime.runs import exchange, merge, space
from tests.support import on_ranks

PROBLEMS = ["components", "components --merge", "clique", "clique --per-group", "maximal-cliques"]
SPELLINGS = {
    "integer": str,
    "wide": lambda x: str((x - 100) * 2**54),
    "float": lambda x: repr(x / 10 + 0.05),
    "time": lambda x: (datetime(2026, 3, 1) + timedelta(minutes=x)).isoformat(),
}
GAPS = {"integer": "2", "wide": str(2**55), "float": "0.2", "time": "2m"}
WEIGHTS = [[0, 1, 1, 5], [0.1, 0.2, 0.3, 0.0], [1e-30, 1.0, 1e30, 3e-17], [2**62, 2**62 + 1, 3]]


def sorted_rows(rng):
    """Rows of (group, start, end), with ties, points, touching ends, and rows that reach over many others."""
    rows = []
    for group in rng.sample(["b", "a", "10", "2", "é"], rng.randint(1, 4)):
        start = rng.randint(0, 9)
        for _ in range(rng.choice([1, 2, 5, 25])):
            start += rng.choice([0, 0, 1, 2, 3, 7])
            rows.append(
                (group, start, start + rng.choice([0, 1, 1, 2, 3, 3, 6, rng.choice([2, 2, 25, 200])]))
            )
    return rows


def random_case(rng, problem, rows):
    """The text of a table, and a command line for it."""
    kind, weights = rng.choice([*SPELLINGS]), rng.choice(WEIGHTS)
    if rng.random() < 0.7:
        problem += " --group g"
    else:
        rows = [row for row in rows if row[0] == rows[0][0]]
    spell = SPELLINGS[kind]
    text = "g,start,end,w\n" + "".join(
        f"{g},{spell(a)},{spell(b)},{rng.choice(weights)}\n" for g, a, b in rows
    )
    problem += rng.choice(["", "", " --closed", f" --gap {GAPS[kind]}", " --gap 0"])
    return text, problem + " --weight w" * ("clique" in problem and rng.random() < 0.6)


def is_empty(comm, group, start):
    return not comm.sum(len(start))


def without_clique_sweeps():
    return mock.patch.object(import_module("cgm.interval.clique"), "plan_sweep", return_value=None)


def tiny_runs(rng):
    """Patches that make batches, windows and messages of a few rows."""
    patches = ExitStack()
    for module, name in (space, "BATCH_ROWS"), (merge, "WINDOW_ROWS"), (exchange, "MESSAGE_ROWS"):
        patches.enter_context(mock.patch.object(module, name, rng.choice([1, 3, 8, 1000])))
    return patches


def little_memory(monkeypatch, room):
    monkeypatch.setattr(Job, "memory_left", lambda job: 0)
    monkeypatch.setattr(limits, "LEAST_RUN_BYTES", room)


def solved(line, source, ranks=1, sweeps=True, batch_rows=None, output="out.csv"):
    """The summary and the result; or the status and the message."""
    target = source.with_name(output)
    problem, options = parse(CGM, [*shlex.split(line), str(source), "-o", str(target)])

    def work(comm):
        job = Job(comm, options)
        try:
            summary = json.loads(run(job, problem if sweeps else problem._replace(sweep="")).json())
        except Error as error:
            return explain(error, comm, job)
        finally:
            job.close()
        sorted_keys = any(entry.name in ("sort: keys", "runs: samples") for entry in comm.trace)
        return summary | {
            "sorted_keys": sorted_keys,
            "spilled": any(entry.name == "runs: counts" for entry in comm.trace),
            "sent": sum(e.bytes for e in comm.trace),
        }, target.read_bytes()

    with ExitStack() as patches:
        if not sweeps:
            patches.enter_context(mock.patch("cgm.graphs.intervals.is_sorted", is_empty))
            patches.enter_context(without_clique_sweeps())
        if batch_rows:
            sizes = {"BATCH_ROWS": batch_rows, "BLOCK_BYTES": 40 * batch_rows, "SPOOL_BYTES": 600}
            patches.enter_context(mock.patch.multiple(limits, WINDOW_ROWS=batch_rows, **sizes))
        return on_ranks(ranks, work)[0]


def said(outcome):
    """What must not depend on the way to the answer."""
    summary, result = outcome
    if isinstance(summary, int):
        return outcome
    keys = ("rows", "skipped", "value", "answer", "notes", "peak", "groups", "depth")
    return {key: summary.get(key) for key in keys}, result
