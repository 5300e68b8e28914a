"""The table of the problems on chordal graphs and hypergraphs. It loads no NumPy."""

from cgm.cli.arguments import flags
from cgm.cli.arguments.definitions import GraphClass, Option, Problem, switch, value
from cgm.io.options import GRAPH_SUFFIXES


def _reading(*wanted: str) -> tuple[Option, ...]:
    return tuple(option for option in flags.TABLE if option.flag in wanted)


_TEXT = ("--delimiter", "--encoding", "--skip-invalid")
_LAYOUT = value(
    "--layout",
    "NAME",
    "the layout of a graph file, if it cannot be detected: edges (a b), "
    "counted (edges after a line of counts), triples (a relation b), "
    "sif (a relation b c), adjacency (a b c), metis or matrix",
    choices=("edges", "counted", "triples", "sif", "adjacency", "metis", "matrix"),
    type=str.lower,
)
CHORDAL = GraphClass(
    "chordal",
    (_LAYOUT, *_reading(*_TEXT, "--header", "--no-header")),
    GRAPH_SUFFIXES,
)
HYPERGRAPH = GraphClass("hypergraph", _reading(*_TEXT))

_ORDER = value(
    "--order",
    "METHOD",
    "how to find the elimination order or join tree: 'search' runs sequentially and is not counted "
    "(default); 'parallel' runs on the PRAM",
    choices=("search", "parallel"),
)
_MINIMUM = switch("--minimum", "find a smallest dominating clique; fail if none can be proved smallest")


def _problem(
    name: str, graph: GraphClass, about: str, *examples: str, own: tuple[Option, ...] = ()
) -> Problem:
    return Problem(name, graph, about, (*own, _ORDER), examples)


PROBLEMS = (
    _problem(
        "dominating-set",
        CHORDAL,
        "the fewest vertices such that every other vertex has a neighbor among them",
        "network.gr",
    ),
    _problem(
        "dominating-clique",
        CHORDAL,
        "a clique in which every other vertex has a neighbor",
        "network.gr --minimum",
        own=(_MINIMUM,),
    ),
    _problem(
        "cover", HYPERGRAPH, "the fewest hyperedges that cover every vertex", "sets.txt --order parallel"
    ),
    _problem(
        "recognize", CHORDAL, "whether a graph is chordal, strongly chordal and dually chordal", "links.edges"
    ),
)
