"""The scaling experiments' table, model and folders. tests/cluster runs them on capped links."""

import json
import shutil
import threading
import time
from math import log2
from pathlib import Path
from xml.etree import ElementTree

import pytest

import cgm
from cgm import generate
from cgm.runtime.threads import on_ranks
from scripts.scaling import measure
from scripts.scaling.__main__ import main
from scripts.scaling.figures import Figures
from scripts.scaling.model import fit, project
from scripts.scaling.plan import CAPPED, NATIVE, PROBE, PROBLEMS, Case, Plan
from scripts.scaling.table import Cost, Results, Table

FORMAT_1 = Path(__file__).with_name("format_1")  # --rows 4000 --seeds 1 --max-ranks 4 --capped
FORMAT_2 = Path(__file__).with_name("format_2")  # the same, but not capped, by version 0.2.0
G, L = 8e-8, 3e-4


def row(case, checksum=0, **cost):
    return {**case._asdict(), **dict.fromkeys(Cost._fields, 1), **cost, "checksum": checksum}


def known_cost(ranks, rows):
    """An algorithm whose cost is known at every size."""
    return {
        "compute": 2e-9 * rows / ranks * log2(rows),
        "bytes": 24 * rows / ranks * (1 - 1 / ranks) + 4096 * ranks,
        "rounds": 7 + 3 * log2(ranks),
    }


def test_the_model_recovers_a_known_machine_and_algorithm(tmp_path):
    plan = Plan(rows=10**6, seeds=2, max_ranks=64, cores=2, capped=True, count_rows=10**6 // 2, count_seeds=1)
    table = Table(tmp_path / "results.csv")
    for case in plan.cases():
        if case.problem == PROBE:
            table.add(row(case, rounds=3, bytes=3 * case.size, seconds=3 * (G * case.size + L)))
        else:
            table.add(row(case, **known_cost(case.ranks, case.size)))
    results = Results(table, plan)
    assert fit(results, CAPPED, 4) == pytest.approx((G, L))
    assert project(results, plan, "bfs", 1024, 10**11)._asdict() == pytest.approx(known_cost(1024, 10**11))


def test_an_answer_that_depends_on_the_ranks_is_refused(tmp_path):
    table = Table(tmp_path / "results.csv")
    table.add(row(Case(NATIVE, 1, "bfs", 100, 0), checksum=5))
    with pytest.raises(ValueError, match="differs"):
        table.add(row(Case(NATIVE, 2, "bfs", 100, 0), checksum=6))


def test_another_table_is_left_alone(tmp_path, capsys):
    (tmp_path / "results.csv").write_text("name,score\nmine,1")
    assert main([str(tmp_path)]) == 1
    assert "results.csv" in capsys.readouterr().err
    assert (tmp_path / "results.csv").read_text() == "name,score\nmine,1"


@pytest.mark.parametrize("option", [("--seeds", "0"), ("--rows", "5"), ("--launcher", "mpiexec -n 4")])
def test_bad_options(tmp_path, capsys, option):
    with pytest.raises(SystemExit, match="2"):
        main([str(tmp_path), *option])
    assert option[0] in capsys.readouterr().err.splitlines()[-1]


def test_the_model_and_the_measurements_have_their_own_tables(tmp_path):
    plan = Plan(rows=4000, seeds=1, max_ranks=12, cores=2, capped=True, count_rows=4000, count_seeds=1)
    table = Table(tmp_path / "results.csv")
    for case in plan.cases():
        if case.problem == PROBE:
            table.add(row(case, rounds=1, bytes=case.size, seconds=1e-6 * case.size + 1e-3))
        else:
            seconds = {"random": 1.2, "sorted": 0.6, "deep": 2.4}[case.input] / case.ranks**0.5
            table.add(row(case, seconds=seconds, compute=0.1, bytes=20_000, rounds=5))
    sections = Figures(Results(table, plan), plan).sections()
    assert "| sorted | bfs | 600 | 100 | 20 | 30 | 4.0 |" in sections["model"]
    assert "| deep | 2 | 1,697 (1.41x) |" in sections["inputs"]
    assert "| 2 | 424 (1.41x) |" in sections["hosts"]


def kept(folder):
    return {name: (folder / name).read_bytes() for name in ("results.csv", "setup.json")}


@pytest.fixture
def old(tmp_path, monkeypatch):
    monkeypatch.setattr(cgm, "__version__", "99.0")
    return shutil.copytree(FORMAT_1, tmp_path / "old")


@pytest.mark.parametrize("options", ["", "--capped", "--rows 4000 --se 1 --max 4 --co 2 --capped"])
def test_a_folder_of_format_1_draws_as_it_did(old, options):
    assert main([str(old), *options.split()]) == 0
    assert (old / "figures.md").read_text() == (old / "drawn_then.md").read_text()
    assert kept(old) == kept(FORMAT_1)
    for name in ("time", "speedup", "weak", "communication"):
        assert set(PROBLEMS) <= set(ElementTree.parse(old / f"{name}.svg").getroot().itertext())


def test_a_folder_of_format_2_draws_as_it_did(tmp_path):
    old = shutil.copytree(FORMAT_2, tmp_path / "old")
    assert main([str(old)]) == 0 and kept(old) == kept(FORMAT_2)
    assert (old / "figures.md").read_text() == (old / "drawn_then.md").read_text()
    assert set(PROBLEMS) <= set(ElementTree.parse(old / "speedup.svg").getroot().itertext())


def test_an_interrupted_folder_of_format_1_draws_what_is_whole(old):
    (old / "results.csv").write_bytes(cut := kept(old)["results.csv"][:-5])
    assert main([str(old)]) == 0
    assert "| 2 | 2,000 (1.00 n/p) |" in (old / "figures.md").read_text()
    assert kept(old)["results.csv"] == cut


@pytest.mark.parametrize(
    "options", ["--seeds 2", "--rows 5000", "--max-ranks 8", "--cores 4", "--count-rows 2000"]
)
def test_nothing_is_added_to_a_folder_of_format_1(old, capsys, options):
    assert main([str(old), *options.split()]) == 1
    assert "use a new folder" in capsys.readouterr().err
    assert kept(old) == kept(FORMAT_1)


@pytest.mark.parametrize(
    "text", ["", "[]", "{}", (FORMAT_1 / "setup.json").read_text().replace(": 1,", ": 3,")]
)
def test_an_unknown_setup_is_refused(old, capsys, text):
    (old / "setup.json").write_text(text)
    assert main([str(old)]) == 1
    assert "setup.json is not a setup" in capsys.readouterr().err


def test_a_folder_remembers_its_plan_and_outlives_the_version(tmp_path, monkeypatch, capsys):
    folder, where = str(tmp_path), ["--cores", "1"]
    assert (
        main([folder, "--rows", "2000", "--count-rows", "1000", "--seeds", "1", "--max-ranks", "2", *where])
        == 0
    )
    assert main([folder, "--seeds", "2", *where]) == 0
    plan = {"rows": 2000, "seeds": 2, "max_ranks": 2, "cores": 1, "capped": False}
    assert json.loads(kept(tmp_path)["setup.json"])["plan"] == plan | {"count_rows": 1000, "count_seeds": 2}
    measured, drawn = kept(tmp_path), (tmp_path / "figures.md").read_text()
    monkeypatch.setattr(cgm, "__version__", "99.0")
    assert main([folder]) == 0 and (tmp_path / "figures.md").read_text() == drawn
    assert main([folder, "--seeds", "3", *where]) == 1
    assert "not '99.0'" in capsys.readouterr().err and kept(tmp_path) == measured


@pytest.mark.parametrize("problem", ["sort", "clique"])
def test_the_rows_that_arrive_on_a_rank_are_counted(problem):
    def work(comm):
        rows = generate.intervals(
            9000, seed=1, weights=True, rows=range(3000 * comm.rank, 3000 * (comm.rank + 1))
        )
        return measure.solve(comm, problem, rows)["rank_rows"]

    assert 3000 < on_ranks(3, work)[0] < 3600


def test_no_more_thread_ranks_run_than_there_are_cores():
    running, most, lock = set(), [], threading.Lock()

    def work(comm):
        for _ in range(3):
            with lock:
                running.add(comm.rank)
                most.append(len(running))
            time.sleep(0.002)
            running.remove(comm.rank)
            total = comm.sum(comm.rank)
        return total

    assert on_ranks(6, work, cores=2) == [15] * 6 and max(most) <= 2
