"""One rank's share of the memory that it uses together with other ranks."""

from collections import Counter

from cgm.host.memory_pools import pools
from cgm.runtime.comm import Comm
from cgm.runtime.storage.store import Share


def share_of_rank(comm: Comm, asked: int | None) -> Share:
    """What ``--memory`` asked for, or else an even part of the tightest pool. Collective."""
    if asked is not None:
        return Share(asked, asked)
    own = pools()
    users = Counter(key for keys in comm.all_gather({pool.key for pool in own}, "memory") for key in keys)
    limit = min(pool.size // users[pool.key] for pool in own)
    fatal = [(pool.most // users[pool.key], pool.owner, users[pool.key]) for pool in own if pool.most]
    return Share(limit, *min(fatal)) if fatal else Share(limit)
