"""Time the PRAM emulator beside plain NumPy, on one rank, with the access rules on."""

import argparse
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from pram.machine import Machine, Shared
from pram.primitives import scan


def best_seconds(action: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """Return the least time of several runs, and the last result."""
    times = []
    for _ in range(repeats):
        started = perf_counter()
        result = action()
        times.append(perf_counter() - started)
    return min(times), result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=int, default=10**7, help="elements (default: %(default)s)")
    parser.add_argument("--repeats", type=int, default=5, help="runs of each (default: %(default)s)")
    options = parser.parse_args()
    if options.n < 1 or options.repeats < 1:
        parser.error("-n and --repeats must be positive")

    rng = np.random.default_rng(0)
    values, index = rng.integers(0, 1000, options.n), rng.permutation(options.n)
    machine = Machine("erew")
    if machine.comm.size > 1:
        parser.error("this benchmark runs on one rank")
    a, address = machine.load(values, "a"), machine.load(index, "index")

    def random_read() -> Shared:
        return machine.tabulate(options.n, lambda i: a[address[i]])

    races: list[tuple[str, Callable[[], Shared], Callable[[], Any]]] = [
        ("random read step", random_read, lambda: values[index]),
        ("prefix sum", lambda: scan(a), values.cumsum),
    ]
    print("| Operation | Emulator (s) | NumPy (s) | Ratio |\n| --- | --- | --- | --- |")
    for name, emulated, plain in races:
        ours, result = best_seconds(emulated, options.repeats)
        theirs, expected = best_seconds(plain, options.repeats)
        with machine.preparation("check"):
            np.testing.assert_array_equal(result.unload(), expected)
        print(f"| {name} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.1f} |")


if __name__ == "__main__":
    main()
