"""The control groups that contain this process, in version 1 or 2, and their limit on CPU time."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress

from cgm.launcher import text_of


def hierarchies(controller: str, proc: str) -> Iterator[list[str]]:
    """For each version, the folders from this process's group up to the highest that it sees."""
    groups = {}
    for line in text_of(f"{proc}/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = path
    for line in text_of(f"{proc}/self/mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        kind, *_, settings = system.split(" ")
        if kind in groups and (kind == "cgroup2" or controller in settings.split(",")):
            root, top = map(_unescaped, mount.split(" ")[3:5])
            if f"{groups[kind]}/".startswith(root.rstrip("/") + "/") and "/.." not in groups[kind]:
                steps = [step for step in groups.pop(kind).removeprefix(root).split("/") if step]
                yield [os.path.join(top, *steps[:depth]) for depth in range(len(steps), -1, -1)]


def usable_cores(proc: str = "/proc") -> int:
    """The cores that this process may run on, within the CPU quotas of its container or control groups."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min([cores, *cpu_quotas(proc)])


def cpu_quotas(proc: str) -> Iterator[int]:
    """The whole cores, at least one, that each group with a quota allows."""
    for folders in hierarchies("cpu", proc):
        for folder in folders:
            words = text_of(f"{folder}/cpu.max").split() or [
                text_of(f"{folder}/cpu.cfs_{name}_us") for name in ("quota", "period")
            ]
            with suppress(ValueError):  # No quota is "max" in version 2, and -1 in version 1.
                quota, period = map(int, words)
                if quota > 0:
                    yield max(1, quota // period)


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path) if "\\" in path else path
