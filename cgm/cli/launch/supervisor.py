"""``-n P``: start P ranks on this machine, wait for them, and report their outcome."""

from __future__ import annotations

import os
import select
import signal
import socket
import sys
import time
from contextlib import suppress
from types import FrameType

from cgm.cli.launch import forked_ranks, local_mpi, rank_socket, shared_memory
from cgm.cli.launch.rank_socket import Report

_GRACE_SECONDS = 3.0  # for the launcher to tidy up once its ranks have ended
_LONGEST_SOCKET_FOLDER = 64  # a socket's whole path must fit in about 100 bytes
_KEPT_LOG_BYTES = 2000
_ENDING_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP

_NO_LAUNCHER = (
    "more than one rank needs MPI, and no mpiexec was found: "
    "pip install mpich, load your site's MPI, or use -n 1"
)
_KILLED = (
    "a rank was killed or crashed; if this machine ran out of memory, "
    "spread the ranks over more machines with mpiexec"
)


class LaunchError(Exception):
    """The ranks did not start, so nothing has been read or written."""


def supervise(
    package: str, arguments: list[str], ranks: int, timeout: float | None, copy: forked_ranks.Copy
) -> Report:
    """Run ``python -m package arguments`` on local ranks, and return how that ended.

    Where it can, a `copy` of this process does the same, and is ready sooner. If a signal ends the
    run, it ends this process too, after the ranks.
    """
    launcher = local_mpi.find_launcher()
    if launcher is None:
        raise LaunchError(_NO_LAUNCHER)
    # The ranks must import what we did: the working folder is on their path only if it is on ours.
    safe_path = [] if os.path.abspath(sys.path[0]) == os.getcwd() else ["-P"]
    supervisor = _Supervisor(arguments, ranks)
    try:
        supervisor.launch(launcher, [sys.executable, *safe_path, "-m", package], copy)
        supervisor.attend(timeout)
    except OSError as error:
        raise LaunchError(f"could not start {ranks} ranks: {error}") from error
    finally:
        supervisor.finish()
    return supervisor.verdict()


class _Supervisor:
    """The launcher's process, and a socket to each rank."""

    def __init__(self, arguments: list[str], ranks: int) -> None:
        self.arguments = arguments
        self.ranks = ranks
        self.environment: dict[str, str] = {}
        self.listener = socket.socket(socket.AF_UNIX)
        self.address = ""
        self.awaited = ranks
        self.rank_sockets: dict[socket.socket, Report | None] = {}  # with each one's last report
        self.reports: list[Report] = []
        self.launcher: int | None = None
        self.is_forker = False
        self.forked: forked_ranks.ForkedRanks | None = None
        self.output, self.launcher_output = socket.socketpair()
        self.launcher_log = b""
        self.shortage = shared_memory.shortage(ranks)
        self.signal: int | None = None
        self.alarm, self.alarm_bell = socket.socketpair()

    def launch(self, launcher: str, rank: list[str], copy: forked_ranks.Copy) -> None:
        for number in _ENDING_SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, self._note_signal)
        self.address = os.path.join(_private_folder(), "ranks")
        self.listener.bind(self.address)
        self.listener.listen(self.ranks)
        self.is_forker = launcher.endswith(local_mpi.FORKER)
        if self.is_forker and forked_ranks.is_safe():
            self.forked = forked_ranks.ForkedRanks(f"{self.address}-to-be", copy)
            rank = self.forked.stand_in()
        settings = shared_memory.low_space_settings(_temporary_folder()) if self.shortage else {}
        self.environment = settings | local_mpi.environment(self.ranks)
        with self.launcher_output as output:
            self.launcher = os.posix_spawn(
                launcher,
                [launcher, "-n", str(self.ranks), *rank],
                local_mpi.for_launcher(launcher, self.environment)
                | {local_mpi.SOCKET_VARIABLE: self.address},
                file_actions=[
                    (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
                    (os.POSIX_SPAWN_DUP2, output.fileno(), 1),
                    (os.POSIX_SPAWN_DUP2, output.fileno(), 2),
                ],
            )
        self._remove_shared_memory()  # The ranks start MPI only after `_welcome`.
        if self.forked:
            self.forked.fork(self.ranks, self._let_go)

    def attend(self, timeout: float | None) -> None:
        """Serve the ranks until all have ended, one has failed, or a signal comes."""
        while self.awaited or self.rank_sockets:
            watched = [*self.rank_sockets, self.alarm, self.output, self.listener]
            starting = self.forked.lifelines if self.forked and self.awaited else []
            ready = _readable([*watched, *starting], timeout if self.awaited else None)
            if not ready:
                raise TimeoutError(f"the launcher did nothing for {timeout:g} s (--timeout)")
            if not all(source not in starting and self._serve(source) for source in ready):
                return

    def finish(self) -> None:
        """Leave no rank, launcher or socket behind."""
        self._stop_listening()
        for connection in self.rank_sockets:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_WR)  # its watchdog then kills the rank
        if self.launcher is not None:
            if self.awaited:
                os.kill(self.launcher, signal.SIGTERM)
            # The forker has nothing to tidy, and at times sleeps 2 s before it ends, even after a good run.
            tidying = [] if self.is_forker and not self.awaited else [self.output]
            deadline = time.monotonic() + _GRACE_SECONDS
            while ready := _readable([*self.rank_sockets, *tidying], deadline - time.monotonic()):
                for source in ready:
                    self._serve(source)
            if self.forked:
                self.forked.end()
            os.kill(self.launcher, signal.SIGKILL)  # not yet reaped, so the PID is still ours
            self._remove_shared_memory()
            os.waitpid(self.launcher, 0)
        if self.signal is not None:
            signal.signal(self.signal, signal.SIG_DFL)
            signal.raise_signal(self.signal)

    def verdict(self) -> Report:
        """The first failure that a rank reported, or else the likely cause of missing reports."""
        failure = next((report for report in self.reports if report.status), None)
        if failure is not None:
            return failure
        if sum(report.status == 0 for report in self.reports) == self.ranks:
            return Report(0)
        if self.reports:
            return Report(1, f"{_KILLED}. Also, {self.shortage}" if self.shortage else _KILLED)
        if self.shortage:
            raise LaunchError(f"could not start {self.ranks} ranks: {self.shortage}")
        said = self.launcher_log.decode(errors="replace").strip() or "(nothing)"
        raise LaunchError(f"could not start {self.ranks} ranks; the launcher said:\n{said}")

    def _serve(self, source: socket.socket) -> bool:
        """Act on a socket that is ready; return whether the run can go on."""
        if source is self.alarm:
            return False
        if source is self.listener:
            self._welcome()
            return True
        if source is self.output:
            heard = source.recv(1 << 16)
            self.launcher_log = (self.launcher_log + heard)[-_KEPT_LOG_BYTES:]
            if not heard:
                source.close()
            return bool(heard)
        if (report := rank_socket.receive(source)) is not None:
            self.rank_sockets[source] = report
            self.reports.append(report)
            return report.orderly
        last = self.rank_sockets.pop(source)
        source.close()
        return last is not None and last.status is not None

    def _welcome(self) -> None:
        connection, _ = self.listener.accept()
        self.rank_sockets[connection] = None
        rank_socket.hand_over(connection, self.arguments, self.environment)
        self.awaited -= 1
        if not self.awaited:
            self._stop_listening()

    def _remove_shared_memory(self) -> None:
        """A killed job leaves it behind, and a later one that got the same name would fail to start."""
        if self.is_forker and self.launcher is not None:
            with suppress(OSError):
                os.unlink(local_mpi.shared_memory_of(self.launcher))

    def _let_go(self) -> None:
        for number in _ENDING_SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, signal.SIG_DFL)
        for own in self.listener, self.output, self.alarm, self.alarm_bell:
            own.close()

    def _stop_listening(self) -> None:
        if self.forked:
            self.forked.stop_listening()
        self.listener.close()
        with suppress(OSError):
            os.unlink(self.address)
        with suppress(OSError):
            os.rmdir(os.path.dirname(self.address))

    def _note_signal(self, number: int, _frame: FrameType | None) -> None:
        self.signal = number
        self.alarm_bell.send(b"\0")


def _readable(sockets: list[socket.socket], seconds: float | None) -> list[socket.socket]:
    """The sockets that become readable in time; none if all are closed or the time is up already."""
    by_descriptor = {each.fileno(): each for each in sockets if each.fileno() >= 0}
    if not by_descriptor or (seconds is not None and seconds <= 0):
        return []
    poll = select.poll()
    for descriptor in by_descriptor:
        poll.register(descriptor, select.POLLIN)
    return [by_descriptor[ready] for ready, _ in poll.poll(seconds and seconds * 1000)]


def _temporary_folder() -> str:
    """A temporary folder with a short path. (``tempfile`` is slow to import.)"""
    folder = os.path.abspath(os.environ.get("TMPDIR", "/tmp"))
    is_fit = len(os.fsencode(folder)) <= _LONGEST_SOCKET_FOLDER and os.access(folder, os.W_OK)
    return folder if is_fit else "/tmp"


def _private_folder() -> str:
    """A new folder that only this user can enter."""
    folder = os.path.join(_temporary_folder(), f"cgm-{os.urandom(8).hex()}")
    os.mkdir(folder, 0o700)
    return folder
