"""Measures cgm beside its peers and against its targets, and prints a Markdown table.

Needs bedtools, bgzip, and Python 3.12 or later for the peers, which it installs into the folder.
"""

import argparse
import sys
from pathlib import Path

from scripts.benchmark.sections import PEERS, SECTIONS, Plan, Row
from scripts.benchmark.workspace import Workspace


def table_line(row: Row) -> str:
    target = f"at least {row.least}" if row.least else f"at most {row.most}" if row.most else ""
    met = (row.least or 0) <= row.measured <= (row.most or row.measured)
    return f"| {row.what} | {target} | {row.measured:.2f}{'' if met else ' **(missed)**'} | {row.detail} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.benchmark", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of: {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--folder", type=Path, default=Path("build/benchmark"), help="needs 75 GB for all")
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--laps", type=int, default=3)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS)
    parser.add_argument("--peer-python", default=sys.executable, help="the interpreter for the peers")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no section is named {unknown.pop()}")

    plan = Plan(Workspace(options.folder, options.peer_python), options.rows, options.laps, options.peers)
    print("| What | Target | Measured | Medians |\n| --- | --- | --- | --- |")
    for name in options.sections or SECTIONS:
        for row in SECTIONS[name](plan):
            print(table_line(row), flush=True)


main()
