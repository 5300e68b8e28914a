"""The questions about two files by brute force, on rows of (group, blocks, name, score, strand)."""

from fractions import Fraction
from typing import NamedTuple


class Row(NamedTuple):
    group: str
    blocks: list
    name: str
    score: int
    strand: str

    @property
    def start(self):
        return self.blocks[0][0]

    @property
    def end(self):
        return self.blocks[-1][1]

    @property
    def length(self):
        return sum(end - start for start, end in self.blocks)


class Oracle(NamedTuple):
    closed: bool = False
    gap: int | None = None
    least: int | None = None
    percent: int | None = None
    reciprocal: bool = False

    def blocks_meet(self, one, other):
        if self.closed or self.gap is not None:
            return max(one[0], other[0]) <= min(one[1], other[1]) + (self.gap or 0)
        return one[0] == other[0] or max(one[0], other[0]) < min(one, other)[1]

    def shared(self, a, b):
        both = [(x, y) for x in a.blocks for y in b.blocks if a.group == b.group and self.blocks_meet(x, y)]
        return [(max(x[0], y[0]), min(x[1], y[1])) for x, y in both]

    def overlap(self, a, b):
        return sum(max(0, end - start) for start, end in self.shared(a, b))

    def partners(self, a, others):
        def is_enough(b):
            length = max(a.length, b.length * self.reciprocal)
            return self.overlap(a, b) >= max(self.least or 0, Fraction(self.percent or 0, 100) * length)

        return [b for b in others if self.shared(a, b) and is_enough(b)]

    def depth(self, a, others, at):
        return sum(start <= at < end for b in self.partners(a, others) for start, end in b.blocks)

    def subtract(self, a, others):
        partners, left = self.partners(a, others), []
        covered = {at for b in partners for block in b.blocks for at in range(*block)}
        for start, end in a.blocks:
            left += [(start, end)] * (start == end and start not in covered)
            free = [at for at in range(start, end) if at not in covered]
            left += zip(
                (at for at in free if at - 1 not in free), (at + 1 for at in free if at + 1 not in free)
            )
        return left

    def closest(self, a, others):
        def farness(b):
            return -1 if self.shared(a, b) else max(b.start - a.end, a.start - b.end)

        near = [b for b in others if b.group == a.group]
        least = min(map(farness, near), default=None)
        return [(b, max(least, 0)) for b in near if farness(b) == least]

    def coverage(self, a, others, at_least):
        partners = self.partners(a, others)
        covered = sum(self.depth(a, partners, at) >= at_least for block in a.blocks for at in range(*block))
        area = sum(self.overlap(a, b) for b in partners)
        return len(partners), covered, a.length, covered / (a.length or 1), area / (a.length or 1)
