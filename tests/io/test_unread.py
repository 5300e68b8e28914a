"""Formats that are not read are named, with a way to convert them."""

import gzip
import io
import re
import sqlite3
import subprocess
import zipfile

import pyarrow as pa
import pytest

from tests.io.files import outcome, read, refusal, saved

SAM = "r1\t0\t1\t7\t30\t2S4M\t*\t0\t0\tACGTAC\t*\n"
PSL = "30\t0\t0\t0\t0\t0\t0\t0\t+\tq\t30\t0\t30\tchr1\t900\t100\t130\t1\t30,\t0,\t100,\n"
REPEAT = "  463   1.3  0.6  1.7  chr1  101  468 (532) +  (TAACCC)n  Simple_repeat  1  463  (0)  1\n"
BEDPE = "chr1\t30\t40\tchr1\t10\t20\n"
CHAIN = "chain 4900 chr1 900 + 100 160 chr5 800 - 10 70 1\n9\t1\t1\n50\n"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (SAM, "bamtobed"),
        ("@HD\tVN:1.6\n" + "@SQ\tSN:1\tLN:9\n" * 200 + SAM, "bamtobed"),
        (PSL, "this is PSL"),
        ("psLayout version 3\n\nmatch\tmis-\n-----\n" + PSL, "this is PSL"),
        ("track type=wiggle_0\nvariableStep chrom=chr1 span=5\n10 20\n30 40\n", "wig2bed"),
        ("fixedStep chrom=chr1 start=1 step=5\n1\n2\n", "wig2bed"),
        (REPEAT, "rmsk2bed"),
        (
            "   SW  perc perc perc  query  position in query\nscore div. del. ins. sequence begin end\n",
            "rmsk2bed",
        ),
        ("##maf version=1\na score=1\ns hg38.chr1 10 4 + 900 ACGT\n", "mafRanges"),
        (CHAIN, "a chain file"),
        (BEDPE.replace("\n", "\tpair\t60\t+\t-\n"), "BEDPE"),
        ("#chrom1\tstart1\tend1\tchrom2\tstart2\tend2\n" + BEDPE, "BEDPE"),
        ("chrM\nchr1:100-200\nchr2:7\n", "a list of regions"),
        (">a 1 5\nACGT\nAC\n", "FASTA"),
        ("@a 1 5\nACGT\n+\nIIII\n", "FASTQ"),
        ('<html xmlns:x="urn:x">\n<table><tr><td>start</td></tr></table>\n', "save the sheet as CSV"),
        ("<table>\n<tr><td>1</td></tr>\n", "HTML"),
        ('<?xml version="1.0"?>\n<Workbook/>\n', "XML"),
    ],
)
def test_text_is_named_by_its_content(tmp_path, text, advice):
    assert advice in outcome(saved(tmp_path, gzip.compress(text.encode()), "input"), 2)


def test_a_name_helps_but_does_not_hide_the_content(tmp_path):
    assert "wig2bed" in refusal(tmp_path, "10 20\n30 40\n", "in.wig")
    assert "this is SAM" in refusal(tmp_path, SAM, "in.paf")
    assert "BEDPE" in refusal(tmp_path, BEDPE, "in.bedpe")
    assert "wig2bed" in refusal(tmp_path, "fixedStep chrom=c start=1 step=5\n1\n", "in.bedGraph")


def zipped(part):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(*part)
    return stream.getvalue()


def as_arrow(new_writer):
    stream, table = io.BytesIO(), pa.table({"start": [1], "end": [2]})
    with new_writer(stream, table.schema) as writer:
        writer.write_table(table)
    return stream.getvalue()


def database():
    connection = sqlite3.connect(":memory:")
    connection.execute("CREATE TABLE jobs (start, stop)")
    content = connection.serialize()
    connection.close()
    return content


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (gzip.compress(b"BAM\x01...."), "bamtobed"),
        (b"CRAM\x03\x00name", "samtools view -b -T"),
        (gzip.compress(b"BCF\x02\x02\x09\0\0\0##fileformat=VCFv4.2\n"), "bcftools view"),
        (b"\x26\xfc\x8f\x88" + b"\x04\0" * 30, "bigWigToBedGraph"),
        (b"\xeb\xf2\x89\x87\x04\0", "bigBedToBed"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save the sheet"),
        (zipped(("xl/workbook.xml", "")), "save the sheet"),
        (zipped(("mimetype", "application/vnd.oasis.opendocument.spreadsheet")), "save the sheet"),
        (zipped(("jobs.csv", "1,2\n")), "unzip"),
        (as_arrow(pa.ipc.new_file), "Arrow"),
        (as_arrow(pa.ipc.new_stream), "Arrow"),
        (database(), "sqlite3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_binary_is_named_whatever_the_user_calls_it(tmp_path, content, advice):
    assert advice in outcome(saved(tmp_path, content, "input"), 2, format="csv")


def test_the_user_may_overrule(tmp_path):
    assert read(tmp_path, BEDPE, "in.bedpe", format="bed").spans == [(30, 40)]
    assert read(tmp_path, SAM, "in.sam", format="tsv", start="2", end="4", group="none").spans == [(0, 7)]
    picked = read(tmp_path, PSL, "in.psl", start="16", end="17", group="14")
    assert (picked.spans, picked.groups, picked.notes) == ([(100, 130)], ["chr1"], [])
    assert read(tmp_path, PSL, "in.psl", start="16", end="17") == picked
    assert "this is PSL" in refusal(tmp_path, PSL.replace("chr1", "arm"), "in.psl", start="16", end="17")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("in.wig", "track type=wiggle_0\nchr1\t10\t20\t2.5\n"),
        ("in.bedpe", "chr1\t10\t20\n"),
        ("overlaps.txt", "chr1\t10\t20\tchr1\t15\t25\n"),
        ("in.intervals", "chr1\t10\t20\n"),
        ("in.sam", "start,end\n10,20\n"),
        ("in.out", "10 20\n"),
        ("in.xls", "# from a peak caller\nchr\tstart\tend\nchr1\t10\t20\n"),
        ("in.maf", "#version 2.4\nGene\tChromosome\tStart_Position\tEnd_Position\na\t1\t10\t19\n"),
        ("in.csv", "start,end,region\n10,20,chr1:1-5\n"),
        ("in.csv", "CRAM,start,end\n<html>,10,20\n"),
        ("in.csv", "<table>,start,end\na,10,20\n"),
        ("in.csv", "@id,start,end\n@a,10,20\n"),
    ],
)
def test_no_false_alarm(tmp_path, name, text):
    ((_, end),) = read(tmp_path, text, name).spans
    assert end == 20


@pytest.mark.parametrize(
    ("name", "text", "spans"),
    [
        ("in.bedpe", BEDPE + "chr1\t1\t2\tchr2\t3\t4\n", [(10, 40)]),
        ("in.chain", CHAIN.replace("chr1", "1"), [(100, 160)]),
        ("in.psl", "psLayout version 3\n\nmatch\tmis-\n-----\n" + PSL, [(100, 130)]),
        ("in.list", "chr1:1,000-2,000\nHLA-A*01:01:5-9\nchr2:7\n", [(999, 2000), (4, 9), (6, 7)]),
    ],
)
def test_the_advice_leads_to_the_right_rows(tmp_path, name, text, spans):
    command = re.search("(awk|sed) .*", refusal(tmp_path, text, name))[0]
    subprocess.run(command.replace("FILE", name), shell=True, cwd=tmp_path, check=True)
    assert outcome(tmp_path / command.split()[-1], 1).spans == spans
