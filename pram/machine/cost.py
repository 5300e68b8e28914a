"""Time and work, as Brent's theorem counts them."""

from __future__ import annotations

from math import ceil, log2
from typing import NamedTuple

from pram.machine.models import Model


class Cost(NamedTuple):
    """The cost of a sequence of steps on P processors.

    Attributes:
        steps: the number of steps.
        time: the sum over the steps of ceil(active processors / P).
        work: the sum over the steps of the active processors.
    """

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
        """The phase name under which the current steps are counted."""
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
    """Return the papers' processor count: n / log n, or n / log log n for a CRCW model, rounded up.

    Examples:
        >>> optimal_processors(65536), optimal_processors(65536, "crcw")
        (4096, 16384)
    """
    depth = log2(max(n, 2))
    if Model(model).concurrent_writes:
        depth = log2(max(depth, 2))
    return max(1, ceil(n / depth))
