"""The pram command, as a user runs it."""

import json

import pytest

from cgm.cli.problems import CGM
from pram.cli.problems import MODELS, PRAM
from pram.machine import Model
from tests.support import run_command

INPUTS = {
    "interval": ("intervals", "--groups", 2, "--weights"),
    "trapezoid": ("trapezoids",),
    "circle": ("chords",),
}
SHARED = sorted(
    {(p.graph.name, p.name) for p in PRAM.problems} & {(p.graph.name, p.name) for p in CGM.problems}
)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    for graph, (kind, *options) in INPUTS.items():
        succeed("cgm", "generate", kind, 200, *options, "-o", folder / f"{graph}.csv")
    return {graph: folder / f"{graph}.csv" for graph in INPUTS}


def succeed(*arguments, **options):
    done = run_command(*arguments, **options)
    assert done.returncode == 0, done.stderr
    return done


def summary(*arguments):
    return json.loads(succeed("pram", *arguments, "--json").stdout)


@pytest.mark.parametrize(("graph", "problem"), SHARED)
def test_the_same_file_as_cgm(files, graph, problem):
    options = {"clique": ["--weight", "weight"], "total-dominating-set": ["--skip-isolated"]}.get(problem, [])
    fine, coarse = (
        succeed(command, problem, files[graph], "--graph", graph, *options).stdout
        for command in ("pram", "cgm")
    )
    if problem == "total-dominating-set":  # the two choose differently among the minimum sets
        fine, coarse = fine.count("\n"), coarse.count("\n")
    assert fine == coarse


def test_costs_add_up_and_do_not_depend_on_the_ranks(files):
    one, two = (summary("cut-vertices", files["interval"], "-n", ranks) for ranks in (1, 2))
    assert (one["model"], one["processors"], two["ranks"]) == ("erew", 27, 2)
    assert set(one["preparation_seconds"]) == {"sort", "unsort"}
    for measure in ("steps", "time", "work"):
        assert one[measure] == two[measure] == sum(phase[measure] for phase in one["phases"].values())


def test_model_and_processors(files):
    assert summary("dfs", files["interval"], "--model", "crcw")["processors"] == 69
    alone = summary("dfs", files["interval"], "--model", "crew", "--processors", 1)
    assert (alone["model"], alone["time"]) == ("crew", alone["work"])


def test_the_plain_summary_lists_phases_on_request(files):
    brief, full = (succeed("pram", "bridges", files["interval"], *flag).stderr for flag in ([], ["--phases"]))
    assert "EREW PRAM with 27 processors: time" in brief and "Not counted: sort" in brief
    assert [line.split()[0] for line in full.splitlines()[2:]] == ["overlap", "bridges"]
    assert len(brief.splitlines()) == 2


def test_a_dominating_path_is_listed_in_order(tmp_path):
    (tmp_path / "diagram.csv").write_text("a,b,c,d\n3,4,3,4\n0,1,0,1\n9,9,9,9\n1,3,1,3\n")
    done = succeed("pram", "dominating-path", tmp_path / "diagram.csv")
    assert done.stdout == "component,vertex\n0,1\n0,3\n0,0\n1,2\n"


@pytest.mark.parametrize(
    ("arguments", "text", "status", "lines"),
    [
        (["spanning-forest", "--graph", "circle"], "a,b\n8,9\n2,3\n1,4\n", 2, [3, 4]),
        (["spanning-forest", "--graph", "circle"], "a,b\n1,3\n8,9\n3,5\n", 2, [2, 4]),
        (["bridges", "--graph", "trapezoid"], "a,b,c,d\n1,2,1,2\n3,4,6,5\n", 2, [3]),
        (["total-dominating-set"], "start,end\n0,2\n7,8\n1,3\n", 3, [3]),
    ],
    ids=["nested chords", "a shared end", "c > d", "an isolated row"],
)
def test_refusals_name_their_lines(tmp_path, arguments, text, status, lines):
    (tmp_path / "input.csv").write_text(text)
    done = run_command("pram", *arguments, tmp_path / "input.csv")
    assert (done.returncode, done.stdout) == (status, "")
    assert all(f"line {line}" in done.stderr for line in lines)


def test_the_models_are_those_of_the_machine(files):
    assert list(MODELS) == list(Model)
    common, priority = (summary("dfs", files["interval"], "--model", m) for m in ("crcw", "crcw-priority"))
    assert (priority["model"], priority["value"]) == ("crcw-priority", common["value"])


def test_the_page_does_not_replace_the_input_or_outlive_a_failure(tmp_path):
    (source := tmp_path / "rows.csv").write_text(text := "start,end\n0,1\n5,6\n")
    for problem, page in [("components", source), ("total-dominating-set", tmp_path / "run.html")]:
        done = run_command("pram", problem, source, "--trace", page)
        assert done.returncode and done.stderr.count("\n") == 1, done.stderr
    assert source.read_text() == text and list(tmp_path.iterdir()) == [source]


def test_an_answer_that_rests_on_uncounted_work_says_so(files, tmp_path):
    succeed("cgm", "generate", "chordal", 200, "-o", graph := tmp_path / "graph.edges")
    found = summary("recognize", graph)
    assert found["uncounted"] and found["phases"]["order test"]["work"] > 200
    done = succeed("pram", "recognize", graph)
    assert "not its whole cost" in done.stdout + done.stderr
    assert summary("components", files["interval"])["uncounted"] == []
