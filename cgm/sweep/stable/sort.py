"""The keys of a stable sort, and the choice between memory and disk."""

from collections.abc import Iterator, Sequence

import numpy as np

from cgm.runtime.packing import ANY, Packing
from cgm.runtime.transport import Array
from cgm.runtime.words import Words, to_ordered
from cgm.sweep.fields import from_fields, key_fields
from cgm.sweep.stable.base import Cargo, StableSort
from cgm.sweep.stable.in_memory import HeldSort
from cgm.sweep.unsorted import Unsorted, make_plan


def stable_sort(
    rows: Unsorted, by_end: bool, cargo: Sequence[Cargo] = (), leads_back: bool = False
) -> StableSort:
    """Collective.

    Args:
        leads_back: whether `places` will be asked for.
    """
    keyed = _Keyed(rows, by_end, sum(c.dtype.itemsize + c.text_bytes for c in cargo) + 4 + 8 * leads_back)
    plan = make_plan(keyed)
    if not plan.spills:
        return HeldSort(keyed, plan, cargo, leads_back)
    from cgm.sweep.stable.on_disk import SpilledSort

    return SpilledSort(keyed, plan, cargo, leads_back)


class _Keyed(Unsorted):
    """Only the rows' sort keys. A length stands for the end, unless it wraps or is a float (two zeros)."""

    def __init__(self, rows: Unsorted, by_end: bool, carried_bytes: int) -> None:
        super().__init__(rows.comm, rows.store, rows.room)
        self.like, self.is_spilled, self.count = rows.like, rows.is_spilled, rows.count
        self._rows, self.carried_bytes = rows, carried_bytes
        self._start, self._keys = key_fields(rows.like) - 1, key_fields(rows.like) + by_end
        wraps = self.comm.max(bool(rows.count) and rows.fields[self._start + 1].low < 0)
        self._has_ends = wraps or rows.like.start.dtype.kind == "f"
        self.sample = self._keys_of([*map(np.copy, rows.sample)])
        fields = [*rows.fields[: self._start], ANY, ANY] if self._has_ends else rows.fields
        self.fields = rows.fields and fields[: self._keys]

    @property
    def keys(self) -> int:
        return self._keys

    def batches(self) -> Iterator[list[Array]]:
        return map(self._keys_of, self._rows.batches())

    def packed(self, packing: Packing, run_rows: int, is_last_pass: bool) -> Iterator[Words]:
        are_alike = not self._has_ends and len(self._rows.sample) == self._keys
        return (self._rows.packed if are_alike else super().packed)(packing, run_rows, is_last_pass)

    def _keys_of(self, fields: list[Array]) -> list[Array]:
        if self._has_ends:
            rows = from_fields(self.like, fields)
            fields = [*fields[: self._start], to_ordered(rows.start), to_ordered(rows.end)]
        return fields[: self._keys]
