"""`cgm.read`, `cgm.write` and `cgm.to_arrow`, with the command and other libraries as the oracles."""

import gzip
import inspect
import os
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest

import cgm
from cgm.cli.problems import INTERVAL
from cgm.io.options import ReadOptions
from tests.io.files import saved
from tests.support import on_ranks, run_command, share

BED = "chr2 5 9 a 3 +\nchr1 0 4 b 1 -\nchr2 8 12 c 2 +\nchr1 4 6 d 7 -\nchr2 11 13 e 1 -\n".replace(" ", "\t")
LOG = (
    "room;from;to\nnorth;2026-03-01T09:00Z;2026-03-01T10:00Z\n"
    "north;2026-03-01T10:10Z;2026-03-01T11:00Z\nsouth;soon;2026-03-01T11:00Z\n"
)
ANSWERS = {
    "components": lambda g: {"labels": cgm.interval.components(g), "name": "component"},
    "independent-set": lambda g: {"subset": cgm.interval.independent_set(g)},
    "maximal-cliques": lambda g: {"spans": cgm.interval.maximal_cliques(g)},
    "bridges": lambda g: {"pairs": cgm.interval.bridges(g)},
    "blocks": lambda g: {"pairs": cgm.interval.blocks(g), "names": ("block", "vertex")},
}


@pytest.mark.parametrize("output", ["out.bed.gz", "out.parquet"])
@pytest.mark.parametrize("problem", ANSWERS)
@pytest.mark.filterwarnings("ignore:the result is a table with a header")  # pairs cannot be BED
def test_a_program_writes_what_the_command_writes(tmp_path, problem, output):
    source, target = saved(tmp_path, gzip.compress(BED.encode()), "in.bed.gz"), tmp_path / output
    assert run_command("cgm", problem, source, "--closed", "-o", target).returncode == 0
    expected = target.read_bytes()
    target.unlink()

    def program(comm):
        reads = cgm.read(source, closed=True, comm=comm)
        cgm.write(reads, target, **ANSWERS[problem](reads))
        return reads.rows.count

    assert max(on_ranks(3, program)) < 5 and target.read_bytes() == expected


def test_three_lines_are_a_cluster_program(tmp_path):
    saved(tmp_path, BED, "reads.bed")
    program = "import cgm; r = cgm.read('reads.bed'); cgm.write(r, '-', spans=cgm.interval.merge(r))"
    done = run_command("python", "-c", program, ranks=3, cwd=tmp_path)
    assert done.stdout == "chr2\t5\t13\t3\nchr1\t0\t4\t1\nchr1\t4\t6\t1\n", done.stderr


def test_every_reading_option_is_a_keyword():
    options = {option.name for option in INTERVAL.options} | set(ReadOptions._fields)
    assert options - set(inspect.signature(cgm.read).parameters) == {"question", "is_graph_given", "names"}


@pytest.mark.parametrize("gap", ["10m", timedelta(minutes=10)])
def test_options_notes_and_spans_in_arrow(tmp_path, gap):
    log = cgm.read(saved(tmp_path, LOG), group="room", gap=gap, skip_invalid=True)
    assert len(log.notes) == 1 and log.notes[0].startswith("skipped 1 invalid row (line 4")
    table = cgm.to_arrow(log, cgm.interval.merge(log))
    hours = [datetime(2026, 3, 1, hour, tzinfo=UTC) for hour in (9, 11)]
    assert pl.from_arrow(table).rows() == [("north", *hours, 2)]
    assert table.to_pandas().columns.tolist() == ["room", "start", "end", "rows"]


def test_columns_by_number_and_in_lists(tmp_path):
    def program(comm):
        reads = cgm.read(saved_bed, group=["chrom", 6], weight=5, comm=comm)
        peaks = cgm.interval.group_cliques(reads)[1]
        return cgm.to_arrow(reads, peaks).to_pylist(), reads.group_names.strings([0, 2])

    saved_bed = saved(tmp_path, BED, "in.bed")
    parts = on_ranks(3, program)
    assert [tuple(row.values()) for rows, _ in parts for row in rows] == [
        ("chr2", "+", 8, 9, 2, 5),
        ("chr1", "-", 4, 6, 1, 7),
        ("chr2", "-", 11, 13, 1, 1),
    ]
    assert parts[2][1] == ["chr2,+", "chr2,-"]


def test_trapezoids_and_chords(tmp_path):
    path = saved(tmp_path, "a,b,c,d\n0,2,0,2\n1,3,5,6\n7,8,7,8\n")
    diagram = cgm.read(path, graph="trapezoid")
    cgm.write(diagram, tmp_path / "out.csv", labels=cgm.trapezoid.components(diagram))
    assert (tmp_path / "out.csv").read_text() == "a,b,c,d,label\n0,2,0,2,0\n1,3,5,6,0\n7,8,7,8,1\n"
    with pytest.raises(cgm.InputError, match=r"in\.csv, line 2 and line 4: one of these chords is nested"):
        cgm.read(saved(tmp_path, "a,b\n2,9\n\n3,4\n"), graph="circle")
    with pytest.raises(cgm.InputError, match="closed cannot be used with graph='circle'"):
        cgm.read(path, graph="circle", closed=True)
    with pytest.raises(cgm.InputError, match="not 'chords'"):
        cgm.read(path, graph="chords")


def test_a_graph_from_a_table_writes_its_own_columns(tmp_path):
    frame = pd.DataFrame(
        {"site": ["a,b", "c\\", "a,b"], "n": [1, 2, 1], "start": [0, 1, 2], "end": [3, 4, 5]}
    )

    def program(comm):
        graph = cgm.Intervals.from_table(cgm.share(frame, comm), group=["site", "n"], comm=comm)
        cgm.write(graph, tmp_path / "labels.csv", labels=cgm.interval.components(graph))
        cgm.write(graph, tmp_path / "spans.parquet", spans=cgm.interval.merge(graph))
        reads = cgm.Intervals(
            *(share(comm, c) for c in ([0, 1], [3, 4])), group=share(comm, ["x", "y"]), comm=comm
        )
        cgm.write(reads, tmp_path / "subset.bed", subset=share(comm, [False, True]))

    on_ranks(3, program)
    assert pd.read_csv(tmp_path / "labels.csv").equals(frame.assign(label=[0, 1, 0]))
    assert pl.read_parquet(tmp_path / "spans.parquet").rows() == [
        ("a,b", "1", 0, 5, 2),
        ("c\\", "2", 1, 4, 1),
    ]
    assert (tmp_path / "subset.bed").read_text() == "y\t1\t4\n"


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda rows: {}, "pass one of"),
        (lambda rows: {"labels": rows, "subset": rows > 0}, "pass one of"),
        (lambda rows: {"labels": rows[rows < 4]}, "labels needs . values on rank 2"),
        (lambda rows: {"labels": rows / 2}, "must be integers"),
        (lambda rows: {"subset": rows}, "must be a boolean mask"),
        (lambda rows: {"spans": (rows, rows)}, "must be a Spans"),
        (lambda rows: {"pairs": (rows, np.arange(9))}, "pairs needs"),
    ],
)
def test_an_answer_that_does_not_fit_is_refused_on_every_rank(tmp_path, answer, cause):
    path = saved(tmp_path, BED, "in.bed")

    def program(comm):
        reads = cgm.read(path, comm=comm)
        cgm.write(reads, tmp_path / "out.bed", **answer(reads.rows.indices()))

    with pytest.raises(cgm.InputError, match=cause):
        on_ranks(3, program)
    assert os.listdir(tmp_path) == ["in.bed"]


@pytest.mark.parametrize("name", ["a,b", '"a" b', "a\nb"])
def test_the_name_of_the_labels_is_quoted_if_it_needs_to_be(tmp_path, name):
    rows = cgm.read(saved(tmp_path, "start,end\n1,2\n", "in.csv"))
    cgm.write(rows, tmp_path / "out.csv", labels=[7], name=name)
    assert pd.read_csv(tmp_path / "out.csv").to_dict("list") == {"start": [1], "end": [2], name: [7]}


def test_a_name_that_the_format_cannot_quote_is_rejected(tmp_path):
    rows = cgm.read(saved(tmp_path, "#chrom\tstart\tend\nchr1\t1\t2\n", "in.bed"))
    with pytest.raises(cgm.InputError, match="BED cannot quote"):
        cgm.write(rows, tmp_path / "out.bed", labels=[7], name="a\tb")
    assert os.listdir(tmp_path) == ["in.bed"]


@pytest.mark.parametrize("keyword", ["unit", "epoch", "day_first", "decimal", "format", "graph"])
def test_an_unknown_choice_is_an_input_error(tmp_path, keyword):
    with pytest.raises(cgm.InputError, match="fortnight"):
        cgm.read(saved(tmp_path, "start,duration\n1,2\n", "in.csv"), **{keyword: "fortnight"})


def test_the_input_is_not_overwritten_from_another_folder(tmp_path, monkeypatch):
    path = saved(tmp_path, BED, "in.bed")
    monkeypatch.chdir(tmp_path)
    reads = cgm.read("in.bed")
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(cgm.InputError, match="is the input"):
        cgm.write(reads, path, subset=np.zeros(5, bool))
    assert path.read_text() == BED


def test_generate_needs_no_import_of_its_own():
    done = run_command("python", "-c", "import cgm; print(len(cgm.generate.intervals(7).start))")
    assert done.stdout == "7\n", done.stderr


def test_integers_are_written_right_whatever_stands_above_them(tmp_path):
    edges = [10**power + step for power in range(19) for step in (-1, 0, 1)] + [19_999, 20_000, 2**63 - 1]
    edges += [-value for value in edges] + [-(2**63)]
    column = np.array([value for above in edges for below in edges for value in (above, below)])
    cgm.write(cgm.Intervals([0], [1]), tmp_path / "pairs.csv", pairs=(column, column[::-1]))
    expected = [f"{u},{v}" for u, v in zip(column, column[::-1])]
    assert (tmp_path / "pairs.csv").read_text().splitlines() == ["u,v", *expected]
