"""BED and its kin, GFF, SWF and sacct."""

import pytest

from tests.io.files import read, refusal

BED12 = ["chr1", "10", "50", "gene", "900", "+", "10", "50", "255,0,0", "2", "5,5,", "0,35,"]
GFF = (
    "##gff-version 3\n"
    'c\t.\tgene\t1\t5\t.\t+\t.\tID=a;Note=say "hi\n'
    "###\n"
    "c\t.\texon\t5\t5\t2.5\t-\t.\tID=b\n"
    "d\t.\tCDS\t7\t9\t.\t+\t0\tID=c\n"
)
SWF = "; Version: 2.2\n;\n" + "".join(
    f"  {job} {submit}  {wait} {run} {processors} 1.5" + " -1" * 12 + "\n"
    for job, (submit, wait, run, processors) in enumerate(
        [(0, 5, 10, 4), (7, -1, 3, 2), (9, 1, -1, 8), (20, 0, 0, 1)], 1
    )
)
SACCT = (
    "JobID|JobName|Start|End|NCPUS\n"
    '7|"a|2026-01-01T10:00:00|2026-01-01T11:00:00|4\n'
    "7.batch|batch|2026-01-01T10:00:00|2026-01-01T11:00:00|4\n"
    "7.0|step|2026-01-01T10:00:00|Unknown|4\n"
    "8_1|b.sh|2026-01-01T10:30:00|2026-01-01T12:00:00|2\n"
)


@pytest.mark.parametrize("width", range(3, 13))
@pytest.mark.parametrize("blank", ["\t", "  "])
def test_bed3_to_bed12(tmp_path, width, blank):
    line = blank.join(BED12[:width])
    result = read(tmp_path, f"{line}\n{line}\n", "in.bed")
    assert (result.spans, result.groups) == ([(10, 50)] * 2, ["chr1"] * 2)
    assert result.labelled.decode() == f"{line}{blank[0]}0\n{line}{blank[0]}1\n"


def test_bed_remarks_are_no_rows(tmp_path):
    top = "browser position c:1-9\ntrack name=x\n# note\n\n"
    result = read(tmp_path, top + "track1\t1\t5\n#c\t0\t9\n \ntrack name=y\ntrack\t2\t6", "in.bed")
    assert (result.spans, result.groups) == ([(1, 5), (2, 6)], ["track1", "track"])
    assert result.places == ["line 5", "line 9"]
    assert result.labelled.decode() == top + "track1\t1\t5\t0\ntrack\t2\t6\t1\n"


@pytest.mark.parametrize("header", ["chrom\tstart\tend\tdepth", "#chrom\tchromStart\tchromEnd\tdepth"])
def test_bed_header(tmp_path, header):
    result = read(tmp_path, f"{header}\nc\t1\t5\t7\n", "in.bed", weight="depth")
    assert (result.spans, result.weights) == ([(1, 5)], [7])
    assert result.labelled.decode() == f"{header}\trow\nc\t1\t5\t7\t0\n"


def test_bed_bad_first_row_is_no_header(tmp_path):
    assert "line 1: start is missing" in refusal(tmp_path, "c\tNA\tNA\nc\t1\t5\n", "in.bed")


def test_bed_named_columns(tmp_path):
    text = "c\t0\t6\tmy gene\t3\t+\nc\t2\t8\tb\t4\t-\n"
    result = read(tmp_path, text, "in.bed", group="chrom,strand,name", weight="score")
    assert (result.groups, result.weights) == (["c,+,my gene", "c,-,b"], [3, 4])
    assert read(tmp_path, text, "in.bed", group="none").groups is None
    assert "no column 'strand'" in refusal(tmp_path, "c\t0\t6\n", "in.bed", group="strand")


def test_bed_tabs_and_spaces_in_one_file(tmp_path):
    assert read(tmp_path, "c 1 5\nc\t2 6\tx\nc\t3\t7\n", "in.bed").spans == [(1, 5), (2, 6), (3, 7)]


@pytest.mark.parametrize(
    ("name", "text", "weight"),
    [
        ("in.bedGraph", "c\t0\t5\t2.5\n", "value"),
        ("in.bdg", "c\t0\t5\t2.5\n", "score"),
        ("in.txt", "track type=bedGraph\nc 0 5 2.5\n", "value"),
        ("in.narrowPeak", "c\t0\t5\tp\t0\t.\t2.5\t-1\t-1\t3\n", "signalValue"),
        ("in.broadPeak", "c\t0\t5\tp\t0\t.\t1\t-1\t2.5\n", "qvalue"),
    ],
)
def test_kin_of_bed(tmp_path, name, text, weight):
    assert read(tmp_path, text, name, weight=weight).weights == [2.5]


def test_gff_counts_from_one(tmp_path):
    result = read(tmp_path, GFF, "in.gff3")
    assert (result.spans, result.groups) == ([(0, 5), (4, 5), (6, 9)], ["c", "c", "d"])
    assert result.subset.startswith(b"##gff-version 3\nc\t.\tgene\t1\t5")
    assert "line 1: start 6 is after end 5" in refusal(tmp_path, "c\t.\tgene\t6\t5\t.\t+\t.\tx\n", "in.gtf")


@pytest.mark.parametrize("marker", ["##FASTA\n>c\n", ">c\n"])
def test_gff_stops_at_sequences(tmp_path, marker):
    sequences = marker + "ACGT\n" * 60 + "c\t.\tgene\t1\t5.5\t.\t+\t.\tID=z\n"
    plain = read(tmp_path, GFF, "in.gff")
    assert read(tmp_path, GFF + sequences, "in.gff") == plain._replace(
        subset=plain.subset + sequences.encode()
    )


def test_gff_feature_filter(tmp_path):
    result = read(tmp_path, GFF + "c\t.\tgen\tbad\n", "in.gtf", feature="gene,CDS")
    assert (result.spans, result.notes) == ([(0, 5), (6, 9)], ["left out 2 features of other types"])
    assert "--feature is for" in refusal(tmp_path, "c\t1\t5\n", "in.bed", feature="gene")


def test_swf(tmp_path):
    result = read(tmp_path, SWF, "in.swf", weight="processors")
    assert (result.spans, result.weights) == ([(5, 15), (7, 10), (20, 20)], [4, 2, 1])
    assert result.notes == [
        "counted the unknown wait of 1 job as 0",
        "found 1 row of no length; such rows add no load, but meet others unless you pass --skip-empty",
        "skipped 1 job with no run time",
    ]
    assert result.places == ["line 3", "line 4", "line 6"]


@pytest.mark.parametrize("last", ["", "|"])
def test_sacct_drops_steps(tmp_path, last):
    result = read(tmp_path, SACCT.replace("\n", f"{last}\n"), "in.txt", weight="ncpus")
    assert (result.format, result.weights, result.notes) == ("sacct", [4, 2], ["left out 2 job steps"])
    header, _, job = result.labelled.decode().splitlines()
    assert header.endswith(f"|NCPUS|row{last}") and job.endswith(f"|2|1{last}")


def test_padded_sacct_output_is_refused(tmp_path):
    assert "with -P" in refusal(tmp_path, "JobID  Start End\n------ ----- ---\n7.bat+ 1     2\n", "in.txt")


def test_sacct_unknown_times(tmp_path):
    text = SACCT + "9|c|2026-01-01T10:30:00|Unknown|2\n"
    message = refusal(tmp_path, text, "in.sacct")
    assert "line 6: End is missing" in message and "--as-of" in message
    assert len(read(tmp_path, text, "in.sacct", skip_invalid=True).spans) == 2


@pytest.mark.parametrize(
    ("text", "name"),
    [("chr1\t1\t5\n", "bed"), (GFF, "gff"), (GFF[16:], "gff"), (SWF, "swf"), (SACCT, "sacct")],
)
def test_format_is_found_from_content_or_given(tmp_path, text, name):
    found = read(tmp_path, text, "input")
    assert found.format == name
    assert read(tmp_path, text, "in.broadPeak", format=name) == found


def test_a_doubtful_guess_of_bed_is_told(tmp_path):
    assert "read as BED" in read(tmp_path, "north 0 5\nsouth 3 9\nnorth 4 6\n", "input").notes[0]
    assert read(tmp_path, "ctg1 0 5\nctg2 3 9\n", "input").notes == []
    assert "--format csv --start 2 --end 3" in refusal(tmp_path, "ada 0 5\nbob 3 9\n", "input")
    assert read(tmp_path, "ada 0 5\nbob 3 9\n", "input", format="csv", start="2", end="3").groups is None


def test_an_empty_bed_field_shifts_no_other(tmp_path):
    assert "line 2: start is empty" in refusal(tmp_path, "c\t1\t5\t9\nc\t\t5\t9\n", "in.bed")


def test_three_bare_numbers_are_not_guessed(tmp_path):
    assert "--start and --end" in refusal(tmp_path, "1\t10\t20\n2\t10\t20\n", "input")


@pytest.mark.parametrize("name", ["in.bed", "in.csv", "in.gff", "in.swf", "in.sacct", "input"])
@pytest.mark.parametrize("text", ["", "\n\n", "\ufeff"])
def test_empty_files(tmp_path, name, text):
    assert read(tmp_path, text, name).spans == []
