"""The table of the ``cgm`` command's problems."""

from typing import Any

from cgm.cli.arguments import flags, forms
from cgm.cli.arguments.definitions import Command, Form, GraphClass, Option, Problem, Tool
from cgm.io.options import Question
from cgm.wording import count

_SWEEPS = "cgm.cli.job.sweeps"
_READ = "cgm.cli.job.read_input:read_input"
INTERVAL = GraphClass("interval", _READ, flags.INTERVAL_TABLE)
TRAPEZOID = GraphClass("trapezoid", _READ, flags.TABLE)
CIRCLE = GraphClass("circle", _READ, flags.TABLE)


def _problem(
    name: str,
    about: str,
    form: Form,
    *examples: str,
    bytes_a_row: int,
    graph: GraphClass = INTERVAL,
    own: tuple[Option, ...] = (),
    function: str = "",
    solve: str = "cgm.cli.job.solve:solve",
    **more: Any,
) -> Problem:
    """An entry whose solver and checker are both named `function`, which defaults to the problem's name."""
    options, function = (*own, flags.VERIFY, flags.PLOT), function or name.replace("-", "_")
    return Problem(
        name, graph, about, solve, form, options, examples, function, bytes_a_row=bytes_a_row, **more
    )


def _by_meeting(name: str, about: str, form: Form, *examples: str, **more: Any) -> Problem:
    """An entry on intervals whose answer depends only on which rows meet."""
    return _problem(name, about, form, *examples, frees_coordinates_unless=(flags.PLOT,), **more)


def _swept(module: str, function: str, live: str = "pipe") -> dict[str, Any]:
    """The fields of an entry whose sweeps have the name of its solver."""
    return {
        "function": function,
        "sweep": f"{_SWEEPS}.{module}:{function}",
        "live": f"{_SWEEPS}.{live}:{function}",
    }


def _of_depth(form: Form, function: str, *examples: str, **more: Any) -> Problem:
    about = "how many rows cover each position: coverage, or load over time"
    more |= _swept("depth", function, "pipe_lengths") | {
        "solve": f"{_SWEEPS}.depth:solve",
        "refused": (flags.GAP,),
        "question": Question.LOAD | Question.SPANS | Question.DISTANCES | Question.LENGTHS,
    }
    return _problem("depth", about, form, *examples, own=(flags.WEIGHT,), bytes_a_row=150, **more)


def _of_overlaps(name: str, about: str, form: Form, *examples: str, **more: Any) -> Problem:
    more |= {
        "arguments": (flags.WITH, *more.get("arguments", ())),
        "own": (flags.WITH_OPTIONS, *more.get("own", ())),
    }
    return _problem(name, about, form, *examples, frees_coordinates_unless=(flags.VERIFY, flags.PLOT), **more)


def _covered(job: Any) -> str:
    if job.options.target is None:
        return "Fewest rows that cover everything the input covers"
    start, end = job.options.target
    return f"Fewest rows that cover {start} to {end}{' in every group' * bool(job.source.group_columns)}"


def _dominated(job: Any) -> str:
    every = "every non-isolated row" if job.options.skip_isolated else "every row"
    return f"Fewest rows such that {every} overlaps one of them other than itself"


def _block(job: Any) -> str:
    return "biconnected component" if job.options.k == 2 else f"{job.options.k}-connected component"


_OF_PEAKS = Question.LOAD | Question.PEAK
_SCHEDULE = "the best schedule: a largest or heaviest set of non-overlapping rows"
_CLUSTERS = "the clusters of rows that are connected by overlaps"
_COMPONENTS = "components", _CLUSTERS, forms.labels("component")
_FOREST = "spanning-forest", "a spanning tree of each component", forms.forest("spanning tree")
_CUT_VERTICES = (
    "cut-vertices",
    "the rows whose removal splits a component",
    forms.subset("Rows whose removal splits their component"),
)
_BRIDGES = "bridges", "the edges (overlaps) whose removal splits a component", forms.edges("bridge")

# `bytes_a_row` is the growth of `peak_memory_bytes` with a rank's rows, for 2 million random ones on 2 ranks.
PROBLEMS = (
    _by_meeting(
        *_COMPONENTS,
        "peaks.bed -o clustered.bed",
        **_swept("components", "components"),
        bytes_a_row=50,
    ),
    _problem(
        "components",
        _CLUSTERS,
        forms.AGGREGATES,
        "peaks.bed --merge --aggregate score:max,name:list",
        when=flags.AGGREGATE,
        own=(flags.MERGE,),
        arguments=(flags.AGGREGATE,),
        function="aggregate",
        question=Question.SPANS,
        bytes_a_row=150,
    ),
    _problem(
        "components",
        _CLUSTERS,
        forms.spans("span", "{counted} merged from {rows}"),
        "visits.csv --merge --gap 15m",
        when=flags.MERGE,
        **_swept("components", "merge"),
        question=Question.SPANS,
        bytes_a_row=80,
    ),
    _problem(*_COMPONENTS, "diagram.csv --graph trapezoid", graph=TRAPEZOID, bytes_a_row=100),
    _problem(*_COMPONENTS, graph=CIRCLE, bytes_a_row=95),
    _problem(
        "clique",
        "the peak: the most or heaviest rows at one point",
        forms.PEAK,
        "jobs.csv --weight cpus",
        own=(flags.WEIGHT,),
        **_swept("cliques", "clique"),
        question=_OF_PEAKS,
        bytes_a_row=90,
    ),
    _problem(
        "clique",
        "the peak of each group",
        forms.GROUP_PEAKS,
        "jobs.csv --group machine --per-group",
        own=(flags.WEIGHT,),
        **_swept("cliques", "group_cliques"),
        when=flags.PER_GROUP,
        question=_OF_PEAKS | Question.SPANS,
        bytes_a_row=130,
    ),
    _problem(
        "maximal-cliques",
        "every local peak, as a span with its size and weight",
        forms.spans("maximal clique"),
        "jobs.csv --weight cpus",
        own=(flags.WEIGHT,),
        **_swept("cliques", "maximal_cliques"),
        question=_OF_PEAKS | Question.SPANS,
        bytes_a_row=130,
    ),
    _by_meeting(
        "independent-set",
        _SCHEDULE,
        forms.subset("Largest set of non-overlapping rows"),
        "reads.bed -o kept.bed --verify",
        bytes_a_row=55,
    ),
    _by_meeting(
        "independent-set",
        _SCHEDULE,
        forms.HEAVIEST,
        "peaks.bed --weight score",
        when=flags.WEIGHT,
        function="heaviest_independent_set",
        solve="cgm.cli.job.solve:solve_and_weigh",
        bytes_a_row=110,
    ),
    _by_meeting(
        "independent-set",
        _SCHEDULE,
        forms.subset(lambda job: f"Largest set of rows that fits on {count(job.options.tracks, 'track')}"),
        "talks.csv --tracks 3",
        when=flags.TRACKS,
        arguments=(flags.TRACKS,),
        function="most_on_tracks",
        bytes_a_row=90,
    ),
    _of_depth(forms.DEPTHS, "depth", "reads.bed -o reads.bedgraph", arguments=(flags.AT_LEAST,)),
    _of_depth(
        forms.BINS,
        "depth_bins",
        "jobs.csv --weight cpus --bin 1h",
        when=flags.BIN,
        arguments=(flags.BIN, flags.LIMIT),
    ),
    _of_depth(forms.HISTOGRAM, "depth_histogram", "reads.bed --histogram", when=flags.HISTOGRAM),
    _problem(
        "gaps",
        "the ranges that no row covers: the complement, or free slots",
        forms.GAPS,
        "reads.bed --genome chrom.sizes",
        "bookings.csv --group room --target 08:00 18:00 --min-length 30m",
        own=(flags.GENOME_LENGTHS,),
        arguments=(flags.WITHIN, flags.MIN_LENGTH),
        refused=(flags.GAP,),
        solve=f"{_SWEEPS}.gaps:solve",
        **_swept("gaps", "gaps", "pipe_lengths"),
        question=Question.SPANS | Question.DISTANCES,
        bytes_a_row=80,
    ),
    _of_overlaps(
        "overlapping",
        "the rows that overlap another row, of the input or of a second file",
        forms.OVERLAPPING,
        "bookings.csv --group room",
        "reads.bed --with genes.gff --invert",
        arguments=(flags.INVERT,),
        bytes_a_row=75,
    ),
    _of_overlaps(
        "degree",
        "how many rows each row overlaps",
        forms.DEGREES,
        "genes.bed --with reads.bed",
        bytes_a_row=75,
    ),
    _of_overlaps(
        "edges",
        "every pair of overlapping rows",
        forms.PAIRS,
        "bookings.csv --group room --rows",
        "reads.bed --with genes.bed",
        own=(flags.ROWS,),
        arguments=(flags.LIMIT,),
        solve="cgm.cli.job.overlaps:solve_edges",
        bytes_a_row=120,
    ),
    _problem(
        "sort",
        "the order of the rows by group, start and end, as tabix requires",
        forms.SORTED,
        "reads.bed -o sorted.bed.gz",
        "reads.bed --genome hg38.fa.fai",
        arguments=(flags.GENOME_ORDER,),
        refused=(flags.GAP, flags.STRANDED),
        sweep=f"{_SWEEPS}.sort:sort",
        question=Question.ORDER,
        bytes_a_row=170,
    ),
    _by_meeting(
        "coloring",
        "the fewest rooms or tracks that fit all rows without overlaps",
        forms.labels("color", "Fewest colors (rooms, tracks) needed for {rows}: {found}"),
        "talks.csv --plot rooms.png",
        bytes_a_row=120,
    ),
    _by_meeting(
        "clique-cover",
        "a partition into the fewest sets of rows that share a point",
        forms.labels("clique", "Fewest cliques (sets of rows that share a point) needed for {rows}: {found}"),
        "shifts.csv",
        bytes_a_row=60,
    ),
    _problem(
        "cover",
        "the fewest rows that cover a target range, or the union of all rows",
        forms.subset(_covered),
        "clones.bed",
        "shifts.csv --target 08:00 18:00",
        arguments=(flags.TARGET,),
        question=Question.DISTANCES,
        frees_coordinates_unless=(flags.TARGET, flags.VERIFY, flags.PLOT),
        bytes_a_row=65,
    ),
    _by_meeting(
        "dominating-set",
        "the fewest rows that together overlap all other rows",
        forms.subset("Fewest rows that together overlap all other rows"),
        "reads.bed",
        bytes_a_row=70,
    ),
    _by_meeting(
        "connected-dominating-set",
        "a smallest dominating set that is connected in each component",
        forms.subset("Fewest rows that together overlap all other rows and are connected in each component"),
        "reads.bed",
        bytes_a_row=95,
    ),
    _by_meeting(
        "total-dominating-set",
        "the fewest rows such that every row overlaps one other than itself",
        forms.subset(_dominated),
        "reads.bed --skip-isolated",
        arguments=(flags.SKIP_ISOLATED,),
        bytes_a_row=100,
    ),
    _by_meeting(
        "bfs",
        "a breadth-first tree of each component",
        forms.forest("breadth-first tree"),
        "reads.bed",
        bytes_a_row=75,
    ),
    _by_meeting(
        "dfs",
        "a depth-first tree of each component",
        forms.forest("depth-first tree"),
        "reads.bed",
        bytes_a_row=80,
    ),
    _by_meeting(*_FOREST, "reads.bed", bytes_a_row=75),
    _problem(*_FOREST, "chords.csv --graph circle", graph=CIRCLE, bytes_a_row=95),
    _by_meeting(*_CUT_VERTICES, "clones.bed", bytes_a_row=65),
    _problem(*_CUT_VERTICES, "diagram.csv --graph trapezoid", graph=TRAPEZOID, bytes_a_row=165),
    _by_meeting(*_BRIDGES, "clones.bed", bytes_a_row=80),
    _problem(*_BRIDGES, "diagram.csv --graph trapezoid", graph=TRAPEZOID, bytes_a_row=165),
    _by_meeting(
        "blocks",
        "the biconnected or k-connected components",
        forms.members("block", _block),
        "clones.bed --k 3",
        arguments=(flags.K,),
        bytes_a_row=100,
    ),
    _by_meeting(
        "stats",
        "the numbers of rows, groups, edges and components",
        forms.FIGURES,
        "reads.bed --json",
        bytes_a_row=90,
    ),
)

GENERATE = Tool(
    "generate",
    "write a reproducible random input",
    "cgm.cli.generate.tables:configure",
    "cgm.cli.generate.tables:run",
)

_HINTS = {
    "intersect intersection overlap overlaps join": (
        "use overlapping A --with B for the rows, degree for their counts, or edges --rows for the pairs"
    ),
    "coverage": "use depth for the coverage of each position, or degree A --with B for a count per row of A",
    "genomecov bedgraph pileup occupancy load": "use depth, with --histogram for the length at each depth",
    "complement free": "use gaps; with --genome FILE, it searches whole chromosomes",
    "count count-overlaps": "use degree A --with B",
    "clashes conflicts": "use overlapping for the rows, or edges --rows for the pairs",
    "window": "use edges A --with B --gap N",
    "subtract": "overlapping A --with B --invert drops whole rows; cgm cannot trim rows",
    "schedule": "use independent-set, with --weight COL or --tracks K",
    "peak": "use clique",
}

CGM = Command(
    "cgm",
    "Exact graph algorithms on large sets of intervals, on one core or an MPI cluster.",
    PROBLEMS,
    options=(flags.MEMORY, flags.TRACE),
    tools=(GENERATE,),
    examples=(
        "components peaks.bed -o clustered.bed",
        "depth jobs.csv --weight cpus --bin 1h -n 4",
        "overlapping reads.bed --with genes.gff",
        "coloring talks.csv --verify --plot rooms.png",
        "bridges --graph trapezoid diagram.csv",
    ),
    topics={
        "what overlaps": "overlapping degree edges components cluster merge",
        "how busy, and when": "depth gaps clique maximal-cliques",
        "schedules and covers": "independent-set coloring clique-cover cover",
        "files": "sort stats",
        "single points of failure": "cut-vertices bridges blocks",
        "domination": "dominating-set connected-dominating-set total-dominating-set",
        "trees": "bfs dfs spanning-forest",
    },
    aliases={"cluster": "components", "merge": "components --merge"},
    hints={name: hint for names, hint in _HINTS.items() for name in names.split()},
)


def like(name: str, graph: str, *, solve: str) -> Problem:
    """A problem's default entry with another solver, for another command's table."""
    plain = next(entry for entry in PROBLEMS if (entry.name, entry.graph.name) == (name, graph))
    return plain._replace(solve=solve, sweep="", live="", bytes_a_row=0)
