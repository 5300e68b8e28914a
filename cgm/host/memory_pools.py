"""The memory that the machine, a container or a Slurm job allows, and how much this process uses."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from cgm.host.control_groups import hierarchies
from cgm.launcher import text_of

SLURM_VARIABLES = ("SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE", "SLURM_JOB_CPUS_PER_NODE")


class Pool(NamedTuple):
    """Memory that several ranks may share."""

    key: str  # the same on all ranks that share it
    owner: str  # for messages
    size: int  # what can be used without swapping, or crowding out other programs
    most: int | None  # beyond this a process is killed; None if that is not known


def pools(proc: str = "/proc") -> list[Pool]:
    """Every limit that applies to this process."""
    figures = {line.split(":")[0]: line.split()[1] for line in text_of(f"{proc}/meminfo").splitlines()}
    # Containers on one machine have their own host names, but one kernel.
    kernel = text_of(f"{proc}/sys/kernel/random/boot_id")[:13] or os.uname().nodename
    if "MemTotal" not in figures:  # Not Linux, so swap may grow as it is needed.
        size = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        return [Pool(kernel, "the machine", size, None), *_slurm_job()]
    total, swap = int(figures["MemTotal"]) << 10, int(figures.get("SwapTotal", 0)) << 10
    free = int(figures.get("MemAvailable", figures["MemTotal"])) << 10
    own = re.search(r"^VmRSS:\s*(\d+)", text_of(f"{proc}/self/status"), re.M)  # A limit includes that.
    machine = Pool(kernel, "the machine", free + (int(own[1]) << 10 if own else 0), total + swap)
    return [machine, *_control_groups(proc, kernel, total, swap), *_slurm_job()]


def _control_groups(proc: str, kernel: str, total: int, swap: int) -> Iterator[Pool]:
    for folders in hierarchies("memory", proc):
        for folder in folders:  # A limit on swap applies to all groups below it too.
            swap = min(swap, _number(f"{folder}/memory.swap.max", swap))
        for folder in folders:
            hard = min(_number(f"{folder}/memory.{name}", total) for name in ("max", "limit_in_bytes"))
            if folder == folders[-1]:  # Version 1 also reports the groups above what a container sees.
                above = re.search(r"^hierarchical_memory_limit (\d+)", text_of(f"{folder}/memory.stat"), re.M)
                hard = min(hard, int(above[1])) if above else hard
            size = min(hard, _number(f"{folder}/memory.high", total))  # Past it, a group is only slowed.
            if size < total:
                most = min(hard + swap, _number(f"{folder}/memory.memsw.limit_in_bytes", hard + swap))
                owner = "the Slurm job" if "/job_" in folder else "the container or control group"
                yield Pool(f"{kernel} {os.stat(folder).st_ino}", owner, size, most)


def _slurm_job() -> Iterator[Pool]:
    """What the job asked for. Where Slurm enforces that, a control group says so too."""
    a_node, a_cpu, of_step, of_job = (os.environ.get(name, "") for name in SLURM_VARIABLES)
    # The step in which mpiexec starts its ranks may have been given a single CPU of the job's.
    fewest = min(map(int, re.findall(r"(?:^|,)(\d+)", of_job)), default=0)
    megabytes = _whole(a_node, 0) or _whole(a_cpu, 0) * max(_whole(of_step, 0), fewest)
    if megabytes:  # 0 asks for all of the node's memory.
        yield Pool(f"slurm {os.uname().nodename}", "the Slurm job", megabytes << 20, None)


def resident() -> int:
    """This process's resident memory, in bytes. Outside Linux only its peak is known."""
    if sys.platform != "linux":
        return peak_resident()
    with open("/proc/self/statm", "rb", buffering=0) as pages:
        return int(pages.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def return_freed_memory() -> None:
    """Have glibc give back what it keeps for reuse, so that `resident` counts only what is held."""
    import ctypes

    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)


def peak_resident() -> int:
    """This process's peak resident memory, in bytes."""
    if sys.platform != "linux":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # Linux's getrusage would count the peak of the process that started this one.
    with open("/proc/self/status", "rb", buffering=0) as status:
        return int(status.read().partition(b"VmHWM:")[2].split(None, 1)[0]) * 1024


def _whole(text: str, otherwise: int) -> int:
    return int(text) if text.strip().isdecimal() else otherwise


def _number(path: str, otherwise: int) -> int:
    return _whole(text_of(path), otherwise)
