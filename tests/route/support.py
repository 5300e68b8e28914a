"""Random sorted tables, and a way to run the command on them in this process."""

import shlex
from contextlib import ExitStack
from datetime import datetime, timedelta
from unittest import mock

from cgm.cli import job
from cgm.cli.arguments.parser import parse
from cgm.cli.problems import CGM
from cgm.cli.report.error_messages import explain
from cgm.errors import Error
from cgm.interval.cliques.sweep import Cliques
from cgm.interval.components import merge
from cgm.io import limits
from cgm.query.job import Job
from cgm.query.progress import Progress
from cgm.runtime import sizes
from cgm.runtime.runs import on_disk
from cgm.runtime.storage import store
from cgm.sweep.ordered import TooDeep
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


def by_scans():
    """Patches that take all arrays for unsorted and too deep, which leaves the cliques to the scans."""
    patches = ExitStack()
    patches.enter_context(mock.patch("cgm.graphs.intervals.is_sorted", is_empty))
    patches.enter_context(mock.patch.object(Cliques, "of_unsorted", side_effect=TooDeep("")))
    return patches


def tiny_runs(rng):
    """Patches that make batches, windows and messages of a few rows, and that reduce rows or do not."""
    patches = ExitStack()
    patches.enter_context(mock.patch.object(merge, "_FEWEST_ROWS_A_SPAN", rng.choice([0, 10**9])))
    for module, name in (sizes, "CACHED_ROWS"), (sizes, "PART_ROWS"), (on_disk, "MESSAGE_ROWS"):
        patches.enter_context(mock.patch.object(module, name, rng.choice([1, 3, 8, 1000])))
    return patches


def little_memory(monkeypatch, room):
    monkeypatch.setattr(store.Store, "room", lambda self: room)


def run_in_process(arguments, comm, progress=None):
    """The summary as JSON has it; or the status and the message."""
    problem, options = parse(CGM, [*map(str, arguments)])
    try:
        return job.run(CGM, problem, options, comm, progress or Progress(shown=False)).as_dict()
    except Error as error:
        return explain(error, comm)


def solved(line, source, ranks=1, loaded=False, batch_rows=None, output="out.csv", spool_bytes=600):
    """The summary and the result; or the status and the message. If `loaded`, from whole arrays."""
    target = source.with_name(output)

    def work(comm):
        summary = run_in_process([*shlex.split(line), source, "-o", target], comm)
        if isinstance(summary, tuple):
            return summary
        return summary | {
            "sorted_keys": any(entry.name in ("sort: keys", "runs: plan") for entry in comm.trace),
            "spilled": any(entry.name == "runs: counts" for entry in comm.trace),
            "sent": sum(e.bytes for e in comm.trace),
        }, target.read_bytes()

    with ExitStack() as patches:
        if loaded:
            patches.enter_context(mock.patch.object(Job, "needs_all_rows", True))
            patches.enter_context(by_scans())
        if batch_rows:
            patches.enter_context(
                mock.patch.multiple(limits, BATCH_ROWS=batch_rows, BLOCK_BYTES=40 * batch_rows)
            )
            patches.enter_context(mock.patch.multiple(sizes, PART_ROWS=batch_rows, CACHED_ROWS=batch_rows))
            patches.enter_context(mock.patch.object(store, "SPOOL_BYTES", spool_bytes))
        return on_ranks(ranks, work)[0]


def said(outcome):
    """What must not depend on the way to the answer."""
    summary, result = outcome
    if isinstance(summary, int):
        return outcome
    keys = ("rows", "skipped", "value", "answer", "notes", "peak", "groups", "depth")
    return {key: summary.get(key) for key in keys}, result
