"""A folder's setup.json: where its measurements were made, and by which plan."""

import json
import platform
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

import cgm
from cgm.host.control_groups import usable_cores
from cgm.io.files.atomic_file import write_whole
from scripts.scaling.format_1 import largest_plan
from scripts.scaling.plan import Plan
from scripts.scaling.table import FORMAT, Table

DEFAULTS = {"rows": 20_000_000, "seeds": 3, "max_ranks": 64, "capped": False}
COUNT_SEEDS = 2
_DESCRIPTION = "Measured on {cores} cores of {processor}, with cgm-graphs {cgm}, {software}.\n"


class Setup:
    """What the file at `path` records, if it exists. `given` has the `Plan` options that the user set."""

    def __init__(self, path: Path, given: Mapping[str, Any]) -> None:
        self.path, self.given = path, given
        self.recorded: dict[str, Any] = {}
        if path.exists():
            try:
                self.recorded = json.loads(path.read_text("utf-8"))
                self.describe()
                is_known = self.recorded["format"] == 1 or (
                    self.recorded["format"] == FORMAT and Plan(**self.recorded["plan"])
                )
            except (ValueError, KeyError, TypeError):
                is_known = False
            if not is_known:
                raise ValueError(f"{path} is not a setup of format {FORMAT} or earlier; use a new folder")

    def describe(self) -> str:
        return _DESCRIPTION.format(**self.recorded)

    def plan(self, table: Table) -> Plan:
        """Return the folder's saved plan, or the default in a new folder, overridden by the options."""
        if table.costs and table.format != self.recorded.get("format"):
            raise ValueError(f"{table.path} has no {self.path.name} of its format; use a new folder")
        if self.recorded.get("format") == 1:
            if plan := largest_plan(table.costs, self.recorded["cores"], self.given):
                return plan
            raise ValueError(
                f"{table.path} lacks measurements for these options, and none can be added to format 1; "
                "use a new folder"
            )
        earlier = self.recorded.get("plan", {})
        settings = {**DEFAULTS, "cores": usable_cores(), **earlier, **self.given}
        following = {"rows": settings["rows"], "seeds": min(settings["seeds"], COUNT_SEEDS)}
        for name, default in following.items():
            if f"count_{name}" not in self.given and settings[name] != earlier.get(name):
                settings[f"count_{name}"] = default
        return Plan(**settings)

    def prepare_to_measure(self, plan: Plan, launcher: str | None) -> None:
        """Record the plan, but refuse to mix measurements with those of another setup."""
        cores = self.given.get("cores", usable_cores())
        here = {"format": FORMAT, "cgm": cgm.__version__, "launcher": launcher, "cores": cores}
        software = f"Python {platform.python_version()}, NumPy {np.__version__}"
        recorded = self.recorded or {**here, "processor": _processor(), "software": software}
        for key, value in here.items():
            if recorded.get(key) != value:
                raise ValueError(
                    f"{self.path} has {key} {recorded.get(key)!r}, not {value!r}, so the missing "
                    "measurements cannot be added; use a new folder"
                )
        self.recorded = {**recorded, "plan": asdict(plan)}
        write_whole(self.path, json.dumps(self.recorded, indent=2).encode() + b"\n")


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(": ")[2]
    return platform.machine()
