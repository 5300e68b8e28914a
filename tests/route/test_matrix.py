"""Each problem, from each kind of source, on several numbers of ranks, against brute force."""

import csv
import io
import random
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from tests.io.files import saved
from tests.route import oracles
from tests.route.oracles import Oracle, Row
from tests.route.support import little_memory, said, solved, sorted_rows, tiny_runs
from tests.support import on_ranks

SEEDS = range(12)
MIDNIGHT = datetime(2026, 3, 1)


class Line(NamedTuple):
    """Coordinates of one type. The rows lie at whole steps from its origin."""

    origin: object
    step: object
    parse: object

    def at(self, steps):
        return (
            self.origin + steps * self.step
            if self.parse is not Fraction
            else float(self.origin + steps * self.step)
        )

    def distance(self, steps):
        return (
            f"{steps}m"
            if self.origin == MIDNIGHT
            else self.at(steps) - self.at(0)
            if self.parse is not Fraction
            else float(steps * self.step)
        )

    def steps(self, text):
        return (
            (self.parse(text) - self.origin) / self.step
            if self.origin == MIDNIGHT
            else Fraction(self.parse(text) - self.origin) / Fraction(self.step)
        )

    def length_in_steps(self, text):
        return (
            Fraction(text) / 60
            if self.origin == MIDNIGHT
            else Fraction(self.parse(text)) / Fraction(self.step)
        )


LINES = {
    "integers": Line(0, 1, int),
    "two words": Line(-100 * 2**54, 2**54, int),
    "decimals": Line(Fraction(-2), Fraction(1, 10), Fraction),
    "binary floats": Line(-20 * 2.0**-70, 2.0**-70, float),
    "times": Line(MIDNIGHT, timedelta(minutes=1), datetime.fromisoformat),
}
WEIGHTS = {  # with the exact value of each, and of a sum as it is written
    "small": ([0, 1, 1, 5], int),
    "decimals": ([0.1, 0.2, 0.3, 0.7], Fraction),
    "far apart": ([1e-30, 1e30, 3e-27], float),
    "huge": ([2**62, 2**62 + 1, 3], int),
}
AGGREGATES = "id:sum,id:min,id:max,id:mean,id:first,id:last,strand:list,strand:distinct"
PROBLEMS = {
    "components": "components",
    "merge": "merge",
    "aggregate": f"merge --aggregate {AGGREGATES}",
    "stranded": "merge --stranded",
    "clique": "clique",
    "group_cliques": "clique --per-group",
    "maximal_cliques": "maximal-cliques",
    "depth": "depth",
    "at_least": f"depth --at-least {oracles.AT_LEAST}",
    "bins": "depth --bin {bin}",
    "histogram": "depth --histogram",
    "gaps": "gaps",
    "long_gaps": "gaps --target ' {low}' ' {high}' --min-length {least}",
    "sort": "sort",
    "edges": "edges",
}
ALWAYS_SORTING = {"aggregate", "stranded", "histogram", "sort", "edges"}
LIVE = {*PROBLEMS} - {"aggregate", "stranded", "sort", "edges"}
SOURCES = ["sorted", "unsorted", "spilled", "parquet", "verified", "pipe", "live pipe", "arrays"]


class Case:
    def __init__(self, rng, problem, is_sorted):
        self.problem, self.line = problem, LINES[rng.choice([*LINES])]
        line, command = self.line, PROBLEMS[problem]
        self.is_grouped = problem == "stranded" or rng.random() < 0.7
        self.closed = rng.random() < 0.3
        has_gap = not command.startswith(("depth", "gaps", "sort")) and rng.random() < 0.4
        self.gap = rng.choice([0, 2]) if has_gap else None
        self.is_weighted = ("clique" in command or "depth" in command) and rng.random() < 0.6
        weights, self.exactly = WEIGHTS[rng.choice([*WEIGHTS][: 3 if "depth" in command else 4])]
        rows = sorted_rows(rng)
        rows = rows if self.is_grouped else [row for row in rows if row[0] == rows[0][0]]
        if not is_sorted:
            rng.shuffle(rows)
        self.columns = {
            "id": [*range(len(rows))],
            "g": [group for group, _, _ in rows],
            "strand": rng.choices("FR", k=len(rows)),
            "start": [line.at(start) for _, start, _ in rows],
            "end": [line.at(end) for _, _, end in rows],
            "w": rng.choices(weights, k=len(rows)),
        }
        self.exactly = self.exactly if self.is_weighted else int
        exact = (Fraction(self.exactly(str(w))) if self.is_weighted else 1 for w in self.columns["w"])
        self.rows = [
            Row(number, group, strand, start, end, weight)
            for number, ((group, start, end), strand, weight) in enumerate(
                zip(rows, self.columns["strand"], exact)
            )
        ]
        low, high = map(line.at, oracles.TARGET)
        self.values = {
            "bin": line.distance(oracles.BIN),
            "least": line.distance(oracles.MIN_LENGTH),
            "low": low,
            "high": high,
        }
        self.command = (
            command.format(**self.values) + " --group g" * self.is_grouped + " --closed" * self.closed
        )
        self.command += " --weight w" * self.is_weighted + f" --gap {line.distance(self.gap or 0)}" * has_gap
        self.text = "".join(
            ",".join(map(str, row)) + "\n" for row in [self.columns, *zip(*self.columns.values())]
        )

    def expected(self):
        rounded = (lambda total: Fraction(float(total))) if self.exactly is float else Fraction
        oracle = Oracle(self.rows, self.closed, self.gap, self.line.origin == MIDNIGHT, rounded)
        unwritten = {"g"} if not self.is_grouped else set()
        unwritten |= {"weight"} if not self.is_weighted else set()
        return [
            {name: row[name] for name in row if name not in unwritten}
            for row in getattr(oracle, self.problem)()
        ]

    def check(self, result):
        def value(name, text):
            if name in ("g", "strand", "strand_list", "strand_distinct"):
                return text
            if name in ("start", "end", "length"):
                return self.line.length_in_steps(text) if name == "length" else self.line.steps(text)
            return Fraction(self.exactly(text) if name in ("weight", "depth", "peak") else float(text))

        expected, rows = self.expected(), csv.DictReader(io.StringIO(result.decode()))
        found = [{name: value(name, row[name]) for name in (expected or [row])[0]} for row in rows]
        assert found == expected, (self.command, self.text)


def on_arrays(case, path, ranks):
    """As `cgm.read`, a function of `cgm.interval`, and `cgm.write`."""
    problem, line, target = case.problem, case.line, path.with_name("out.csv")
    times = np.datetime64 if line.origin == MIDNIGHT else (lambda value: value)
    function, answer, arguments = {
        "components": ("components", "labels", {}),
        "stranded": ("merge", "spans", {}),
        "clique": ("clique", "subset", {}),
        "at_least": ("depth", "spans", {"at_least": oracles.AT_LEAST}),
        "bins": ("depth_bins", "spans", {"size": case.values["bin"]}),
        "histogram": ("depth_histogram", None, {}),
        "long_gaps": (
            "gaps",
            "spans",
            {
                "target": (times(case.values["low"]), times(case.values["high"])),
                "min_length": case.values["least"],
            },
        ),
        "sort": ("sort", "places", {}),
        "edges": ("edges", "pairs", {}),
    }.get(problem, (problem, "spans", {}))

    def work(comm):
        gap = None if case.gap is None else str(line.distance(case.gap))
        options = {"group": "g" if case.is_grouped else None, "weight": "w" if case.is_weighted else None}
        graph = cgm.read(
            path, closed=case.closed, gap=gap, stranded=problem == "stranded", comm=comm, **options
        )
        own, more = slice(graph.rows.start, graph.rows.stop), {"name": "component"}
        if problem == "aggregate":
            asked = (item.split(":") for item in AGGREGATES.split(","))
            columns = {f"{name}_{how}": (np.array(case.columns[name])[own], how) for name, how in asked}
            found, more["columns"] = cgm.interval.aggregate(graph, columns)
        else:
            found = getattr(cgm.interval, function)(graph, **arguments)
        if answer is None:
            rows = zip(*(comm.concatenate(column.astype(object).astype(str)).tolist() for column in found))
            return "".join(f"{depth},{length}\n" for depth, length in [("depth", "length"), *rows]).encode()
        found = found.members if problem == "clique" else found[1] if problem == "group_cliques" else found
        cgm.write(graph, target, **{answer: found}, **more)
        return target.read_bytes()

    return on_ranks(ranks, work)[0]


@pytest.mark.parametrize(
    ("problem", "source"), [(p, s) for p in PROBLEMS for s in SOURCES if s != "live pipe" or p in LIVE]
)
def test_against_brute_force(tmp_path, monkeypatch, through_pipe, piped, problem, source):
    ways = []
    for seed in SEEDS:
        rng = random.Random(f"{problem} {source} {seed}")
        is_sorted = source in ("sorted", "live pipe") or (source not in ("unsorted", "spilled") and seed % 2)
        case = Case(rng, problem, is_sorted)
        ranks, batch_rows = 1 + seed % 5, rng.choice([1, 3, 10, 1000])
        path = saved(tmp_path, case.text)
        with tiny_runs(rng), monkeypatch.context() as patch:
            if source == "arrays":
                case.check(on_arrays(case, path, ranks))
                continue
            if "pipe" in source:
                found = (piped if source == "live pipe" else through_pipe)(
                    case.command, case.text, ranks, batch_rows=batch_rows
                )
            else:
                if source == "spilled":
                    little_memory(patch, rng.choice([200, 700, 2000]))
                if source == "parquet":
                    pq.write_table(pa.table(case.columns), path := tmp_path / "in.parquet", row_group_size=7)
                found = solved(
                    case.command + " --verify" * (source == "verified"), path, ranks, batch_rows=batch_rows
                )
        if source == "live pipe" and found[0] == 2 and "needs more decimal places" in found[1]:
            continue  # as when the first weights are whole
        assert not isinstance(found[0], int), (found, case.command, case.text)
        case.check(found[1])
        ways.append(found[0])
    assert source == "arrays" or len(ways) > 8
    if source == "sorted":
        assert any(way["sorted_keys"] for way in ways) == (problem in ALWAYS_SORTING)
    if source in ("unsorted", "spilled"):
        assert any(way["spilled"] for way in ways) == (source == "spilled")
    if source == "verified":
        assert all(way["verified"] for way in ways)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_summary_is_the_same_on_every_way(tmp_path, monkeypatch, through_pipe, piped, problem):
    for seed in range(6):
        rng = random.Random(seed)
        case = Case(rng, problem, is_sorted=seed % 2)
        text = case.text if seed != 1 else case.text.partition("\n")[0]
        path = saved(tmp_path, text)
        expected = said(solved(case.command, path, loaded=True))
        assert said(solved(case.command, path, 3, batch_rows=3)) == expected
        if seed % 2:
            found = piped(case.command, text, 2) if problem in LIVE else through_pipe(case.command, text, 2)
            assert found == expected or "needs more decimal places" in found[1]
        with monkeypatch.context() as patch:
            little_memory(patch, 700)
            assert said(solved(case.command, path, 2, batch_rows=4)) == expected
