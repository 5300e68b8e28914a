"""Each problem from file to file and summary, on in-process ranks."""

import csv
import itertools
import random
import shlex

import networkx as nx
import pytest

from cgm.cli.problems import PROBLEMS
from tests.route.support import run_in_process
from tests.support import on_ranks

# a: [0      6)          [9 12)
#       [2 4) [5    8)
# b: [0  3)
#      [1        7)
ROOMS = "room,start,end,load\na,0,6,1\nb,0,3,4\na,2,4,2\na,5,8,3\nb,1,7,5\na,9,12,1\n"
GENES = "c\t.\tgene\t3\t7\t.\t+\t.\tID=a\nc\t.\tgene\t6\t9\t.\t+\t.\tID=b\n"
TIMES = "start,end\n2026-03-01 09:00,2026-03-01 10:00\n2026-03-01 10:10,2026-03-01 11:00\n"


@pytest.fixture
def solve(tmp_path):
    """Run a command line on some text: the summary and the output, or else the status and the message."""

    def solve(line, text, ranks=3):
        source, target = tmp_path / "in.csv", tmp_path / "out.csv"
        source.write_text(text)
        found = on_ranks(
            ranks, lambda comm: run_in_process([*shlex.split(line), source, "-o", target], comm)
        )[0]
        return found if isinstance(found, tuple) else (found, target.read_text())

    return solve


VALUES = {
    "--aggregate": " end:sum",
    "--weight": " end",
    "--tracks": " 2",
    "--bin": " 7",
}
WITH = dict.fromkeys(["intersect", "subtract", "join", "closest", "coverage"], " --with {}")
NEEDED = WITH | {
    "map": " --with {} --aggregate end:sum",
    "pad": " --after 3",
    "total-dominating-set": " --skip-isolated",
}


def sample(graph):
    chance = random.Random(5)
    starts = chance.sample(range(120), 40)
    if graph == "interval":
        return "start,end\n" + "".join(f"{a},{a + chance.randint(1, 12)}\n" for a in starts)
    if graph == "circle":
        return "a,b\n" + "".join(f"{2 * a},{2 * a + 9}\n" for a in starts)
    return "a,b,c,d\n" + "".join(f"{a},{a + 2},{a + a % 7},{a + 7}\n" for a in starts)


@pytest.mark.parametrize(
    "problem", PROBLEMS, ids=lambda p: f"{p.graph.name}-{p.name}{p.when.flag if p.when else ''}"
)
def test_every_problem_is_verified_and_the_same_on_any_ranks(solve, problem, tmp_path):
    line = f"{problem.name} --graph {problem.graph.name} {problem.when.flag if problem.when else ''}"
    line += VALUES.get(problem.when and problem.when.flag, "")
    other = tmp_path / "other.csv"
    other.write_text("start,end\n3,9\n40,70\n60,61\n")
    line += NEEDED.get(problem.name, "").format(other)
    text = sample(problem.graph.name)
    (alone, output), (spread, same) = solve(line, text, 1), solve(f"{line} --verify", text, 3)
    assert output == same
    assert (alone["value"], alone["answer"]) == (spread["value"], spread["answer"])
    assert alone["value"] > 0
    assert (spread["format_version"], spread["rows"], spread["ranks"]) == (1, 40, 3)
    assert spread["verified"] in spread["notes"][-1]
    assert set(alone["seconds"]) == {"read", "solve", "write"}
    assert spread["rounds"] > 0
    assert spread["peak_memory_bytes"] > 1 << 20
    assert solve(f"{line} --verify", text.splitlines()[0] + "\n")[0]["value"] == 0


def test_values_agree_with_networkx(solve):
    text = sample("interval")
    rows = [tuple(map(int, row)) for row in csv.reader(text.splitlines()[1:])]
    graph = nx.empty_graph(len(rows))
    pairs = itertools.combinations(graph, 2)
    graph.add_edges_from([(u, v) for u, v in pairs if rows[u][0] < rows[v][1] and rows[v][0] < rows[u][1]])
    cliques = list(nx.find_cliques(graph))
    expected = {
        **dict.fromkeys(["components", "components --merge", "dfs"], nx.number_connected_components(graph)),
        **dict.fromkeys(["clique", "clique --per-group", "coloring"], max(map(len, cliques))),
        **dict.fromkeys(
            ["independent-set", "clique-cover"], nx.max_weight_clique(nx.complement(graph), None)[1]
        ),
        "maximal-cliques": len(cliques),
        "cut-vertices": len(list(nx.articulation_points(graph))),
        "bridges": len(list(nx.bridges(graph))),
        "blocks": len(list(nx.biconnected_components(graph))),
        "blocks --k 1": sum(len(part) > 1 for part in nx.connected_components(graph)),
        "stats": graph.number_of_edges(),
    }
    assert {line: solve(line, text)[0]["value"] for line in expected} == expected


def test_the_peak_says_how_much_where_and_how_many(solve):
    summary, output = solve("clique --group room --weight load", ROOMS)
    assert summary["answer"] == "The sum of load peaks at 9, where 2 of 6 rows overlap from 1 to 3 in group b"
    assert summary["peak"] == {"rows": 2, "group": "b", "start": "1", "end": "3"}
    assert output == "room,start,end,load\nb,0,3,4\nb,1,7,5\n"


def test_gff_is_spoken_of_from_one(solve):
    assert solve("clique --format gff", GENES)[0]["answer"].endswith("from 6 to 7 in group c")
    assert solve("cover --format gff --target 7 7", GENES)[0]["value"] == 1
    assert solve("cover --format gff --target 5 8", GENES)[0]["value"] == 2


def test_per_group(solve):
    summary, output = solve("clique --group room --weight load --per-group", ROOMS)
    assert (summary["value"], summary["groups"]) == (9, 2)
    assert output.splitlines()[1:] == ["a,5,6,2,4", "b,1,3,2,9"]


def test_merge(solve):
    assert solve("components --merge --group room", ROOMS)[1].splitlines()[1:] == [
        "a,0,8,3",
        "a,9,12,1",
        "b,0,7,2",
    ]


@pytest.mark.parametrize(("gap", "clusters"), [("9m", 2), ("10m", 1)])
def test_a_gap_between_times_is_a_duration(solve, gap, clusters):
    assert solve(f"components --gap {gap}", TIMES)[0]["value"] == clusters


def test_a_target_is_covered_in_every_group(solve):
    assert solve("cover --group room --target 1 7 --verify", ROOMS)[1].splitlines()[1:] == [
        "a,0,6,1",
        "a,5,8,3",
        "b,1,7,5",
    ]


@pytest.mark.parametrize(
    ("line", "text", "status", "mention"),
    [
        ("cover --group room --target 1 8", ROOMS, 3, "no row in b covers the point 7"),
        ("cover --target 2026-03-01T09:00 2026-03-01T11:00", TIMES, 3, "10:00"),
        ("cover --target 1 2", "start,end\n", 3, "the point 1"),
        ("cover --target 5 1", ROOMS, 2, "target"),
        ("cover --target soon 1", ROOMS, 2, "soon"),
        ("components --gap 15m", ROOMS, 2, "--gap: "),
        ("cover --format gff --target 3 12", GENES, 3, "no row in c covers the point 10"),
        ("cover --format gff --target 2 9", GENES, 3, "no row in c covers the point 2"),
        ("total-dominating-set --group room", ROOMS, 3, "line 7"),
        ("total-dominating-set --group room", ROOMS, 3, "--skip-isolated"),
        ("components --graph circle", "a,b\n0,1\n\n2,9\n3,4\n", 2, "line 4 and line 5"),
        ("clique --weight w", "start,end,w\n0,1,1\n0,1,-1\n", 2, "line 3"),
    ],
)
def test_failures_speak_in_the_terms_of_the_file(solve, tmp_path, line, text, status, mention):
    found, message = solve(line, text)
    assert found == status
    assert mention in message
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


def test_skipped_rows_are_reported(solve):
    summary, _ = solve("clique --skip-invalid", "start,end\n1,4\n2,\n3,5\n")
    assert (summary["rows"], summary["skipped"]) == (2, 1)
    assert "1" in summary["notes"][0]


def test_a_plot_is_drawn_but_never_over_the_data(solve, tmp_path):
    solve(f"coloring --group room --plot {shlex.quote(str(tmp_path / 'p.svg'))}", ROOMS)
    assert "<svg" in (tmp_path / "p.svg").read_text()
    (tmp_path / "link.svg").symlink_to("in.csv")
    status, message = solve(f"coloring --plot {shlex.quote(str(tmp_path / 'link.svg'))}", ROOMS)
    assert status == 2
    assert "also the input" in message
