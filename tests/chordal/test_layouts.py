"""A graph is the same in every layout, and a file with two readings is refused with both."""

import io
import json
import re

import networkx as nx
import pytest
import scipy.io

from cgm.io import limits
from cgm.io.options import ReadOptions
from cgm.runtime import InputError
from pram.edge_lists.reader import read_graph
from tests.chordal.test_inputs import edges_of
from tests.support import on_ranks, run_command


@pytest.fixture
def read(tmp_path, monkeypatch):
    """The graph and the notes, or the refusal, which 1 and 3 ranks must agree on."""

    def read(text, name="a.edges", layout=None, **options):
        monkeypatch.setattr(limits, "BLOCK_BYTES", 8 + len(text) // 8)
        (tmp_path / name).write_bytes(text.encode())

        def on_rank(comm):
            try:
                file, graph = read_graph(comm, tmp_path / name, ReadOptions(**options), layout=layout)
            except InputError as error:
                return str(error)
            names = graph.vertex_names(range(graph.n))
            return names, [(names[u], names[v]) for u, v in edges_of(graph)], " ".join(file.notes)

        (alone,) = on_ranks(1, on_rank)
        assert on_ranks(3, on_rank) == [alone] * 3
        return alone

    return read


def spelled(found):
    """As in "a-b b-c d"."""
    assert not isinstance(found, str), found
    names, edges, _ = found
    lone = set(names) - {end for edge in edges for end in edge}
    return " ".join(sorted([*("-".join(sorted(edge)) for edge in edges), *lone]))


@pytest.mark.parametrize(
    ("text", "graph"),
    [
        *((f"a{arrow}b\nc{arrow}d\n", "a-b c-d") for arrow in ["->", "--", "→", "\t=>\t", ",->,", " - "]),
        *((f"a {arrow} b\r\nc {arrow} d", "a-b c-d") for arrow in ["->", "--", "<->", "<-", "-->", "↔"]),
        ('// x\na -> b [label="p;q", w=2];\n"c;" -> d; // y\n', "a-b c;-d"),
        ("a -> b -> c\nx[1]->x[2]\n", "a-b b-c x[1]-x[2]"),
        ("a -> b 0.5\nb -> 7: 2\n", "7-b a-b"),
        ("Room 1 -> Room 2\nRoom 2 -> Hall - east\n", "Hall - east-Room 2 Room 1-Room 2"),
        ("source -> target\na -> b\n", "a-b"),
        ("a - 1,b - 2\nb - 2,c\n", "a - 1-b - 2 b - 2-c"),
        ("a--x b\nb c--y\n", "a--x-b b-c--y"),
        ("a pp b\nc pd d\n", "a-b c-d"),
        ("1 pp 2\n2 pp 3\n", "1-2 2-3"),
        ("ann,knows,bob\nbob,likes,cy\ncy,knows,ann\n", "ann-bob ann-cy bob-cy"),
        ("a pp b 0.5\nb pp c 0.7\n", "a-b b-c"),
        ("a pp b c\nb pp d\ne\n", "a-b a-c b-d e"),
        ("subject,predicate,object\na,is,b\nc,has,d\n", "a-b c-d"),
        ("node1,kind,node2\na,is,b\nc,has,d\n", "a-b c-d"),
        ("a b red\nb c red\n", "a-b b-c"),
        ("a x 1\nb x 2\n", "a-x b-x"),
        ("1 2 3\n2 3 4\n3 4 5\n", "1-2 2-3 3-4"),
        ("1 2 1\n2 3 1\n3 4 2\n", "1-2 2-3 3-4"),
        ("4\n0 1\n1 2\n", "0-1 1-2 3"),
        ("3\n2\n1 2\n2 3\n", "1-2 2-3"),
        ("2\na b\nb c\n", "a-b b-c"),
        ("3 2\na b\nb c\n", "a-b b-c"),
        ("4 2\n1 2 9\n2 4 9\n", "1-2 2-4 3"),
        ("3 3 2\n1 2\n2 3\n", "1-2 2-3"),
        ("1 2\n2 3\n3 4\n", "1-2 2-3 3-4"),
        ("4 2\n2\n1 4\n\n2\n", "1-2 2-4 3"),
        ("% c\n3 2 11\n7 2 5\n% c\n7 1 5 3 6\n7 2 6\n", "1-2 2-3"),
        ("a: b c\nb: a\nd:\n", "a-b a-c d"),
        ("New York: Oslo, Rome\nOslo: Rome\n", "New York-Oslo New York-Rome Oslo-Rome"),
        ("1:2,3\n2:[1]\n", "1-2 1-3"),
        ("node\tneighbors\na\tb,c\nb\ta\nc\ta\n", "a-b a-c"),
        ("GO:1 x\nGO:2 x\n", "GO:1-x GO:2-x"),
        ("Lee\tKim, A\nRay\tKim, A\nLee\tRay\n", "Kim, A-Lee Kim, A-Ray Lee-Ray"),
        (",a,b,c\na,,1,\nb,1,,\nc,,,\n", "a-b c"),
        ("a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n", "a-b b-c"),
        ("4\n0 1 0 0\n1 0 0 0\n0 0 0 1\n0 0 1 0\n", "1-2 3-4"),
        ("p edge 3 2 2\ne 1 2\ne 2 3\n", "1-2 2-3"),
    ],
)
def test_what_is_certain_is_read(read, text, graph):
    assert spelled(read(text)) == graph


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("4 3\n0 1\n0 2\n0 3\n", {"counted": "0-1 0-2 0-3", "edges": "0-1 0-2 0-3 3-4"}),
        ("0 1 0\n1 0 1\n0 1 0\n", {"matrix": "1-2 2-3", "edges": "0-1"}),
        (",a,b\na,0,2.5\nb,2.5,0\n", {"matrix": "a-b"}),
        ("a,b,c\n0,1,0\n1,0,0\n0,0,0\n", {"matrix": "a-b c"}),
        ("a is b\nc is d\n", {"triples": "a-b c-d", "edges": "a-is c-is"}),
        ("1 0.5 2\n2 0.7 3\n", {"triples": "1-2 2-3"}),
        ("a,b,c\nb,c\nd,c\n", {"adjacency": "a-b a-c b-c c-d", "edges": "a-b b-c c-d"}),
        ("1 2 3\n2 1 3\n3 1 2\n", {"adjacency": "1-2 1-3 2-3", "edges": "1-2 1-3"}),
        ("a b\nb c d\ne\n", {"adjacency": "a-b b-c b-d e"}),
        ("a -> b, c\nb -> d\n", {"adjacency": "a-b a-c b-d"}),
        ("a -> b c\nb -> d\n", {"adjacency": "a-b a-c b-d"}),
        ("3\n1 2\n2 1\n1 2\n", {"counted": "1-2 3"}),
    ],
)
def test_a_refusal_names_the_layouts_that_settle_it(read, text, readings):
    refusal = read(text)
    assert isinstance(refusal, str) and ", line " in refusal
    for layout, graph in readings.items():
        assert f"--layout {layout}" in refusal and spelled(read(text, layout=layout)) == graph


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("a\nb\n\nc\n", {"skip_invalid": True}, "line 1: an edge needs.*no line is valid"),
        ("p ds 2 2\nc x\n1 3\n4 1\n", {"skip_invalid": True}, "line 3: vertex '3'.*no line is valid"),
        ("5\na b\nb c\n", {}, "line 1: this declares 5 vertices, but the edges have 3"),
        ("3 5\n1 2 9\n", {}, "declares 5 edges"),
        ("999999999999\n1 2\n", {}, "line 1: .* limit of"),
        ("2 1\n2\n1\n1\n", {"layout": "metis"}, "more lines follow"),
        ("3 1\n2\n4\n", {"layout": "metis"}, "line 3: expected vertex numbers from 1 to 3"),
        ("0 1 1 1\n1 0 1 1\n", {"layout": "matrix"}, "square"),
        (",x,y,z\na,0,1,0\nb,1,0,1\n", {}, "matrix"),
        ('a,"b,c"\nb,a\nc,a\n', {}, "line 1: 'b,c' may be one name"),
        ("a: b 0.5\nb: c 0.7\n", {}, "weights"),
        ("/* x */\ndigraph {\na -> b\nb -> c\nc -> d\nd -> e\n}\n", {}, "line 1: expected an edge"),
        ("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 3 1\n", {}, "not a square matrix"),
    ],
)
def test_refusals(read, text, options, cause):
    assert re.search(cause, read(text, **options))


def test_what_is_merely_possible_is_noted(read):
    assert "--layout counted" in read("3 7\n1 2\n2 3\n")[2]
    assert "--layout" in read("a b red\nc d blue\n")[2]
    assert read("3 7\n1 2\n2 9\n")[2] == ""


def as_metis(graph):
    lists = (" ".join(map(str, graph[vertex])) + "\n" for vertex in graph)
    return f"{len(graph)} {graph.size()}\n" + "".join(lists)


def as_matrix_market(graph):
    scipy.io.mmwrite(file := io.BytesIO(), nx.to_scipy_sparse_array(graph))
    return file.getvalue().decode()


@pytest.mark.parametrize("n", [9, 210])
@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.graph", as_metis),
        ("a.mtx", as_matrix_market),
        ("a.adjlist", lambda g: "\n".join(nx.generate_adjlist(g))),
        (
            "a.sif",
            lambda g: "\n".join(line.replace(" ", " binds ", 1) for line in nx.generate_adjlist(g)),
        ),
        ("a.txt", lambda g: f"{len(g)} {g.size()}\n" + "\n".join(nx.generate_edgelist(g, data=False))),
        ("a.csv", lambda g: nx.to_pandas_adjacency(g).to_csv()),
        ("a.csv", lambda g: nx.to_pandas_adjacency(g, dtype=int).to_csv(index=False)),
        ("a.tsv", lambda g: nx.to_pandas_adjacency(g, dtype=bool).to_csv(sep="\t", header=False)),
        ("a.csv", lambda g: nx.to_pandas_adjacency(g, dtype=int).to_csv(index=False, header=False)),
    ],
)
def test_a_random_graph_with_an_isolated_vertex(read, n, name, write):
    graph = nx.convert_node_labels_to_integers(nx.gnm_random_graph(n, 2 * n, seed=n), 1)
    graph.remove_edges_from(list(graph.edges(5)))
    assert spelled(read(write(graph), name)) == spelled(
        ([*map(str, graph)], [(str(u), str(v)) for u, v in graph.edges], "")
    )


@pytest.mark.parametrize(
    ("text", "flags", "status", "is_named"),
    [
        ("# Nodes: 4 Edges: 3\n0\t1\n1\t2\n2\t3\n", [], 2, True),
        ("0 1\n2 1\n", [], 2, True),
        ("source,target\na,b\n", [], 2, True),
        ("0 1\n1 2\n", [], 2, True),
        ("0 1\n1 2\n", ["--graph", "interval"], 0, False),
        ("start,end\n0,1\n1,2\n", [], 0, False),
    ],
)
def test_edges_are_not_silently_intervals(tmp_path, text, flags, status, is_named):
    (tmp_path / "a.txt").write_text(text)
    done = run_command("pram", "dominating-set", tmp_path / "a.txt", *flags)
    assert (done.returncode, "--graph chordal" in done.stderr) == (status, is_named)


def test_the_command_takes_a_layout_under_mpi(tmp_path):
    (tmp_path / "a.edges").write_text("5 3\n0 1\n0 2\n0 3\n")
    flags = "--layout", "counted", "--json", "-o", tmp_path / "out.csv"
    done = run_command("pram", "dominating-set", tmp_path / "a.edges", *flags, ranks=2)
    assert json.loads(done.stdout)["rows"] == 5 and (tmp_path / "out.csv").read_text() == "vertex\n0\n4\n"


def test_lone_vertices_do_not_hide_the_colons_of_a_list(read):
    assert spelled(read("c: d, e\nx\ny\nz\n", "a.adjlist")) == "c-d c-e x y z"
