"""The private socket between a command that starts its own ranks and each of those ranks.

Launchers relay standard streams slowly, never as a terminal, and mixed with their own messages.
So the command hands each rank its real descriptors, and the rank answers with reports. A closed
socket also tells either side that the other has died.
"""

from __future__ import annotations

import marshal
import os
import re
import socket
import sys
from contextlib import suppress
from typing import NamedTuple

# What a shell makes of <(...) and >(...)
_DESCRIPTOR_PATH = re.compile(r"(?:^|(?<==))/(?:dev|proc/self)/fd/(\d+)$")
_MOST_DESCRIPTORS = 16


class Report(NamedTuple):
    """A rank's report to the command."""

    status: int | None  # None says only that MPI has started
    message: str = ""
    orderly: bool = True  # whether all ranks are ending by themselves


def hand_over(connection: socket.socket, arguments: list[str], environment: dict[str, str]) -> None:
    """Give a rank its arguments and environment, the standard streams, and the descriptors that are named."""
    named = [int(match[1]) for match in map(_DESCRIPTOR_PATH.search, arguments) if match]
    descriptors = [0, 1, 2, *(d for d in named if os.path.exists(f"/dev/fd/{d}"))]
    socket.send_fds(connection, [b"\0"], descriptors)
    connection.sendall(marshal.dumps((arguments, environment, descriptors)))


def receive(connection: socket.socket) -> Report | None:
    """A rank's next report, or None once the rank and its watchdog have ended."""
    try:
        size = int.from_bytes(connection.recv(4, socket.MSG_WAITALL))
        return Report(*marshal.loads(connection.recv(size, socket.MSG_WAITALL)))
    except (EOFError, OSError):
        return None


class RankSocket:
    """A rank's end of the socket. Creating it takes over the command's standard streams."""

    def __init__(self, address: str) -> None:
        self.connection = socket.socket(socket.AF_UNIX)
        self.connection.connect(address)
        _, descriptors, _, _ = socket.recv_fds(self.connection, 1, _MOST_DESCRIPTORS)
        with self.connection.makefile("rb") as stream:
            arguments, environment, originals = marshal.load(stream)
        os.environ.update({name: text for name, text in environment.items() if name not in os.environ})
        here = dict(zip(originals, descriptors, strict=True))
        self.arguments = [
            _DESCRIPTOR_PATH.sub(lambda m: f"/dev/fd/{here.get(int(m[1]), -1)}", argument)
            for argument in arguments
        ]
        os.dup2(descriptors[0], 0)
        os.dup2(descriptors[1], 1)
        # Descriptor 2 stays with the launcher, where the MPI library's own output is captured.
        sys.stderr = open(descriptors[2], "w", 1, errors="backslashreplace")  # noqa: SIM115

    def send(self, status: int | None, message: str = "", orderly: bool = True) -> None:
        """Send a `Report` to the command, if it is still there."""
        packed = marshal.dumps((status, message, orderly))
        with suppress(OSError):
            self.connection.sendall(len(packed).to_bytes(4) + packed)
