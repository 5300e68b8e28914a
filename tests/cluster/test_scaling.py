"""A small run of the scaling experiments from end to end, on capped links too."""

import subprocess
import sys
from xml.etree import ElementTree

from scripts.scaling.plan import CAPPED, NATIVE, PROBE, PROBLEMS, SORTED, Plan
from scripts.scaling.table import Results, Table
from tests.cluster.support import CHECKOUT


def test_a_sweep_resumes_and_fills_a_page(tmp_path):
    folder, page = tmp_path / "results", tmp_path / "page.md"
    page.write_text("before\n<!-- prediction -->\nstale\n<!-- end -->\nafter\n")
    plan = Plan(rows=80_000, seeds=1, max_ranks=4, cores=2, capped=True, count_rows=80_000, count_seeds=1)

    def sweep(cores):
        options = ["--rows=80000", "--seeds=1", "--max-ranks=4", f"--cores={cores}", "--capped"]
        command = [sys.executable, "-m", "scripts.scaling", folder, *options, "--page", page]
        return subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, timeout=300)

    first = sweep(2)
    assert first.returncode == 0, first.stderr
    results = folder / "results.csv"
    interrupted = results.read_text()[:-5]
    results.write_text(interrupted)
    assert "4 ranks: 1 cases" in sweep(2).stderr
    assert results.read_text().startswith(interrupted.rpartition("\n")[0])
    assert "use a new folder" in sweep(4).stderr

    table = Table(results)
    assert table.costs.keys() == set(plan.cases())
    found = Results(table, plan)
    for problem in PROBLEMS:
        cost = found.mean(NATIVE, 4, problem, plan.rows)
        assert plan.rows / 4 <= cost.rank_rows < plan.rows
        assert 0 < cost.rank_bytes <= cost.bytes
    assert found.mean(NATIVE, 4, "sort", plan.rows).rank_bytes > 4 * plan.rows * 3 / 16
    assert found.mean(CAPPED, 2, "components", plan.rows, SORTED).bytes < 5000
    # However busy the machine, a capped link is no faster than its cap.
    largest = found.mean(CAPPED, 2, PROBE, 1 << 19)
    assert 8 * largest.bytes / largest.seconds < 110e6

    before, _, *figures, _, after = page.read_text().splitlines()
    assert (before, after) == ("before", "after")
    assert "| hosts | sort | clique | components | bfs |" in figures
    assert "80,000 sorted rows on 100 Mbit/s links" in (folder / "figures.md").read_text()
    for name in ("time", "speedup", "weak", "communication"):
        assert set(PROBLEMS) <= set(ElementTree.parse(folder / f"{name}.svg").getroot().itertext())
