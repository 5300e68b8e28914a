"""Measure sort, weighted clique, components and BFS against the rows and the ranks.

Writes results.csv, figures.md and four plots to FOLDER. Run it again to resume.
"""

import argparse
import importlib.util
import json
import os
import platform
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

import cgm
from cgm.cli.launch.local_mpi import usable_cores
from scripts.scaling.figures import Figures, fill_page
from scripts.scaling.plan import Plan
from scripts.scaling.run import run_missing
from scripts.scaling.table import FORMAT, Table

LEAST = {"rows": 1000, "seeds": 1, "max_ranks": 1, "cores": 1}


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m scripts.scaling", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER")
    add("--rows", type=int, default=1_000_000, help="rows for strong scaling; the other sizes follow it")
    add("--seeds", type=int, default=10, help="inputs of each size")
    add("--max-ranks", type=int, default=64, help="ranks double up to this number")
    add("--cores", type=int, default=usable_cores(), help="the most ranks that have a core each")
    add("--launcher", help="the command that starts {ranks} ranks; by default, on this machine")
    add(
        "--capped", action="store_true", help="also on 100 Mbit/s links: needs root, sshd and the mpich wheel"
    )
    add("--page", type=Path, help="a Markdown page whose marked sections take the figures")
    options = parser.parse_args(arguments)
    for name, least in LEAST.items():
        if getattr(options, name) < least:
            parser.error(f"--{name.replace('_', '-')} must be at least {least}")
    if options.launcher is not None and "{ranks}" not in options.launcher:
        parser.error("--launcher needs {ranks} where the number of ranks goes")
    if options.capped and (os.geteuid() != 0 or not os.path.exists("/usr/sbin/sshd")):
        parser.error("--capped needs root, and Debian's iproute2 and openssh-server")
    if options.page is not None and not options.page.is_file():
        parser.error(f"--page: there is no file {options.page}")
    return options


def describe_setup(path: Path, options: argparse.Namespace) -> str:
    """Record where the measurements are made, and refuse to mix them with those of another setup."""
    setup = {"format": FORMAT, "cgm": cgm.__version__, "launcher": options.launcher, "cores": options.cores}
    if not path.exists():
        software = f"Python {platform.python_version()}, NumPy {np.__version__}"
        path.write_text(
            json.dumps({**setup, "processor": _processor(), "software": software}, indent=2) + "\n"
        )
    recorded = json.loads(path.read_text())
    for key, value in setup.items():
        if recorded.get(key) != value:
            raise ValueError(f"{path} has {key} {recorded.get(key)!r}, not {value!r}; use a new folder")
    return "Measured on {cores} cores of {processor}, with cgm-graphs {cgm}, {software}.\n".format(**recorded)


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(": ")[2]
    return platform.machine()


def experiment(options: argparse.Namespace) -> None:
    plan = Plan(options.rows, options.seeds, options.max_ranks, options.cores, options.capped)
    folder = options.folder
    folder.mkdir(parents=True, exist_ok=True)
    setup = describe_setup(folder / "setup.json", options)
    table = Table(folder / "results.csv", plan.seeds)
    run_missing(plan, table, options.launcher)

    figures = Figures(table, plan)
    sections = {"setup": setup, **figures.sections()}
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
