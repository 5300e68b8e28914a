"""The cliques of a file, by one sweep on each rank.

Each function has a solver's name and returns its result in parts. The parts are spooled, so that
memory does not grow with the file, and nothing is written until all rows have proved sorted.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice

import numpy as np

from cgm.cli.job.state import Job
from cgm.cli.job.sweeps.sorted_input import (
    NotSorted,
    SortedInput,
    Unswept,
    gathered,
    in_table,
    index_for_messages,
    read_sorted,
    with_groups,
)
from cgm.cli.job.sweeps.unsorted_input import read_unsorted, room
from cgm.interval.clique import Clique, as_clique, find_peak
from cgm.interval.spans import SpanParts
from cgm.interval.sweeps import clique_joins
from cgm.interval.sweeps.clique_joins import CliqueSweep, Keep, Kept
from cgm.interval.sweeps.rows import Rows
from cgm.interval.sweeps.unsorted_cliques import plan_sweep, sweep_cliques
from cgm.io import limits
from cgm.io.files.spool import Spool
from cgm.io.tables.input_table import Index
from cgm.runtime.transport import Array

Cliques = Callable[[], Iterator[Kept]]


def maximal_cliques(job: Job) -> SpanParts:
    like, kept = _cliques(job, clique_joins.every_clique)
    with job.solving():
        spans = clique_joins.listed(job.comm, kept, like)
    return with_groups(job, spans)


def group_cliques(job: Job) -> tuple[None, SpanParts]:
    """The members are left out, since only a picture shows them."""
    like, kept = _cliques(job, clique_joins.group_peaks)
    with job.solving():
        spans = clique_joins.listed(job.comm, clique_joins.peaks(job.comm, kept), like)
    return None, with_groups(job, spans)


def clique(job: Job) -> Clique:
    with suppress(NotSorted):
        return _sorted_clique(job)
    rows = read_unsorted(job, Spool)
    with job.solving():
        found = find_peak(rows)
    if found is None:
        raise Unswept
    peak, places = found
    return as_clique(peak, partial(_mask, places, rows.count))


def _sorted_clique(job: Job) -> Clique:
    _, kept = _sorted_cliques(job, clique_joins.one_peak, Spool)
    rows = job.source.rows
    with job.solving():
        peak = clique_joins.highest(job.comm, kept)
        # The members are open at one point, so they are few, or the sweep would have been abandoned.
        members = np.empty(0, np.int64) if peak is None or peak.members is None else peak.members + rows.start
        shares = np.split(members, np.searchsorted(members, rows.offsets[1:-1]))
        places = np.concatenate(job.comm.exchange(shares, "members")) - rows.start
    return as_clique(peak and peak.spans, partial(_mask, places, rows.count))


def _cliques(job: Job, keep: Keep) -> tuple[Rows, Cliques]:
    with suppress(NotSorted):
        return _sorted_cliques(job, keep, index_for_messages(job))
    rows = read_unsorted(job, None)
    with job.solving():
        swept = (plan := plan_sweep(rows)) and sweep_cliques(rows, plan, keep)
    if not swept:
        raise Unswept
    return rows.like, swept.kept


def _sorted_cliques(job: Job, keep: Keep, index: Index) -> tuple[Rows, Cliques]:
    def consume(given: SortedInput) -> tuple[list[Rows], CliqueSweep]:
        blocks = in_blocks(given.rows(), limits.WINDOW_ROWS)
        first = [*islice(blocks, 1)]  # It nearly always suffices for the join, which then reads nothing.
        return first, CliqueSweep(chain(first, blocks), keep, Spool, room(job))

    def again() -> Iterator[Rows]:
        yield from first
        yield from islice(in_blocks(SortedInput(job, job.source.again()).rows(), limits.WINDOW_ROWS), 1, None)

    given, (first, swept) = read_sorted(job, consume, index)
    with job.solving():
        if not swept.join(job.comm, given.first_group, again()):
            raise Unswept

    def kept() -> Iterator[Kept]:
        return (item._replace(spans=in_table(item.spans, given)) for item in swept.kept())

    return given.no_rows(), kept


def in_blocks(batches: Iterator[Rows], least: int) -> Iterator[Rows]:
    """Copy the batches into blocks that stay valid. Each but the last has at least `least` rows."""
    copies = (rows.then() for rows in batches)
    return (Rows.then(*parts) if parts[1:] else parts[0] for parts in gathered(copies, least))


def _mask(rows: Array, count: int) -> Iterator[Array]:
    for first in range(0, count, limits.WINDOW_ROWS):
        mask = np.zeros(min(limits.WINDOW_ROWS, count - first), bool)
        mask[rows[slice(*np.searchsorted(rows, [first, first + len(mask)]))] - first] = True
        yield mask
