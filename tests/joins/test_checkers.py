"""The checkers of the questions about two files accept brute force, and reject each kind of damage to it."""

import math
import random
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from cgm.errors import WrongAnswer
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.intervals import Intervals
from cgm.runtime import Blocks
from cgm.verify import joins
from cgm.verify.joins import CheckedRule, CheckedSide
from tests.support import on_ranks, share

NAMES = [b"x", b"", b".", b"..", "\u00e9".encode(), "e\u0301".encode()]


class Case:
    """Two files of rows (group, pieces), and by brute force the lines of each answer, led by A's row."""

    def __init__(self, sizes=(14, 16), pieces=1, rule=None, unit=1, closed=(False, False), gap=None):
        rng = random.Random(3)

        def row(groups):
            at, found = rng.randrange(-18, 12), []
            for _ in range(rng.randint(1, pieces)):
                end = at + rng.choice([0, 1, 2, 3, 6])
                found.append((at * unit, end * unit))
                at = end + rng.randint(1, 2)
            return rng.choice(groups), found

        self.a, self.b = (
            [row(of) for _ in range(size)] for of, size in zip(([0, 0, 1, 2], [0, 0, 1]), sizes)
        )
        self.rule, self.closed, self.gap, self.dtype = rule, closed, gap, np.asarray(unit).dtype

    def sides(self, comm):
        def side(rows, closed):
            blocks = Blocks.even(comm, len(rows))
            pieces = [(k, rows[k][0], *piece) for k in blocks.indices() for piece in rows[k][1]]
            row, group, start, end = columns(pieces, int, int, self.dtype, self.dtype)
            made = Intervals(start, end, group=group, closed=closed, gap=self.gap, comm=comm)
            return CheckedSide(made, row, blocks)

        a = side(self.a, self.closed[0])
        return a, a if self.b is self.a else side(self.b, self.closed[1])

    def overlaps(self, u, v):
        def reaches(piece, point, closed):
            if self.gap is not None:
                return point <= piece[1] + self.gap
            return point <= piece[1] if closed or piece[0] == piece[1] else point < piece[1]

        return [
            (max(p[0], q[0]), min(p[1], q[1]))
            for p in self.a[u][1]
            for q in self.b[v][1]
            if self.a[u][0] == self.b[v][0] and reaches(p, q[0], self.closed[0])
            if reaches(q, p[0], self.closed[1])
        ]

    def partners(self, u):
        least, part, is_reciprocal = self.rule or (None, None, False)
        return {
            v: shared
            for v in range(len(self.b))
            if self.overlaps(u, v) and (shared := length(self.overlaps(u, v))) >= (least or 0)
            if all(
                shared >= Fraction(*part or (0, 1)) * Fraction(length(pieces))
                for _, pieces in (self.a[u], self.b[v])[: 1 + is_reciprocal]
            )
        }

    def stretches(self, u):
        covers = [piece for v in self.partners(u) for piece in self.b[v][1] if piece[0] < piece[1]]
        for start, end in self.a[u][1]:
            cuts = [start, *sorted({x for piece in covers for x in piece if start < x < end}), end]
            yield from ((x, y, sum(s <= x < e for s, e in covers)) for x, y in pairwise(cuts))

    def nearest(self, u):
        group, [(start, end)] = self.a[u]
        gaps = {v: max(s - end, start - e) for v, (of, [(s, e)]) in enumerate(self.b) if of == group}
        met = [(v, 0) for v in gaps if self.overlaps(u, v)]
        return met or [(v, gap) for v, gap in gaps.items() if gap == min(gaps.values())] or [(-1, 7)]

    def questions(self):
        """For each: the lines of a row, the types of their columns, and the call of the checker."""
        rule, number = self.rule, self.dtype

        def cuts(u):
            return [cut for v in self.partners(u) for cut in self.overlaps(u, v)]

        def coverage(u):
            covered = length((x, y) for x, y, depth in self.stretches(u) if depth >= 2)
            return [(len(self.partners(u)), covered, length(self.a[u][1]), sum(self.partners(u).values()))]

        return {
            "pairs": (
                lambda u: self.partners(u).items(),
                (int, number),
                lambda a, b, *lines: joins.pairs(a, b, rule, *lines),
            ),
            "left": (
                lambda u: self.partners(u).items() or [(-1, 0)],
                (int, number),
                lambda a, b, *lines: joins.pairs(a, b, rule, *lines, left=True),
            ),
            "degree": (
                lambda u: [(len(self.partners(u)),)],
                (int,),
                lambda a, b, _, counts: joins.degree(a, b, rule, counts),
            ),
            "intersect": (cuts, (number, number), lambda a, b, *lines: joins.intersect(a, b, rule, *lines)),
            "no points": (
                lambda u: [(start, end) for start, end in cuts(u) if start < end],
                (number, number),
                lambda a, b, *lines: joins.intersect(a, b, rule, *lines, keeps_points=False),
            ),
            "subtract": (
                lambda u: [(x, y) for x, y, depth in self.stretches(u) if not depth],
                (number, number),
                lambda a, b, *lines: joins.subtract(a, b, rule, *lines),
            ),
            "coverage": (
                coverage,
                (int, number, number, float),
                lambda a, b, _, *lines: joins.coverage(a, b, rule, 2, *lines),
            ),
            "closest": (self.nearest, (int, number), lambda *given: joins.closest(*given, False)),
            "first": (
                lambda u: self.nearest(u)[:1],
                (int, number),
                lambda *given: joins.closest(*given, True),
            ),
        }

    def lines(self, question):
        return [(u, *line) for u in range(len(self.a)) for line in question[0](u)]

    def verdict(self, ranks, question, lines):
        def check(comm):
            a, b = self.sides(comm)
            own = [line for line in lines if a.rows.start <= line[0] < a.rows.stop]
            return question[2](a, b, *columns(own, int, *question[1]))

        return verdict(ranks, check)


def length(pieces):
    return sum(max(0, end - start) for start, end in pieces)


def columns(lines, *types):
    return [np.array([line[k] for line in lines], dtype) for k, dtype in enumerate(types)]


def verdict(ranks, check):
    """None for a proof, or else the rows that every rank blames."""

    def work(comm):
        try:
            assert check(comm).endswith(".")
        except WrongAnswer as error:
            return error.rows

    (agreed,) = set(on_ranks(ranks, work))
    return agreed


on_any_ranks = pytest.mark.parametrize("ranks", [1, 3])
WHOLE = {
    "plain": Case(),
    "sparse": Case((30, 9)),
    "one closed": Case(closed=(True, False)),
    "floats": Case(unit=0.25),
    "far apart": Case(unit=2**58),
    "few rows": Case((1, 2)),
    "no A": Case((0, 4), unit=0.5),
    "no B": Case((4, 0), unit=0.5),
}
CASES = WHOLE | {
    "split": Case(pieces=3),
    "gap": Case(pieces=2, gap=1),
    "length": Case(pieces=3, rule=CheckedRule(2, None, False)),
    "share": Case(pieces=2, rule=CheckedRule(None, (1, 2), False), unit=0.25),
    "reciprocal": Case(pieces=2, rule=CheckedRule(None, (1, 3), True)),
    "just over half": Case(rule=CheckedRule(None, (10**18 + 1, 2 * 10**18), False), unit=2**40),
}


@on_any_ranks
@pytest.mark.parametrize("name", CASES)
def test_brute_force_is_accepted(name, ranks):
    case = CASES[name]
    for asked, question in case.questions().items():
        if name in WHOLE or asked not in ("closest", "first"):
            assert case.verdict(ranks, question, case.lines(question)) is None, asked


@on_any_ranks
@pytest.mark.parametrize("asked", CASES["plain"].questions())
def test_damage_is_rejected_and_its_row_named(asked, ranks):
    case = CASES["plain"]
    question = case.questions()[asked]
    lines = case.lines(question)
    at = max(k for k, line in enumerate(lines) if line[1] != -1)
    line, blamed = lines[at], () if asked in ("degree", "coverage") else (lines[at][0],)

    def instead(*new):
        return case.verdict(ranks, question, [*lines[:at], *new, *lines[at + 1 :]])

    assert instead() == instead(line, line) == blamed
    for k in range(1, len(line)):
        assert instead((*line[:k], line[k] + 1, *line[k + 1 :])) == (line[0],)
    assert case.verdict(ranks, question, lines[::-1]) is not None


@on_any_ranks
def test_in_one_set_no_row_is_its_own_partner(ranks):
    case = Case(pieces=2)
    case.b = case.a
    later = (
        lambda u: [(v,) for v in case.partners(u) if u < v],
        (int,),
        lambda a, b, *lines: joins.pairs(a, b, None, *lines, is_one_set=True),
    )
    others = (
        lambda u: [(len(case.partners(u)) - 1,)],
        (int,),
        lambda a, b, _, counts: joins.degree(a, b, None, counts, is_one_set=True),
    )
    for question, of_two_sets in (later, "pairs"), (others, "degree"):
        assert case.verdict(ranks, question, case.lines(question)) is None
        assert case.verdict(ranks, question, case.lines(case.questions()[of_two_sets])) == (0,)


def aggregated(operation, items, weights):
    if operation == "count-distinct":
        return len({*items} - {b"", b"."})
    if operation in ("list", "distinct"):
        return b",".join(items if operation == "list" else dict.fromkeys(items))
    if operation in ("first", "last"):
        return items[-(operation == "last")] if items else None
    present = [(x, w if operation == "weighted-mean" else 1) for x, w in zip(items, weights) if x == x]
    if not (weight := sum(w for _, w in present)):
        return None
    if operation.endswith("mean"):
        return sum(x * w for x, w in present) / weight
    return {"sum": sum, "min": min, "max": max}[operation](x for x, _ in present)


OF_NUMBERS = "sum", "min", "max", "mean", "weighted-mean", "first", "last"


@on_any_ranks
@pytest.mark.parametrize(
    ("kind", "operation"),
    [
        *((kind, operation) for kind in (int, float) for operation in OF_NUMBERS),
        *((bytes, operation) for operation in ("first", "last", "list", "distinct", "count-distinct")),
    ],
)
def test_mapped_columns(kind, operation, ranks):
    case = CASES["split"]
    pool = {int: [2**55 + 1, -3, 8], float: [0.1, math.nan, -2.5, 7.0], bytes: NAMES}[kind]
    values = [pool[v % len(pool)] for v in range(len(case.b))]
    met = [case.partners(u) for u in range(len(case.a))]
    right = [aggregated(operation, [values[v] for v in found], found.values()) for found in met]

    def as_claim(items):
        if operation == "count-distinct":
            return np.array(items, int)
        if kind is bytes:
            return Texts.of(item or b"" for item in items)
        if kind is int and not operation.endswith("mean"):
            return np.array([item or 0 for item in items], int), np.array([item is None for item in items])
        return np.array(items, float)

    def with_value(row, value):
        def check(comm):
            own = Texts.of(share(comm, values)) if kind is bytes else np.array(share(comm, values), kind)
            claim = as_claim(share(comm, [*right[:row], value, *right[row + 1 :]]))
            return joins.mapped(*case.sides(comm), None, {"x": (own, operation)}, {"x": claim})

        return verdict(ranks, check)

    full, lone = max(u for u, value in enumerate(right) if value and value == value), met.index({})
    value = right[full]
    assert with_value(full, value) is None
    if isinstance(value, bytes):
        wrong = value[:-1] + b"?"
    else:
        wrong = value + 1 if isinstance(value, int) else value * 1.000001
    assert with_value(full, wrong) == with_value(full, right[lone]) == (full,)
    assert with_value(lone, value) == (lone,)


def test_a_sum_that_has_overflowed_is_rejected():
    def check(comm):
        a, b = (
            CheckedSide(Intervals([0] * n, [1] * n, comm=comm), np.arange(n), Blocks.of(comm, n))
            for n in (1, 2)
        )
        claim = np.array([-(2**63)]), np.array([False])
        return joins.mapped(a, b, None, {"x": (np.full(2, 2**62), "sum")}, {"x": claim})

    assert verdict(1, check) == (0,)
