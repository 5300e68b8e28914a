"""Sends a process's messages and status to the user, or to the command that started it as a rank."""

import os
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

from cgm.wording import printable

if TYPE_CHECKING:
    from cgm.cli.launch.rank_socket import RankSocket

CLOSED_PIPE = 141  # what a shell reports for any filter whose reader has exited


class Console:
    """Prints the messages of the command `name`."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.rank_socket: RankSocket | None = None

    def join(self, address: str) -> list[str]:
        """Become a rank of the command that listens at `address`, and return its arguments."""
        from cgm.cli.launch.rank_socket import RankSocket

        self.rank_socket = RankSocket(address)
        return self.rank_socket.arguments

    def print(self, text: str) -> int:
        """Write to standard output, and return the exit status, which is not 0 if the write fails."""
        try:
            # Bypass sys.stdout, which would retry a failed write, noisily, as Python exits.
            with open(1, "w", errors="backslashreplace", closefd=False) as stream:
                stream.write(text)
        except BrokenPipeError:
            return self.end(CLOSED_PIPE)
        except OSError as error:
            return self.end(1, f"standard output: {error.strerror}")
        return self.end(0)

    def note(self, text: str) -> None:
        """Write to standard error, ignoring failures, since there is nowhere to report them."""
        with suppress(OSError, AttributeError):
            os.write(sys.stderr.fileno(), printable(text).encode(sys.stderr.encoding, "backslashreplace"))

    def end(self, status: int, message: str = "", orderly: bool = True) -> int:
        """Report how the run ended, and return the status that this process should exit with."""
        if self.rank_socket is not None:
            self.rank_socket.send(status, message, orderly)
            return 0 if orderly else status  # a failure would only make the launcher slow to end
        if message:
            wipe = "\r\x1b[K" if os.isatty(2) else ""  # a killed rank leaves its progress line
            with suppress(OSError):
                os.write(2, wipe.encode())
            self.note(f"{self.name}: {message}\n")
        return status
