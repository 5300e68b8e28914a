"""One rank's share of the memory that it uses together with other ranks."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

from cgm.cli.launch.memory_pools import pools, resident

if TYPE_CHECKING:
    from cgm.runtime import Comm


class Share(NamedTuple):
    """What a rank may use."""

    limit: int  # to stay within, by spilling
    most: int | None  # for a problem that cannot spill; None if nothing is known to kill it
    held: int = 0  # before any row was read
    owner: str | None = None  # who sets `most`; None for --memory
    ranks: int = 1  # that share the owner's memory


def share_of_rank(comm: Comm, asked: int | None) -> Share:
    """What ``--memory`` asked for, or else an even part of the tightest pool. Collective."""
    if asked is not None:
        return Share(asked, asked, resident())
    own = pools()
    users = Counter(key for keys in comm.all_gather({pool.key for pool in own}, "memory") for key in keys)
    limit = min(pool.size // users[pool.key] for pool in own)
    fatal = [(pool.most // users[pool.key], pool.owner, users[pool.key]) for pool in own if pool.most]
    if not fatal:
        return Share(limit, None)
    most, owner, ranks = min(fatal)
    return Share(limit, most, resident(), owner, ranks)
