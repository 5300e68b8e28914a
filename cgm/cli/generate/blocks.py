"""The order in which the ranks generate and write the rows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cgm.cli.job.state import Job

_BLOCK = 1 << 16  # rows that a rank generates at a time; they stay in its cache


def blocks(job: Job) -> Iterator[range]:
    """This rank's rows in each turn. All ranks take the same number of turns."""
    n, comm = job.options.size, job.comm
    for first in range(0, max(n, 1), _BLOCK * comm.size):
        start = first + comm.rank * _BLOCK
        yield range(start, min(start + _BLOCK, n))
        job.progress(first, n)
