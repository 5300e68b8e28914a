"""Folders of format 1, which have random input only and do not record their plan."""

from collections.abc import Collection, Mapping
from itertools import product
from typing import Any

from scripts.scaling.plan import RANDOM, Case, Plan


class FirstPlan(Plan):
    """The cases that format 1 measured."""

    @property
    def inputs(self) -> tuple[str, ...]:
        return (RANDOM,)

    @property
    def sizes(self) -> list[int]:
        return [self.weak_rows, self.capped_rows, self.rows, 2 * self.rows]

    @property
    def capped_rows(self) -> int:
        return self.rows // 4

    @property
    def probes(self) -> int:
        return self.seeds


def largest_plan(measured: Collection[Case], cores: int, given: Mapping[str, Any]) -> Plan | None:
    """The largest plan that agrees with the `given` options and whose cases were all measured."""
    sizes = sorted({case.size for case in measured if case.ranks == 1})
    seed_counts = sorted({case.seed + 1 for case in measured})
    rank_counts = sorted({case.ranks for case in measured})
    plans = (
        FirstPlan(rows, seeds, ranks, cores, capped, count_rows=rows, count_seeds=seeds)
        for rows, seeds, ranks, capped in product(sizes, seed_counts, rank_counts, (False, True))
    )
    whole = (
        plan
        for plan in plans
        if all(getattr(plan, name) == value for name, value in given.items())
        and all(case in measured for case in plan.cases())
    )
    return max(whole, key=lambda plan: len([*plan.cases()]), default=None)
