"""The papers' bounds at small sizes, and padded algorithms that the check must reject. Nothing is timed."""

import json
from functools import partial
from math import log2
from pathlib import Path

import pytest

from cgm import Intervals, generate
from pram import interval
from pram.machine import Machine, optimal_processors
from scripts.bound_tables import chordal, geometry
from scripts.bound_tables.counting import count
from scripts.bound_tables.table import row
from scripts.bound_tables.verdict import grows, misses
from tests.support import run_command

SCRIPTS = Path(__file__).parents[2] / "scripts"
EXPONENTS = range(9, 15)
ENTRIES = {(entry.name, entry.model): entry for entry in [*geometry.ENTRIES, *chordal.ENTRIES]}
DOMINATING = ENTRIES["interval `dominating-set`", "erew"]
DEEP = "interval `total-dominating-set`, depth 12"


def counts_of(entry, exponents=EXPONENTS):
    return [count(entry, 2**exponent) for exponent in exponents]


@pytest.mark.parametrize("entry", [e for e in geometry.ENTRIES if e.name != DEEP], ids=lambda e: e.name)
def test_every_phase_keeps_its_bound(entry):
    assert misses(entry, counts_of(entry, EXPONENTS[:5])) == {}


@pytest.mark.parametrize("entry", [e for e in chordal.ENTRIES if e.time == "log n"], ids=lambda e: e.name)
def test_the_logarithmic_chordal_theorems_keep_their_bounds(entry):
    assert misses(entry, counts_of(entry, entry.exponents[:5])) == {}


def padded(phase, steps, width, machine, intervals):
    interval.dominating_set(machine, intervals)
    n = machine._longest
    with machine.phase(phase):
        for _ in range(steps(int(log2(n)))):
            with machine.pardo(width(n)):
                pass


@pytest.mark.parametrize(
    ("phase", "steps", "width", "measure"),
    [
        ("padding", lambda log: log, lambda n: n, "work"),
        ("composition", lambda log: log, lambda n: n // 8, "work"),  # Beside honest work, 170 n in all.
        ("composition", lambda log: log * log // 4, lambda _: 1, "time"),
    ],
)
def test_a_padded_algorithm_is_rejected(phase, steps, width, measure):
    entry = DOMINATING._replace(solve=partial(padded, phase, steps, width))
    counts = counts_of(entry)
    assert misses(entry, counts) == {measure: [phase]}
    assert row(entry, EXPONENTS, counts)[-1] == f"**no: {measure} in {phase}**"


def test_deep_total_domination_misses_its_time_on_erew():
    entry = ENTRIES[DEEP, "erew"]
    assert {"walks", "doubling"} <= set(misses(entry, counts_of(entry, range(11, 16)))["time"])


def test_rounding_and_lower_order_terms_are_not_growth():
    logs = list(range(9, 21))
    assert not grows(logs, [20 + log % 4 for log in logs])
    assert not grows(logs, [3] * 11 + [4])
    assert not grows(logs, [30 - 200 / log for log in logs])
    assert grows(logs, [0, 1, *(6 * log for log in logs[2:])])
    assert grows(logs, [log + log % 2 for log in logs])


@pytest.mark.parametrize("shape", ["chain", "nested", "umbrella"])
def test_total_domination_takes_linear_work_on_any_shape(shape):
    def costs(n):
        machine = Machine("crew", optimal_processors(n))
        interval.total_dominating_set(machine, Intervals(*generate.intervals(n, shape)[:2]))
        return machine.work / n, machine.time / log2(n)

    assert all(large < 1.15 * small for small, large in zip(costs(2**9), costs(2**14)))


def test_the_script_resumes_and_updates_its_page(tmp_path):
    counts, page = tmp_path / "counts.json", tmp_path / "page.md"
    page.write_text("before\n<!-- begin table -->\nold\n<!-- end table -->\nafter\n")
    saved = {
        "prefix sum, erew, 2^9": {"size": 512, "time": 9, "work": 512, "parts": {"other\t": [9, 512]}},
        "prefix sum, erew, 2^13": {"size": 8192, "time": 9, "work": 8192},  # As released: totals alone.
    }
    counts.write_text(json.dumps({"format_version": 1, "counts": saved}))
    options = ["--only", "prefix sum", "--largest", 10, "--counts", counts, "--update", page]
    done = run_command("python", SCRIPTS / "bounds.py", *options)
    assert done.returncode == 0, done.stderr
    text = page.read_text("utf-8")
    assert text.startswith("before\n") and text.endswith("after\n") and "old" not in text
    assert "| 1 → 2 n |" in text
    assert len(json.loads(counts.read_text())["counts"]) == 5
