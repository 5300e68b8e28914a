"""Runs commands in turn, again and again, so that the machine's noise affects all of them alike."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scripts.benchmark.agreement import agree, essence
from scripts.benchmark.workspace import CGM, Workspace

_CHECKOUT = Path(__file__).parents[2]
_TIMEOUT = 1800
_WARM_BYTES = 2 << 30

# From the path of the result to a command line.
Entrant = Callable[[Path], list[Any]]


class Run(NamedTuple):
    wall: float
    read: float
    solve: float
    memory: float
    """Peak resident bytes of the largest process."""


def cgm(problem: str, source: Path, *options: Any, ranks: int = 2) -> Entrant:
    return lambda result: [CGM, problem, source, *options, "-n", ranks, "--json", "-o", result]


def pipeline(script: str, source: Path) -> Entrant:
    """A shell script, in which $1 is the input, $2 the result and $3 the number of cores."""
    return lambda result: ["bash", "-o", "pipefail", "-c", script, "-", source, result, os.cpu_count()]


def peer(
    workspace: Workspace, name: str, problem: str, source: Path, *others: Path, reader: str = "read"
) -> Entrant:
    command = [workspace.python_for(name), "-m", "scripts.benchmark.peers", name, reader, problem]
    return lambda result: [*command, source, *others, result]


class Race:
    """The runs of some entrants. With `agree_on`, their first results must answer that problem alike."""

    def __init__(
        self, entrants: dict[str, Entrant], result: Path, laps: int, agree_on: str | None = None
    ) -> None:
        self.runs: dict[str, list[Run]] = {name: [] for name in entrants}
        self.answers: list[Any] = []
        for lap in range(laps):
            for name, entrant in entrants.items():
                run = _run(entrant(result))
                print(f"  {name}: {run.wall:.2f} s", file=sys.stderr)
                self.runs[name].append(run)
                if agree_on and lap == 0:
                    self.answers.append(essence(agree_on, result))
                    if not agree(agree_on, self.answers[0], self.answers[-1]):
                        sys.exit(f"{name} disagrees with {next(iter(entrants))}; its result is {result}")
                for written in result.parent.glob(f"{result.stem}.*"):
                    written.unlink()

    def median(self, name: str, measure: str = "wall") -> float:
        return statistics.median(getattr(run, measure) for run in self.runs[name])

    def ratio(self, name: str, other: str, measure: str = "wall") -> float:
        """The median, over the laps, of one entrant's figure divided by the other's."""
        pairs = zip(self.runs[name], self.runs[other])
        return statistics.median(getattr(one, measure) / getattr(two, measure) for one, two in pairs)


class Plan(NamedTuple):
    workspace: Workspace
    rows: int
    laps: int

    def race(self, entrants: dict[str, Entrant], suffix: str = ".bed", agree_on: str | None = None) -> Race:
        return Race(entrants, self.workspace.folder / f"result{suffix}", self.laps, agree_on)


def _run(command: list[Any]) -> Run:
    # A virtual machine's host reclaims idle memory, which would slow the tool that runs after a small one.
    np.ones(_WARM_BYTES, np.uint8)
    began = time.perf_counter()
    # GNU time is small. A direct child of this process would report this one's peak memory as its own.
    timed = ["time", "--format", "%M", *map(str, command)]
    done = subprocess.run(timed, capture_output=True, text=True, timeout=_TIMEOUT, cwd=_CHECKOUT)
    wall = time.perf_counter() - began
    if done.returncode:
        sys.exit(f"{done.args} failed:\n{done.stderr}")
    summary = json.loads(done.stdout.splitlines()[-1]) if done.stdout else {}
    unknown = float("nan")
    read, solve = (summary.get("seconds", {}).get(phase, unknown) for phase in ("read", "solve"))
    return Run(wall, read, solve, summary.get("peak_memory_bytes") or 1024 * int(done.stderr.split()[-1]))
