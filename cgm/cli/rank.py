"""The life of one rank: start MPI, do the job, and end in a way that leaves no other rank waiting."""

from __future__ import annotations

import os
import re
import stat
import sys
import time
import warnings
from argparse import Namespace
from contextlib import suppress
from typing import TYPE_CHECKING, NoReturn

from cgm.cli.arguments.definitions import Command, Problem, Tool, input_paths
from cgm.cli.launch import shared_memory
from cgm.cli.launch.process_settings import reuse_freed_memory
from cgm.cli.launch.watchdog import Watchdog
from cgm.cli.report.console import Console
from cgm.cli.report.error_messages import explain
from cgm.errors import Error, Timeout
from cgm.late_import import load
from cgm.launcher import launched_rank, launched_size, stale_variables, under_launcher
from cgm.query.progress import Progress

if TYPE_CHECKING:
    from cgm.runtime import Comm

# How long a rank that has failed waits to learn that all have. If not all have, it aborts the job.
_SHARED_FAILURE_SECONDS = 10.0
_LOCAL_FAILURE_SECONDS = 0.5
_RELAY_SECONDS = 0.2  # an abort drops whatever the launcher has not yet forwarded
_ABORT_SECONDS = 3.0

# Under another MPI's launcher that offers no PMI, MPI may abort at startup instead of raising.
# Every rank prints this, since any of them may be killed first.
_NO_START = (
    "the job ended while MPI was starting. If the launcher belongs to another MPI than the library in use, "
    "use that library's own mpiexec; with srun, pass --mpi=pmi2 for MPICH or --mpi=pmix for Open MPI"
)
# Hydra kills the ranks and drops their streams as it aborts, so the warning must come beforehand.
_FRAGILE_INPUT = (
    "MPICH's mpiexec aborts if standard input arrives faster than it is read. "
    "To avoid that, give /dev/fd/9 as the input, and end the command with 9<&0 </dev/null.\n"
)


class Rank:
    """This process, as one of a run's ranks or as its only one."""

    def __init__(self, command: Command, console: Console, options: Namespace) -> None:
        self.command = command
        self.console = console
        self.options = options
        self.watchdog = Watchdog()

    def perform(self, task: Problem | Tool) -> int:
        """Run the task, and return this process's exit status."""
        try:
            comm = self._start(task)
        except Error as error:
            self.watchdog.stand_down()
            # All ranks fail alike. The others exit with 0, so that the launcher lets rank 0 print.
            speaks = self.console.rank_socket is not None or launched_rank() == 0
            return self.console.end(error.status, str(error)) if speaks else 0
        progress = Progress(shown=comm.rank == 0 and sys.stderr.isatty())
        try:
            reuse_freed_memory()
            status = self._work(comm, task, progress)
        except Exception as error:
            progress.close()
            status = self._fail(comm, error)
        self.watchdog.stand_down()
        self._allow("stop")
        return status

    def _start(self, task: Problem | Tool) -> Comm:
        rank_socket = self.console.rank_socket
        if under_launcher() and launched_size() != 1:
            if rank_socket is None:
                self.watchdog.start(self._complain, None, impatient=bool(self.options.timeout))
            else:
                self.watchdog.start(self._complain, rank_socket.connection.fileno())
        if (
            isinstance(task, Problem)
            and not rank_socket
            and any(map(_is_arriving_through_hydra, input_paths(task, self.options)))
        ):
            self.console.note(_FRAGILE_INPUT)
        from cgm.runtime import world

        # mpi4py's warning would repeat, on every rank, the error that world() then raises.
        warnings.filterwarnings("ignore", "suspicious MPI execution environment")
        self._allow("start", _why_no_start() if rank_socket is None and under_launcher() else "")
        try:
            comm = world()
        finally:
            self.watchdog.allow(None)
        comm.timeout = self.options.timeout
        if comm.size > 1:
            self.watchdog.remove_after_death(*_shared_memory_files())
        if rank_socket is not None:
            rank_socket.send(None)
        return comm

    def _work(self, comm: Comm, task: Problem | Tool, progress: Progress) -> int:
        if isinstance(task, Tool):
            progress.begin("writing")
            if self.options.output in (None, "-"):
                progress.close()
            load(task.run)(comm, self.options, progress)
            progress.close()
            return self.console.end(0)
        from cgm.cli.job import run

        summary = run(self.command, task, self.options, comm, progress)
        progress.close()
        if comm.rank == 0 and self.options.json:
            import json

            return self.console.print(json.dumps(summary.as_dict()) + "\n")
        if comm.rank == 0:
            self.console.note(summary.plain())
        return self.console.end(0)

    def _fail(self, comm: Comm, error: Exception) -> int:
        """If all ranks have failed, rank 0 reports the error; otherwise this rank does, and aborts."""
        shared = isinstance(error, Error | OSError) and not isinstance(error, Timeout)
        together = comm.all_stopped(_SHARED_FAILURE_SECONDS if shared else _LOCAL_FAILURE_SECONDS)
        status, message = explain(error, comm)
        if together and shared:
            return self.console.end(status, message if comm.rank == 0 or self.console.rank_socket else "")
        if comm.size == 1:
            return self.console.end(status, message)
        if together and comm.rank != 0:
            time.sleep(_ABORT_SECONDS)  # meanwhile rank 0 reports the error and aborts the job
        self._abort(comm, status, message)

    def _abort(self, comm: Comm, status: int, message: str) -> NoReturn:
        self.console.end(status, message, orderly=False)
        if self.console.rank_socket is not None:
            os._exit(status)  # the command that started the ranks ends the others
        self.watchdog.allow(_ABORT_SECONDS)
        time.sleep(_RELAY_SECONDS)
        comm.abort(status)

    def _allow(self, action: str, if_dead: str = "") -> None:
        seconds = self.options.timeout
        if_late = f"rank {launched_rank()} waited {seconds or 0:g} s for MPI to {action}"
        self.watchdog.allow(seconds, f"{if_late}: is a link or host down?", if_dead)

    def _complain(self, message: str) -> None:
        self.console.end(1, message, orderly=False)


def _why_no_start() -> str:
    """The likely cause, should this rank die while MPI starts."""
    neighbours = os.environ.get("MPI_LOCALNRANKS") or os.environ.get("OMPI_COMM_WORLD_LOCAL_SIZE") or ""
    ranks = int(neighbours) if neighbours.isdecimal() else min(launched_size() or 1, os.cpu_count() or 1)
    if shortage := shared_memory.shortage(ranks):
        return f"the job ended while MPI was starting: {shortage}"
    return "" if "PMI_SIZE" in os.environ and "PMI_SIZE" not in stale_variables() else _NO_START


def _is_arriving_through_hydra(path: object) -> bool:
    """Whether `path` is standard input, which MPICH's mpiexec has not yet forwarded in full."""
    if path not in ("-", "/dev/stdin") or "MPI_LOCALRANKID" not in os.environ or launched_rank() != 0:
        return False
    with suppress(OSError):
        folder = f"/proc/{os.getppid()}/fd"
        for descriptor in (f"{folder}/{number}" for number in os.listdir(folder)):
            is_written = os.lstat(descriptor).st_mode & stat.S_IWUSR
            if is_written and os.readlink(descriptor) == os.readlink("/proc/self/fd/0"):
                return True
    return False


def _shared_memory_files() -> set[str]:
    """The shared-memory files of this rank's MPI library, which it removes only on a clean exit."""
    with suppress(OSError), open("/proc/self/maps", errors="replace") as maps:
        return set(re.findall(r"/dev/shm/(?:mpich_|sm_segment|vader_segment)\S*$", maps.read(), re.MULTILINE))
    return set()
