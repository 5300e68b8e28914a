"""Measures cgm beside other tools and beside itself, and prints the tables of docs/performance.md.

Needs bedtools, bgzip and GNU time. It installs the other tools into the folder; they need Python 3.12.
"""

import argparse
import sys
from pathlib import Path

from scripts.benchmark import report
from scripts.benchmark.costs import COSTS, COSTS_HEADER
from scripts.benchmark.jobs import jobs, measure
from scripts.benchmark.race import Plan, cgm
from scripts.benchmark.workspace import Workspace

SECTIONS = ["jobs", *COSTS, "huge"]


def compare_with_others(plan: Plan, chart: Path | None) -> None:
    print(report.JOBS_HEADER)
    outcomes = []
    for job in jobs(plan):
        outcomes.append(measure(plan, job))
        print(report.table_line(outcomes[-1]), flush=True)
    tools = sorted({name for outcome in outcomes for name in outcome.seconds} - {"cgm", "GNU sort"})
    print("\n" + ", ".join(f"{name} {plan.workspace.version(name)}" for name in tools) + "\n")
    if chart:
        report.draw(outcomes, chart)


def merge_huge_file(plan: Plan) -> None:
    source = plan.workspace.intervals(rows := 100 * plan.rows)
    race = plan._replace(laps=1).race({"cgm": cgm("merge", source, "--memory", "1900M")})
    source.unlink()
    seconds, memory = race.median("cgm"), 2 * race.median("cgm", "memory") / 1e9
    print(f"\nMerging {rows:,} unsorted rows with `--memory 1900M`: {seconds:.0f} s, {memory:.1f} GB in all")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.benchmark", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of: {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--folder", type=Path, default=Path("build/benchmark"), help="needs 75 GB for all")
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--laps", type=int, default=3)
    parser.add_argument("--chart", type=Path, help="draw the jobs into this file")
    parser.add_argument("--peer-python", default=sys.executable, help="the interpreter for the other tools")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no section is named {unknown.pop()}")

    plan = Plan(Workspace(options.folder, options.peer_python), options.rows, options.laps)
    sections = options.sections or SECTIONS
    if "jobs" in sections:
        compare_with_others(plan, options.chart)
    if names := [name for name in sections if name in COSTS]:
        print(COSTS_HEADER)
        for cost in (cost for name in names for cost in COSTS[name](plan)):
            print(cost.table_line(), flush=True)
    if "huge" in sections:
        merge_huge_file(plan)


main()
