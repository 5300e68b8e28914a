"""Which cases the experiments run."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

PROBLEMS = ("sort", "clique", "components", "bfs")
PROBE = "probe"
RANDOM, SORTED, DEEP = "random", "sorted", "deep"
# The launcher's own network, and links between namespaces that are as slow as the paper's.
NATIVE, CAPPED = "native", "100mbit"
CAPPED_MEGABITS = 100
PAPER_RANKS = (4, 12)
PROBE_BYTES = {NATIVE: (0, 1 << 16, 1 << 20, 1 << 22, 1 << 24), CAPPED: (0, 1 << 16, 1 << 18, 1 << 19)}


class Case(NamedTuple):
    """One measurement. `size` is the number of rows, or a probe's bytes for each rank."""

    network: str
    ranks: int
    problem: str
    size: int
    seed: int
    input: str = RANDOM


@dataclass(frozen=True)
class Plan:
    """The cases to run. Wall time is measured on up to `cores` ranks, with `rows` rows and `seeds` seeds.

    Counts and processor times use `count_rows` rows, and `count_seeds` seeds on more ranks than cores.
    """

    rows: int
    seeds: int
    max_ranks: int
    cores: int
    capped: bool
    count_rows: int
    count_seeds: int

    @property
    def inputs(self) -> tuple[str, ...]:
        return RANDOM, SORTED, DEEP

    @property
    def ranks(self) -> list[int]:
        doubled = (1 << power for power in range(self.max_ranks.bit_length()))
        return sorted(p for p in {*doubled, *PAPER_RANKS, self.max_ranks} if p <= self.max_ranks)

    @property
    def timed_ranks(self) -> list[int]:
        return [p for p in self.ranks if p <= self.cores]

    @property
    def paper_ranks(self) -> list[int]:
        return [p for p in PAPER_RANKS if p <= self.max_ranks]

    @property
    def capped_ranks(self) -> list[int]:
        return [p for p in (2, *PAPER_RANKS) if self.capped and p <= self.max_ranks]

    @property
    def compares_hosts(self) -> bool:
        """Whether to compare one host with two on sorted rows. Each host needs a core."""
        return self.capped and SORTED in self.inputs and 2 in self.timed_ranks

    @property
    def sizes(self) -> list[int]:
        return [self.capped_rows, self.rows // 4, self.rows]

    @property
    def weak_rows(self) -> int:
        """The rows of each rank in weak scaling."""
        return self.count_rows // 40

    @property
    def capped_rows(self) -> int:
        """Random rows cross the slow links, so there are fewer of them."""
        return self.rows // 40

    @property
    def probes(self) -> int:
        """How often each probe is repeated."""
        return max(self.seeds, 5)

    @property
    def projection_sizes(self) -> tuple[int, int]:
        """Two sizes, well apart, for the most ranks. The weak-scaling size is reused if possible."""
        rows, weak = self.count_rows, self.weak_rows * self.max_ranks
        return rows, rows // 4 if 2 / 3 < weak / rows < 3 / 2 else weak

    def cases(self) -> Iterator[Case]:
        """Yield the cases, grouped by launch and then by input."""
        for p in self.ranks:
            timed = p <= self.cores
            sizes = {self.count_rows, self.weak_rows * p, *(self.sizes if timed else [])}
            if p == self.max_ranks:
                sizes.update(self.projection_sizes)
            yield from self._solves(NATIVE, p, RANDOM, sizes)
            sizes = {self.rows, self.count_rows} if timed else {self.count_rows}
            for shape in self.inputs[1:] if timed or p in PAPER_RANKS else ():
                yield from self._solves(NATIVE, p, shape, sizes)
            if timed and p > 1:
                yield from self._probes(NATIVE, p)
        for p in (1, 2) if self.compares_hosts else ():
            yield from self._solves(CAPPED, p, SORTED, {self.rows})
        for p in self.capped_ranks:
            yield from self._solves(CAPPED, p, RANDOM, {self.capped_rows})
            yield from self._probes(CAPPED, p)

    def _solves(self, network: str, p: int, shape: str, sizes: set[int]) -> Iterator[Case]:
        seeds = self.seeds if p <= self.cores else self.count_seeds
        for size, seed, problem in product(sorted(sizes), range(seeds), PROBLEMS):
            yield Case(network, p, problem, size, seed, shape)

    def _probes(self, network: str, p: int) -> Iterator[Case]:
        for size, repeat in product(PROBE_BYTES[network], range(self.probes)):
            yield Case(network, p, PROBE, size, repeat)
