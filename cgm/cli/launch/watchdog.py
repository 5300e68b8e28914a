"""A small process beside a rank, for the moments when the rank cannot act for itself.

A rank that is killed cannot remove MPI's shared-memory files, and one that hangs while MPI starts or
stops holds the interpreter's lock, so that no thread or signal handler of its own can end it. The
watchdog does both from outside. So the ranks need no signal handlers, and Ctrl-C ends them at once.
"""

from __future__ import annotations

import marshal
import os
import select
import signal
from collections.abc import Callable
from contextlib import suppress
from io import FileIO

_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


class Watchdog:
    """The rank's handle on its watchdog. Until `start`, orders are ignored."""

    def __init__(self) -> None:
        self._orders: int | None = None
        self._leftovers: list[str] = []
        self._orderly = False
        self._deadline: tuple[float | None, str, str] = (None, "", "")

    def start(
        self, complain: Callable[[str], None], rank_socket: int | None, impatient: bool = False
    ) -> None:
        """Fork the watchdog; call it before MPI or any thread starts.

        The watchdog reports through `complain`. It kills the rank when a deadline passes, and when
        the descriptor `rank_socket` reaches end of file. If `impatient`, it also kills a launcher that
        hangs after the rank has died abnormally.
        """
        rank = os.getpid()
        receiving, sending = os.pipe()
        if os.fork() == 0:
            try:
                _detach(keep=[2, receiving, *([] if rank_socket is None else [rank_socket])])
                launcher = None
                if impatient:
                    from cgm.cli.launch.hung_launcher import Launcher

                    launcher = Launcher.above(rank)
                if not _watch(rank, FileIO(receiving), rank_socket, complain) and launcher is not None:
                    os.close(2)  # the launcher waits for it
                    launcher.end_if_stranded()
            finally:
                os._exit(0)
        os.close(receiving)
        self._orders = sending

    def remove_after_death(self, *paths: str) -> None:
        """Have these files removed if they outlast the rank."""
        self._leftovers.extend(map(os.path.abspath, paths))
        self._send()

    def allow(self, seconds: float | None, if_late: str = "", if_dead: str = "") -> None:
        """Have the rank ended unless it exits, or calls again, within `seconds` (None: no limit).

        The watchdog complains with `if_late` then, or with `if_dead` if the rank dies first.
        """
        self._deadline = (seconds, if_late, if_dead)
        self._send()

    def stand_down(self) -> None:
        """Note that the rank is exiting cleanly. MPI may still hang, so the removals stay."""
        self._orderly = True
        self._send()

    def _send(self) -> None:
        if self._orders is not None:
            with suppress(BrokenPipeError):  # the run is still good without its watchdog
                os.write(self._orders, marshal.dumps((self._leftovers, self._orderly, *self._deadline)))


def _detach(keep: list[int]) -> None:
    """Outlive a signal to the rank's process group, and close the rank's pipes.

    Standard error is kept, so that whoever reads it also waits for the watchdog's work.
    """
    os.setsid()
    for number in _ENDING_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    for descriptor in set(map(int, os.listdir("/dev/fd"))) - set(keep):
        with suppress(OSError):
            os.close(descriptor)


def _watch(rank: int, orders: FileIO, rank_socket: int | None, complain: Callable[[str], None]) -> bool:
    """Follow the rank's orders until it dies, which closes their pipe. Return whether it exited cleanly."""
    leftovers, orderly, seconds, if_late, if_dead = [], False, None, "", ""
    watched = [orders.fileno(), *([] if rank_socket is None else [rank_socket])]
    while True:
        ready, _, _ = select.select(watched, [], [], seconds)
        if orders.fileno() in ready:
            try:
                leftovers, orderly, seconds, if_late, if_dead = marshal.load(orders)
            except EOFError:
                break
            continue
        if not ready and if_late:
            complain(if_late)
        if os.getppid() == rank:
            os.kill(rank, signal.SIGKILL)
        watched, orderly, seconds, if_dead = [orders.fileno()], False, None, ""
    if if_dead:
        complain(if_dead)
    for path in leftovers:
        with suppress(OSError):
            os.unlink(path)
    return orderly
