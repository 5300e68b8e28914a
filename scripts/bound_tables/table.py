"""Count the time and work of PRAM algorithms as n doubles, and compare them with their bounds.

    python scripts/bounds.py --largest 14 --only trapezoid
    python scripts/bounds.py --counts counts.json --update docs/pram-bounds.md

The counts are exact: they depend neither on the computer nor on its load. It runs on one rank.
"""

import argparse
import json
import re
import sys
from pathlib import Path

from cgm.io.files.atomic_file import write_whole
from cgm.wording import listing
from scripts.bound_tables.counting import Count, count
from scripts.bound_tables.entry import BOUNDS, Entry
from scripts.bound_tables.verdict import FEWEST_SIZES, misses

FORMAT_VERSION = 1
HEADER = ("Algorithm", "Source", "Model", "Bound", "log₂ n", "Work", "Time", "Met")
TABLE = re.compile(r"(?<=<!-- begin table -->\n).*(?=<!-- end table -->)", re.DOTALL)


class Counts:
    """The counts so far. With a path, each is saved at once, and saved counts are not measured again."""

    def __init__(self, path: Path | None) -> None:
        self.path, self.known = path, dict[str, Count]()
        if path is not None and path.exists():
            saved = json.loads(path.read_text())
            if saved.get("format_version") != FORMAT_VERSION:
                sys.exit(f"{path} is not a file of counts in format {FORMAT_VERSION}")
            self.known = saved["counts"]

    def get(self, entry: Entry, exponent: int) -> Count:
        key = f"{entry.name}, {entry.model}, 2^{exponent}"
        if "parts" not in self.known.get(key, {}):  # A verdict needs more than the totals.
            found = self.known[key] = count(entry, 2**exponent)
            print(f"{key}: time {found['time']:,}, work {found['work']:,}", file=sys.stderr)
            if self.path is not None:
                saved = {"format_version": FORMAT_VERSION, "counts": self.known}
                write_whole(self.path, json.dumps(saved).encode())
        return self.known[key]


def row(entry: Entry, exponents: range, counts: list[Count]) -> tuple[str, ...]:
    def multiples(bound: str, amounts: list[int]) -> str:
        ends = (amounts[place] / BOUNDS[bound](counts[place]["size"]) for place in (0, -1))
        return " → ".join(f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}" for ratio in ends) + f" {bound}"

    missed = [f"{measure} in {listing(phases)}" for measure, phases in misses(entry, counts).items()]
    return (
        *(entry.name, entry.paper, entry.model.upper(), entry.claim, f"{exponents[0]}-{exponents[-1]}"),
        multiples(entry.work, [found["work"] for found in counts]),
        multiples(entry.time, [found["time"] for found in counts]),
        f"**no: {'; '.join(missed)}**" if missed else "yes",
    )


def table(entries: list[Entry], largest: int, counts: Counts) -> str:
    rows: list[tuple[str, ...]] = [HEADER, ("---",) * len(HEADER)]
    for entry in entries:
        exponents = entry.exponents[: max(FEWEST_SIZES, largest + 1 - entry.exponents.start)]
        rows.append(row(entry, exponents, [counts.get(entry, exponent) for exponent in exponents]))
    if not any(entry.paper for entry in entries):
        rows = [(name, *rest) for name, _, *rest in rows]
    notes = "".join(f"- {e.name[0].upper()}{e.name[1:]}: {e.note}\n" for e in entries if e.note)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in rows) + ("\n" + notes if notes else "")


def main(entries: list[Entry]) -> bool:
    """Return whether every bound is met."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add(
        "--largest",
        type=int,
        default=20,
        metavar="E",
        help="stop at n = 2^E, but run at least 5 sizes (default: 20)",
    )
    add("--only", default="", metavar="TEXT", help="run only the algorithms whose name contains TEXT")
    add("--counts", type=Path, metavar="FILE", help="save each count to this file, and resume from it")
    add("--update", type=Path, metavar="PAGE", help="replace the table in this page, instead of printing it")
    options = parser.parse_args()
    if not (entries := [entry for entry in entries if options.only in entry.name]):
        parser.error("--only must match an algorithm")
    if options.update and not (options.update.is_file() and TABLE.search(options.update.read_text("utf-8"))):
        parser.error(f"{options.update} is not a page with a marked table")

    text = table(entries, options.largest, Counts(options.counts))
    if options.update:
        options.update.write_text(TABLE.sub(lambda _: text, options.update.read_text("utf-8")), "utf-8")
    else:
        print(text, end="")
    return "**no" not in text
