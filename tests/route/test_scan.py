"""`cgm.scan`: its methods write and say what the command does, and take Python's own values."""

import json
import os
import shlex
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm.cli.problems import PROBLEMS
from tests.io.files import saved
from tests.route.support import said, solved
from tests.support import on_ranks, run_command

BED = "".join(f"chr{i % 3}\t{i * 37 % 90}\t{i * 37 % 90 + 20 + i % 7}\tr{i}\t{i % 5}\n" for i in range(40))
LOG = "room,start,end,cpus\n" + "".join(
    f"{'ab'[i % 2]},2026-03-02 {8 + i}:00,2026-03-02 {9 + i}:40,{i}\n" for i in range(2, 9)
)
KEYWORDS = {
    "--aggregate": ("score:max,name:list", {"aggregate": ["score:max", "name:list"]}),
    "--merge": ("", {"merge": True}),
    "--per-group": ("", {"per_group": True}),
    "--weight": ("5", {"weight": 5}),
    "--tracks": ("2", {"tracks": 2}),
    "--bin": ("7", {"bin": 7}),
    "--histogram": ("", {"histogram": True}),
    "map": ("--aggregate score:max", {"aggregate": "score:max"}),
    "pad": ("--after 3", {"after": 3}),
}


def written(result, path):
    result.write(path)
    return said((result.summary, path.read_bytes()))


@pytest.mark.parametrize(
    "problem",
    [problem for problem in PROBLEMS if problem.graph.name == "interval"],
    ids=lambda problem: problem.name + (problem.when.flag if problem.when else ""),
)
def test_every_problem_is_a_method(tmp_path, problem):
    path, flag = saved(tmp_path, BED, "in.bed"), problem.when.flag if problem.when else ""
    value, keywords = KEYWORDS.get(flag or problem.name, ("", {}))
    if problem.name in ("intersect", "subtract", "join", "closest", "coverage", "map"):
        other = saved(tmp_path, "chr1\t5\t30\tx\t2\nchr2\t50\t60\ty\t7\n", "other.bed")
        value, keywords = f"{value} --with {other}", keywords | {"other": other}
    expected = said(solved(f"{problem.name} {flag} {value}", path, 2, output="out.txt"))
    method = getattr(cgm.scan(path), problem.name.replace("-", "_"))
    assert written(method(**keywords), tmp_path / "own.txt") == expected
    assert said((method(**keywords).summary, expected[1])) == expected  # with nothing written
    assert method(**keywords, verify=True).summary["verified"]


@pytest.mark.parametrize(
    ("line", "ask"),
    [
        ("merge --gap 20m", lambda path: cgm.scan(path, gap=timedelta(minutes=20)).merge()),
        (
            "merge --gap 1h --group room",
            lambda path: cgm.scan(path, gap=np.timedelta64(1, "h"), group=["room"]).merge(),
        ),
        (
            "depth --bin 2h --weight cpus",
            lambda path: cgm.scan(path, weight="cpus").depth(bin=pd.Timedelta("2h")),
        ),
        ("merge", lambda path: cgm.scan(path, weight="cpus").merge()),
        ("depth --at-least 2", lambda path: cgm.scan(path).depth(at_least=2)),
        (
            "gaps --target '2026-03-02 06:00' '2026-03-03' --min-length 1h",
            lambda path: cgm.scan(path).gaps(
                target=(datetime(2026, 3, 2, 6), datetime(2026, 3, 3).date()), min_length="1h"
            ),
        ),
    ],
)
def test_times_and_durations_need_not_be_text(tmp_path, line, ask):
    path = saved(tmp_path, LOG)
    assert written(ask(path), tmp_path / "own.csv") == said(solved(line, path))


def test_the_other_file_is_a_path_or_a_scan_with_its_own_options(tmp_path):
    path, other = saved(tmp_path, LOG), saved(tmp_path, LOG.replace("start,end", "a,b"), "other.csv")
    own = cgm.scan(other, start="a", end="b")
    line = f"degree --with {shlex.quote(str(other))} --with-options '--start a --end b'"
    assert written(cgm.scan(path).degree(own), tmp_path / "own.csv") == said(solved(line, path))
    assert cgm.scan(path).degree(path).summary["value"] == cgm.scan([path]).edges(own).summary["value"] == 19


def test_the_summary_is_what_json_prints_and_is_known_on_every_rank(tmp_path):
    path = saved(tmp_path, BED, "in.bed")
    printed = json.loads(run_command("cgm", "clique", path, "--json").stdout)
    for summary in on_ranks(3, lambda comm: cgm.scan(path, comm=comm).clique().summary):
        assert [*summary] == [*printed] and json.loads(json.dumps(summary))["peak"] == printed["peak"]


def test_nothing_is_read_until_a_result_is_wanted_and_a_scan_can_be_used_again(tmp_path):
    peaks = cgm.scan(tmp_path / "in.bed", closed=True)
    spans = peaks.merge()
    with pytest.raises(cgm.InputError, match=r"in\.bed"):
        spans.write(tmp_path / "out.bed")
    assert not os.listdir(tmp_path) and repr(peaks).endswith("in.bed', closed=True)")
    saved(tmp_path, "c\t0\t5\nc\t5\t9\n", "in.bed")
    assert (spans.summary["value"], peaks.clique().summary["value"]) == (1, 2)


def test_a_pipe_is_not_taken_for_empty_the_second_time():
    program = "import cgm; rows = cgm.scan('-'); print(rows.merge().summary['rows']); rows.depth().summary"
    done = run_command("python", "-c", program, input=BED)
    assert done.stdout == "40\n" and "standard input can be read only once" in done.stderr


def test_errors_name_the_lines_of_the_file(tmp_path):
    with pytest.raises(cgm.NoSolution, match=r"in\.csv, line 4: "):
        cgm.scan(saved(tmp_path, "start,end\n0,2\n1,3\n7,8\n")).total_dominating_set().write(
            tmp_path / "out.csv"
        )


@pytest.mark.parametrize(
    ("ask", "kind", "cause"),
    [
        (lambda: cgm.scan("a.bed", close=True), TypeError, "'close'"),
        (lambda: cgm.scan("a.bed").merge(gap=5), TypeError, "'gap'"),
        (lambda: cgm.scan("a.bed", memory="lots"), cgm.InputError, "not a size"),
        (lambda: cgm.scan("a.bed", ranks=0), cgm.InputError, "from 1"),
        (lambda: cgm.scan(pd.DataFrame({"start": [1, "a"]})), cgm.InputError, "column start"),
        (lambda: cgm.scan([]), cgm.InputError, "a list of paths"),
        (lambda: cgm.scan("a.bed").merge(aggregate="5:median"), cgm.InputError, "not COL:OP"),
        (lambda: cgm.scan("a.bed").depth(bin=5, histogram=True), cgm.InputError, "--bin and --histogram"),
        (lambda: cgm.scan("a.bed", gap=0).depth(), cgm.InputError, "gap cannot be used with depth"),
        (lambda: cgm.scan("a.csv", graph="circle").bridges(), cgm.InputError, "graph='circle'"),
        (lambda: cgm.scan("a.bed").degree(cgm.scan("b.bed", gap=3)), cgm.InputError, "only the first"),
    ],
)
def test_a_wrong_call_fails_at_once(ask, kind, cause):
    with pytest.raises(kind, match=cause):
        ask()


def test_a_script_runs_under_a_launcher(tmp_path):
    path = saved(tmp_path, BED, "in.bed")
    program = "import cgm; r = cgm.scan('in.bed').sort(); r.write('own.bed'); assert r.summary['ranks'] == 3"
    done = run_command("python", "-c", program, ranks=3, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "own.bed").read_bytes() == solved("sort", path, output="out.bed")[1]
