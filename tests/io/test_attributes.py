"""The attributes of GFF and GTF rows, as columns and as the place of a label."""

import random
from unittest import mock

import numpy as np
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.formats.keyed.attributes import Attributes, pairs
from cgm.io.passes import rank_reader
from cgm.io.text.parse_fast import Fields
from tests.io.files import Outcome, agreed, outcome, read, refusal, saved, tiny
from tests.io.test_fuzz import ROUNDS, leave_all_to_the_general_reader
from tests.support import on_ranks, run_command

QUICK = [(1, 1 << 20, 1 << 16), (3, 200, 7)]


def row(attributes, start=1, end=5, kind="exon"):
    return f"c\t.\t{kind}\t{start}\t{end}\t.\t+\t.\t{attributes}\n"


def test_values_on_the_compiled_path(tmp_path):
    cases = {
        'ref_gene_id "r"; gene_id "a"; gene_id_2 "s";': "a",
        'note "x; gene_id y"; gene_id "b; c"': "b; c",
        "gene_id  d#1 ;": "d#1",
        'gene_id "50%25"; # gene_id "e"': "50%25",
        'gene_id "f"; gene_id "g";\t7': "f,g",
        "ID=1;gene_id=h%3Bi %c3%a9%0A%;": "h;i é%0A%",
        "Note=gene_id j;gene_id=k #2": "k #2",
        'other "gene_id";': "",
        ".": "",
    }
    with mock.patch.object(rank_reader, "read_row", side_effect=AssertionError):
        result = read(tmp_path, "".join(map(row, cases)), "in.gtf", group="chrom,gene_id")
    assert result.groups == [f"c,{value}" for value in cases.values()]
    assert result.notes == ["the rows with no gene_id count as having the same one"]


def test_weights(tmp_path):
    text = row('gene_id "a";', kind="gene") + row('cov "2.5";') + row("cov 4;")
    assert read(tmp_path, text, "in.gtf", weight="COV", feature="exon").weights == [2.5, 4]
    assert "line 1: cov is empty" in refusal(tmp_path, text, "in.gtf", weight="cov")
    assert "the attributes of the first rows are: gene_id, cov" in refusal(
        tmp_path, text, "in.gtf", weight="x"
    )


def test_an_attribute_may_first_appear_late_but_must_appear(tmp_path):
    path = saved(tmp_path, row("ID=g", kind="gene") * 70 + row("Parent=g"), "in.gff3")
    assert agreed(path, QUICK, group="Parent").groups == [""] * 70 + ["g"]
    result = agreed(path, QUICK, group="Parent", feature="exon")
    assert (result.groups, result.notes[1:]) == (["g"], ["left out 70 features of other types"])
    assert "the attribute 'Parnet' for --group" in agreed(path, QUICK, group="chrom,Parnet")
    assert "no row of those types" in agreed(path, QUICK, group="Parent", feature="gene")


def test_a_sweep_that_stops_early_refuses_nothing(tmp_path):
    path = saved(tmp_path, row(".", 9, 9) + row(".") * 70_000 + row("ID=a"), "in.gff3")
    done = run_command("cgm", "components", path, "--merge", "--group", "chrom,ID", "-n", 1)
    assert done.stdout == "c\t0\t5\t70000\t\nc\t8\t9\t1\t\nc\t0\t5\t1\ta\n"


def test_parquet_keeps_the_nine_columns(tmp_path):
    graph = cgm.read(saved(tmp_path, row("ID=a;w=2"), "in.gff3"), group="ID", weight="w")
    cgm.write(graph, tmp_path / "out.parquet", labels=[4])
    (written,) = pq.read_table(tmp_path / "out.parquet").to_pylist()
    assert list(written.values()) == ["c", ".", "exon", 1, 5, ".", "+", ".", "ID=a;w=2", 4]


def test_a_start_of_zero_is_the_first_base(tmp_path):
    result = read(tmp_path, row(".", 0, 5) + row(".", 1, 5) + row(".", 0, 0), "in.gff3")
    assert result.spans == [(0, 5), (0, 5), (0, 0)]
    assert result.notes == ["took a start of 0 as 1 in 2 rows, since positions count from 1"]


def labelled(folder, text, file, **options):
    path = saved(folder, text, file)

    def run(comm):
        graph = cgm.read(path, comm=comm)
        labels = np.full(graph.rows.count, 7)
        cgm.write(graph, folder / f"out{comm.size}", labels=labels, label_attribute=True, **options)

    on_ranks(1, run), on_ranks(3, run)
    assert (folder / "out1").read_bytes() == (folder / "out3").read_bytes()
    return (folder / "out1").read_bytes().decode()


GFF3 = {
    "ID=a": "ID=a;label=7",
    "ID=a;": "ID=a;label=7;",
    "Name=clone #5": "Name=clone #5;label=7",
    "ID=a\t3": "ID=a;label=7\t3",
    ".": "label=7",
    "": "label=7",
}
GTF = {
    'gene_id "a";': 'gene_id "a"; label "7";',
    'gene_id "a; #b"': 'gene_id "a; #b"; label "7";',
    'gene_id "a"; # why; not': 'gene_id "a"; label "7"; # why; not',
    "level 2 # why": 'level 2; label "7"; # why',
    ".": 'label "7";',
}


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("cases", [GFF3, GTF])
def test_labels_among_attributes(tmp_path, cases, line_end):
    given = "#top\n" + "".join(map(row, cases)) + row("").replace("\t\n", "\n") + "c\t.\texon\t1\t5\n"
    wanted = "#top\n" + "".join(map(row, cases.values())) + row(cases["."]) * 2
    wanted = ".".join(wanted.rsplit("+", 1))
    assert labelled(tmp_path, given.replace("\n", line_end), "in.gff") == wanted.replace("\n", line_end)


def test_a_label_takes_no_key_that_a_row_has(tmp_path):
    text = row("Label=1") * 70 + row("label_2=;x=label_3")
    assert labelled(tmp_path, text, "in.gff3").endswith(row("label_2=;x=label_3;label_3=7"))
    with pytest.raises(cgm.InputError, match="cannot name an attribute"):
        labelled(tmp_path, text, "in.gff3", name="a;b")


def test_the_option(tmp_path):
    text = "##gff-version 3\n" + row("ID=a") + row(".", 7, 8)
    wanted = "##gff-version 3\n" + row("ID=a;component=0") + row("component=1", 7, 8)
    path = saved(tmp_path, text, "in.gff3")
    assert run_command("cgm", "components", path, "--label-attribute", ranks=2).stdout == wanted
    assert run_command("cgm", "components", "-", "--sorted", "--label-attribute", input=text).stdout == wanted
    assert "ID=a;parent=-1\n" in run_command("pram", "bfs", path, "--label-attribute").stdout
    for arguments, cause in [
        ([saved(tmp_path, "c\t1\t2\n", "in.bed")], "is for GFF, GTF and VCF files"),
        ([path, "-o", tmp_path / "out.parquet"], "in Parquet the label is a column"),
        ([path, "--merge"], "cannot be used with --merge"),
    ]:
        done = run_command("cgm", "components", *arguments, "--label-attribute")
        assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr


PIECES = [*'kk;;; =="#%.\t\x01é', "k ", "k=", "; k ", ";k=", '"a;b"', '"v"', "kk", "%3B", "%0a", "12", "w 3;"]


def random_row(rng):
    whole = row("".join(rng.choices(PIECES, k=rng.randint(0, 9))), kind=rng.choice(["gene", "exon"]))
    return whole if rng.random() < 0.95 else "\t".join(whole.split("\t")[: rng.randint(3, 8)]) + "\n"


def test_compiled_attributes_equal_general_attributes(tmp_path):
    rows = 0
    for seed in range(20 * ROUNDS):
        rng = random.Random(seed)
        text = "".join(random_row(rng) for _ in range(80))
        path = saved(tmp_path, text.replace("\n", rng.choice(["\n", "\r\n"])), "in.gff")
        options = {"skip_invalid": True, "group": rng.choice(["k", "k", "chrom,k", "k,strand,w"])}
        options |= rng.choice([{}, {}, {"weight": "w"}, {"feature": "exon"}])
        with mock.patch.object(Fields, "split", leave_all_to_the_general_reader):
            general = outcome(path, 1, **options)
        for ranks, block_bytes in (1, 1 << 20), (rng.randint(2, 4), rng.randint(1, 400)):
            with tiny(block_bytes, rng.randint(1, 60)):
                assert outcome(path, ranks, **options) == general, (seed, text, options)
        rows += len(general.spans) if isinstance(general, Outcome) else 0
    assert rows > 600 * ROUNDS


def has_stray_quotes(line):
    return line.count(b'"') % 2 or any('"' in key or b'"' in value for key, value in pairs(line).items())


def test_a_label_changes_no_other_attribute():
    rng = random.Random(0)
    lines = [random_row(rng).encode() for _ in range(3000 * ROUNDS)]
    lines = [line for line in lines if not has_stray_quotes(line) and b"\x01" not in line]
    written = Attributes([], is_gff3=True).labelled(Texts.of(lines), "n", np.arange(len(lines)))
    for label, (before, after) in enumerate(zip(lines, written.tolist(), strict=True)):
        assert pairs(after) == pairs(before) | {"n": b"%d" % label}, (before, after)
