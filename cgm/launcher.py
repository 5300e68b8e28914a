"""Detects which launcher, if any, started this process, without loading MPI.

Environment variables alone are not enough, since they are inherited: by another launcher's ranks, by a batch
job, and by commands in a shell that srun started. So the ancestor processes are checked to see who set them.
"""

import os
import sys
from collections.abc import Mapping
from typing import NamedTuple

Variables = Mapping[str, str]


class _Interface(NamedTuple):
    """The environment variables that one kind of launcher sets for a rank."""

    rank: str
    size: str = ""
    marks: tuple[str, ...] = ()
    """Further variables, which differ between two launches of the same size."""
    prefixes: tuple[str, ...] = ()
    """The prefixes of all its variables that an MPI library may act on."""

    def values(self, variables: Variables) -> list[str | None]:
        return [variables.get(name) for name in (self.rank, self.size, *self.marks) if name]


_PMI = _Interface("PMI_RANK", "PMI_SIZE", ("PMI_FD", "PMI_SPAWNED", "MPI_LOCALRANKID"), ("PMI_",))
_OPEN_MPI = _Interface("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", (), ("OMPI_COMM_WORLD_",))
_PMIX = _Interface("PMIX_RANK", "", ("PMIX_NAMESPACE",), ("PMIX_",))
_PALS = _Interface("PALS_RANKID", "", ("PALS_APID",), ("PALS_",))
_SLURM = _Interface("SLURM_PROCID", "SLURM_STEP_NUM_TASKS", ("SLURM_TASK_PID",))
# Slurm comes last: under mpiexec inside a job, it counts nodes and not ranks.
_INTERFACES = (_PMI, _OPEN_MPI, _PMIX, _PALS, _SLURM)
_PLUGINS = {"none": (), "pmi2": (_PMI,), "pmix": (_PMIX,)}  # what each --mpi of srun offers
_SETTINGS = "PMIX_MCA_"  # set by the user, not by a launcher


def launched_size() -> int | None:
    """How many ranks the launcher says it started, if it says so."""
    sizes = [size for interface in _in_use() if (size := _number(interface.size)) is not None]
    return next((size for size in sizes if size > 1), sizes[0] if sizes else None)


def launched_rank() -> int:
    """This process's rank according to the launcher."""
    ranks = (_number(interface.rank) for interface in _in_use() if _number(interface.size) != 1)
    return next((rank for rank in ranks if rank is not None), 0)


def under_launcher() -> bool:
    """Whether mpiexec, mpirun or srun started this process as a rank."""
    return bool(_in_use())


def stale_variables() -> list[str]:
    """The variables that an earlier launcher left behind. An MPI library would try to join its job."""
    in_use = _in_use()
    prefixes = tuple(prefix for each in _present() if each not in in_use for prefix in each.prefixes)
    return [name for name in os.environ if name.startswith(prefixes) and not name.startswith(_SETTINGS)]


def _number(name: str) -> int | None:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else None


def _present() -> list[_Interface]:
    return [each for each in _INTERFACES if _number(each.rank) is not None or _number(each.size) is not None]


def _in_use() -> list[_Interface]:
    """The interfaces of the nearest launcher; or all that are present, if that cannot be determined."""
    present = _present()
    if len(present) < 2 and _SLURM not in present:
        return present
    if _number(_SLURM.size) is None:  # A batch script has a rank too, but is no step.
        present = [each for each in present if each is not _SLURM or _number("SLURM_TASK_PID")]
    lineage, latest = _inheritance(present)
    if _SLURM in latest:
        task = _number("SLURM_TASK_PID")
        # Under tmux or nohup the task is no ancestor, but it has the same variables.
        if task is not None and task not in lineage and not _changed(present, task):
            lineage.append(task)
        if _is_interactive(lineage):
            return []
        if task in lineage or latest == [_SLURM]:
            return _of_slurm_step(latest, task)
    # MPICH's mpiexec hands the user's whole environment to other hosts, where all of it looks new.
    return [_PMI] if _PMI in latest and "MPI_LOCALRANKID" in os.environ else latest


def _inheritance(present: list[_Interface]) -> tuple[list[int], list[_Interface]]:
    """This process and the ancestors with the same variables; and the interfaces that were set last."""
    lineage = [os.getpid()]
    while present and (parent := _parent(lineage[-1])):
        if changed := _changed(present, parent):
            return lineage, changed
        lineage.append(parent)
    return lineage, present


def _changed(interfaces: list[_Interface], process: int) -> list[_Interface]:
    """The interfaces whose variables `process` did not start with; all, if its environment is unreadable."""
    pairs = (entry.partition("=") for entry in _proc_file(process, "environ").split("\0"))
    theirs = {name: value for name, _, value in pairs}
    return [each for each in interfaces if each.values(theirs) != each.values(os.environ)]


def _of_slurm_step(present: list[_Interface], task: int | None) -> list[_Interface]:
    """Nothing for a script that Slurm runs once. Else srun's interfaces, as its --mpi chose them."""
    size = _number(_SLURM.size)
    if size is None or (size == 1 and task != os.getpid()):
        return []
    if task is not None and ".batch]" in _proc_file(_parent(task), "cmdline"):
        return []  # submitted from a step, whose variables it has kept
    plugin = os.environ.get("SLURM_MPI_TYPE", "").partition("_")[0]
    if plugin in _PLUGINS:
        return [each for each in present if each is _SLURM or each in _PLUGINS[plugin]]
    return [each for each in present if _number(each.size) in (None, size) and not _names_other_step(each)]


def _names_other_step(interface: _Interface) -> bool:
    """Slurm's own names for a job end in the step's number."""
    name = os.environ.get({_PMI: "PMI_JOBID", _PMIX: "PMIX_NAMESPACE"}.get(interface, ""), "")
    _, dot, step = name.rpartition(".")
    return bool(dot) and step.isdecimal() and step != os.environ.get("SLURM_STEP_ID", step)


def _is_interactive(lineage: list[int]) -> bool:
    """Whether this was typed at the terminal of ``srun --pty``. The step's other tasks never see it."""
    if "SLURM_PTY_PORT" not in os.environ or _number(_SLURM.rank):
        return False
    # A step that is started from such a terminal inherits that variable, but has no prompt above it.
    if "SLURM_TASK_PID" not in os.environ:
        return True
    return (hasattr(sys, "ps1") and os.isatty(0)) or any(map(_is_prompting_shell, lineage))


def _is_prompting_shell(process: int) -> bool:
    """Such a shell has a terminal, and ignores the job-control stop signals."""
    from signal import SIGTSTP, SIGTTOU

    if not (fields := _status(process)):
        return False
    terminal, ignored = int(fields[4]), int(fields[30])
    return terminal != 0 and all(ignored >> (number - 1) & 1 for number in (SIGTSTP, SIGTTOU))


def _parent(process: int) -> int:
    return int(fields[1]) if (fields := _status(process)) else 0


def _status(process: int) -> list[str]:
    """The fields of /proc/PID/stat after the name."""
    return _proc_file(process, "stat").rpartition(")")[2].split()


def _proc_file(process: int, name: str) -> str:
    return text_of(f"/proc/{process}/{name}")


def text_of(path: str) -> str:
    """The text of a file under /proc or /sys, or "" if it cannot be read."""
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""
