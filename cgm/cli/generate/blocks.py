"""The order in which the ranks generate and write the rows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from argparse import Namespace

    from cgm.query.progress import Progress
    from cgm.runtime import Comm

_BLOCK = 1 << 16  # rows that a rank generates at a time; they stay in its cache


class Request(NamedTuple):
    """What to generate, and on which ranks."""

    comm: Comm
    options: Namespace
    progress: Progress


def blocks(request: Request) -> Iterator[range]:
    """This rank's rows in each turn. All ranks take the same number of turns."""
    n, comm = request.options.size, request.comm
    for first in range(0, max(n, 1), _BLOCK * comm.size):
        start = first + comm.rank * _BLOCK
        yield range(start, min(start + _BLOCK, n))
        request.progress(first, n)
