"""The choice between memory and disk for a stable sort."""

from collections.abc import Sequence

from cgm.sweep.stable.base import Cargo, Keyed, StableSort
from cgm.sweep.stable.in_memory import HeldSort
from cgm.sweep.unsorted import Unsorted, make_plan


def stable_sort(
    rows: Unsorted, by_end: bool, cargo: Sequence[Cargo] = (), leads_back: bool = False
) -> StableSort:
    """Collective.

    Args:
        leads_back: whether `places` will be asked for.
    """
    keyed = Keyed(rows, by_end, sum(c.dtype.itemsize + c.text_bytes for c in cargo) + 4 + 8 * leads_back)
    plan = make_plan(keyed)
    if not plan.spills:
        return HeldSort(keyed, plan, cargo, leads_back)
    from cgm.sweep.stable.on_disk import SpilledSort

    return SpilledSort(keyed, plan, cargo, leads_back)
