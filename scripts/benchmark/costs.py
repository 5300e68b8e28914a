"""What a problem, an option or a kind of input costs, as cgm's time beside its own on a plain case."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from scripts.benchmark.race import Entrant, Plan, Race, cgm
from scripts.benchmark.workspace import LOG_FORMS

COSTS_HEADER = "| Case | Compared with | Ratio |\n| --- | --- | --- |"
_PROBLEMS = [
    "clique",
    "bfs",
    "dfs",
    "cover",
    "independent-set",
    "dominating-set",
    "connected-dominating-set",
    "coloring",
    "cut-vertices",
]
_SHAPES = ["sorted", "chain", "nested", "equal", "umbrella"]


class Cost(NamedTuple):
    case: str
    base: str
    ratios: dict[str, float]

    def table_line(self) -> str:
        low, high = (pick(self.ratios, key=self.ratios.__getitem__) for pick in (min, max))
        ends = [
            f"{self.ratios[name]:.1f}" + f" ({name})" * (low != high) for name in dict.fromkeys([low, high])
        ]
        return f"| {self.case} | {self.base} | {' to '.join(ends)} |"


def _beside(race: Race, base: str, measure: str = "wall") -> dict[str, float]:
    return {name: race.ratio(name, base, measure) for name in race.runs if name != base}


def problems(plan: Plan) -> Iterator[Cost]:
    source = plan.workspace.intervals(plan.rows)
    race = plan.race({problem: cgm(problem, source) for problem in ["components", *_PROBLEMS]})
    yield Cost(f"{len(_PROBLEMS)} other problems", "`components`", _beside(race, "components"))


def schedules(plan: Plan) -> Iterator[Cost]:
    schedule = partial(cgm, "independent-set", plan.workspace.scored(plan.rows))
    kinds = {"`--weight`": schedule("--weight", "score"), "`--tracks 3`": schedule("--tracks", 3)}
    race = plan.race({"plain": schedule(), **kinds})
    yield Cost("Weighted and K-track schedules", "`independent-set`", _beside(race, "plain"))


def _with_options(plan: Plan, rows: int, names: list[str], *options: str) -> dict[str, float]:
    source = plan.workspace.intervals(rows)
    races = {
        name: plan.race({"with": cgm(name, source, *options), "without": cgm(name, source)}) for name in names
    }
    return {name: race.ratio("with", "without") for name, race in races.items()}


def verify(plan: Plan) -> Iterator[Cost]:
    ratios = _with_options(plan, plan.rows, ["components", *_PROBLEMS], "--verify")
    yield Cost("`--verify`", "the same problem without it", ratios)


def spilling(plan: Plan) -> Iterator[Cost]:
    ratios = _with_options(plan, 4 * plan.rows, ["components", "merge", "clique"], "--memory", "200M")
    yield Cost(f"`--memory 200M` on {4 * plan.rows:,} rows", "the same in memory", ratios)


def scale(plan: Plan) -> Iterator[Cost]:
    sizes = {factor: plan.workspace.intervals(factor * plan.rows) for factor in (1, 4, 10)}
    race = plan.race({f"{ranks}": cgm("components", sizes[4], ranks=ranks) for ranks in (1, 2)})
    yield Cost(f"`components` of {4 * plan.rows:,} rows on 1 rank", "2 ranks", _beside(race, "2"))
    race = plan.race({f"{factor}": cgm("components", sizes[factor]) for factor in (1, 10)})
    yield Cost(f"`components` of {10 * plan.rows:,} rows", f"{plan.rows:,} rows", _beside(race, "1"))


def shapes(plan: Plan) -> Iterator[Cost]:
    files = plan.workspace
    sources = {shape: files.intervals(plan.rows, shape=shape) for shape in ["random", *_SHAPES]}
    sources |= {kind: files.intervals(plan.rows, "csv", coordinates=kind) for kind in ("float", "timestamp")}
    # A problem with no sweep, since a sweep of a sorted file counts as reading.
    race = plan.race({name: cgm("independent-set", source) for name, source in sources.items()}, ".txt")
    yield Cost("Solve time on other shapes of input", "random integers", _beside(race, "random", "solve"))
    worst = {}
    for problem in ("components", "clique", "dfs", "dominating-set"):
        entrants = {name: cgm(problem, source, ranks=8) for name, source in sources.items()}
        worst[problem] = max(
            _beside(plan._replace(laps=1).race(entrants, ".txt"), "random", "memory").values()
        )
    yield Cost("Memory of the largest of 8 ranks, on the worst shape", "random integers", worst)


def logs(plan: Plan) -> Iterator[Cost]:
    entrants = {form: cgm("clique", plan.workspace.log(plan.rows // 5, form), ranks=1) for form in LOG_FORMS}
    race, plain = plan._replace(laps=3 * plan.laps).race(entrants, ".csv", "clique"), next(iter(LOG_FORMS))
    yield Cost("Read time of other time formats", plain, _beside(race, plain, "read"))


def parquet(plan: Plan) -> Iterator[Cost]:
    to_bed = cgm("components", plan.workspace.intervals(plan.rows))
    entrants: dict[str, Entrant] = {
        "bed": to_bed,
        "parquet": lambda result: to_bed(result.with_suffix(".parquet")),
    }
    yield Cost(
        "BED to Parquet", "BED to BED", _beside(plan._replace(laps=5 * plan.laps).race(entrants), "bed")
    )


COSTS: dict[str, Callable[[Plan], Iterator[Cost]]] = {
    section.__name__: section
    for section in (problems, schedules, verify, spilling, scale, shapes, logs, parquet)
}
