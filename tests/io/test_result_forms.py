"""A result is what its name says, and no field of ours runs in a spreadsheet unnoticed."""

import bz2
import json
import lzma
import warnings

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.io.write import open_result, write_spans, write_subset
from cgm.sweep.parts import Parts
from tests.io.files import saved
from tests.support import on_ranks, run_command

TABS = "g\tstart\tend\na\t1\t5\na\t2\t6\nb\t1\t2\n"
BED = "chr1\t1\t5\nchr1\t2\t6\n"
NAMES = ["plain", "=1+1", "-", "+", "-2.5", "@SUM(1,2)", "-x"]


def written(path, name, rows=False, escape=None, **options):
    """The text and the notes of the merged spans, or of all rows, which 1 and 3 ranks must agree on."""

    def run(comm):
        graph = cgm.read(path, comm=comm, **options)
        with open_result(comm, path.with_name(name), str(path), rows, escape) as out:
            if rows:
                write_subset(out, graph._table, graph._table.every_row)
            else:
                write_spans(out, graph._table.with_floats(), Parts.of(cgm.interval.merge(graph)))
        return path.with_name(name).read_text(), " ".join(out.notes)

    alone = on_ranks(1, run)[0]
    assert on_ranks(3, run)[0] == alone
    return alone


@pytest.mark.parametrize(
    ("given", "name", "expected"),
    [
        ("\t", "o.csv", ","),
        ("|", "o.CSV", ","),
        (";", "o.csv", ";"),
        (",", "o.tsv", "\t"),
        (";", "o.tab", "\t"),
        ("|", "o.txt", "|"),
    ],
)
def test_spans_take_the_delimiter_of_their_name(tmp_path, given, name, expected):
    path = saved(tmp_path, TABS.replace("\t", given), "in.txt")
    text = "g,start,end,rows\na,1,6,2\nb,1,2,1\n".replace(",", expected)
    assert written(path, name, group="g") == (text, "")


def test_spans_are_bed_where_they_can_be(tmp_path):
    path = saved(tmp_path, TABS.replace("\t", ","))
    assert written(path, "o.bed", group="g") == ("a\t1\t6\t2\nb\t1\t2\t1\n", "")
    text, note = written(path, "o.bed")
    assert text == "start\tend\trows\n1\t6\t3\n" and "BED needs a group" in note
    assert "BED needs" in written(saved(tmp_path, "g,start,end\na,0.5,2\n"), "o.bed", group="g")[1]
    assert written(saved(tmp_path, BED, "in.bed"), "o.csv") == ("chrom,start,end,rows\nchr1,1,6,2\n", "")


@pytest.mark.parametrize(
    ("source", "text", "quiet", "noted"),
    [
        ("in.bed", BED, "o.bed o.tsv o.txt o o.narrowPeak", "o.csv"),
        ("in.csv", TABS, "o.tsv o.out", "o.csv o.bed"),
        ("in.csv", TABS.replace("\t", ";"), "o.csv", "o.tsv"),
    ],
)
def test_copied_rows_keep_their_bytes_and_say_so(tmp_path, source, text, quiet, noted):
    for name in *quiet.split(), *noted.split():
        copy, note = written(saved(tmp_path, text, source), name, rows=True)
        assert copy == text and ("copied unchanged" in note) == (name in noted.split())


@pytest.mark.parametrize("name", ["o.xlsx", "o.ODS", "o.bam", "o.bw", "o.feather", "o.json.gz", "o.csv.zip"])
def test_formats_that_are_not_written_are_refused(tmp_path, name):
    graph = cgm.read(saved(tmp_path, TABS, "in.txt"))
    for answer in {"labels": [0, 0, 1]}, {"pairs": ([0], [1])}:
        with pytest.raises(cgm.InputError, match=f"cannot write .*{name}: .*(write|end the name in) \\."):
            cgm.write(graph, tmp_path / name, **answer)
    assert not (tmp_path / name).exists()


def test_a_name_is_refused_before_the_input_is_read(tmp_path):
    done = run_command("cgm", "components", "absent.csv", "-o", "o.json", cwd=tmp_path, ranks=2)
    assert done.returncode == 2 and done.stderr.count("cannot write o.json") == 1


def test_generate_looks_past_the_compression(tmp_path):
    for kind, name in ("intervals", "x.bed.xz"), ("strongly-chordal", "x.gr.bz2"):
        assert run_command("cgm", "generate", kind, 9, "-o", tmp_path / name).returncode == 0
    assert lzma.decompress((tmp_path / "x.bed.xz").read_bytes()).startswith(b"chr1\t")
    assert bz2.decompress((tmp_path / "x.gr.bz2").read_bytes()).startswith(b"p ds 9 ")
    assert run_command("pram", "dominating-set", tmp_path / "x.gr.bz2").stdout.startswith("vertex\n")
    assert run_command("cgm", "generate", "intervals", 9, "-o", tmp_path / "x.gff").returncode == 2


def table_of(names):
    return "g\tstart\tend\n" + "".join(f"{name}\t-2\t-1\n" for name in names)


def first_fields(text):
    return [line.split("\t")[0] for line in text.splitlines()[1:]]


def test_formulas_are_noted_or_escaped(tmp_path):
    path = saved(tmp_path, table_of(NAMES), "in.tsv")
    text, note = written(path, "o.tsv", group="g")
    assert first_fields(text) == NAMES and "'-x'" in note and "--escape-formulas" in note
    text, note = written(path, "o.tsv", group="g", escape=True)
    assert (first_fields(text), note) == (["plain", "'=1+1", "-", "+", "-2.5", "'@SUM(1,2)", "'-x"], "")
    assert '\n"\'@SUM(1,2)",-2' in written(path, "o.csv", group="g", escape=True)[0]
    text, note = written(path, "o.bed", group="g", escape=True)
    assert (first_fields(text), note) == (NAMES[1:], "")
    assert written(path, "o.tsv", rows=True, escape=True) == (table_of(NAMES), "")
    assert written(path, "o.csv", group="g") == written(path, "o.csv", group="g", escape=True)
    text, note = written(path, "o.csv", group="g", escape=False)
    assert "\n=1+1,-2" in text and not note
    assert written(saved(tmp_path, table_of(["+", "-", "-7"]), "in.tsv"), "o.csv", group="g")[1] == ""


def test_formulas_from_parquet_and_in_headers(tmp_path):
    pq.write_table(
        pa.table({"=h": ["=x", None], "start": [-2, 1], "end": [0, 2]}), path := tmp_path / "in.pq"
    )
    assert "'=h'" in written(path, "o.tsv", rows=True)[1]
    assert written(path, "o.csv", rows=True) == ("'=h,start,end\n'=x,-2,0\n,1,2\n", "")


def test_python_warns_of_formulas(tmp_path):
    graph, path = cgm.Intervals([0], [1], group=["=1+1"]), tmp_path / "o.csv"
    with pytest.warns(UserWarning, match="escape_formulas=True"):
        cgm.write(graph, tmp_path / "o.txt", labels=[0])
    with warnings.catch_warnings(action="error"):
        cgm.write(graph, path, labels=[0])
    assert path.read_text() == "group,start,end,label\n'=1+1,0,1,0\n"


def test_notes_of_a_sorted_pipe_reach_the_summary(tmp_path):
    def notes(*flags):
        command = "cgm", "components", "-", "--sorted", "--group", "g", "--json", "-o", "o.csv", *flags
        return " ".join(
            json.loads(run_command(*command, input=table_of(NAMES), cwd=tmp_path).stdout)["notes"]
        )

    assert "copied unchanged" in notes()
    assert not notes("--merge", "--no-escape-formulas") and "\n=1+1,-2" in (tmp_path / "o.csv").read_text()
    assert not notes("--merge", "-n", 2) and "\n'=1+1,-2" in (tmp_path / "o.csv").read_text()
