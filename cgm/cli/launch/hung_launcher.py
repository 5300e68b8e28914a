"""Kills a launcher that hangs because a network link is down.

Once a job is aborted, mpiexec waits to hear from every host, which over a dead link takes as long
as TCP's retries: a quarter of an hour. MPICH and Open MPI both do, so `--timeout` must end it too.
"""

import os
import select
import signal
from contextlib import suppress
from typing import NamedTuple, Self

_LAUNCHERS = ("mpiexec", "mpiexec.hydra", "mpirun", "orterun", "prterun", "prte")
_GRACE_SECONDS = 5.0


class Launcher(NamedTuple):
    """The launcher above this process. Unlike a PID, its pidfd cannot be reused for another process."""

    pid: int
    descriptor: int

    @classmethod
    def above(cls, pid: int) -> Self | None:
        """The nearest launcher among the ancestors: there is one only on its own host, and on Linux."""
        with suppress(OSError, AttributeError):
            while (pid := _parent(pid)) > 1:
                if _is_launcher(pid):
                    return cls(pid, os.pidfd_open(pid))
        return None

    def end_if_stranded(self) -> None:
        """Give it time to exit; then kill it, and its ssh connections to the unreachable hosts."""
        if select.select([self.descriptor], [], [], _GRACE_SECONDS)[0]:
            return
        children = []
        for name in filter(str.isdecimal, os.listdir("/proc")):
            with suppress(OSError):
                if _parent(int(name)) == self.pid and int(name) != os.getpid():
                    children.append(os.pidfd_open(int(name)))
        for descriptor in (self.descriptor, *children):
            with suppress(OSError):
                signal.pidfd_send_signal(descriptor, signal.SIGKILL)


def _is_launcher(pid: int) -> bool:
    """Open MPI 5's launcher is the program prte; but called by that name, it serves other jobs too."""
    with open(f"/proc/{pid}/cmdline", "rb") as words:
        called = os.path.basename(words.read().partition(b"\0")[0])
    return called != b"prte" and os.path.basename(os.readlink(f"/proc/{pid}/exe")) in _LAUNCHERS


def _parent(pid: int) -> int:
    with open(f"/proc/{pid}/stat", "rb") as status:
        return int(status.read().rpartition(b")")[2].split()[1])
