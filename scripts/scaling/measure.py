"""The program that the ranks run: it measures the cases in its argument, and prints one line for each.

It is started by its path and imports only `cgm`, so that any launcher can run it. An optional
second argument is a number of ranks to run as threads.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any
from unittest.mock import patch

import numpy as np

from cgm import generate, interval
from cgm.cli.launch.process_settings import reuse_freed_memory
from cgm.generate.interval_shapes import IntervalColumns
from cgm.graphs.intervals import Intervals
from cgm.runtime import Blocks, Comm, bsp_cost, sort, world
from cgm.runtime.threads import on_ranks
from cgm.runtime.transport import Array

INPUTS = {"random": ("random", 8), "sorted": ("sorted", 8), "deep": ("random", 1000)}  # shape and mean depth
PATIENCE_SECONDS = 1800


def _sort(comm: Comm, rows: IntervalColumns) -> Array:
    return sort(comm, rows.start, exact=True).keys


def _clique(comm: Comm, rows: IntervalColumns) -> Array:
    return interval.clique(Intervals(rows.start, rows.end, weight=rows.weight, comm=comm)).members


def _components(comm: Comm, rows: IntervalColumns) -> Array:
    return interval.components(Intervals(rows.start, rows.end, comm=comm))


def _bfs(comm: Comm, rows: IntervalColumns) -> Array:
    return interval.bfs(Intervals(rows.start, rows.end, comm=comm))


SOLVERS = {"sort": _sort, "clique": _clique, "components": _components, "bfs": _bfs}


def solve(comm: Comm, problem: str, rows: IntervalColumns) -> dict[str, Any]:
    """The cost of one problem, from rows in memory to the answer in memory."""
    held = [len(rows.start)]
    exchange_counts = comm.exchange_counts

    def count_routed(departures: Array, name: str = "counts") -> Array:
        arrivals = exchange_counts(departures, name)
        held.append(int(arrivals.sum()) * (name == "route"))
        return arrivals

    with patch.object(comm, "exchange_counts", count_routed):
        answer, cost = _traced(comm, lambda: SOLVERS[problem](comm, rows))
    return {**cost, "rank_rows": comm.max(max(held)), "checksum": _checksum(comm, answer)}


def probe(comm: Comm, h: int) -> dict[str, Any]:
    """The cost of total exchanges alone, in each of which every rank sends and receives h bytes."""
    pieces = [np.ones(h // (comm.size - 1), np.uint8)] * comm.size

    def exchange() -> None:
        for _ in range(3):
            comm.exchange(pieces)

    return {**_traced(comm, exchange)[1], "rank_rows": 0, "checksum": 0}


def _input(comm: Comm, n: int, seed: int, name: str) -> IntervalColumns:
    mine, (shape, depth) = Blocks.even(comm, n), INPUTS[name]
    return generate.intervals(
        n, shape, seed=seed, depth=depth, weights=True, rows=range(mine.start, mine.stop)
    )


def _traced(comm: Comm, work: Callable[[], Any]) -> tuple[Any, dict[str, Any]]:
    comm.all_gather(None, "start")
    comm.trace.clear()
    began = time.perf_counter()
    answer = work()
    seconds = time.perf_counter() - began
    cost = bsp_cost(comm)
    rounds, last = comm.trace[: int(cost.R)], comm.trace[int(cost.R)]  # `last` ended the last superstep
    computes = comm.all_gather(sum(step.compute for step in (*rounds, last)))
    return answer, {
        "seconds": round(comm.max(seconds), 6),
        "compute": round(cost.W, 6),
        "rank_compute": round(max(computes), 6),
        "total_compute": round(sum(computes), 6),
        "rounds": cost.R,
        "bytes": cost.H,
        "rank_bytes": comm.max(sum(step.bytes for step in rounds)),
    }


def _checksum(comm: Comm, answer: Array) -> int:
    """A digest of a distributed array that does not depend on how it is spread."""
    weights = 2 * Blocks.of(comm, len(answer)).indices().astype(np.uint64) + np.uint64(1)
    return int(comm.sum(int((answer.astype(np.uint64) * weights).sum())) % 2**64)


def measure(comm: Comm, cases: list[tuple[str, int, int, str]]) -> None:
    """Run each (problem, size, seed, input), and have rank 0 print it."""
    comm.timeout = PATIENCE_SECONDS
    latest_input = lru_cache(maxsize=1)(_input)

    def run(problem: str, size: int, seed: int, shape: str) -> dict[str, Any]:
        if problem == "probe":
            return probe(comm, size)
        return solve(comm, problem, latest_input(comm, size, seed, shape))

    warm = set()
    for problem, size, seed, shape in cases:
        if (problem, size, shape) not in warm:  # A first run loads code, connects, and touches fresh pages.
            warm.add((problem, size, shape))
            run(problem, size, seed, shape)
        cost = run(problem, size, seed, shape)
        if comm.rank == 0:
            case = {"problem": problem, "ranks": comm.size, "size": size, "seed": seed, "input": shape}
            print(json.dumps(case | cost), flush=True)


def main(cases: str, threads: str | None = None) -> None:
    reuse_freed_memory()  # as the command does; otherwise each run would touch fresh pages again
    if threads is None:
        measure(world(), json.loads(cases))
    else:
        # The threads share the GIL, so running two at once would only add contention.
        on_ranks(int(threads), lambda comm: measure(comm, json.loads(cases)), cores=1)


if __name__ == "__main__":
    main(*sys.argv[1:])
