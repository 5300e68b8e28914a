"""Whether to replace a rank's rows by their own components before they are sent."""

import numpy as np

from cgm.graphs.order import as_numbers
from cgm.interval.components.merge import step
from cgm.sweep.fields import from_fields
from cgm.sweep.rows import Rows
from cgm.sweep.samples import sorted_sample
from cgm.sweep.unsorted import Plan, Unsorted

_FEWEST_ROWS_A_SPAN = 4


def pays_to_reduce(rows: Unsorted, plan: Plan) -> bool:
    """It takes a sort and a sweep more, so it must save most of the traffic. At most one round.

    Runs on disk are sorted anyway, and a single rank sends nothing.
    """
    if plan.spills or rows.comm.size == 1:
        return plan.spills
    return bool(rows.comm.sum(_likely_spans(rows, plan)) * _FEWEST_ROWS_A_SPAN <= plan.total)


def _likely_spans(rows: Unsorted, plan: Plan) -> float:
    """One row in k, made k times as long, covers the line as deeply as all rows do, and merges as often."""
    if not rows.count:
        return 0
    sample = from_fields(rows.like, plan.packing.unpack(sorted_sample(plan.packing, rows.sample)))
    stands_for = rows.count / len(sample.start)
    start, end = (as_numbers(side).astype(float) for side in (sample.start, sample.end))
    with np.errstate(all="ignore"):
        end = start + (end - start + (sample.gap or 0)) * stands_for
    closed, _ = step(Rows(sample.group, start, end, None, True, None), None)
    return (len(closed.size) + 1) * stands_for
