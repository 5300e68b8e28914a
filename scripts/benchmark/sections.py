"""The measurements. Each section yields rows of the table of targets."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from scripts.benchmark.race import Entrant, Race, cgm, peer, pipeline
from scripts.benchmark.workspace import CGM, LOG_FORMS, Workspace

PEERS = ["polars", "polars-by-group", "duckdb", "polars-bio", "pyranges1", "bioframe", "bedtools"]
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


class Row(NamedTuple):
    what: str
    measured: float
    detail: str = ""
    least: float | None = None
    most: float | None = None


class Plan(NamedTuple):
    workspace: Workspace
    rows: int
    laps: int
    peers: list[str]

    def race(self, entrants: dict[str, Entrant], suffix: str = ".bed", agree_on: str | None = None) -> Race:
        return Race(entrants, self.workspace.folder / f"result{suffix}", self.laps, agree_on)

    def against(self, names: list[str], problem: str, source: Path, **others: Entrant) -> Race:
        rivals = {name: peer(self.workspace, name, problem, source) for name in names}
        return self.race({"cgm": cgm(problem, source), **rivals, **others}, source.suffix, problem)


def _compare(
    race: Race, what: str, name: str, base: str, measure: str = "wall", **target: float | None
) -> Row:
    detail = f"{race.median(name, measure):.2f} s / {race.median(base, measure):.2f} s"
    return Row(what, race.ratio(name, base, measure), detail, **target)


def peers(plan: Plan) -> Iterator[Row]:
    race = plan.against(plan.peers, "components", plan.workspace.intervals(plan.rows))
    for name in plan.peers:
        label, least = f"{name} {plan.workspace.version(name)}", 25 if name == "bedtools" else 5
        yield _compare(race, f"`components`, file to file: {label} / cgm", name, "cgm", least=least)
    for name in (name for name in plan.peers if name != "bedtools"):
        yield _compare(race, f"`components`, in memory: {name} / cgm", name, "cgm", "solve")
    yield Row(
        "Memory of `components`, bytes a row over all ranks",
        2 * race.median("cgm", "memory") / plan.rows,
        most=64,
    )


def floor(plan: Plan) -> Iterator[Row]:
    source = plan.workspace.intervals(plan.rows)
    script = [sys.executable, "-m", "scripts.benchmark.peers.floor", source]
    race = plan.race({"cgm": cgm("components", source), "floor": lambda result: [*script, result, plan.rows]})
    yield _compare(
        race, "`components` / the floor on one core (start, copy the file, sort n words)", "cgm", "floor"
    )


def rivals(plan: Plan) -> Iterator[Row]:
    for problem, name in (("independent-set", "pyranges1"), ("clique", "polars")):
        race = plan.against([name], problem, plan.workspace.intervals(plan.rows))
        yield _compare(race, f"`{problem}`, file to file: {name} / cgm", name, "cgm", least=4)
        yield _compare(race, f"`{problem}`, in memory: {name} / cgm", name, "cgm", "solve", least=2)
        ours, theirs = race.answers
        yield Row(f"`{problem}`, rows in the answer: {name} / cgm", theirs / ours, f"{theirs:,} / {ours:,}")


def questions(plan: Plan) -> Iterator[Row]:
    source, fewer = plan.workspace.intervals(plan.rows), plan.workspace.intervals(plan.rows // 10)
    for problem, others, least, most in (
        ("depth", [], 3, 300),
        ("degree", [fewer], 3, 300),
        ("sort", [], 2, 450),
    ):
        ours = cgm(problem, source, *["--with"] * len(others), *others)
        race = plan.race(
            {"cgm": ours, "polars": peer(plan.workspace, "polars", problem, source, *others)},
            agree_on=problem,
        )
        what = f"`{problem}`" + f" against {plan.rows // 10:,} rows" * len(others)
        yield _compare(race, f"{what}: polars / cgm", "polars", "cgm", least=least)
        yield Row("Its memory, MB a rank", race.median("cgm", "memory") / 1e6, most=most)


def schedules(plan: Plan) -> Iterator[Row]:
    schedule = partial(cgm, "independent-set", plan.workspace.scored(plan.rows))
    kinds = {"--weight score": schedule("--weight", "score"), "--tracks 3": schedule("--tracks", 3)}
    race = plan.race({"plain": schedule(), **kinds})
    for kind in kinds:
        yield _compare(race, f"`independent-set {kind}` / `independent-set`", kind, "plain", most=2)


def problems(plan: Plan) -> Iterator[Row]:
    source = plan.workspace.intervals(plan.rows)
    race = plan.race({problem: cgm(problem, source) for problem in ["components", *_PROBLEMS]})
    for problem in _PROBLEMS:
        yield _compare(race, f"`{problem}` / `components`", problem, "components", most=2)


def verify(plan: Plan) -> Iterator[Row]:
    source = plan.workspace.intervals(plan.rows)
    for problem in ["components", *_PROBLEMS]:
        race = plan.race({"plain": cgm(problem, source), "verified": cgm(problem, source, "--verify")})
        yield _compare(race, f"`{problem} --verify` / `{problem}`", "verified", "plain", most=2)


def scale(plan: Plan) -> Iterator[Row]:
    sizes = {factor: plan.workspace.intervals(factor * plan.rows) for factor in (1, 4, 10)}
    entrants = {f"{factor}x": cgm("components", source) for factor, source in sizes.items()}
    race, rows = plan.race({**entrants, "alone": cgm("components", sizes[4], ranks=1)}), 4 * plan.rows
    yield _compare(race, f"1 rank / 2 ranks, at {rows:,} rows", "alone", "4x", least=1.6)
    yield Row(
        f"Memory at {rows:,} rows, bytes a row over all ranks",
        2 * race.median("4x", "memory") / rows,
        most=48,
    )
    yield _compare(race, "Ten times the rows", "10x", "1x", most=12)


def spilling(plan: Plan) -> Iterator[Row]:
    rows = 4 * plan.rows
    for problem, *options in ["components"], ["components", "--merge"], ["clique"]:
        free = partial(cgm, problem, plan.workspace.intervals(rows), *options)
        race = plan.race({"free": free(), "limited": free("--memory", "200M")})
        what = f"`{' '.join([problem, *options])}` of {rows:,} rows: with `--memory 200M` / without"
        yield _compare(race, what, "limited", "free", most=2)
        yield Row("Its memory, MB a rank", race.median("limited", "memory") / 1e6, most=200)


def huge(plan: Plan) -> Iterator[Row]:
    rows = 100 * plan.rows
    source = plan.workspace.intervals(rows)
    race = plan._replace(laps=1).race({"cgm": cgm("components", source, "--merge", "--memory", "1900M")})
    source.unlink()
    memory = f"one run, {2 * race.median('cgm', 'memory') / 1e9:.1f} GB on both ranks"
    yield Row(f"Seconds to merge {rows:,} rows with `--memory 1900M`", race.median("cgm"), memory)


def shapes(plan: Plan) -> Iterator[Row]:
    sources = {shape: plan.workspace.intervals(plan.rows, shape=shape) for shape in ["random", *_SHAPES]}
    sources |= {
        kind: plan.workspace.intervals(plan.rows, "csv", coordinates=kind) for kind in ("float", "timestamp")
    }
    # A problem with no sweep, since a sweep of a sorted file has no solve of its own to time.
    race = plan.race({name: cgm("independent-set", source) for name, source in sources.items()}, ".txt")
    for name in list(sources)[1:]:
        what = f"`independent-set`, in memory: {name} input / random input"
        yield _compare(race, what, name, "random", "solve", most=2)
    for problem in ("components", "clique", "dfs", "dominating-set"):
        entrants = {name: cgm(problem, source, ranks=8) for name, source in sources.items()}
        race = plan._replace(laps=1).race(entrants, ".txt")
        peaks = {name: race.median(name, "memory") / 1e6 for name in sources}
        most, usual = max(peaks.values()), peaks["random"]
        what = f"`{problem}` on 8 ranks: the largest rank's memory, worst of those inputs / random"
        yield Row(what, most / usual, f"{most:.0f} MB / {usual:.0f} MB", most=1.6)


def formats(plan: Plan) -> Iterator[Row]:
    wide, names = plan.rows // 5, ["polars", "duckdb"]
    sources = {
        f"CSV of {wide:,} rows with timestamps and 12 other columns": plan.workspace.wide_csv(wide),
        "Parquet to Parquet": plan.workspace.intervals(plan.rows, "parquet"),
    }
    for what, source in sources.items():
        race = plan.against(names, "components", source)
        fastest = min(names, key=race.median)
        yield _compare(race, f"{what}: the fastest peer, {fastest} / cgm", fastest, "cgm", least=1)


def logs(plan: Plan) -> Iterator[Row]:
    rows, (plain, *others) = plan.rows // 5, LOG_FORMS
    entrants = {form: cgm("clique", plan.workspace.log(rows, form), ranks=1) for form in LOG_FORMS}
    race = plan._replace(laps=3 * plan.laps).race(entrants, ".csv", "clique")
    for form in others:
        yield _compare(race, f"Reading {rows:,} rows with {form} / with {plain}", form, plain, "read", most=2)


def streams(plan: Plan) -> Iterator[Row]:
    workspace, unpack = plan.workspace, 'bgzip -@"$3" -dc "$1" | '
    many, few = (workspace.intervals(factor * plan.rows, shape="sorted") for factor in (4, 1))
    merge, cluster = 'bedtools merge -i - >"$2"', 'bedtools cluster -i - | bgzip -@"$3" -l1 >"$2"'
    cases = {
        f"`--merge` of {4 * plan.rows:,} sorted rows": (many, 'bedtools merge -i "$1" >"$2"', 7),
        "The same, bgzipped": (workspace.bgzipped(many), unpack + merge, 8),
        "`--merge` of a bgzipped fragments file": (workspace.fragments(plan.rows), unpack + merge, 4),
        "`components` of sorted rows, bgzipped in and out": (workspace.bgzipped(few), unpack + cluster, 20),
    }
    for what, (source, script, least) in cases.items():
        is_merge = "merge" in script
        ours = cgm("components", source, "--closed", *["--merge"] * is_merge)
        form = (".bed", "merge") if is_merge else (".bed.gz", "components")
        race = plan.race({"cgm": ours, "bedtools": pipeline(script, source)}, *form)
        yield _compare(race, f"{what}: bedtools / cgm", "bedtools", "cgm", least=least)
        yield Row("Its memory, MB a rank", race.median("cgm", "memory") / 1e6, most=128)


def encoding(plan: Plan) -> Iterator[Row]:
    to_bed = cgm("components", plan.workspace.intervals(plan.rows))
    entrants: dict[str, Entrant] = {
        "bed": to_bed,
        "parquet": lambda result: to_bed(result.with_suffix(".parquet")),
    }
    race = plan._replace(laps=5 * plan.laps).race(entrants)
    yield _compare(race, "`components`, BED to Parquet / BED to BED", "parquet", "bed", most=1.5)


def startup(plan: Plan) -> Iterator[Row]:
    source = plan.workspace.intervals(1000)
    entrants: dict[str, Entrant] = {
        "cgm": lambda result: [CGM, "components", source, "-o", result],
        "numpy": lambda _: [sys.executable, "-c", "import numpy"],
    }
    race = plan._replace(laps=5 * plan.laps).race(entrants)
    yield _compare(race, 'A 1,000-row file / `python -c "import numpy"`', "cgm", "numpy", most=2)


SECTIONS: dict[str, Callable[[Plan], Iterator[Row]]] = {
    section.__name__: section
    for section in (
        peers,
        streams,
        floor,
        rivals,
        questions,
        schedules,
        problems,
        verify,
        scale,
        spilling,
        huge,
        shapes,
        formats,
        logs,
        encoding,
        startup,
    )
}
