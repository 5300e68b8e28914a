"""Ranks forked from the command's own process, which saves them Python's startup and our imports.

The launcher starts a stand-in for each, from which the rank takes over all that MPICH needs: the
environment, the standard streams and the socket to the launcher.
"""

from __future__ import annotations

import marshal
import os
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, NoReturn

_PATIENCE_SECONDS = 1.0  # between checks that the command is still alive


class Copy(NamedTuple):
    """How a copy of this process becomes a rank."""

    load_code: Callable[[], None]
    """Is called before forking."""
    run: Callable[[], int]


def is_safe() -> bool:
    """Whether this process can be forked into ranks: no other threads, and neither NumPy nor MPI loaded."""
    threading = sys.modules.get("threading")
    is_alone = threading is None or threading.active_count() == 1
    is_alone &= os.environ.get("OPENBLAS_NUM_THREADS") == "1"  # or NumPy will start threads
    return sys.platform == "linux" and is_alone and not {"numpy", "mpi4py"} & set(sys.modules)


class ForkedRanks:
    """Ranks that wait for their stand-ins at `address`."""

    def __init__(self, address: str, rank: Copy) -> None:
        self._address, self._rank = address, rank
        self._processes: list[int] = []
        self.lifelines: list[socket.socket] = []
        """One socket per rank, which closes when the rank exits. The launcher cannot see that exit."""
        self._listener = socket.socket(socket.AF_UNIX)

    def stand_in(self) -> list[str]:
        """Begin to listen, and return the command for the launcher."""
        self._listener.bind(self._address)
        self._listener.listen(socket.SOMAXCONN)
        script = os.path.join(os.path.dirname(__file__), "stand_in.py")
        return [sys.executable, "-I", "-S", script, self._address]

    def fork(self, ranks: int, let_go: Callable[[], None]) -> None:
        """Fork the ranks. Each first calls `let_go`, to release the command's resources."""
        self._rank.load_code()  # once for all, while the stand-ins start
        command = os.getpid()
        sys.stdout.flush()
        with self._listener:
            for _ in range(ranks):
                lifeline, far_end = socket.socketpair()
                self.lifelines.append(lifeline)
                with far_end:
                    self._processes.append(os.fork() or self._live(command, let_go))

    def stop_listening(self) -> None:
        self._listener.close()
        with suppress(OSError):
            os.unlink(self._address)

    def end(self) -> None:
        for process in self._processes:
            with suppress(OSError):
                os.kill(process, signal.SIGKILL)  # not yet reaped, so the PID is still ours
                os.waitpid(process, 0)
        for lifeline in self.lifelines:
            lifeline.close()

    def _live(self, command: int, let_go: Callable[[], None]) -> NoReturn:
        status = 1
        try:
            from cgm.runtime.startup import finalize

            let_go()
            with self._await_stand_in(command) as stand_in:
                _take_over(stand_in)
                status = self._rank.run()
                finalize()
        except BaseException as error:
            sys.excepthook(type(error), error, error.__traceback__)
        finally:
            os._exit(status)

    def _await_stand_in(self, command: int) -> socket.socket:
        self._listener.settimeout(_PATIENCE_SECONDS)
        with self._listener:
            while os.getppid() == command:
                with suppress(TimeoutError):
                    return self._listener.accept()[0]
        os._exit(1)


def _take_over(stand_in: socket.socket) -> None:
    _, (*streams, to_launcher), _, _ = socket.recv_fds(stand_in, 1, 4)
    with stand_in.makefile("rb") as stream:
        environment = marshal.load(stream)
    os.environ.clear()
    os.environ.update(environment, PMI_FD=str(to_launcher))
    for number, descriptor in enumerate(streams):
        os.dup2(descriptor, number)
        os.close(descriptor)
