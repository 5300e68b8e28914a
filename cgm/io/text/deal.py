"""Distribute the rows of a pipe that rank 0 has read alone, so that every rank writes a part of them."""

import pickle
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.io.files.rank_access import relay
from cgm.io.files.source import Source
from cgm.io.files.spool import Spool
from cgm.io.tables.per_row import PerRow, taker
from cgm.io.text.rank_reader import Extent


def deal_rows(source: Source, extents: Iterable[Extent], labels: PerRow) -> tuple[Spool[Extent], PerRow]:
    """Give each rank, in order, some of rank 0's extents with their labels, and access to their text.

    Collective. Each message holds one extent.
    """
    comm = source.comm
    source.share()
    counts, ranges = comm.all_gather_from(lambda: _shares(source, extents))[0]
    source.deal(ranges)
    own_extents, own_labels = Spool[Extent](), Spool[tuple[int, NDArray[Any]]]()

    def keep(message: Any) -> None:
        extent, least, distances = pickle.loads(message)
        own_extents.append(extent)
        own_labels.append((least, distances))

    messages = _messages(extents, labels)
    for rank, count in enumerate(counts):
        relay(comm, 0, rank, islice(messages, count), keep)
    return own_extents, lambda: (distances.astype(np.int64) + least for least, distances in own_labels)


def _shares(source: Source, extents: Iterable[Extent]) -> tuple[list[int], list[list[tuple[int, int]]]]:
    """For each rank, how many extents begin in its even share of the text, and the range that they fill."""
    ranks = source.comm.size
    counts, ranges = [0] * ranks, [list[tuple[int, int]]() for _ in range(ranks)]
    for extent in extents:
        rank = extent.offset * ranks // source.size
        begin = ranges[rank][0][0] if counts[rank] else extent.offset
        counts[rank], ranges[rank] = counts[rank] + 1, [(begin, extent.offset + extent.size)]
    return counts, ranges


def _messages(extents: Iterable[Extent], labels: PerRow) -> Iterator[bytes]:
    """One message per extent. Sorted rows have close labels, so offsets from the least are much smaller."""
    take = taker(labels, np.int64)
    for extent in extents:
        numbers = take(extent.rows)
        least = int(numbers.min())
        distances = (numbers - least).astype(np.min_scalar_type(int(numbers.max()) - least))
        yield pickle.dumps((extent, least, distances), pickle.HIGHEST_PROTOCOL)
