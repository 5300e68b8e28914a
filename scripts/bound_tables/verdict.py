"""Decide whether counts meet a bound. Each phase, and each statement within it, is judged separately.

A phase's time is at most its work divided by the processors, plus its steps. So those two are judged.
"""

from collections import defaultdict
from math import log2

import numpy as np

from scripts.bound_tables.counting import Count
from scripts.bound_tables.entry import BOUNDS, Entry

FEWEST_SIZES = 5
_CORRELATION = 0.9  # Rounding and random rounds make the counts noisy.
_LASTING = 0.8  # A lower-order term fades, which about halves the slope. A factor of log n keeps it.
_SHARE_OF_LOG = 1 / 3


def grows(logs: list[float], multiples: list[float]) -> bool:
    """Whether a count's multiples of its bound rise as a further factor of log n would make them.

    >>> logs = list(range(9, 21))
    >>> grows(logs, [log / 8 for log in logs]), grows(logs, [50 - 400 / log for log in logs])
    (True, False)
    """
    first = min(next(place for place, multiple in enumerate(multiples) if multiple), len(logs) - FEWEST_SIZES)
    x, y = np.array(logs[first:]), np.array(multiples[first:])
    middle = len(x) // 2
    before, after = np.polyval(np.polyfit(x[middle:], y[middle:], 1), x[[middle, -1]])
    is_steep = after > before * (x[-1] / x[middle]) ** _SHARE_OF_LOG
    early, late = _slope(x[: middle + 1], y[: middle + 1]), _slope(x[middle:], y[middle:])
    if y[-1] <= 1 or not is_steep or late < _LASTING * early:
        return False
    recent = min(middle, len(x) - FEWEST_SIZES)
    return bool(np.corrcoef(x[recent:], y[recent:])[0, 1] >= _CORRELATION)


def _slope(x: np.ndarray, y: np.ndarray) -> float:
    """The median over all pairs of points, since a loop that small inputs skip causes a jump."""
    first, second = np.triu_indices(len(x), 1)
    return float(np.median((y[second] - y[first]) / (x[second] - x[first])))


def misses(entry: Entry, counts: list[Count]) -> dict[str, list[str]]:
    """Return the phases in which "time" or "work" grows faster than its bound, by measure."""
    series: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros((2, len(counts))))
    for place, found in enumerate(counts):
        for part, amounts in found["parts"].items():
            phase, statement = part.split("\t")
            for key in ("all", ""), (phase, ""), (phase, statement):
                series[key][:, place] += amounts
    logs, missed = [log2(found["size"]) for found in counts], {}
    for row, (measure, bound) in enumerate((("time", entry.time), ("work", entry.work))):
        units = [BOUNDS[bound](found["size"]) for found in counts]
        phases = {
            phase: None for (phase, _), amounts in series.items() if grows(logs, [*amounts[row] / units])
        }
        if phases:
            missed[measure] = [phase for phase in phases if phase != "all"] or ["all"]
    return missed
