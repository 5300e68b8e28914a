"""Count the time and work of every PRAM algorithm as n doubles, and compare them with its paper's bounds.

    python scripts/bounds.py --largest 12 --only trapezoid
    python scripts/bounds.py --counts counts.json --update docs/pram-bounds.md

The counts are exact: they depend neither on the computer nor on its load. It runs on one rank.
"""

import argparse
import json
import re
import sys
from itertools import accumulate
from math import ceil, log2
from pathlib import Path

from cgm.io.files.atomic_file import write_whole
from pram.machine import Machine
from scripts.bound_tables import chordal, geometry
from scripts.bound_tables.entry import Entry

FORMAT_VERSION = 1
SMALLEST = 9
FLAT = 1.3

ENTRIES = [*geometry.ENTRIES, *chordal.ENTRIES]

BOUNDS = {
    "log log n": lambda n: log2(log2(n)),
    "log n": log2,
    "log^2 n": lambda n: log2(n) ** 2,
    "log^3 n": lambda n: log2(n) ** 3,
    "n": lambda n: n,
    "n log n": lambda n: n * log2(n),
    "n log^2 n": lambda n: n * log2(n) ** 2,
    "n log^3 n": lambda n: n * log2(n) ** 3,
}
HEADER = (
    "Algorithm",
    "Source",
    "Model",
    "Paper's bound",
    "log₂ n",
    "Work",
    "Spread",
    "Time",
    "Spread",
    "Met",
)
TABLE = re.compile(r"(?<=<!-- begin table -->\n).*(?=<!-- end table -->)", re.DOTALL)

Count = dict[str, int]


def count(entry: Entry, n: int) -> Count:
    """Run the algorithm on as many processors as its bounds call for: work over time."""
    given, size = entry.make(n)
    machine = Machine(entry.model, ceil(BOUNDS[entry.work](size) / BOUNDS[entry.time](size)))
    entry.solve(machine, given)
    return {"size": size, "time": machine.time, "work": machine.work}


class Counts:
    """The counts so far. With a path, each is saved at once, and those found there are not taken again."""

    def __init__(self, path: Path | None) -> None:
        self.path, self.known = path, dict[str, Count]()
        if path is not None and path.exists():
            saved = json.loads(path.read_text())
            if saved.get("format_version") != FORMAT_VERSION:
                sys.exit(f"{path} is not a file of counts in format {FORMAT_VERSION}")
            self.known = saved["counts"]

    def get(self, entry: Entry, exponent: int) -> Count:
        key = f"{entry.name}, {entry.model}, 2^{exponent}"
        if key not in self.known:
            self.known[key] = count(entry, 2**exponent)
            print(key, self.known[key], file=sys.stderr)
            if self.path is not None:
                saved = {"format_version": FORMAT_VERSION, "counts": self.known}
                write_whole(self.path, json.dumps(saved).encode())
        return self.known[key]


def growth(ratios: list[float]) -> float:
    """The most by which a ratio exceeds an earlier one."""
    return max(ratio / least for ratio, least in zip(ratios, accumulate(ratios, min)))


def row(entry: Entry, exponents: range, counts: list[Count]) -> tuple[str, ...]:
    cells, missed = [], []
    for measure, bound in (("work", entry.work), ("time", entry.time)):
        ratios = [found[measure] / BOUNDS[bound](found["size"]) for found in counts]
        spread, unit = max(ratios) / min(ratios), bound.replace("^2", "²").replace("^3", "³")
        first, last = (
            f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}" for ratio in (ratios[0], ratios[-1])
        )
        trend = "flat" if spread <= FLAT else "grows" if growth(ratios) > FLAT else "falls"
        cells += [f"{first} → {last} {unit}", f"{spread:.2f} {trend}"]
        missed += [measure] * (trend == "grows" or measure in entry.misses)
    verdict = f"**no: {' and '.join(missed)}**" if missed else "yes"
    sizes = f"{exponents[0]}-{exponents[-1]}"
    return entry.name, entry.paper, entry.model.upper(), entry.claim, sizes, *cells, verdict


def table(entries: list[Entry], largest: int, counts: Counts) -> str:
    rows: list[tuple[str, ...]] = [HEADER, ("---",) * len(HEADER)]
    for entry in entries:
        exponents = range(SMALLEST, min(largest, entry.largest) + 1)
        rows.append(row(entry, exponents, [counts.get(entry, exponent) for exponent in exponents]))
    notes = "".join(f"- {e.name[0].upper()}{e.name[1:]}: {e.note}\n" for e in entries if e.note)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in rows) + ("\n" + notes if notes else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("--largest", type=int, default=20, metavar="E", help="go up to n = 2^E (default: 20)")
    add("--only", default="", metavar="TEXT", help="take the algorithms whose name holds TEXT")
    add("--counts", type=Path, metavar="FILE", help="save the counts there as they come, and resume from it")
    add("--update", type=Path, metavar="PAGE", help="replace the table in this page, instead of printing it")
    options = parser.parse_args()
    entries = [entry for entry in ENTRIES if options.only in entry.name]
    if not entries or options.largest < SMALLEST:
        parser.error(f"--only must match an algorithm, and --largest must be at least {SMALLEST}")
    if options.update and not (options.update.is_file() and TABLE.search(options.update.read_text("utf-8"))):
        parser.error(f"{options.update} is not a page with a marked table")

    text = table(entries, options.largest, Counts(options.counts))
    if options.update:
        options.update.write_text(TABLE.sub(lambda _: text, options.update.read_text("utf-8")), "utf-8")
    else:
        print(text, end="")
