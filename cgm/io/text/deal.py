"""Distribute the rows of a pipe that rank 0 has read alone, so that every rank writes a part of them."""

import pickle
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from cgm.io.files.rank_access import relay
from cgm.io.files.source import ByteSource
from cgm.io.text.reader import Extent
from cgm.runtime.storage.spool import narrowly_pickled
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts, taker


def deal_rows(
    source: ByteSource, extents: Iterable[Extent], labels: Parts[Array]
) -> tuple[Iterable[Extent], Parts[Array]]:
    """Give each rank, in order, some of rank 0's extents with their labels, and access to their text.

    Collective. Each message holds one extent.
    """
    comm = source.comm
    source.share()
    counts, ranges = comm.all_gather_from(lambda: _shares(source, extents))[0]
    source.deal(ranges)
    own_extents, own_labels = comm._store.list(), comm._store.list(narrows=True)

    def keep(message: Any) -> None:
        extent, numbers = pickle.loads(message)
        own_extents.append(extent)
        own_labels.append(numbers)

    messages = _messages(extents, labels)
    for rank, count in enumerate(counts):
        relay(comm, 0, rank, islice(messages, count), keep)
    return own_extents, Parts(labels.blank, own_labels.__iter__)


def _shares(source: ByteSource, extents: Iterable[Extent]) -> tuple[list[int], list[list[tuple[int, int]]]]:
    """For each rank, how many extents begin in its even share of the text, and the range that they fill."""
    ranks = source.comm.size
    counts, ranges = [0] * ranks, [list[tuple[int, int]]() for _ in range(ranks)]
    for extent in extents:
        rank = extent.offset * ranks // source.size
        begin = ranges[rank][0][0] if counts[rank] else extent.offset
        counts[rank], ranges[rank] = counts[rank] + 1, [(begin, extent.offset + extent.size)]
    return counts, ranges


def _messages(extents: Iterable[Extent], labels: Parts[Array]) -> Iterator[bytes]:
    take = taker(labels, np.int64)
    return (narrowly_pickled((extent, take(extent.rows))) for extent in extents)
