"""The cliques of a sorted file, by one sweep on each rank.

Each function has a solver's name and gives its result, but in parts. They wait in spools, so that
memory does not grow with the file, and nothing is written until all rows have proved sorted.
"""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from cgm.cli.job.sorted_input import (
    SortedInput,
    Unswept,
    gathered,
    in_table,
    index_for_messages,
    own_groups,
    read_sorted,
)
from cgm.cli.job.state import Job
from cgm.interval.clique import Clique
from cgm.interval.spans import SpanParts, Spans
from cgm.interval.sweeps import clique_joins
from cgm.interval.sweeps.clique_joins import CliqueSweep, Keep, Kept
from cgm.interval.sweeps.rows import Rows
from cgm.io import limits
from cgm.io.files.spool import Spool
from cgm.io.tables.input_table import Index
from cgm.runtime.transport import Array


def maximal_cliques(job: Job) -> SpanParts:
    return _listed(job, *_cliques(job, clique_joins.every_clique, index_for_messages(job)))


def group_cliques(job: Job) -> tuple[None, SpanParts]:
    """The members are left out, since only a picture shows them."""
    given, kept = _cliques(job, clique_joins.group_peaks, index_for_messages(job))
    with job.solving():
        return None, _listed(job, given, clique_joins.peaks(job.comm, kept, per_group=True))


def clique(job: Job) -> Clique:
    _, kept = _cliques(job, clique_joins.one_peak, Spool)
    rows = job.source.rows
    with job.solving():
        own = next(clique_joins.peaks(job.comm, kept, per_group=False)(), None)
        # The members are open at one point, so they are few, or the sweep would have been given up.
        members = np.empty(0, np.int64) if own is None or own.members is None else own.members + rows.start
        shares = np.split(members, np.searchsorted(members, rows.offsets[1:-1]))
        mine = np.concatenate(job.comm.exchange(shares, "members")) - rows.start
        spans = next(filter(None, job.comm.all_gather(own and own.spans, "peak")), None)
    return as_clique(spans, lambda: _mask(mine, rows.count))


def as_clique(peak: Spans | None, members: Any) -> Clique:
    if peak is None:
        return Clique(members, 0, 0, None, None, None)
    weight = (peak.size if peak.weight is None else peak.weight).tolist()[0]
    group = None if peak.group is None else int(peak.group[0])
    return Clique(members, weight, int(peak.size[0]), group, peak.start[0], peak.end[0])


def _cliques(job: Job, keep: Keep, index: Index) -> tuple[SortedInput, Callable[[], Iterator[Kept]]]:
    def consume(given: SortedInput) -> tuple[list[Rows], CliqueSweep]:
        blocks = in_blocks(given.rows(), limits.WINDOW_ROWS)
        first = [*islice(blocks, 1)]  # It nearly always suffices for the join, which then reads nothing.
        return first, CliqueSweep(chain(first, blocks), keep, Spool)

    def again() -> Iterator[Rows]:
        yield from first
        yield from islice(in_blocks(SortedInput(job, job.source.again()).rows(), limits.WINDOW_ROWS), 1, None)

    given, (first, swept) = read_sorted(job, consume, index)
    with job.solving():
        if not swept.join(job.source.rows, given.first_group, again()):
            raise Unswept
    return given, lambda: (kept._replace(spans=in_table(kept.spans, given)) for kept in swept.kept())


def in_blocks(batches: Iterator[Rows], least: int) -> Iterator[Rows]:
    """The rows in copies that stay valid, of at least so many but for the last."""
    copies = (rows.then() for rows in batches)
    return (Rows.then(*parts) if parts[1:] else parts[0] for parts in gathered(copies, least))


def _listed(job: Job, given: SortedInput, kept: Callable[[], Iterator[Kept]]) -> SpanParts:
    length, is_huge = 0, False
    with job.comm.agreeing():
        for spans, *_ in kept():
            length += len(spans.start)
            is_huge |= spans.weight is not None and spans.weight.dtype.hasobject
    is_huge = job.comm.max(is_huge)  # One sum past 64 bits gives the whole column another type.
    nothing = given.no_rows().no_spans(weighted=True)

    def parts() -> Iterator[Spans]:
        for spans in chain([nothing], (item.spans for item in kept())):
            yield spans._replace(weight=np.asarray(spans.weight, object)) if is_huge else spans

    return SpanParts(parts, length, own_groups(job, given))


def _mask(rows: Array, count: int) -> Iterator[Array]:
    for first in range(0, count, limits.WINDOW_ROWS):
        mask = np.zeros(min(limits.WINDOW_ROWS, count - first), bool)
        mask[rows[slice(*np.searchsorted(rows, [first, first + len(mask)]))] - first] = True
        yield mask
