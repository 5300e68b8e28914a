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
from cgm.interval.sweeps.unsorted import Plan, Unsorted, make_plan, merged_rows, sorted_runs
from cgm.runtime.transport import Array

InOrder = Callable[[], Iterator[Rows]] | None
"""Yields the rows, if they are already sorted."""


def plan_sweep(rows: Unsorted) -> Plan | None:
    """Sample the rows, in two rounds. None if they are so deep that whole-array scans are faster."""
    plan = make_plan(rows, depth_of=_depth)
    is_deep = plan.depth > max(clique_joins.SHALLOW, plan.total // rows.comm.size // 8)
    return None if is_deep and not plan.spills else plan


def sweep_cliques(rows: Unsorted, plan: Plan, keep: Keep, in_order: InOrder = None) -> CliqueSweep | None:
    """The joined sweep, in six rounds; or None if it would hold too many open rows."""
    # 1. Sort the rows into runs, and exchange those.
    batches = in_order or partial(merged_rows, sorted_runs(rows, plan, is_last_pass=False), rows.like)

    # 2. Sweep the runs as they are merged, and pass on the rows that are still open.
    with rows.comm.agreeing():
        swept = CliqueSweep(batches(), keep, plan.space(rows).list, rows.room.bytes)
    return swept if swept.join(rows.comm, 0, batches()) else None


def members_of(rows: Unsorted, clique: Spans) -> Array:
    """The positions of this rank's rows in a maximal clique."""
    places, done = [np.empty(0, np.int64)], 0
    for fields in rows.batches():
        places.append(done + np.flatnonzero(are_members(from_fields(rows.like, fields), clique)))
        done += len(fields[0])
    return np.concatenate(places)


def are_members(rows: Rows, clique: Spans) -> Array:
    """The mask of the rows that contain a point of a maximal clique."""
    point = clique.end if rows.gap else clique.start
    held = rows.reaching(point) & (rows.start <= point)
    return held if clique.group is None else held & (rows.group == clique.group)


def _depth(rows: Rows) -> int:
    window = Window(rows, np.arange(len(rows.start)), is_last=True)
    return window.exact_load(window.heaviest(per_group=False)[0])
