"""The papers' bounds at small sizes. Counts are exact, so nothing here is timed."""

import json
from math import log2
from pathlib import Path

import pytest

from cgm import Intervals, generate
from pram import interval
from pram.machine import Machine, optimal_processors
from scripts.bound_tables import algorithms as bounds
from tests.support import run_command

SCRIPTS = Path(__file__).parents[2] / "scripts"


def test_every_algorithm_is_flat():
    for entry in bounds.geometry.ENTRIES:
        counts = [bounds.count(entry, 2**exponent) for exponent in (9, 13)]
        for measure in {"time", "work"} - set(entry.misses):
            small, large = (c[measure] / bounds.BOUNDS[getattr(entry, measure)](c["size"]) for c in counts)
            assert 1 / bounds.FLAT < large / small < bounds.FLAT, (entry.name, entry.model, measure)


def test_a_missed_bound_is_reported():
    counts = [{"size": 2**e, "time": e, "work": e * 2**e} for e in range(9, 21)]
    assert bounds.row(bounds.ENTRIES[0], range(9, 21), counts)[-5:] == (
        "9 → 20 n",
        "2.22 grows",
        "1 → 1 log n",
        "1.00 flat",
        "**no: work**",
    )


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
    saved = {"prefix sum, erew, 2^9": {"size": 512, "time": 9, "work": 512}}
    counts.write_text(json.dumps({"format_version": 1, "counts": saved}))
    options = ["--only", "prefix sum", "--largest", 10, "--counts", counts, "--update", page]
    done = run_command("python", SCRIPTS / "bounds.py", *options)
    assert done.returncode == 0, done.stderr
    text = page.read_text("utf-8")
    assert text.startswith("before\n") and text.endswith("after\n") and "old" not in text
    assert "| 1 → 2 n |" in text
    assert len(json.loads(counts.read_text())["counts"]) == 2
