"""Measure sort, weighted clique, components and BFS as the numbers of rows and ranks grow.

Writes results.csv, setup.json, figures.md and four plots to FOLDER. Run it again to resume, or to redraw
the plots. Options that you omit then keep the values saved in the folder.
"""

import argparse
import importlib.util
import os
import sys
from dataclasses import fields
from pathlib import Path

from scripts.scaling.figures import Figures, fill_page
from scripts.scaling.plan import CAPPED, Plan
from scripts.scaling.run import run_cases
from scripts.scaling.setup_file import COUNT_SEEDS, DEFAULTS, Setup
from scripts.scaling.table import Results, Table

LEAST = {"rows": 1000, "seeds": 1, "count_rows": 1000, "count_seeds": 1, "max_ranks": 1, "cores": 1}


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m scripts.scaling", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER")
    add("--rows", type=int, help=f"rows for wall time; the other sizes scale with it ({DEFAULTS['rows']:,})")
    add("--seeds", type=int, help=f"inputs of each size ({DEFAULTS['seeds']})")
    add("--count-rows", type=int, help="rows for counts, processor times and the model (as --rows)")
    add("--count-seeds", type=int, help=f"inputs of each size on more ranks than cores ({COUNT_SEEDS})")
    add("--max-ranks", type=int, help=f"ranks double up to this number ({DEFAULTS['max_ranks']})")
    add("--cores", type=int, help="the most ranks that get a core each (this machine's core count)")
    add("--co", dest="cores", type=int, help=argparse.SUPPRESS)  # short for --cores, despite --count-rows
    add("--launcher", help="the command that starts {ranks} ranks; by default, on this machine")
    add(
        "--capped",
        action="store_const",
        const=True,
        help="also measure on 100 Mbit/s links: needs root, sshd and the mpich wheel",
    )
    add("--page", type=Path, help="a Markdown page whose marked sections are replaced by the tables")
    options = parser.parse_args(arguments)
    for name, least in LEAST.items():
        if getattr(options, name) is not None and getattr(options, name) < least:
            parser.error(f"--{name.replace('_', '-')} must be at least {least}")
    if options.launcher is not None and "{ranks}" not in options.launcher:
        parser.error("--launcher needs {ranks} where the number of ranks goes")
    if options.page is not None and not options.page.is_file():
        parser.error(f"--page: there is no file {options.page}")
    return options


def experiment(options: argparse.Namespace) -> None:
    folder = options.folder
    typed = {field.name: getattr(options, field.name) for field in fields(Plan)}
    setup = Setup(folder / "setup.json", {name: value for name, value in typed.items() if value is not None})
    table = Table(folder / "results.csv")
    plan = setup.plan(table)
    if missing := [case for case in plan.cases() if case not in table.costs]:
        can_cap = os.geteuid() == 0 and os.path.exists("/usr/sbin/sshd")
        if not can_cap and any(case.network == CAPPED for case in missing):
            raise OSError("--capped needs root, and Debian's iproute2 and openssh-server")
        folder.mkdir(parents=True, exist_ok=True)
        setup.prepare_to_measure(plan, options.launcher)
        run_cases(missing, table, plan.cores, options.launcher)

    figures = Figures(Results(table, plan), plan)
    sections = {"setup": setup.describe(), **figures.sections()}
    (folder / "figures.md").write_text("\n".join(sections.values()), "utf-8")
    if options.page is not None:
        options.page.write_text(fill_page(options.page.read_text("utf-8"), sections), "utf-8")
    if importlib.util.find_spec("matplotlib") is None:
        raise OSError("the tables are written, but the plots need the extra `plot`; install it and rerun")
    from scripts.scaling.plots import draw

    draw(figures, folder)


def main(arguments: list[str] | None = None) -> int:
    try:
        experiment(parse(arguments))
    except (OSError, ValueError) as error:
        print(f"scaling: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
