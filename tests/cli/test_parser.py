"""The grammar of the command, without running anything."""

import inspect
import re
import shlex
from pathlib import Path

import pytest

from cgm import __version__
from cgm.cli.arguments.definitions import Command, GraphClass
from cgm.cli.arguments.parser import NothingToRun, parse
from cgm.cli.launch import local_mpi
from cgm.cli.problems import CGM, PROBLEMS
from cgm.io.options import ReadOptions
from cgm.query.scan import Checks, Meeting, Reading, Scan

DOCS = Path(__file__).parents[2] / "docs"
NAMES = sorted({problem.name for problem in PROBLEMS})


def outcome(line):
    with pytest.raises(NothingToRun) as caught:
        parse(CGM, shlex.split(line))
    return caught.value.status, str(caught.value)


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda p: f"{p.graph.name}-{p.name}")
def test_each_flag_is_a_keyword_of_the_method_and_the_examples_reach_their_entry(problem):
    keywords = {*inspect.signature(getattr(Scan, problem.name.replace("-", "_"))).parameters}
    keywords |= {*Meeting.__annotations__} if "meeting" in keywords else set()
    keywords |= {*Checks.__annotations__, *Reading.__annotations__, "label_attribute", "with_options"}
    assert {option.name for option in problem.accepted} <= keywords
    for example in problem.examples:
        assert parse(CGM, [problem.name, *shlex.split(example)])[0] is problem


@pytest.mark.parametrize(
    ("name", "flag"), [("depth", "--gap"), ("gaps", "--gap"), ("sort", "--gap"), ("sort", "--stranded")]
)
def test_the_help_omits_a_flag_that_the_problem_rejects(name, flag):
    assert f"\n  {flag}" in outcome("components --help")[1]
    assert f"\n  {flag}" not in outcome(f"{name} --help")[1]
    assert f"{flag} cannot be used with {name}" in outcome(f"{name} a.bed {flag} 1")[1]


def test_help_and_version():
    status, text = outcome("--help")
    assert status == 0
    assert all(f"\n  {name} " in text for name in [*NAMES, "generate"])
    assert all(parse(CGM, shlex.split(example))[0] in PROBLEMS for example in CGM.examples)
    assert outcome("--version") == (0, f"cgm {__version__}\n")


@pytest.mark.parametrize("name", NAMES)
def test_the_manual_has_every_problem_and_option(name):
    status, text = outcome(f"{name} --help")
    assert status == 0
    assert f"examples:\n  cgm {name} " in text
    manual = (DOCS / "commands.md").read_text()
    assert [
        flag for flag in re.findall(r"^  (--[a-z-]+)", text, re.MULTILINE) if f"`{flag}" not in manual
    ] == []
    assert f"`{name}`" in (DOCS / "problems.md").read_text()


@pytest.mark.parametrize(
    ("line", "mention"),
    [
        ("", "name the problem first"),
        ("-n 2 clique x", "name the problem first"),
        ("clqiue x", "did you mean clique?"),
        ("clique", "FILE"),
        ("clique x -n 0", "whole number"),
        ("clique x --timeout nan", "seconds"),
        ("clique x --graph trapezoid", "invalid choice"),
        ("components x --weight w", "--weight"),
        ("components x --clo", "--clo"),
        ("components x --graph circle --merge", "--merge cannot be used with --graph circle"),
        ("bridges x --graph trapezoid --month-first", "--month-first cannot"),
        ("blocks x --k -1", "whole number"),
    ],
)
def test_bad_usage(line, mention):
    status, text = outcome(line)
    assert status == 2
    assert mention in text


TWO_FILES = "intersect", "subtract", "join", "closest", "coverage", "map"
BEDTOOLS_FLAGS = (
    "-a -b -v -f -s -d -wa -wb -wo -wao -loj -u -c -r -i -g -t -D -split -sorted -f0.5 -hist -header"
)


@pytest.mark.parametrize("name", TWO_FILES)
def test_the_second_file_is_required(name):
    assert f"usage: cgm {name} FILE [FILE ...] --with OTHER " in outcome(f"{name} --help")[1]
    assert "required: --with" in outcome(f"{name} a.bed b.bed")[1]


def test_the_help_of_merge_speaks_of_merge():
    text = outcome("merge --help")[1]
    assert text.startswith("usage: cgm merge ") and "  cgm merge visits.csv --gap 15m\n" in text
    assert not re.search("components|--merge|--graph|--label-attribute", text)
    assert text.index("--aggregate") < text.index("--gap") < text.index("--memory") < text.index("--start")


@pytest.mark.parametrize(
    ("line", "mention"),
    [
        ("intersect -a a -b b", "for -a, name the input file without a flag; for -b, use --with FILE"),
        ("intersect a --with b -v", "cgm overlapping A --with B --invert"),
        ("overlapping a -v", "use --invert"),
        ("intersect a --with b -f0.5", "use --min-overlap"),
        ("closest a --with b -f 0.5", "closest has nothing like -f"),
        ("closest a --with b -d", "leave it out"),
        ("merge a -d 5", "use --gap N (see cgm merge --help)"),
        ("pad a -b 5 -r 3", "use --before N --after N; for -r, use --after N"),
        ("pad a -outside", "use --outside"),
        ("coverage a --with b -split", "use --split"),
        ("merge a -o sum,max", "use --aggregate"),
        ("map a --with b --aggregate score:sum -omean", "use --aggregate"),
        ("map a --with b", "required: --aggregate"),
        ("join a --with b -nonamecheck", "unrecognized arguments: -nonamecheck"),
    ],
)
def test_a_flag_of_bedtools_gets_a_hint(line, mention):
    status, text = outcome(line)
    assert status == 2 and mention in text


@pytest.mark.parametrize("name", [*NAMES, *CGM.aliases])
def test_the_advice_for_a_flag_of_bedtools_is_accepted(name):
    needed = " --with b" * (name in TWO_FILES) + " --aggregate score:sum" * (name == "map")
    for flag in BEDTOOLS_FLAGS.split():
        status, text = outcome(f"{name} a{needed} {flag}")
        assert status == 2 and "unrecognized" not in text
        advice = text.partition(" (see")[0].replace("COL:OP", "score:sum").replace("FILE", "b")
        advice = advice.replace("with a percentage", "50%")
        if found := re.search(r"use (cgm )?(.+?)(,| for | or |$)", advice):
            parse(CGM, shlex.split(found[2] if found[1] else f"{name} a{needed} {found[2]}"))


@pytest.mark.parametrize(
    ("line", "output"),
    [
        ("merge a -oout.bed -n2", "out.bed"),
        ("merge a -o ./sum", "./sum"),
        ("gaps --target -5 5 -o max -- -a", "max"),
    ],
)
def test_our_own_short_flags_get_no_hint(line, output):
    assert parse(CGM, shlex.split(line))[1].output == output


def test_every_read_option_has_a_flag():
    _, options = parse(CGM, ["clique", "x", "--month-first", "--no-header"])
    assert set(ReadOptions._fields) - set(vars(options)) == {
        "question",
        "names",
    }  # from the problem, and a chain
    assert (options.day_first, options.header) == (False, False)


def test_a_suffix_chooses_the_graph_class():
    usual = PROBLEMS[0]
    other = usual._replace(graph=GraphClass("chordal", suffixes=(".gr",)))
    command = Command("x", "", (usual, other), "a:b")
    assert parse(command, ["components", "net.GR.gz"])[0] is other
    assert parse(command, ["components", "net.gr", "--graph", "interval"])[0] is usual
    assert parse(command, ["components", "net.bed"])[0] is usual


@pytest.mark.parametrize(
    ("name", "megabytes", "ranks"), [("a.bed", 63, 1), ("a.bed", 100, 3), ("a.bed", 9000, 8), ("a.gz", 32, 4)]
)
def test_the_rank_count_grows_with_the_input(tmp_path, monkeypatch, name, megabytes, ranks):
    monkeypatch.setattr(local_mpi, "usable_cores", lambda: 8)
    with open(tmp_path / name, "wb") as sparse:
        sparse.truncate(megabytes << 20)
    assert local_mpi.ranks_for(str(tmp_path / name)) == ranks
    assert local_mpi.ranks_for("-") == 1


def test_local_ranks_do_not_see_a_batch_job(monkeypatch):
    monkeypatch.setenv("SLURM_JOB_NODELIST", "n[1-3]")
    monkeypatch.setenv("UCX_TLS", "self,posix")
    assert "SLURM_JOB_NODELIST" not in local_mpi.environment(2)
    assert local_mpi.environment(2)["UCX_TLS"] == "self,posix"
