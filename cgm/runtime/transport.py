"""What the collectives need from a network. MPI is one such network; a single rank needs none."""

import os
from typing import Any, NoReturn

from numpy.typing import NDArray

Array = NDArray[Any]


class Transport:
    """Moves bytes between ranks. This base class is the network of one rank."""

    rank = 0
    size = 1
    timeout: float | None = None

    def swap(self, counts: Array) -> Array:
        """Give `counts[j]` to rank j, and return what each rank gave to this one."""
        return counts

    def share(self, message: bytes) -> list[bytes]:
        """Every rank's message, in rank order."""
        return [message]

    def transfer(self, sends: dict[int, Array], receives: dict[int, Array]) -> None:
        """Send and fill byte buffers, by rank. Both ends know each size, and none is empty."""

    def spread(self, buffer: Array, root: int) -> None:
        """Fill every rank's byte buffer with that of `root`."""

    def all_stopped(self, seconds: float) -> bool:
        """Whether every rank calls this within `seconds`, whatever else it left unfinished."""
        return True

    def abort(self, status: int) -> NoReturn:
        """Terminate all ranks immediately."""
        os._exit(status)
