"""VCF, interval lists and PAF."""

import gzip
import json

import pyarrow.parquet as pq
import pytest

from cgm.io.text import split_lines
from tests.io.files import agreed, outcome, read, refusal, saved
from tests.support import run_command


def tabbed(*lines):
    return "".join(line.replace(" ", "\t") + "\n" for line in lines)


COLUMNS = "#CHROM POS ID REF ALT QUAL FILTER INFO"
META = "##fileformat=VCFv4.2\n##contig=<ID=1>\n##contig=<ID=2>\n"
VARIANTS = tabbed("1 100 7001 ACG A 30 PASS DP=3", "1 102 7002 N <DEL> 2.5 q10 END=150", "2 5 . T C 9 PASS .")
VCF = META + tabbed(COLUMNS) + VARIANTS
SAM_HEADER = tabbed("@HD VN:1.6", "@SQ SN:1 LN:900", "@SQ SN:2 LN:900")
LIST = SAM_HEADER + tabbed("1 1 10 + a", "1 10 20 - b", "2 8 7 + empty")
PAF = tabbed(
    "r1 400 0 390 + 1 9000 100 500 380 400 60",
    "r2 400 0 0 * * 0 0 0 0 0 0 rl:i:0",
    "#r3 300 5 205 - HLA-A*01 9000 300 500 190 200 7 tp:A:P cm:i:9",
)
UNKNOWN = "used the length of REF for 1 symbolic variant of unknown length"


@pytest.mark.parametrize(
    ("fields", "span", "note"),
    [
        ("100 A T .", (99, 100), None),
        ("100 ACGT A,ACGTT SVLEN=-3,1", (99, 103), None),
        ("100 N <DEL> CIEND=-5,5;SVEND=7;END=200;END2=9;MATE_END=8", (99, 200), None),
        ("100 AC A CIEND=0,900;ENDS=900;NOTE=END=900", (99, 101), None),
        ("100 AC A END=.", (99, 101), None),
        ("100 N <DEL> END=200;SVLEN=-101", (99, 201), None),
        ("100 N <DUP> END=200;SVLEN=50", (99, 200), None),
        ("100 N <INS> END=100;SVLEN=5000", (99, 100), None),
        ("100 N <DEL> END=200;SVLEN=NA", (99, 200), None),
        ("100 ACGTAC A END=102", (99, 105), None),
        ("100 N <DEL> END=5", (99, 100), None),
        ("100 N <DEL> SVLEN=-50", (99, 150), None),
        ("100 N <DUP:TANDEM> END=.;SVLEN=50", (99, 150), None),
        ("100 N <INS>,<INV>,<CN0> SVLEN=900,20,30", (99, 130), None),
        ("100 N <INS:ME:ALU> SVLEN=300", (99, 100), None),
        ("100 N <DEL> SVTYPE=DEL", (99, 100), UNKNOWN),
        ("100 N <CPX> SVLEN=40", (99, 100), UNKNOWN),
        ("100 A <NON_REF> END=180", (99, 180), None),
        ("100 AT A,<NON_REF> DP=4", (99, 101), None),
        ("100 G G]2:9000] SVTYPE=BND", (99, 100), None),
        ("100 G G]2:9000] END=9000", (99, 100), None),
        ("100 G [1:50[G END=50", (99, 100), None),
        ("100 N <TRA> CHR2=2;END=9000", (99, 100), None),
        ("100 N <TRA> END=20;CHR2=11", (99, 100), None),
        ("100 N <DEL> CHR2=1;END=300", (99, 300), None),
        ("100 N <CPX> END=300;CHR2=2;END2=9000", (99, 300), None),
        ("0 N .[2:9[ .", (0, 0), None),
        ("0 N <DEL> END=40", (0, 40), None),
    ],
)
def test_where_a_variant_lies(tmp_path, fields, span, note):
    position, ref, alt, info = fields.split()
    result = read(tmp_path, tabbed(COLUMNS, f"1 {position} . {ref} {alt} . . {info}"), "in.vcf")
    assert (result.spans, result.notes) == ([span], [note] if note else [])


def test_a_reference_block_is_as_long_as_its_longest_sample(tmp_path):
    rows = ["1 10 . A <*> . . . GT:LEN 0/0:5 0/0:30", "1 50 . A <*> . . . GT:LEN 0/0:. 0/0"]
    assert read(tmp_path, tabbed(COLUMNS + " FORMAT a b", *rows), "in.g.vcf").spans == [(9, 39), (49, 50)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1 9 . N <DEL> . . END=soon", "END is 'soon', which is not a whole number"),
        ("1 9 . N <DEL> . . SVLEN=long", "SVLEN is 'long'"),
        ("1 9.5 . A T . . .", "POS is '9.5'"),
        ("1 -9 . A T . . .", "POS is -9, but positions count from 1"),
        ("1 9 .  T . . .", "REF is empty"),
        ("1 9 . A T . .", "the row has 7 tab-separated fields, but the VCF has 8 columns"),
        ("1 9 . A T . . . GT", "the row has 9 tab-separated fields"),
    ],
)
def test_bad_variants(tmp_path, row, cause):
    assert f"line 8: {cause}" in refusal(tmp_path, VCF + tabbed(row), "in.vcf")
    assert len(read(tmp_path, VCF + tabbed(row), "in.vcf", skip_invalid=True).spans) == 3


def test_vcf_header_and_columns(tmp_path):
    result = read(tmp_path, VCF, "in.vcf", group="chrom,FILTER", weight="qual")
    assert (result.groups, result.weights) == (["1,PASS", "1,q10", "2,PASS"], [30, 2.5, 9])
    rows = VARIANTS.splitlines()
    labelled = tabbed(f"{COLUMNS} row", *(f"{row} {i}" for i, row in enumerate(rows)))
    assert result.labelled.decode() == META + labelled
    assert result.subset.decode() == META + tabbed(COLUMNS, rows[0], rows[2])
    assert "columns begin with" in refusal(tmp_path, tabbed("#CHROM POS ID REF ALT", "1 5 . A T"), "in.vcf")


@pytest.mark.parametrize("top", [META + tabbed(COLUMNS), tabbed(COLUMNS), tabbed(COLUMNS[1:]), META, ""])
def test_vcf_is_known_by_any_part_of_it(tmp_path, top):
    result = read(tmp_path, gzip.compress((top + VARIANTS).encode()), "input")
    assert (result.format, result.spans) == ("vcf", [(99, 102), (101, 150), (4, 5)])


def test_many_samples(tmp_path):
    samples = " ".join(f"s{i}" for i in range(3000))
    text = tabbed(
        f"{COLUMNS} FORMAT {samples}", *(f"1 {i} . AC T . . . GT" + f" 0|{i}" * 3000 for i in (1, 2))
    )
    result = agreed(saved(tmp_path, text, "input"), [(1, 1 << 20, 9), (3, 5000, 1)], group="s2999")
    assert (result.spans, result.groups) == ([(0, 2), (1, 3)], ["0|1", "0|2"])


@pytest.mark.parametrize(("text", "contig"), [(VCF, "##contig=<ID=2>\n"), (LIST, "@SQ\tSN:2\tLN:900\n")])
def test_more_contigs_than_the_first_lines_hold(tmp_path, monkeypatch, text, contig):
    monkeypatch.setattr(split_lines, "_MOST_REMARKS", 50)
    short, long = (read(tmp_path, text.replace(contig, contig * n), "input") for n in (1, 101))
    assert long.labelled.decode() == short.labelled.decode().replace(contig, contig * 101)
    assert long.spans == short.spans and int(long.places[0][5:]) == int(short.places[0][5:]) + 100


def test_interval_list(tmp_path):
    result = read(tmp_path, LIST, "in.interval_list", group="chrom,strand")
    assert (result.spans, result.groups) == ([(0, 10), (9, 20), (7, 7)], ["1,+", "1,-", "2,+"])
    assert result.labelled.decode().startswith(SAM_HEADER + tabbed("1 1 10 + a 0"))
    assert "line 7: start is 0" in refusal(tmp_path, LIST + tabbed("1 0 5 + a"), "in.list")
    assert "line 7: start 7 is after end 5" in refusal(tmp_path, LIST + tabbed("1 7 5 + a"), "in.list")


def test_an_interval_list_with_no_header_is_a_doubt(tmp_path):
    assert "--format bed or --format interval_list" in refusal(tmp_path, tabbed("chr1 1 10 + a"), "input")
    assert read(tmp_path, tabbed("chr1 0 10 + a"), "input").notes == []


def test_paf(tmp_path):
    result = read(tmp_path, PAF, "in.paf", weight="mapq")
    assert (result.spans, result.groups) == ([(100, 500), (300, 500)], ["1", "HLA-A*01"])
    assert (result.weights, result.notes) == ([60, 7], ["left out 1 unmapped row"])
    first, _, last = PAF.splitlines()
    assert result.labelled.decode() == f"{first}\t0\n{last}\t1\n"
    assert read(tmp_path, PAF.partition("\n")[2] + first, "input").spans == [(300, 500), (100, 500)]


def test_columns_may_still_be_picked(tmp_path):
    on_query = read(tmp_path, PAF, "in.paf", start="query_start", end="qend")
    assert (on_query.spans, on_query.groups) == ([(0, 390), (5, 205)], ["r1", "#r3"])
    by_number = read(tmp_path, PAF, "in.paf", start="8", end="9", group="6", delimiter="tab")
    assert by_number == read(tmp_path, PAF, "in.paf")
    headed = read(tmp_path, tabbed("a b c d e f g from to j k l") + PAF, "in.paf", start="from", end="to")
    assert headed.spans == by_number.spans
    assert read(tmp_path, VCF, "in.vcf", start="POS", end="POS").spans == [(99, 100), (101, 102), (4, 5)]
    assert read(tmp_path, VCF, "in.vcf", start="POS", end="END") == read(tmp_path, VCF, "in.vcf")


@pytest.mark.parametrize(("text", "name"), [(VCF, "vcf"), (LIST, "interval_list"), (PAF, "paf")])
def test_known_by_name_content_or_option(tmp_path, text, name):
    found = read(tmp_path, text, "input")
    assert found.format == name
    assert read(tmp_path, text, f"in.{name}") == read(tmp_path, text, "in.bed", format=name) == found
    assert read(tmp_path, text.replace("\n", "\r\n"), "input").spans == found.spans
    assert read(tmp_path, "", f"in.{name}").spans == []


@pytest.mark.parametrize(
    ("row", "name"),
    [
        ("chr1 10 11 A G . PASS DP=3", "bed"),
        ("chr1 10 50 7 + x 1 2 3 4 5 6", "bed"),
        ("CHROM POS ID REF ALT QUAL FILTER INFO start end\nchr1 9 . A T . . . 10 11", "tsv"),
    ],
)
def test_lookalikes_are_read_as_before(tmp_path, row, name):
    result = read(tmp_path, tabbed(row), "input")
    assert (result.format, result.spans[0][0], result.notes) == (name, 10, [])


@pytest.mark.parametrize(
    ("text", "width", "expected"),
    [
        (
            VCF,
            9,
            {"CHROM": ["1", "1", "2"], "POS": [100, 102, 5], "REF": ["ACG", "N", "T"], "row": [0, 1, 2]},
        ),
        (LIST, 6, {"start": [1, 10, 8], "end": [10, 20, 7], "name": ["a", "b", "empty"]}),
        (PAF, 14, {"tstart": [100, 300], "mapq": [60, 7], "tags": ["", "tp:A:P\tcm:i:9"]}),
        (PAF.replace("#", "").replace("\n", "\r\n"), 14, {"tags": ["", "tp:A:P\tcm:i:9"]}),
    ],
)
def test_rows_go_to_parquet_as_written(tmp_path, text, width, expected):
    path = saved(tmp_path, text, "input")
    assert outcome(path, 1, "out.parquet") == outcome(path, 3, "out.parquet")
    columns = pq.read_table(tmp_path / "labelled-out.parquet").to_pydict()
    assert len(columns) == width and {name: columns[name] for name in expected} == expected


def test_the_command_counts_as_the_file_does_and_spans_are_bed(tmp_path):
    merged = run_command("cgm", "components", "-", "--merge", input=VCF, ranks=2, timeout=60)
    assert merged.stdout == tabbed("1 99 150 2", "2 4 5 1")
    peak = json.loads(run_command("cgm", "clique", "-", "--json", "--sorted", input=VCF).stdout)["peak"]
    assert (peak["start"], peak["end"]) == ("102", "102")
    two = SAM_HEADER + tabbed("1 1 10 + a", "1 10 20 - b")
    covered = run_command("cgm", "cover", "-", "--target", 10, 20, input=two)
    assert covered.stdout == SAM_HEADER + tabbed("1 10 20 - b")
