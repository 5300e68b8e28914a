"""Graph and hypergraph files, as people save them, on tiny blocks and several ranks."""

import csv
import gzip
import io
import json
import random
import re

import numpy as np
import pytest

from cgm.io import limits
from cgm.io.files.output import open_output
from cgm.io.options import ReadOptions
from cgm.runtime import InputError, world
from pram.edge_lists import kernels
from pram.edge_lists.dialect import BLANKS
from pram.edge_lists.reader import read_graph, read_hypergraph
from pram.edge_lists.split_lines import Lines
from tests.chordal.test_inputs import edges_of
from tests.support import on_ranks, run_command

CITIES = [("Köln", "New York"), ("New York", "Oslo"), ("Oslo", "Rome")]
LETTERS = [("a", "b"), ("b", "c"), ("c", "d")]
NUMBERS = [("1", "2"), ("2", "3"), ("3", "4")]
TABLE = "Köln,New York\nNew York,Oslo\nOslo,Rome\n"


@pytest.fixture(autouse=True)
def tiny_blocks(monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 8)


@pytest.fixture
def read(tmp_path):
    """The named edges and the notes, which 1 and 3 ranks must agree on; or the refusal."""

    def read(name, content, **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())

        def on_rank(comm):
            try:
                file, graph = read_graph(comm, path, ReadOptions(**options))
            except InputError as error:
                return str(error)
            names = graph.vertex_names(range(graph.n))
            return [(names[u], names[v]) for u, v in edges_of(graph)], " ".join(file.notes), graph.n

        (alone,) = on_ranks(1, on_rank)
        assert on_ranks(3, on_rank) == [alone] * 3
        return alone

    return read


@pytest.mark.parametrize(
    ("name", "content", "edges"),
    [
        ("a.gr", 'c a "note\np ds 4 3\n1 2\nc more\n\n2 3\n3 4', NUMBERS),
        ("a.txt", "c x\r\np edge 4 6\r\nn 1 9\r\ne 1 2\r\ne  2\t3 \r\ne 3 4\r\n\x1a", NUMBERS),
        ("a.gr", "p sp 4 3\na 1 2 7\na 2 3 7\na 3 4 7\n", NUMBERS),
        ("a.gr.gz", gzip.compress(b"p ds 4 3\r1 2\r2 3\r3 4\r"), NUMBERS),
        ("a.edges", "# SNAP\n% KONECT\n1\t2\n2 3 # why\n3\t4\n", NUMBERS),
        ("a.edges", "a b {'w': 1, 'x': 2}\nb c {'w': 1, 'x': 2}\nc d {}\n", LETTERS),
        ("a.edges", "a b 0.5\nb c 1\nc\N{NO-BREAK SPACE}d 2\n", LETTERS),
        ("a.edges", "c d\nd e\n", [("c", "d"), ("d", "e")]),
        ("a.edges", "u v\nv w\n", [("u", "v"), ("v", "w")]),
        ("a.edges", "node1 node2\nnode3 node4\n", [("node1", "node2"), ("node3", "node4")]),
        ("a.edges", "7 07\n", [("7", "07")]),
        ("a.edges", '"Köln" "New York"\n"New York" Oslo\nOslo Rome\n', CITIES),
        ("a.edges", '"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n"3" "c" "d"\n', LETTERS),
        ("a.csv", "x,y\n1,2.0\n2,3.0\n3,4e+00\n", NUMBERS),
        ("a.csv", TABLE, CITIES),
        ("a.csv", TABLE.encode("utf-8-sig"), CITIES),
        ("a.csv", TABLE.replace(",", "\t").encode("utf-16"), CITIES),
        ("a.csv", TABLE.replace(",", " | "), CITIES),
        ("a.csv", "sep=;\nMy links;;\n\n FROM ; To ;km\na;b;1,5\n;;\nb;c;\nc;d;2,5\n", LETTERS),
        ("a.csv", ",one,other\n0,a,b\n1,b,c\n2,c,d\n", LETTERS),
        ("a.csv", "Ends,,Values\nweight,Source,Target\n5,a,b\n5,b,c\n5,c,d\n", LETTERS),
        ("a.csv", "gene_a,gene_b\na,b\nb,c\nc,d\n", LETTERS),
        ("a.csv", 'from,to,note\na,b,"x\n9,9\ny"\nb,c,"say ""\n"""\nc,d,"x\n9,9\ny"\n', LETTERS),
        ("a.edges", "", []),
        ("a.gr", "", []),
    ],
)
def test_same_graph_however_saved(read, name, content, edges):
    assert read(name, content)[0] == edges


def test_isolated_vertices_repeats_and_loops(read):
    assert read("a.gr", "p ds 5 4\n1 2\n2 1\n1 2\n3 3\n") == (
        [("1", "2")],
        "Ignored 2 repeated edges, 1 loop.",
        5,
    )


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.gr", "p ds 3 2\n1 2\n\n2 4\n", "line 4: vertex '4' is outside the header's range"),
        ("a.col", "p edge 3 2\ne 0 1\ne 1 9\n", "line 2: vertex '0'"),
        ("a.gr", "p ds 3 1\n1 " + "9" * 30, "line 2: vertex '999"),
        ("a.gr", "p ds 3 2\n1 2\n2 x\n", "line 3: expected two vertex numbers"),
        ("a.gr", "p ds 3 2\n1 2\np ds 3 2\n", "line 3: expected two"),
        ("a.gr", "1 2\n", "line 1: expected a header"),
        ("a.gr", "p ds 9 5\n1 2\n", "declares 5 edges, but the file has 1"),
        ("a.gr", "p ds 100000001 0\n", "line 1: .* limit of 100,000,000"),
        ("a.gr", "p ds " + "9" * 5000 + " 0\n", "limit of 100,000,000"),
        ("a.edges", "a b\nc\n", "line 2: an edge needs two vertices"),
        ("a.edges", "a b\nb c d e\n", "line 2: the line has 4 fields"),
        ("a.edges", "a b 0,5\nb c 1,5\n", "--delimiter"),
        ("a.edges", 'a b\n"b c\n', "line 2: a quote is not closed"),
        ("a.csv", 'from,to,note\na,b,"x\ny"\nb,,\n', "line 4: an edge needs"),
        ("a.csv", 'a,b\nb,"c\nc,d\n', "line 2: a quote is not closed"),
        ("a.edges", "a b\nb \0c\n", "line 2: .* control character"),
        ("a.csv", "person,friend\nann,bob\n", "--header or --no-header"),
        ("a.edges", "%%MatrixMarket matrix\n3 3 1\n", "Matrix Market"),
        ("a.edges", bytes(range(256)), "binary"),
    ],
)
def test_refusals_name_the_line_and_the_cause(read, name, content, cause):
    assert re.search(cause, read(name, content))


def test_options_settle_what_is_ambiguous(read):
    assert read("a.csv", "person,friend\nann,bob\n", header=True)[0] == [("ann", "bob")]
    assert len(read("a.csv", "source,target\nann,bob\n", header=False)[0]) == 2
    assert read("a.edges", "a b 0,5\nb c 1,5\nc d 2,5\n", delimiter="space")[0] == LETTERS
    assert read("a.edges", "α β\n".encode("cp1253"), encoding="cp1253")[0] == [("α", "β")]  # noqa: RUF001
    assert read("a.edges", "a b\nc\nb c\nc d\n", skip_invalid=True)[:2] == (
        LETTERS,
        "Ignored 1 invalid line.",
    )


def test_a_line_past_the_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "LINE_BYTES", 64)
    assert "line 2: the line is longer" in read("a.edges", "a b\nb " + "c" * 500 + "\n")


@pytest.mark.parametrize("ranks", [1, 3])
def test_chosen_hyperedges_are_copied_unchanged(tmp_path, ranks):
    path, target = tmp_path / "sets.txt", tmp_path / "out.txt"
    path.write_bytes(b"# sets\r\n a  b a\r\n\r\nb\tc\r\nc d # last")

    def run(comm):
        file, hypergraph = read_hypergraph(comm, path, ReadOptions())
        with open_output(comm, str(target), str(path)) as out:
            file.write_lines(out, file.rows.indices() != 1)
        return hypergraph.vertices, hypergraph.size, hypergraph.repeats, hypergraph.hyperedge_names([0, 2])

    assert on_ranks(ranks, run) == [(4, 6, 1, ["line 2", "line 5"])] * ranks
    assert target.read_bytes() == b" a  b a\r\nc d # last\r\n"


def test_hyperedges_with_commas_need_a_delimiter(tmp_path):
    path = tmp_path / "sets.txt"
    path.write_text("a,b\nb,,c\n")
    with pytest.raises(InputError, match="--delimiter ','"):
        read_hypergraph(world(), path, ReadOptions())
    assert read_hypergraph(world(), path, ReadOptions(delimiter=","))[1].size == 4


def test_compiled_splitter_agrees_with_csv_and_split():
    rng = random.Random(0)
    for _ in range(300):
        rows = [
            ["".join(rng.choices('ab7é", ', k=rng.randint(1, 4))).strip() or "x" for _ in range(3)]
            for _ in range(4)
        ]
        text = io.StringIO()
        csv.writer(text, quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])).writerows(rows)
        lines = Lines(text.getvalue().encode(), ord(","))
        assert [[field.decode() for field in lines.row(i)] for i in range(4)] == rows

        plain = bytes(rng.choices(b"ab12 \t\r\n", k=40)) + b"\n"
        lines = Lines(plain, BLANKS)
        assert [lines.row(i) for i in range(len(lines.count))] == [
            line.split() for line in plain.splitlines()
        ]
        values = kernels.whole_numbers(lines.data, lines.starts, lines.ends)
        assert values.tolist() == [int(word) if word.isdigit() else -1 for word in plain.split()]


def test_any_bytes_are_read_or_refused(tmp_path):
    rng, path, outcomes = random.Random(1), tmp_path / "fuzz", set()
    for _ in range(300):
        path.write_bytes(
            rng.choice([b"", b"p ds 2 1\n"])
            + bytes(rng.choices(b'12ec ,\t"#{\r\n\n\xff', k=rng.randrange(14)))
        )
        for reader in read_graph, read_hypergraph:
            try:
                outcomes.add(type(reader(world(), path, ReadOptions())[1]))
            except InputError as error:
                assert "fuzz" in str(error)
                outcomes.add(InputError)
    assert len(outcomes) == 3


def test_command_solves_what_it_generated(tmp_path):
    outputs = []
    for name in "a.gr", "a.col":
        assert run_command("cgm", "generate", "strongly-chordal", 60, "-o", tmp_path / name).returncode == 0
        outputs.append(run_command("pram", "dominating-set", tmp_path / name).stdout)
    chosen = np.array(outputs[0].split()[1:], int)
    edges = np.loadtxt(tmp_path / "a.gr", int, skiprows=1)
    assert outputs[0] == outputs[1]
    assert set(edges[np.isin(edges, chosen).any(axis=1)].ravel().tolist()) == set(range(1, 61))

    sets = run_command("cgm", "generate", "hypergraph", 30).stdout
    lines = run_command("pram", "cover", "-", input=sets).stdout
    assert set(lines.split()) == set(sets.split()) and set(lines.splitlines()) < set(sets.splitlines())


def test_command_statuses(tmp_path):
    ring, path = tmp_path / "ring.edges", tmp_path / "path.edges"
    ring.write_text("a b\nb c\nc d\nd a\n")
    path.write_text("a b\nb c\nc d\nd e\n")
    done = run_command("pram", "dominating-clique", ring, ranks=2)
    assert (
        done.returncode == 2
        and len(re.findall(r"ring.edges: .*chordless cycle \w - \w - \w - \w", done.stderr)) == 1
    )
    done = run_command("pram", "dominating-clique", path)
    assert done.returncode == 3 and "vertices a and e" in done.stderr
    summary = json.loads(run_command("pram", "recognize", path, "--json").stdout)
    assert (summary["value"], summary["strongly_chordal"], summary["model"]) == (3, True, "crew")
