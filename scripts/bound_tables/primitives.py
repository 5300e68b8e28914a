"""Count the time and work of each PRAM primitive, and divide them by its bounds.

A bound is met if the quotient is flat: its largest value within 1.3 times its smallest.
The counts are exact, so they are the same on any computer. Exits with status 1 on a miss.
"""

import argparse
from collections.abc import Callable, Iterable
from math import log2
from typing import Any, NamedTuple

import numpy as np

from pram import primitives
from pram.machine import Machine, optimal_processors

FLAT = 1.3
BOUNDS: dict[str, Callable[[int], float]] = {
    "log log n": lambda n: log2(log2(n)),
    "log n": log2,
    "log² n": lambda n: log2(n) ** 2,
    "n": float,
    "n log n": lambda n: n * log2(n),
    "n log² n": lambda n: n * log2(n) ** 2,
}


def shuffled(n: int) -> Any:
    return np.random.default_rng(n).permutation(n)


def flagged(n: int) -> list[Any]:
    return [shuffled(n), shuffled(n) % 4 == 0]


def two_runs(n: int) -> list[Any]:
    return [np.sort(half) for half in np.array_split(shuffled(n), 2)]


def one_list(n: int) -> list[Any]:
    order, successor = shuffled(n), np.full(n, primitives.NIL)
    successor[order[:-1]] = order[1:]
    return [successor]


def ordered_tree(n: int) -> list[Any]:
    return [np.sort((np.random.default_rng(n).random(n) * np.arange(n)).astype(int))]


def permutation(n: int) -> list[Any]:
    return [shuffled(n)]


def tent(n: int) -> list[Any]:
    """Rise and fall, so that nearly every match in the first half lies far away."""
    return [np.minimum(2 * np.arange(n), 2 * (n - np.arange(n)) - 1)]


class Case(NamedTuple):
    """A primitive and its bounds. It gets work / time processors."""

    name: str
    solve: Callable[..., Any]
    inputs: Callable[[int], list[Any]]
    model: str = "erew"
    time: str = "log n"
    work: str = "n"


CASES = [
    Case("broadcast", lambda a: primitives.broadcast(a, len(a)), permutation),
    Case("reduce", primitives.reduce, permutation),
    Case("scan", primitives.scan, permutation),
    Case("segmented scan", lambda a, heads: primitives.scan(a, heads=heads), flagged),
    Case("compact", primitives.compact, flagged),
    Case("merge", primitives.merge, two_runs),
    Case("sort", primitives.sort, permutation, time="log² n", work="n log² n"),
    Case("find_roots", primitives.find_roots, ordered_tree, "crew", work="n log n"),
    Case("list_rank", primitives.list_rank, one_list),
    Case("number_forest, grouped", lambda a: primitives.number_forest(a, grouped=True), ordered_tree),
    Case("nearest_smaller, random", primitives.nearest_smaller, permutation),
    Case("nearest_smaller, tent", primitives.nearest_smaller, tent),
    Case("nearest_smaller, random", primitives.nearest_smaller, permutation, "crcw", "log log n"),
    Case("nearest_smaller, tent", primitives.nearest_smaller, tent, "crcw", "log log n"),
]


def quotients(case: Case, sizes: Iterable[int]) -> tuple[list[float], list[float]]:
    """Return time and work over their bounds, for each size."""
    times, works = [], []
    for n in sizes:
        machine = Machine(case.model, optimal_processors(n, case.model) if case.work == "n" else n)
        case.solve(*map(machine.load, case.inputs(n)))
        times.append(machine.time / BOUNDS[case.time](n))
        works.append(machine.work / BOUNDS[case.work](n))
    return times, works


def spread(values: list[float]) -> float:
    return max(values) / min(values)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=20, help="n runs from 2^9 to 2^this (default: 20)")
    largest = parser.parse_args().largest
    if largest < 10:
        parser.error("--largest must be at least 10")
    print("| Primitive | Model | Time | Time / bound | Spread | Work | Work / bound | Spread |")
    print("| --- " * 8 + "|")
    missed = False
    for case in CASES:
        cells = [case.name, case.model.upper()]
        measured = quotients(case, (2**k for k in range(9, largest + 1)))
        for bound, values in zip((case.time, case.work), measured):
            flat = spread(values) <= FLAT
            verdict = f"{spread(values):.2f}" + ("" if flat else " (not flat)")
            cells += [bound, f"{min(values):.3g} to {max(values):.3g}", verdict]
            missed |= not flat
        print("|", " | ".join(cells), "|", flush=True)
    return int(missed)
