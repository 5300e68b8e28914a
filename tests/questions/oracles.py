"""Random rows, and the everyday questions about them by enumeration, in exact arithmetic."""

import math
from collections import Counter
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from cgm import Intervals

SCALES = {
    "narrow": lambda x: x,
    "whole range": lambda x: (x - 128) * 2**55,
    "floats": lambda x: (x - 20) / 10,
    "far floats": lambda x: (x - 20) * 2.0**500,
    "times": lambda x: np.datetime64("2026-03-01T22:00:00") + (x * 600).astype("m8[s]"),
}
WEIGHTS = [None, [0, 1, 1, 5], [0.1, 0.2, 0.3, 0.0], [1e-30, 1.0, 1e30, 3e-17], [2**55, 2**55 + 1, 3]]


class Row(NamedTuple):
    group: int
    start: Fraction
    end: Fraction
    weight: Fraction


def exactly(values):
    values = np.asarray(values)
    return [*map(Fraction, (values.view(np.int64) if values.dtype.kind in "mM" else values).tolist())]


class Case:
    """Rows with ties, points, touching ends and long ones, on ranks of which some may hold none."""

    def __init__(self, rng, scale=None, codes=None, ranks=None):
        self.scale = SCALES[scale or rng.choice([*SCALES])]
        self.codes = codes or rng.choice([[None], [0], [0, 1, 2], [7, 2**31 - 1, 3]])
        count, reach = rng.choice([1, 2, 5, 15, 45]), rng.choice([4, 30, 90])
        start = np.array([rng.randint(0, reach) for _ in range(count)])
        end = start + [rng.choice([0, 1, 1, 2, 3, 3, 6, rng.choice([2, 25, 100])]) for _ in start]
        self.start, self.end, self.closed = self.scale(start), self.scale(end), rng.random() < 0.3
        self.group = None if self.codes == [None] else np.array(rng.choices(self.codes, k=count))
        self.weight = (weights := rng.choice(WEIGHTS)) and np.array(rng.choices(weights, k=count))
        self.ranks = ranks or rng.choice([1, 2, 3, 5])
        self.cuts = [0, *sorted(rng.randint(0, count) for _ in range(self.ranks - 1)), count]
        groups = [0] * count if self.group is None else self.group.tolist()
        weights = [1] * count if self.weight is None else exactly(self.weight)
        self.rows = [*map(Row, groups, exactly(self.start), exactly(self.end), weights)]

    def own(self, comm, column):
        return None if column is None else column[self.cuts[comm.rank] : self.cuts[comm.rank + 1]]

    def on(self, comm, **settings):
        start, end, group, weight = (
            self.own(comm, c) for c in (self.start, self.end, self.group, self.weight)
        )
        return Intervals(start, end, group=group, weight=weight, closed=self.closed, comm=comm, **settings)

    def distance(self, steps):
        return (self.scale(np.array([20 + steps])) - self.scale(np.array([20])))[0]

    def rounded(self, amount):
        return (
            Fraction(float(amount)) if self.weight is not None and self.weight.dtype.kind == "f" else amount
        )

    def length(self, start, end):
        return Fraction(float(end - start)) if self.start.dtype.kind == "f" else end - start

    def holds(self, row, point):
        return row.start <= point and (point < row.end or point == (row.end if self.closed else row.start))


def pairs(case, other):
    return [
        (u, v)
        for u, one in enumerate(case.rows)
        for v, two in enumerate(other.rows)
        if one.group == two.group and (case.holds(one, two.start) or other.holds(two, one.start))
    ]


def stretches(case):
    """[group, start, end, depth], from each group's first start to its last end."""
    found = []
    for group, rows in groupby(
        sorted(row for row in case.rows if row.start < row.end), lambda row: row.group
    ):
        rows = [*rows]
        for low, high in pairwise(sorted({end for row in rows for end in row[1:3]})):
            depth = case.rounded(sum(row.weight for row in rows if row.start <= low < row.end))
            if found and (found[-1][0], found[-1][3]) == (group, depth):
                found[-1][2] = high
            else:
                found.append([group, low, high, depth])
    return found


def histogram(case):
    lengths = Counter()
    for _, start, end, depth in stretches(case):
        lengths[depth] += case.length(start, end)
    return sorted(lengths.items())


def percentile(lengths, share):
    wanted = share * sum(length for _, length in lengths)
    return next((d for i, (d, _) in enumerate(lengths) if sum(n for _, n in lengths[: i + 1]) >= wanted), 0)


def bins(case, edge, number):
    """`edge` gives the start of a bin, and `number` about the bin of a point."""
    found = []
    for group, own in groupby(stretches(case), lambda stretch: stretch[0]):
        own = [*own]
        for index in range(math.floor(number(own[0][1])) - 1, math.ceil(number(own[-1][2])) + 1):
            low, high = edge(index), edge(index + 1)
            parts = [
                (case.length(max(a, low), min(b, high)), d) for _, a, b, d in own if a < high and b > low
            ]
            if parts:
                mean = float(sum(length * depth for length, depth in parts) / case.length(low, high))
                found.append([group, low, high, Fraction(mean), max(depth for _, depth in parts)])
    return found


def gaps(case, targets=None):
    found = []
    for group in sorted(targets or {row.group for row in case.rows}):
        rows = [row for row in case.rows if row.group == group and row.start < row.end]
        ends = {end for row in rows for end in row[1:3]}
        if targets:
            ends = {*targets[group], *(end for end in ends if targets[group][0] < end < targets[group][1])}
        found += [
            [group, a, b] for a, b in pairwise(sorted(ends)) if not any(r.start <= a < r.end for r in rows)
        ]
    return found


def cliques(case):
    return [[r.group == row.group and case.holds(r, row.start) for r in case.rows] for row in case.rows]


def most_on_tracks(case, tracks):
    ones = np.ones(len(case.rows))
    limit = LinearConstraint(np.array(cliques(case), float), ub=tracks)
    return round(-milp(-ones, constraints=limit, integrality=ones, bounds=Bounds(0, 1)).fun)


def heaviest(case):
    """By the starts, from the right: the solver goes by the ends, from the left."""
    order = sorted(range(len(case.rows)), key=lambda row: case.rows[row][:2], reverse=True)
    meeting, best = set(pairs(case, case)), {}
    for row in order:
        rest = (weight for later, weight in best.items() if (row, later) not in meeting)
        best[row] = case.rows[row].weight + max(rest, default=0)
    return max(best.values())
