"""The cliques of unsorted rows (Ferreira et al., section 4.1): a sort, and then prefix sums."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from cgm.interval.spans import Spans
from cgm.interval.sweeps import clique_joins
from cgm.interval.sweeps.clique_joins import CliqueSweep, Keep
from cgm.interval.sweeps.cliques import Window
from cgm.interval.sweeps.fields import from_fields
from cgm.interval.sweeps.rows import Rows
from cgm.interval.sweeps.unsorted import Unsorted, make_plan, merged_rows, sorted_runs
from cgm.runtime.transport import Array


def sweep_cliques(
    rows: Unsorted, keep: Keep, in_order: Callable[[], Iterator[Rows]] | None = None
) -> CliqueSweep | None:
    """The joined sweep, in eight rounds; or None if it would hold too many open rows.

    Args:
        in_order: yields the rows, if they are already sorted.
    """
    comm = rows.comm

    # 1. Sample the rows. That also estimates the depth: if it is high, whole-array scans are faster.
    plan = make_plan(rows, depth_of=_depth)
    if plan.depth > max(clique_joins.SHALLOW, plan.total // comm.size // 8) and not plan.spills:
        return None

    # 2. Sort them into runs, and exchange those.
    batches = in_order or partial(merged_rows, sorted_runs(rows, plan, is_last_pass=False), rows.like)

    # 3. Sweep the runs as they are merged, and pass on the rows that are still open.
    with comm.agreeing():
        swept = CliqueSweep(batches(), keep, plan.space(rows).list, rows.room.bytes)
    return swept if swept.join(comm, 0, batches()) else None


def members_of(rows: Unsorted, clique: Spans) -> Iterator[Array]:
    """The mask of this rank's rows in a maximal clique, in pieces: those that contain one of its points."""
    point = clique.end if rows.like.gap else clique.start
    for fields in rows.batches():
        batch = from_fields(rows.like, fields)
        held = batch.reaching(point) & (batch.start <= point)
        yield held if clique.group is None else held & (batch.group == clique.group)


def _depth(rows: Rows) -> int:
    window = Window(rows, np.arange(len(rows.start)), is_last=True)
    return window.exact_load(window.heaviest(per_group=False)[0])
