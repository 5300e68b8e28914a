"""The rows of the table of bounds for the primitives and for interval, trapezoid and circle graphs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cgm import generate
from cgm.generate.randomness import shuffle
from cgm.graphs.chords import Chords
from cgm.graphs.intervals import Intervals
from cgm.graphs.trapezoids import Trapezoids
from pram import circle, interval, primitives, trapezoid
from pram.interval.path import path_to_root
from pram.machine import Machine, Shared
from scripts.bound_tables.entry import Entry

OPTIMAL = "O(log n) time, O(n) work"
DOUBLY_LOGARITHMIC = "O(log log n) time, O(n) work"


def _intervals(n: int, weights: bool = False, depth: int = 3) -> Intervals:
    made = generate.intervals(n, depth=depth, weights=weights)
    return Intervals(made.start, made.end, weight=made.weight)


def _permutation(n: int) -> Any:
    return shuffle(0, n, np.arange(n))


def _list(n: int) -> Any:
    order, successor = _permutation(n), np.full(n, primitives.NIL)
    successor[order[:-1]] = order[1:]
    return successor


def _tree(n: int) -> Any:
    return np.minimum(np.arange(n) // 3 * 3 + 4, n - 1)


def _trapezoids(n: int) -> Trapezoids:
    return Trapezoids(*generate.trapezoids(n, "chain"))


def _chords(n: int) -> Chords:
    return Chords(*generate.chords(n))


def _entry(
    name: str,
    paper: str,
    solve: Callable[[Machine, Any], object],
    make: Callable[[int], Any] = _intervals,
    model: str = "erew",
) -> Entry:
    claim, time = (DOUBLY_LOGARITHMIC, "log log n") if model == "crcw" else (OPTIMAL, "log n")
    return Entry(name, paper, model, claim, solve, lambda n: (make(n), n), time=time)


def _on_array(primitive: Callable[[Shared], object]) -> Callable[[Machine, Any], object]:
    return lambda machine, values: primitive(machine.load(values))


_total = partial(interval.total_dominating_set, skip_isolated=True)
_deep = partial(_intervals, depth=12)
_TOTAL_NOTE = (
    "the paper's rule is not minimum. On EREW the correct one follows a tree of pairs if there are at most "
    "16 for each row, as at depth 3. Otherwise it has O(log n) rounds of repeated reads, and takes O(log² n) "
    "time."
)

ENTRIES = [
    _entry("prefix sum", "BP section 2", _on_array(primitives.scan), _permutation),
    _entry("nearest smaller", "BP section 2", _on_array(primitives.nearest_smaller), _permutation),
    _entry("nearest smaller", "BP section 2", _on_array(primitives.nearest_smaller), _permutation, "crcw"),
    _entry("list ranking", "C section 5", _on_array(primitives.list_rank), _list),
    _entry("leaf-to-root path", "BP steps A-E", _on_array(partial(path_to_root, start=0)), _tree),
    _entry("interval `dfs`", "BP Theorem 1", interval.dfs),
    _entry("interval `dfs`", "BP Theorem 1", interval.dfs, model="crcw"),
    _entry("interval `bfs`, `spanning-forest`", "BP Theorem 2", interval.bfs),
    _entry("interval `bfs`, `spanning-forest`", "BP Theorem 2", interval.bfs, model="crcw"),
    _entry("interval `components`", "BP overlap counting", interval.components),
    _entry("interval `cut-vertices`", "BP Theorem 3", interval.cut_vertices),
    _entry("interval `bridges`", "BP Theorem 4", interval.bridges),
    _entry("interval `blocks`", "BP Theorem 5", interval.blocks),
    _entry("interval `blocks --k 3`", "BP Remark 1", partial(interval.blocks, k=3)),
    _entry("interval `maximal-cliques`", "BP Remark 1", interval.maximal_cliques),
    _entry("interval `clique`", "BP Remark 1", interval.clique),
    _entry("interval `clique --weight`", "BP Remark 1", interval.clique, partial(_intervals, weights=True)),
    _entry("interval `independent-set`", "BP Lemma 8", interval.independent_set),
    _entry("interval `clique-cover`", "BP Lemma 8", interval.clique_cover),
    _entry("interval `dominating-set`", "BP Lemma 9", interval.dominating_set),
    _entry("interval `connected-dominating-set`", "BP Lemma 11", interval.connected_dominating_set),
    _entry("interval `total-dominating-set`", "BP Lemma 13", _total)._replace(note=_TOTAL_NOTE),
    _entry("interval `total-dominating-set`, depth 12", "BP Lemma 13", _total, _deep),
    _entry("interval `total-dominating-set`, depth 12", "BP Lemma 13", _total, _deep, "crew"),
    _entry("circle `spanning-forest`", "HNS Theorem 4", circle.spanning_forest, _chords),
    _entry("circle `components`", "HNS Theorem 4", circle.components, _chords),
    _entry("trapezoid `components`", "C Observation 4", trapezoid.components, _trapezoids),
    _entry("trapezoid `dominating-path`", "C section 5", trapezoid.dominating_path, _trapezoids),
    _entry("trapezoid `cut-vertices`", "C Theorem 19", trapezoid.cut_vertices, _trapezoids),
    _entry("trapezoid `bridges`", "C Theorem 19", trapezoid.bridges, _trapezoids),
]
