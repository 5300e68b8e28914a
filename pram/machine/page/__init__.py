"""A traced run as one HTML page. Its script gets the run as JSON, and inserts names only as text."""

from __future__ import annotations

import json
from collections import Counter
from importlib.resources import files
from typing import Any

import numpy as np

from pram.machine.cost import Cost
from pram.machine.layout import block_size
from pram.machine.protocols import Host
from pram.machine.trace import Cells, Entry, Recorder

MOST_STEPS = 20_000
MOST_PHASES = 200
MOST_CELL_BYTES = 3_000_000
_LONGEST_NAME = 120
_CURVE_POINTS = 160


def page(machine: Host, recorder: Recorder, title: str, caveat: str = "") -> bytes:
    """Return the page on rank 0, and empty bytes on the other ranks. Collective."""
    entries = recorder.entries
    counted = [len(entry.processors) for entry in entries if entry.violation is None]
    seen = sum(len(entry.processors) for entry in entries if entry.is_whole)
    is_small = not recorder.is_full and len(entries) <= MOST_STEPS and 2 * seen >= sum(counted)
    cells = recorder.cells() if is_small else None
    if machine.comm.rank:
        return b""
    run = {
        "title": title[: 2 * _LONGEST_NAME],
        "caveat": caveat,
        "model": machine.model.upper(),
        "processors": machine.processors,
        "ranks": machine.comm.size,
        "total": machine._ledger.total,
        "phases": _phases(machine._ledger.phases),
        "preparations": [name[:_LONGEST_NAME] for name in machine.preparations][:MOST_PHASES],
        "curve": _curve(Counter(counted), machine.processors),
        **_steps(entries, machine.comm.size),
        "cells": None,
    }
    if cells is not None and len(_as_json(shown := _cells(recorder, cells))) <= MOST_CELL_BYTES:
        run["cells"] = shown
    html, style, script = (
        files(__name__).joinpath(f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    return (
        html.replace("/*STYLE*/", style)
        .replace("/*SCRIPT*/", script)
        .replace("/*RUN*/", _as_json(run))
        .encode()
    )


def _as_json(data: Any) -> str:
    """Escape "<", so that no string can close the script element."""
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def _phases(costs: dict[str, Cost]) -> list[tuple[str, Cost]]:
    listed = [(name[:_LONGEST_NAME], cost) for name, cost in costs.items()]
    if rest := [cost for _, cost in listed[MOST_PHASES:]]:
        return [*listed[:MOST_PHASES], (f"{len(rest):,} more phases", Cost(*map(sum, zip(*rest))))]
    return listed


def _steps(entries: list[Entry], ranks: int) -> dict[str, Any]:
    """List the first steps and the last, which may have broken a rule, each with its number in the run."""
    numbered, number, names = [], 1, dict[str, int]()
    for place, entry in enumerate(entries):
        if place < MOST_STEPS or place == len(entries) - 1:
            numbered.append((number, entry))
        number += entry.violation is None
    steps, violations = list[Any](), {}
    for number, entry in numbered:
        phase = names.setdefault(
            entry.phase[:_LONGEST_NAME] if len(names) < 10 * MOST_PHASES else "…", len(names)
        )
        own, kind = (
            entry.processors,
            "broadcast" if entry.is_broadcast else "" if entry.is_whole else "partial",
        )
        if (broken := entry.violation) is not None:
            cause = str(broken)[: 4 * _LONGEST_NAME]
            violations[len(steps)] = cause, broken._array_number, str(broken.cell), broken.processors
        steps.append((number, phase, len(own), own.start, own.step, block_size(len(own), ranks), kind))
    return {
        "steps": steps,
        "phaseNames": [*names],
        "violations": violations,
        "leftOut": len(entries) - len(steps),
    }


def _cells(recorder: Recorder, cells: Cells) -> dict[str, Any]:
    """Values are text, since JavaScript numbers hold only 53 bits."""
    arrays, uses = {}, Counter[str]()
    for number, (name, _) in recorder.arrays.items():
        uses[name] += 1
        history = [(step, " ".join(map(_as_text, values))) for step, values in cells.values[number].items()]
        arrays[number] = name[:_LONGEST_NAME] + f" ({uses[name]})" * (uses[name] > 1), history
    return {"arrays": arrays, "accesses": cells.accesses}


def _as_text(value: Any) -> str:
    return "FT"[value] if isinstance(value, bool) else str(value)


def _curve(widths: Counter[int], processors: int | None) -> list[tuple[int, int]]:
    """Return the time for a range of processor counts, up to where more would not help."""
    widest = max([*widths, processors or 1])
    counts = {*np.geomspace(1, 2 * widest, _CURVE_POINTS).round().astype(int).tolist(), processors or widest}
    sizes, steps = (np.array([*column], np.int64) for column in (widths, widths.values()))
    return [(count, int(-(-sizes // min(count, 2**62)) @ steps)) for count in sorted(counts)]
