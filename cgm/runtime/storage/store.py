"""The one owner of a rank's memory and disk."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from cgm.errors import OutOfMemory
from cgm.host.memory_pools import resident, return_freed_memory
from cgm.runtime.storage.spool import Allowance, Backlog, Spool
from cgm.wording import size_text

SPOOL_BYTES = 1 << 24
"""The most that all spools together keep in memory."""

WORKING_BYTES = 24 << 20
"""Set aside for the blocks, batches and messages in flight, none of which grows with the input."""

LEAST_ROOM = 1 << 23
"""Shorter runs would be too many to merge."""

_BUFFER_BYTES = 1 << 21
_SPOOL_SHARE = 12  # Spools take at most one part in so many of the limit.
_MARGIN = 4 << 20  # Python's own use varies from run to run.


class Share(NamedTuple):
    """What a rank may use, in bytes."""

    limit: int  # to stay within, by spilling
    most: int | None = None  # for what cannot spill; None if nothing is known to kill the rank
    owner: str | None = None  # who sets `most`; None for --memory
    ranks: int = 1  # that share the owner's memory


class Store:
    """Hands out lists that spill, tells how much room is left, and refuses what cannot fit.

    It goes by the process's resident memory, so all that is held counts, whoever holds it. Local.

    Args:
        share: None for no limit.
        subject: what a refusal is about, such as "reads.bed: merge".
        threads: how many ranks the process has. Each answers for an even part of its memory.
    """

    def __init__(self, share: Share | None = None, subject: str = "", threads: int = 1) -> None:
        self.share, self.subject, self._threads = share, subject, threads
        self.is_strict = share is not None and share.most is not None and share.owner is None
        """Whether the user set the limit, which must then hold to the byte."""
        self.baseline = self._resident() if share else 0
        """What is held, or reserved, before any row."""
        self._reserved = 0
        self._spools = Allowance(min(SPOOL_BYTES, share.limit // _SPOOL_SHARE) if share else SPOOL_BYTES)

    @property
    def limit(self) -> int:
        return self.share.limit if self.share else 1 << 62

    def list(self, narrows: bool = False) -> Any:
        """An empty list that can be appended to and read. It `narrows` the integers of sorted results."""
        return Spool[Any](self._spools, narrows)

    def buffer(self) -> Any:
        """A `list` for bytes that are only passing through. Memory would save little for much of them."""
        return Spool[Any](self._little_memory(), narrows=False)

    def backlog(self) -> Backlog:
        """A `buffer` that is read once."""
        return Backlog(self._little_memory())

    def reserve(self, size: int, why: str) -> None:
        """Set memory aside for the rest of the run, as for a writer, and count the libraries just loaded."""
        if self.share:
            self._reserved += size
            self.baseline = self._resident() + self._reserved
            self.require(0, why)

    def room(self) -> int:
        """The bytes that runs or open rows may take now."""
        return max(self._free(), LEAST_ROOM)

    def require(self, size: int, why: str, advice: Sequence[str] = ()) -> None:
        """Refuse to hold `size` more bytes if they would pass --memory. `why` is as in "for its groups"."""
        if self.is_strict and self._resident() + self._reserved + size > self.limit:
            return_freed_memory()
            if (need := self._resident() + self._reserved + size) > self.limit:
                raise self.refusal(need + _MARGIN, why, advice)

    def require_room_to_work(self) -> None:
        """Refuse to go on if --memory is passed by what any run holds."""
        if self.is_strict and self._resident() + self._reserved > self.limit:
            self.require_room_to_spill(0)
            self.require(0, "for what it has read so far")

    def require_room_to_spill(self, room: int) -> None:
        """Refuse runs in the least `room` if not even that was free."""
        need = (self.baseline + WORKING_BYTES + LEAST_ROOM) * _SPOOL_SHARE // (_SPOOL_SHARE - 1)
        if self.is_strict and room <= LEAST_ROOM and need > self.limit:
            raise self.refusal(need + _MARGIN, "to spill its rows to disk")

    def refusal(self, need: int, why: str, advice: Sequence[str] = ()) -> OutOfMemory:
        """The error for a rank that would hold `need` bytes in all."""
        share = self.share
        assert share is not None
        if self.is_strict:
            limit, remedies = f"--memory allows {size_text(share.limit)}", ["raise --memory"]
        else:
            each = f" for each of its {share.ranks:,} ranks" * (share.ranks > 1)
            limit = f"{share.owner or 'the machine'} has {size_text(share.most or share.limit)}{each}"
            remedies = ["give the job more memory", "try a higher --memory"]
        return OutOfMemory(
            f"{self.subject} needs about {size_text(need)} of memory on a rank {why}, but {limit}; "
            + ", or ".join([*advice, *remedies])
        )

    def _resident(self) -> int:
        return resident() // self._threads

    def _little_memory(self) -> Allowance:
        return Allowance(min(_BUFFER_BYTES, self._spools.left))

    def _free(self) -> int:
        if self.share is None:
            return 1 << 62
        if self._resident() > self.share.limit // 4:
            return_freed_memory()
        return self.share.limit - self._resident() - self._reserved - self._spools.left - WORKING_BYTES


class AllInMemory(Store):
    """For a caller who gives whole arrays or tables. What its lists are given must not change."""

    def list(self, narrows: bool = False) -> Any:
        return []

    def _little_memory(self) -> Allowance:
        return Allowance(self.room() // 4)
