"""The results as Markdown tables, each with a name by which a page can include it."""

import re
from collections.abc import Iterable, Sequence
from functools import partial

from scripts.scaling.model import Machine, fit, project
from scripts.scaling.plan import CAPPED, NATIVE, PROBLEMS, SORTED, Plan
from scripts.scaling.table import Cost, Results

# Ferreira et al., sections 5.1 to 5.4, on 4 and 12 processors, for inputs that fit one machine's memory.
PAPER_SPEEDUPS = {"sort": (2.5, 6), "clique": (2.5, 7), "components": (2.5, 7), "bfs": (2, 6)}
PROJECTED_RANKS, PROJECTED_ROWS = 1024, 10**11
FASTER_LINKS = 100  # from 100 Mbit/s to 10 Gbit/s


class Figures:
    def __init__(self, results: Results, plan: Plan) -> None:
        self.results, self.plan = results, plan
        self.native = partial(results.mean, NATIVE)
        self.machines = {(NATIVE, p): fit(results, NATIVE, p) for p in plan.timed_ranks[1:]}
        self.machines |= {(CAPPED, p): fit(results, CAPPED, p) for p in plan.capped_ranks}

    def sections(self) -> dict[str, str]:
        sections = {"time": self._time(), "exact": self._exact(), "compute": self._compute()}
        if self.machines:
            sections |= {"parameters": self._parameters(), "projection": self._projection()}
        if self.plan.paper_ranks:
            sections["paper"] = self._paper()
        if self.plan.capped_ranks:
            sections["prediction"] = self._prediction()
        if self.plan.inputs[1:]:
            sections |= {"inputs": self._inputs(), "traffic": self._traffic()}
            if self.plan.paper_ranks and self.machine(NATIVE, self.plan.paper_ranks[-1]):
                sections["model"] = self._model()
        if self.plan.compares_hosts:
            sections["hosts"] = self._hosts()
        return sections

    def speedup(self, problem: str, ranks: int, network: str = NATIVE) -> float | None:
        """Measured if each rank had a core; else the model's, if it has the network's g and L."""
        rows = self.plan.count_rows if network == NATIVE else self.plan.capped_rows
        alone, cost = self.native(1, problem, rows), self.results.mean(network, ranks, problem, rows)
        if ranks <= self.plan.cores:
            return alone.seconds / cost.seconds
        machine = self.machine(network, ranks)
        return None if machine is None else alone.seconds / machine.seconds(cost)

    def machine(self, network: str, ranks: int) -> Machine | None:
        """The largest fit in which each rank had a core. Past it, g stays and L grows with the ranks."""
        most = min(ranks, self.plan.cores)
        fitted = max((p for name, p in self.machines if name == network and p <= most), default=None)
        if fitted is None:
            return None
        g, latency = self.machines[network, fitted]
        return Machine(g, latency * ranks / fitted)

    def _time(self) -> str:
        def cell(problem: str, p: int, n: int) -> str:
            alone, seconds = (self.native(ranks, problem, n).seconds for ranks in (1, p))
            return _number(1e3 * seconds) + (f" ({alone / seconds:.1f}x)" if p > 1 else "")

        cases = [(n, p) for n in self.plan.sizes for p in self.plan.timed_ranks]
        rows = ([f"{n:,}", p, *(cell(problem, p, n) for problem in PROBLEMS)] for n, p in cases)
        return _table("Wall time in ms, and speed-up.", ["rows", "ranks", *PROBLEMS], rows)

    def _inputs(self) -> str:
        n = self.plan.rows
        rows = (
            [shape, p, *(self._race(NATIVE, p, problem, shape) for problem in PROBLEMS)]
            for shape in self.plan.inputs
            for p in self.plan.timed_ranks
        )
        caption = f"**Measured** wall time in ms, and speed-up, for {n:,} rows."
        return _table(caption, ["input", "ranks", *PROBLEMS], rows)

    def _hosts(self) -> str:
        rows = ([p, *(self._race(CAPPED, p, problem, SORTED) for problem in PROBLEMS)] for p in (1, 2))
        n = self.plan.rows
        caption = f"**Measured** wall time in ms, and speed-up, for {n:,} sorted rows on 100 Mbit/s links."
        return _table(caption, ["hosts", *PROBLEMS], rows)

    def _race(self, network: str, ranks: int, problem: str, shape: str) -> str:
        costs = (self.results.mean(network, p, problem, self.plan.rows, shape) for p in (1, ranks))
        alone, seconds = (cost.seconds for cost in costs)
        return _number(1e3 * seconds) + (f" ({alone / seconds:.2f}x)" if ranks > 1 else "")

    def _exact(self) -> str:
        n = self.plan.count_rows

        def row(p: int) -> list[object]:
            runs = [self.results.runs(NATIVE, p, problem, n) for problem in PROBLEMS]
            held = max(run.rank_rows for each in runs for run in each)
            return [p, f"{held:,.0f} ({held * p / n:.2f} n/p)", *map(_counts, runs)]

        caption = f"Rounds / MB through the busiest rank, for {n:,} rows; the worst of the seeds."
        return _table(caption, ["ranks", "most rows on a rank", *PROBLEMS], map(row, self.plan.ranks[1:]))

    def _traffic(self) -> str:
        plan = self.plan
        rows = (
            [
                shape,
                p,
                *(_counts(self.results.runs(NATIVE, p, name, plan.count_rows, shape)) for name in PROBLEMS),
            ]
            for shape in plan.inputs[1:]
            for p in sorted({*plan.timed_ranks[1:], *plan.paper_ranks})
        )
        return _table("The same for the other inputs.", ["input", "ranks", *PROBLEMS], rows)

    def _model(self) -> str:
        p, n = self.plan.paper_ranks[-1], self.plan.count_rows
        machine = self.machine(NATIVE, p)
        assert machine is not None

        def row(shape: str, problem: str) -> list[object]:
            alone, cost = (self.native(ranks, problem, n, shape) for ranks in (1, p))
            parts = alone.seconds, cost.compute, machine.g * cost.bytes, machine.L * cost.rounds
            speedup = alone.seconds / machine.seconds(cost)
            return [shape, problem, *(_number(1e3 * part) for part in parts), f"{speedup:.1f}"]

        caption = f"**The model, not a measurement**: {n:,} rows on {p} ranks with a core each; times in ms."
        header = ["input", "problem", "one rank, measured", "W", "gH", "LR", "speed-up by the model"]
        return _table(caption, header, (row(shape, name) for shape in self.plan.inputs for name in PROBLEMS))

    def _compute(self) -> str:
        plan = self.plan

        def cell(problem: str, p: int) -> str:
            costs = (self.native(p, problem, n) for n in (plan.count_rows, plan.weak_rows * p))
            return " / ".join(_number(1e3 * cost.rank_compute) for cost in costs)

        caption = (
            f"Processor time of the busiest rank in ms, without its waiting: strong scaling "
            f"({plan.count_rows:,} rows in all) / weak scaling ({plan.weak_rows:,} rows a rank)."
        )
        rows = ([p, *(cell(problem, p) for problem in PROBLEMS)] for p in plan.ranks)
        return _table(caption, ["ranks", *PROBLEMS], rows)

    def _parameters(self) -> str:
        rows = (
            [network, p, _number(1e9 * g), _number(8e-6 / g), _number(1e6 * latency)]
            for (network, p), (g, latency) in self.machines.items()
        )
        return _table("Fitted parameters.", ["network", "ranks", "g, ns/byte", "1/g, Mbit/s", "L, µs"], rows)

    def _prediction(self) -> str:
        n = self.plan.capped_rows

        def cell(problem: str, p: int) -> str:
            cost = self.results.mean(CAPPED, p, problem, n)
            predicted = self.machines[CAPPED, p].seconds_on(self.plan.cores, cost)
            return f"{1e3 * cost.seconds:.0f} / {1e3 * predicted:.0f} ({predicted / cost.seconds - 1:+.0%})"

        rows = ([p, *(cell(problem, p) for problem in PROBLEMS)] for p in self.plan.capped_ranks)
        caption = f"Measured / predicted wall time in ms, for {n:,} rows on 100 Mbit/s links."
        return _table(caption, ["hosts", *PROBLEMS], rows)

    def _paper(self) -> str:
        rows: list[list[object]] = []
        for column, p in enumerate(self.plan.paper_ranks):
            rows.append([p, "the paper, measured", *(PAPER_SPEEDUPS[name][column] for name in PROBLEMS)])
            how = "measured" if p <= self.plan.cores else "model"
            for network in (NATIVE, CAPPED) if self.plan.capped else (NATIVE,):
                speedups = [self.speedup(problem, p, network) for problem in PROBLEMS]
                rows.append([p, f"ours, {network}, {how}", *(_number(x) if x else "" for x in speedups)])
        return _table("Speed-up over one rank.", ["ranks", "source", *PROBLEMS], rows)

    def _projection(self) -> str:
        machines = {"native": self.machine(NATIVE, PROJECTED_RANKS)}
        if slow := self.machine(CAPPED, PROJECTED_RANKS):
            machines = {"100 Mbit/s": slow, "10 Gbit/s": slow._replace(g=slow.g / FASTER_LINKS)}
        rows = []
        for problem in PROBLEMS:
            cost = project(self.results, self.plan, problem, PROJECTED_RANKS, PROJECTED_ROWS)
            totals = (_number(machine.seconds(cost)) for machine in machines.values() if machine)
            rows.append(
                [problem, _number(cost.compute), _number(cost.bytes / 1e9), round(cost.rounds), *totals]
            )
        caption = (
            f"**A projection, not a measurement**: {PROJECTED_ROWS:,} rows on {PROJECTED_RANKS:,} ranks."
        )
        return _table(caption, ["problem", "W, s", "H, GB", "R", *(f"s, {name}" for name in machines)], rows)


def fill_page(page: str, sections: dict[str, str]) -> str:
    """Replace the text between `<!-- NAME -->` and `<!-- end -->` with the section of that name."""

    def fill(match: re.Match[str]) -> str:
        name = match[1]
        return f"<!-- {name} -->\n{sections[name]}\n<!-- end -->" if name in sections else match[0]

    return re.sub(r"<!-- (\w+) -->\n.*?<!-- end -->", fill, page, flags=re.DOTALL)


def _counts(runs: list[Cost]) -> str:
    return f"{max(run.rounds for run in runs):.0f} / {max(run.rank_bytes for run in runs) / 1e6:.2f}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def _table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return caption + "\n\n" + "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"
