"""Valiant's BSP model: a run takes W + g H + L R.

W is the compute time and H the bytes of each superstep's slowest rank, summed; R counts the rounds.
"""

from math import log2
from statistics import median
from typing import NamedTuple

import numpy as np

from cgm.runtime import BspCost
from scripts.scaling.plan import NATIVE, PROBE, PROBE_BYTES, Plan
from scripts.scaling.table import Cost, Results


class Machine(NamedTuple):
    """`g` is seconds per byte, and `L` seconds per round."""

    g: float
    L: float

    def seconds(self, cost: "Cost | Projection") -> float:
        """The time with a core for every rank."""
        return BspCost(cost.compute, cost.bytes, cost.rounds, self.g, self.L).seconds

    def seconds_on(self, cores: int, cost: Cost) -> float:
        """The time when the ranks share `cores` cores."""
        return self.seconds(cost._replace(compute=max(cost.compute, cost.total_compute / cores)))


class Projection(NamedTuple):
    compute: float
    bytes: float
    rounds: float


def fit(results: Results, network: str, ranks: int) -> Machine:
    """Fit g and L to the probes alone, so that the problems can test the model."""
    points = []
    for size in PROBE_BYTES[network]:
        runs = results.runs(network, ranks, PROBE, size)
        points.append((runs[0].bytes / runs[0].rounds, median(run.seconds / run.rounds for run in runs)))
    h, seconds = np.array(points).T
    # Fit relative errors, or the largest probe would dominate the estimate of L.
    return Machine(*np.polyfit(h, seconds, 1, w=1 / seconds).tolist())


def project(results: Results, plan: Plan, problem: str, ranks: int, rows: int) -> Projection:
    """Extrapolate W, H and R from the largest runs. Needs runs on two ranks or more.

    It assumes a switch that never saturates, and no files. H inherits the uneven split of those runs, and is
    unreliable for under a million rows, where the sort's sample is most of the traffic.
    """
    # W grows as (n/p) log n, the search among the splitters and the local sort together.
    p, n = plan.timed_ranks[-1], plan.sizes[-1]
    compute = results.mean(NATIVE, p, problem, n).compute * (rows / ranks * log2(rows)) / (n / p * log2(n))

    # H has a part for the rows that leave a rank, and a part for samples that grows with p.
    p, sizes = plan.max_ranks, plan.projection_sizes
    traffic = [results.mean(NATIVE, p, problem, n).bytes for n in sizes]
    per_row, fixed = np.polyfit([_leaving(n, p) for n in sizes], traffic, 1).tolist()
    volume = per_row * _leaving(rows, ranks) + max(fixed, 0) * ranks / p

    # R is constant, or grows with log p, as it did over the last doublings.
    few = plan.ranks[max(0, len(plan.ranks) - 3)]
    low, high = (results.mean(NATIVE, count, problem, plan.count_rows).rounds for count in (few, p))
    return Projection(compute, volume, high + (high - low) * log2(ranks / p) / log2(p / few))


def _leaving(rows: int, ranks: int) -> float:
    return rows / ranks * (1 - 1 / ranks)
