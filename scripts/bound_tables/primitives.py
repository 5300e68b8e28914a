"""The rows of the table of the primitives' bounds."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pram import primitives
from scripts.bound_tables.entry import Entry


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


def _entry(
    name: str,
    solve: Callable[..., Any],
    inputs: Callable[[int], list[Any]],
    model: str = "erew",
    time: str = "log n",
    work: str = "n",
) -> Entry:
    def run(machine: Any, arrays: list[Any]) -> object:
        return solve(*(machine.load(values, whole=True) for values in arrays))

    return Entry(
        name, "", model, f"O({time}) time, O({work}) work", run, lambda n: (inputs(n), n), time, work
    )


ENTRIES = [
    _entry("broadcast", lambda a: primitives.broadcast(a, len(a)), permutation),
    _entry("reduce", primitives.reduce, permutation),
    _entry("scan", primitives.scan, permutation),
    _entry("segmented scan", lambda a, heads: primitives.scan(a, heads=heads), flagged),
    _entry("compact", primitives.compact, flagged),
    _entry("merge", primitives.merge, two_runs),
    _entry("sort", primitives.sort, permutation, time="log² n", work="n log² n"),
    _entry("find_roots", primitives.find_roots, ordered_tree, "crew", work="n log n"),
    _entry("list_rank", primitives.list_rank, one_list),
    _entry("number_forest, grouped", lambda a: primitives.number_forest(a, grouped=True), ordered_tree),
    _entry("nearest_smaller, random", primitives.nearest_smaller, permutation),
    _entry("nearest_smaller, tent", primitives.nearest_smaller, tent),
    _entry("nearest_smaller, random", primitives.nearest_smaller, permutation, "crcw", "log log n"),
    _entry("nearest_smaller, tent", primitives.nearest_smaller, tent, "crcw", "log log n"),
]
