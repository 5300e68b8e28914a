"""Count one run, statement by statement, so that a small part that grows cannot hide behind a large one."""

import sys
from collections import defaultdict
from math import ceil
from pathlib import Path
from typing import Any, TypedDict

import pram
from pram.machine import Machine
from pram.machine.cost import Ledger
from scripts.bound_tables.entry import BOUNDS, Entry

_MACHINE, _PRIMITIVES = (str(Path(pram.__file__).with_name(name)) for name in ("machine", "primitives"))


class Count(TypedDict):
    size: int
    time: int
    work: int
    parts: dict[str, list[int]]
    """The steps and the work of each statement, named by its phase, a tab, and the lines that led to it."""


class _ByStatement(Ledger):
    def __init__(self, processors: int) -> None:
        super().__init__(processors)
        self.parts: dict[str, list[int]] = defaultdict(lambda: [0, 0])

    def charge(self, active: int) -> None:
        super().charge(active)
        if active:
            part = self.parts[f"{self.heading}\t{_statement()}"]
            part[:] = part[0] + 1, part[1] + active


def _statement() -> str:
    """The calls from the algorithm down to a step, or to the first line within a primitive."""
    frames = []
    frame: Any = sys._getframe(2)
    while frame.f_code is not count.__code__:
        if not frame.f_code.co_filename.startswith(_MACHINE):
            frames.append(frame)
        frame = frame.f_back
    lines = []
    for frame in reversed(frames):
        lines.append(f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}")
        if frame.f_code.co_filename.startswith(_PRIMITIVES):
            break
    return " ".join(dict.fromkeys(line for line in lines if not line.startswith("contextlib")))


def count(entry: Entry, n: int) -> Count:
    """Run the algorithm on as many processors as its bounds call for: work divided by time."""
    given, size = entry.make(n)
    machine = Machine(entry.model, processors := ceil(BOUNDS[entry.work](size) / BOUNDS[entry.time](size)))
    machine._ledger = ledger = _ByStatement(processors)
    entry.solve(machine, given)
    return Count(size=size, time=machine.time, work=machine.work, parts=dict(ledger.parts))
