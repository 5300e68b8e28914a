"""The table of the ``cgm`` command's problems. `cgm.query.scan` has the method of each."""

from typing import Any

from cgm.cli.arguments import flags
from cgm.cli.arguments.definitions import Command, GraphClass, Option, Problem, Tool

INTERVAL = GraphClass("interval", flags.INTERVAL_TABLE)
TRAPEZOID = GraphClass("trapezoid", flags.TABLE)
CIRCLE = GraphClass("circle", flags.TABLE)


def _problem(
    name: str,
    about: str,
    *examples: str,
    own: tuple[Option, ...] = (),
    graph: GraphClass = INTERVAL,
    **more: Any,
) -> Problem:
    return Problem(name, graph, about, (*own, flags.VERIFY, flags.PLOT, flags.TITLE), examples, **more)


_LABELS = (flags.LABEL_ATTRIBUTE,)
_WITH = flags.WITH, flags.WITH_OPTIONS
_NEEDS_WITH = flags.WITH.required(), flags.WITH_OPTIONS
_RULE = flags.MIN_OVERLAP, flags.RECIPROCAL, flags.SPLIT
_MEETING = (*_WITH, *_RULE, flags.TURNOVER)
_JOINING = (*_NEEDS_WITH, *_RULE)
_OF_DEPTH = flags.WEIGHT, flags.COVERED, flags.SPLIT, flags.COUNT_FILES, flags.GENOME_COVERED
_COMPONENTS = "components", "the clusters of rows that are connected by overlaps"
_MERGED = "components", "the spans that overlapping rows merge into"
_SCHEDULE = "independent-set", "the best schedule: a largest or heaviest set of non-overlapping rows"
_DEPTH = "depth", "how many rows cover each position: coverage, or load over time"
_FOREST = "spanning-forest", "a spanning tree of each component"
_CUT_VERTICES = "cut-vertices", "the rows whose removal splits a component"
_BRIDGES = "bridges", "the edges (overlaps) whose removal splits a component"

PROBLEMS = (
    _problem(*_COMPONENTS, "peaks.bed -o clustered.bed", own=_LABELS),
    _problem(
        *_MERGED,
        "peaks.bed --merge --aggregate score:max,name:list",
        own=(flags.MERGE, flags.LENGTH),
        when=flags.AGGREGATE,
    ),
    _problem(*_MERGED, "visits.csv --merge --gap 15m", own=(flags.LENGTH,), when=flags.MERGE),
    _problem(*_COMPONENTS, "diagram.csv --graph trapezoid", graph=TRAPEZOID),
    _problem(*_COMPONENTS, graph=CIRCLE),
    _problem(
        "clique",
        "the peak: the most or heaviest rows at one point",
        "jobs.csv --weight cpus",
        own=(flags.WEIGHT, flags.TURNOVER),
    ),
    _problem(
        "clique",
        "the peak of each group",
        "jobs.csv --group machine --per-group",
        own=(flags.WEIGHT, flags.TURNOVER, flags.LENGTH),
        when=flags.PER_GROUP,
    ),
    _problem(
        "maximal-cliques",
        "every local peak, as a span with its size and weight",
        "jobs.csv --weight cpus",
        own=(flags.WEIGHT, flags.LENGTH),
    ),
    _problem(*_SCHEDULE, "reads.bed -o kept.bed --verify", own=(flags.TURNOVER,)),
    _problem(*_SCHEDULE, "peaks.bed --weight score", own=(flags.TURNOVER,), when=flags.WEIGHT),
    _problem(*_SCHEDULE, "talks.csv --tracks 3", own=(flags.TURNOVER,), when=flags.TRACKS),
    _problem(
        *_DEPTH,
        "reads.bed -o reads.bedgraph",
        "shifts.csv --target 08:00 18:00 --at-most 1",
        own=(flags.AT_LEAST, flags.AT_MOST, *_OF_DEPTH, flags.LENGTH),
        refused=(flags.GAP,),
    ),
    _problem(
        *_DEPTH,
        "jobs.csv --weight cpus --bin 1h",
        "jobs.csv --weight cpus --bin 1d --tz Europe/Berlin --capacity 512",
        own=(flags.CAPACITY, flags.LIMIT, *_OF_DEPTH, flags.LENGTH),
        when=flags.BIN,
        refused=(flags.GAP,),
    ),
    _problem(*_DEPTH, "reads.bed --histogram", own=_OF_DEPTH, when=flags.HISTOGRAM, refused=(flags.GAP,)),
    _problem(
        "gaps",
        "the ranges that no row covers: the complement, or free slots",
        "reads.bed --genome chrom.sizes",
        "bookings.csv --group room --target 08:00 18:00 --min-length 30m",
        own=(flags.WITHIN, flags.MIN_LENGTH, flags.LENGTH, flags.GENOME_LENGTHS, flags.SPLIT),
        refused=(flags.GAP,),
    ),
    _problem(
        "overlapping",
        "the rows that overlap another row, of the input or of a second file",
        "bookings.csv --group room",
        "reads.bed --with genes.gff --invert",
        own=(*_MEETING, flags.INVERT),
    ),
    _problem(
        "degree", "how many rows each row overlaps", "genes.bed --with reads.bed", own=(*_MEETING, *_LABELS)
    ),
    _problem(
        "edges",
        "every pair of overlapping rows",
        "bookings.csv --group room --rows",
        "reads.bed --with genes.bed",
        own=(*_MEETING, flags.LIMIT, flags.ROWS),
    ),
    _problem(
        "intersect",
        "the part of each row that it shares with each row of a second file",
        "peaks.bed --with genes.bed",
        "calls.bed --with known.bed --min-overlap 50% --reciprocal",
        own=(*_JOINING, flags.LIMIT),
        refused=(flags.GAP,),
    ),
    _problem(
        "subtract",
        "the pieces of each row that no row of a second file covers",
        "genes.bed --with exons.bed",
        "downtime.csv --group service --with maintenance.csv",
        own=(*_JOINING, flags.LIMIT),
        refused=(flags.GAP,),
    ),
    _problem(
        "join",
        "each row beside each row of a second file that it overlaps, with the shared length",
        "peaks.bed --with genes.gtf --feature gene --left",
        own=(*_JOINING, flags.TURNOVER, flags.LEFT, flags.LIMIT),
        verb="Write",
    ),
    _problem(
        "closest",
        "each row beside the nearest row of a second file, with the distance",
        "peaks.bed --with genes.bed --ties first --signed",
        own=(*_NEEDS_WITH, flags.TIES, flags.SIGNED, flags.LIMIT),
        verb="Write",
        refused=(flags.GAP,),
    ),
    _problem(
        "coverage",
        "how much of each row the rows of a second file cover",
        "targets.bed --with reads.bed --at-least 20 --mean",
        own=(*_JOINING, flags.COVERED_BY, flags.MEAN),
        refused=(flags.GAP,),
    ),
    _problem(
        "map",
        "sums, means or lists of a column of a second file, over the rows that each row overlaps",
        "genes.bed --with signal.bedgraph --aggregate value:weighted-mean",
        own=(*_NEEDS_WITH, flags.MAPPED.required(), *_RULE, flags.TURNOVER),
    ),
    _problem(
        "pad",
        "each row with its ends moved outward, or only the added pieces",
        "genes.bed --before 2kb --outside --stranded",
        "bookings.csv --after 15m",
        own=(flags.BEFORE, flags.AFTER, flags.OUTSIDE, flags.ALONG_STRAND, flags.GENOME_ENDS),
        verb="Write",
        refused=(flags.GAP,),
    ),
    _problem(
        "sort",
        "the order of the rows by group, start and end, as tabix requires",
        "reads.bed -o sorted.bed.gz",
        "reads.bed --genome hg38.fa.fai",
        own=(flags.GENOME_ORDER,),
        refused=(flags.GAP, flags.STRANDED),
    ),
    _problem(
        "coloring",
        "the fewest rooms or tracks that fit all rows without overlaps",
        "talks.csv --plot rooms.png",
        "bookings.csv --turnover 15m",
        own=(flags.TURNOVER, *_LABELS),
    ),
    _problem(
        "clique-cover",
        "a partition into the fewest sets of rows that share a point",
        "shifts.csv",
        own=_LABELS,
    ),
    _problem(
        "cover",
        "the fewest rows that cover a target range, or the union of all rows",
        "clones.bed",
        "shifts.csv --target 08:00 18:00",
        own=(flags.TARGET,),
    ),
    _problem("dominating-set", "the fewest rows that together overlap all other rows", "reads.bed"),
    _problem(
        "connected-dominating-set",
        "a smallest dominating set that is connected in each component",
        "reads.bed",
    ),
    _problem(
        "total-dominating-set",
        "the fewest rows such that every row overlaps one other than itself",
        "reads.bed --skip-isolated",
        own=(flags.SKIP_ISOLATED,),
    ),
    _problem("bfs", "a breadth-first tree of each component", "reads.bed", own=_LABELS),
    _problem("dfs", "a depth-first tree of each component", "reads.bed", own=_LABELS),
    _problem(*_FOREST, "reads.bed", own=_LABELS),
    _problem(*_FOREST, "chords.csv --graph circle", graph=CIRCLE),
    _problem(*_CUT_VERTICES, "clones.bed"),
    _problem(*_CUT_VERTICES, "diagram.csv --graph trapezoid", graph=TRAPEZOID),
    _problem(*_BRIDGES, "clones.bed"),
    _problem(*_BRIDGES, "diagram.csv --graph trapezoid", graph=TRAPEZOID),
    _problem("blocks", "the biconnected or k-connected components", "clones.bed --k 3", own=(flags.K,)),
    _problem("stats", "the numbers of rows, groups, edges and components", "reads.bed --json"),
    _problem(
        "stats", "the totals of each group", "calls.csv --group customer --per-group", when=flags.GROUP_TOTALS
    ),
)

GENERATE = Tool(
    "generate",
    "write a reproducible random input",
    "cgm.cli.generate.tables:configure",
    "cgm.cli.generate.tables:run",
)

_HINTS = {
    "intersection": "use intersect A --with B",
    "overlap overlaps": "use overlapping for the rows, degree for their counts, or join for the pairs",
    "genomecov bedgraph pileup occupancy load": "use depth, with --histogram for the length at each depth",
    "complement free": "use gaps; with --genome FILE, it searches whole chromosomes",
    "count count-overlaps": "use degree A --with B",
    "clashes conflicts": "use overlapping for the rows, or edges --rows for the pairs",
    "window": "use join A --with B --gap N",
    "nearest": "use closest A --with B",
    "slop flank": "use pad; with --outside, it writes only the flanks",
    "multiinter": "use depth A B C --count-files",
    "schedule": "use independent-set, with --weight COL or --tracks K",
    "peak": "use clique",
}

CGM = Command(
    "cgm",
    "Exact graph algorithms on large sets of intervals, on one core or an MPI cluster.",
    PROBLEMS,
    "cgm.cli.job:scan",
    options=(flags.MEMORY, flags.TRACE),
    tools=(GENERATE,),
    examples=(
        "intersect peaks.bed --with genes.bed",
        "merge peaks.bed -o merged.bed",
        "depth jobs.csv --weight cpus --bin 1h -n 4",
        "overlapping reads.bed --with genes.gff",
        "coloring talks.csv --verify --plot rooms.png",
        "bridges --graph trapezoid diagram.csv",
    ),
    topics={
        "two files": "intersect subtract join closest coverage map",
        "what overlaps": "merge cluster components overlapping degree edges",
        "how busy, and when": "depth gaps clique maximal-cliques",
        "schedules and covers": "independent-set coloring clique-cover cover",
        "files": "sort pad stats",
        "single points of failure": "cut-vertices bridges blocks",
        "domination": "dominating-set connected-dominating-set total-dominating-set",
        "trees": "bfs dfs spanning-forest",
    },
    aliases={"cluster": "components", "merge": "components --merge"},
    hints={name: hint for names, hint in _HINTS.items() for name in names.split()},
)
