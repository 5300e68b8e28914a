"""Time and work, as Brent's theorem counts them."""

from __future__ import annotations

from math import ceil, log2
from typing import NamedTuple

from pram.machine.models import Model


class Cost(NamedTuple):
    """The price of some steps: `work` sums their active processors, `time` ceil(active / P)."""

    steps: int = 0
    time: int = 0
    work: int = 0


class Ledger:
    """The costs so far, in total and by phase."""

    def __init__(self, processors: int | None) -> None:
        self._processors = processors
        self.total = Cost()
        self.phases: dict[str, Cost] = {}
        self.phase = ""

    @property
    def heading(self) -> str:
        """What the present steps are booked under."""
        return self.phase or "other"

    def charge(self, active: int) -> None:
        """Record one step. A step without processors is free."""
        if not active:
            return
        turns = 1 if self._processors is None else -(-active // self._processors)

        def raised(cost: Cost) -> Cost:
            return Cost(cost.steps + 1, cost.time + turns, cost.work + active)

        name = self.heading
        self.total, self.phases[name] = raised(self.total), raised(self.phases.get(name, Cost()))


def optimal_processors(n: int, model: Model | str = Model.EREW) -> int:
    """Return n / log n, or n / log log n for a CRCW model, rounded up.

    >>> optimal_processors(65536), optimal_processors(65536, "crcw")
    (4096, 16384)
    """
    depth = log2(max(n, 2))
    if Model(model).concurrent_writes:
        depth = log2(max(depth, 2))
    return max(1, ceil(n / depth))
