"""``cgm generate``, as a user runs it."""

import gzip
import io

import numpy as np
import pyarrow.csv
import pyarrow.parquet
import pytest

from cgm import generate
from tests.support import run_command


def written(*arguments):
    done = run_command("cgm", "generate", *arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", ["rows.bed", "rows.parquet"])
def test_the_file_does_not_depend_on_the_ranks(tmp_path, name):
    for ranks in (1, 3):
        written("intervals", 200_000, "--groups", 24, "-n", ranks, "-o", tmp_path / f"{ranks}{name}")
    one, three = (tmp_path / f"{ranks}{name}" for ranks in (1, 3))
    assert one.read_bytes() == three.read_bytes()
    rows = one.read_bytes().count(b"\n") if name.endswith(".bed") else len(pyarrow.parquet.read_table(one))
    assert rows == 200_000


@pytest.mark.parametrize("coordinates", ["integer", "float", "timestamp"])
@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_every_value_survives_the_file(tmp_path, coordinates, suffix):
    path = tmp_path / f"rows{suffix}"
    written(
        "intervals", 50, "--seed", 9, "--groups", 12, "--weights", "--coordinates", coordinates, "-o", path
    )
    table = (pyarrow.csv.read_csv if suffix == ".csv" else pyarrow.parquet.read_table)(path)
    made = generate.intervals(50, seed=9, groups=12, weights=True, coordinates=coordinates)
    assert table["chrom"].to_pylist() == [f"chr{code + 1}" for code in made.group]
    for column in ("start", "end", "weight"):
        assert np.array_equal(table[column].to_numpy(), getattr(made, column))


def test_bed_has_no_header_and_the_weight_as_its_score(tmp_path):
    written("intervals", 1, "--shape", "equal", "--weights", "-o", tmp_path / "rows.bed.gz")
    (weight,) = generate.intervals(1, weights=True).weight
    assert gzip.decompress((tmp_path / "rows.bed.gz").read_bytes()) == b"chr1\t0\t600\t.\t%d\n" % weight


@pytest.mark.parametrize("kind", ["trapezoids", "chords"])
def test_diagrams(kind):
    table = pyarrow.csv.read_csv(io.BytesIO(written(kind, 30, "--shape", "chain").encode()))
    made = getattr(generate, kind)(30, "chain")._asdict()
    assert table.to_pydict() == {name: column.tolist() for name, column in made.items()}


def test_no_rows_leave_the_header():
    assert written("intervals", 0) == "start,end\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["intervals", "many"], "whole number"),
        (["intervals", 5, "--shape", "round"], "choose from random"),
        (["chords", 5, "--groups", 2], "--groups is for intervals"),
        (["intervals", 5, "--format", "bed", "--coordinates", "float"], "BED holds only"),
    ],
)
def test_bad_usage_leaves_no_file(tmp_path, arguments, message):
    done = run_command("cgm", "generate", *arguments, "-o", tmp_path / "rows")
    assert done.returncode == 2 and message in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", ["chordal", "hypergraph"])
def test_a_graph_is_not_written_as_json_lines(tmp_path, kind):
    done = run_command("cgm", "generate", kind, 5, "-o", tmp_path / "graph.jsonl")
    assert done.returncode == 2 and "JSON Lines is for tables" in done.stderr
    assert not list(tmp_path.iterdir())
