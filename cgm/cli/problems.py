"""The table of the ``cgm`` command's problems."""

from cgm.cli.arguments import flags
from cgm.cli.arguments.definitions import Command, GraphClass, Option, Problem, Tool

INTERVAL = GraphClass("interval", "cgm.cli.job.read_input:intervals", flags.INTERVAL_TABLE)
TRAPEZOID = GraphClass("trapezoid", "cgm.cli.job.read_input:trapezoids", flags.TABLE)
CIRCLE = GraphClass("circle", "cgm.cli.job.read_input:chords", flags.TABLE)


def _problem(
    name: str,
    about: str,
    *examples: str,
    graph: GraphClass = INTERVAL,
    own: tuple[Option, ...] = (),
    when: Option | None = None,
    function: str = "",
) -> Problem:
    """An entry whose solver, checker and presenter all go by one name."""
    function = function or name.replace("-", "_")
    return Problem(
        name,
        graph,
        about,
        solve="cgm.cli.job.solve:solve",
        present=f"cgm.cli.job.answers:{function}",
        options=(*own, flags.VERIFY, flags.PLOT),
        examples=examples,
        function=function,
        when=when,
    )


_COMPONENTS = "the clusters of rows that chains of overlaps connect"
_FOREST = "a spanning tree of each component"
_CUT_VERTICES = "the rows whose removal splits a component"
_BRIDGES = "the edges whose removal splits a component"

PROBLEMS = (
    _problem("components", _COMPONENTS, "peaks.bed -o clustered.bed"),
    _problem("components", _COMPONENTS, "visits.csv --merge --gap 15m", when=flags.MERGE, function="merge"),
    _problem("components", _COMPONENTS, "diagram.csv --graph trapezoid", graph=TRAPEZOID),
    _problem("components", _COMPONENTS, graph=CIRCLE),
    _problem(
        "clique",
        "the peak: the most or heaviest rows at one point",
        "jobs.csv --weight cpus",
        own=(flags.WEIGHT,),
    ),
    _problem(
        "clique",
        "the peak of each group",
        "jobs.csv --group machine --per-group",
        own=(flags.WEIGHT,),
        when=flags.PER_GROUP,
        function="group_cliques",
    ),
    _problem(
        "maximal-cliques",
        "every local peak, as a span with its size and weight",
        "jobs.csv --weight cpus",
        own=(flags.WEIGHT,),
    ),
    _problem("independent-set", "the most rows of which no two meet", "reads.bed -o kept.bed --verify"),
    _problem("coloring", "the fewest rooms or tracks that hold all rows", "talks.csv --plot rooms.png"),
    _problem("clique-cover", "the fewest sets of rows that each share a point", "shifts.csv"),
    _problem(
        "cover",
        "the fewest rows that cover a target, or the union",
        "clones.bed",
        "shifts.csv --target 08:00 18:00",
        own=(flags.TARGET,),
    ),
    _problem("dominating-set", "the fewest rows that every other row meets", "reads.bed"),
    _problem(
        "connected-dominating-set", "a smallest dominating set connected in each component", "reads.bed"
    ),
    _problem(
        "total-dominating-set",
        "the fewest rows such that each row meets another of them",
        "reads.bed --skip-isolated",
        own=(flags.SKIP_ISOLATED,),
    ),
    _problem("bfs", "a breadth-first tree of each component", "reads.bed"),
    _problem("dfs", "a depth-first tree of each component", "reads.bed"),
    _problem("spanning-forest", _FOREST, "reads.bed"),
    _problem("spanning-forest", _FOREST, "chords.csv --graph circle", graph=CIRCLE),
    _problem("cut-vertices", _CUT_VERTICES, "clones.bed"),
    _problem("cut-vertices", _CUT_VERTICES, "diagram.csv --graph trapezoid", graph=TRAPEZOID),
    _problem("bridges", _BRIDGES, "clones.bed"),
    _problem("bridges", _BRIDGES, "diagram.csv --graph trapezoid", graph=TRAPEZOID),
    _problem("blocks", "the biconnected or k-connected components", "clones.bed --k 3", own=(flags.K,)),
    _problem("stats", "the numbers of rows, groups, edges and components", "reads.bed --json"),
)

GENERATE = Tool(
    "generate", "write a seeded input", "cgm.cli.generate.tables:configure", "cgm.cli.generate.tables:run"
)

CGM = Command(
    "cgm",
    "Exact graph algorithms on large sets of intervals, on one core or an MPI cluster.",
    PROBLEMS,
    tools=(GENERATE,),
    examples=(
        "components peaks.bed -o clustered.bed",
        "clique jobs.csv --weight cpus -n 4",
        "coloring talks.csv --verify --plot rooms.png",
        "bridges --graph trapezoid diagram.csv",
    ),
)


def like(name: str, graph: str, *, solve: str) -> Problem:
    """A problem's plain entry with another solver, for another command's table."""
    plain = next(entry for entry in PROBLEMS if (entry.name, entry.graph.name) == (name, graph))
    return plain._replace(solve=solve)
