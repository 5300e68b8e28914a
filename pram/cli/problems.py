"""The table of the ``pram`` command's problems. It loads no NumPy."""

from cgm.cli.arguments import flags
from cgm.cli.arguments.definitions import Command, Problem, switch, value
from cgm.cli.problems import PROBLEMS, TRAPEZOID
from pram.cli import chordal

MODELS = (
    "erew",
    "crew",
    "crcw",
    *(f"crcw-{rule}" for rule in ("arbitrary", "priority", "sum", "min", "max")),
)

# Each has the options, the reader and the output of the cgm problem of the same name.
_SHARED = {
    "interval": (
        "components",
        "bfs",
        "dfs",
        "spanning-forest",
        "cut-vertices",
        "bridges",
        "blocks",
        "clique",
        "maximal-cliques",
        "independent-set",
        "clique-cover",
        "dominating-set",
        "connected-dominating-set",
        "total-dominating-set",
    ),
    "trapezoid": ("components", "cut-vertices", "bridges"),
    "circle": ("components", "spanning-forest"),
}

_DOMINATING_PATH = Problem(
    "dominating-path",
    TRAPEZOID,
    "a path in each component that intersects all its other rows",
    examples=("diagram.csv",),
)


def _shared(name: str, graph: str) -> Problem:
    problem = next(entry for entry in PROBLEMS if (entry.name, entry.graph.name) == (name, graph))
    return (
        problem._replace(about="a largest set of non-overlapping rows")
        if name == "independent-set"
        else problem
    )


PRAM = Command(
    "pram",
    "Fine-grained graph algorithms on an emulated PRAM, with their time and work counted.",
    (
        *(_shared(name, graph) for graph, names in _SHARED.items() for name in names),
        _DOMINATING_PATH,
        *chordal.PROBLEMS,
    ),
    "pram.cli.solvers:scan",
    options=(
        value(
            "--model",
            "NAME",
            f"the memory access model: {', '.join(MODELS)} (default: as in the algorithm's paper)",
            choices=MODELS,
            type=str.lower,
        ),
        value(
            "--processors",
            "P",
            "the number of virtual processors (default: as in the algorithm's paper)",
            type=flags.positive_integer,
        ),
        switch("--phases", "list time and work by phase (--json always does)"),
        value("--trace", "FILE", "write an HTML page that shows the run step by step", dest="page"),
    ),
    examples=(
        "dfs peaks.bed --model crcw --json",
        "dominating-set peaks.bed --phases -o chosen.bed",
        "bridges --graph trapezoid diagram.csv -n 4",
        "dominating-set network.gr",
        "components talks.csv --trace run.html",
    ),
)
