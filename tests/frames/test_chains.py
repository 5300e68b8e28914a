"""A result as a source is read as the rows that it stands for."""

import os
import tempfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm

GFF = "".join(
    f"c\t.\tgene\t{a}\t{b}\t.\t{s}\t.\tID={a};kind=k\n"
    for a, b, s in [(1, 5, "+"), (5, 9, "-"), (10, 12, "+")]
)
VCF = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n" + "".join(
    f"c\t{at}\t.\t{ref}\tG\t.\t.\t.\n" for at, ref in [(1, "AAAAA"), (5, "AAAAA"), (10, "AAA")]
)
# In each, the first two rows meet, and the third only touches them.
SOURCES = {
    "bed": ("a.bed", "1\t0\t5\n1\t4\t9\n1\t9\t12\n", {}),
    "gff": ("a.gff", GFF, {}),
    "by attribute": ("a.gff", GFF, {"group": "seqid,kind"}),
    "vcf": ("a.vcf", VCF, {}),
    "named": (
        "a.csv",
        "p;q;room;start\n0,5;5;a;9\n4;9;a;9\n9;12;a;9\n",
        {"start": "p", "end": "q", "group": "room"},
    ),
    "bare": ("a.txt", "0 5\n4 9\n9 12\n", {"start": 1, "end": 2}),
    "days": (
        "a.csv",
        "start,end\n01/02/2026,05/02/2026\n05/02/2026,09/02/2026\n10/02/2026,13/02/2026\n",
        {"inclusive": True},
    ),
    "lengths": (
        "a.jsonl",
        "".join(f'{{"t":{1772409600 + a},"d":{b}}}\n' for a, b in [(0, 5), (4, 5), (9, 3)]),
        {"start": "t", "duration": "d", "epoch": "s"},
    ),
    "frame": (
        None,
        {"a": [1, 5, 10], "b": [5, 9, 12], "g": [7] * 3},
        {"start": "a", "end": "b", "group": "g", "inclusive": True},
    ),
    "parquet": ("a.parquet", {"a": [0, 4, 9], "b": [5, 9, 12]}, {"start": "a", "end": "b"}),
}


@pytest.fixture(params=SOURCES)
def scan(request, tmp_path):
    name, content, options = SOURCES[request.param]
    if name == "a.parquet":
        pq.write_table(pa.table(content), tmp_path / name)
    elif name:
        (tmp_path / name).write_text(content)
    return lambda ranks=1: cgm.scan(tmp_path / name if name else content, ranks=ranks, **options)


@pytest.mark.parametrize("ranks", [1, 3])
def test_rows_and_spans_are_read_as_they_were_meant(scan, ranks):
    spans = scan().merge().to_arrow()
    assert spans["rows"].to_pylist() == [2, 1]
    for rows in scan(ranks).cluster(), scan(ranks).sort(), scan(ranks).coverage(scan()):
        assert cgm.scan(rows).merge().to_arrow() == spans
    again = cgm.scan(cgm.scan(scan(ranks).merge()).merge()).merge().to_arrow()
    assert again.drop_columns("rows").columns == spans.drop_columns("rows").columns
    assert scan(ranks).degree(scan().merge()).to_arrow()["degree"].to_pylist() == [1, 1, 1]
    assert cgm.scan(scan(ranks).merge()).degree(scan()).to_arrow()["degree"].to_pylist() == [2, 1]


def test_pairs_are_read_by_their_first_rows(scan):
    found = cgm.scan(scan().join(scan())).merge().to_arrow()
    assert found["rows"].to_pylist() == [4, 1] and found["end"] == scan().merge().to_arrow()["end"]


def test_strands_stay_apart_and_options_take_precedence(tmp_path):
    (path := tmp_path / "a.gff").write_text(GFF)
    spans = cgm.scan(path, stranded=True).merge()
    assert cgm.scan(spans).merge().summary["value"] == 3
    assert cgm.scan(spans, group="chrom").merge().summary["value"] == 2
    assert cgm.scan(cgm.scan(path).merge(), gap=0).merge().summary["value"] == 1


def test_variants_beside_a_table_are_refused(tmp_path):
    (path := tmp_path / "a.vcf").write_text(VCF)
    with pytest.raises(cgm.InputError, match="cannot be scanned"):
        cgm.scan(cgm.scan(path).join({"chrom": ["c"], "start": [0], "end": [99]})).merge().to_arrow()


def test_a_waiting_result_has_a_name_and_leaves_no_file(tmp_path, monkeypatch):
    (path := tmp_path / "a.gff").write_text(GFF)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert "of the result of merge" in cgm.scan(path).degree(cgm.scan(path).merge()).summary["answer"]
    with pytest.raises(cgm.InputError, match=r"^the result of bridges"):
        cgm.scan(cgm.scan(path).bridges(), start="x").merge().to_arrow()
    assert os.listdir(tmp_path) == ["a.gff"]


@pytest.mark.parametrize("problem", ["merge", "cluster", "depth", "degree", "coverage", "join", "closest"])
def test_new_columns_keep_their_names(scan, problem):
    first = getattr(scan(), problem)(*[scan()] * (problem in ("coverage", "join", "closest")))
    again = cgm.scan(cgm.scan(first).sort()).sort()
    assert again.to_arrow().column_names == first.to_arrow().column_names
