"""Genomic files, each read by its own rules and written as a valid file of its kind."""

import gzip
import shutil
import subprocess

import pytest

import cgm
from cgm import interval
from tests.io.files import saved
from tests.support import run_command


def tabbed(*rows):
    return "".join(row.replace(" ", "\t") + "\n" for row in rows)


def gff(*rows):
    return tabbed(*("{} . {} {} {} . + . {}".format(*row.split()) for row in rows))


@pytest.mark.parametrize(
    "header",
    [
        "seqnames,start,end",
        "chromosome_name,start,end",
        "Chr,start_position,end_position",
        "qseqid,qstart,qend",
    ],
)
def test_tables_that_count_from_1(ask, header):
    _, start, end = header.split(",")
    line, text = f"--start {start} --end {end}", f"{header}\nchr1,1,100\nchr1,100,200\n"
    assert ask(f"merge {line}", text, output="o.bed").text == tabbed("chr1 0 200 2")
    assert (
        ask(f"components {line} --half-open", text).value
        == ask(f"components {line}", text.replace(",1,", ",0,")).value
        == 2
    )
    beside = {"b.bed": tabbed("chr1 0 1", "chr1 200 201")}
    assert ask(f"edges {line} --with b.bed", text, beside=beside).text == "u,v\n0,0\n"
    table = dict(zip(header.split(","), (["chr1"] * 2, [1, 100], [100, 200])))
    assert interval.components(cgm.Intervals.from_table(table, start=start, end=end)).tolist() == [0, 0]


def test_blast_without_a_header(ask):
    text = tabbed("q s 99.0 50 0 0 1 50 1 50 1e-9 90", "q s 99.0 50 0 0 50 99 1 50 1e-9 90")
    assert ask("components --start 7 --end 8", text, "hits.tsv").value == 1


@pytest.mark.parametrize("name", ["in.agp", "in.txt"])
def test_agp(ask, name):
    text = tabbed("o 1 40 1 W c1 1 40 -", "o 41 50 2 U 10 contig no na", "o 51 90 3 W c2 1 40 +")
    assert ask("merge --gap 0", text, name).text == tabbed("o 0 90 3")


@pytest.mark.parametrize("end", ["1.5", "1,500", "1.000", "1'500", "15e-1"])
def test_positions_are_whole(ask, end):
    assert (
        "line 4: end is"
        in ask("merge", tabbed("c 0 5.0", "c 0 1e+01", "c 0 7.00", f"c 0 {end}"), "in.bed").text
    )
    assert "line 1: end is" in ask("merge", gff(f"c gene 1 {end} ID=a"), "in.gff").text


def test_blanks_after_the_end_separate_fields(ask):
    text = "c\t0\t10\tmy gene\t3\nc\t5\t20 100  4\nc\t30\t40\tb\t5\n"
    assert ask("merge --aggregate name:list,score:sum", text, "in.bed").text == (
        "c\t0\t20\t2\tmy gene,100\t7\nc\t30\t40\t1\tb\t5\n"
    )
    assert "thousands" in ask("merge", "c\t1 200\t1 900\n", "in.bed").text


def test_a_bedgraph_is_its_own_depth(ask, tmp_path):
    text = tabbed("c 0 5 0.5", "c 5 9 3")
    assert ask("depth", text, "in.bedgraph").text == text and ask("clique", text, "in.bg").value == 3
    assert ask("depth", "track type=bedGraph\n" + text, "in.txt").text == text
    assert ask("depth --weight none", text, "in.bedgraph").text == tabbed("c 0 9 1")
    assert interval.clique(cgm.read(tmp_path / "in.bedgraph")).weight == 3
    for odd in "-3", "NA":
        assert "--weight none" in ask("depth", text.replace("3", odd), "in.bedgraph").text
        assert ask("merge", text.replace("3", odd), "in.bedgraph").value == 2
        rows = cgm.read(tmp_path / "in.bedgraph", skip_invalid=True)
        assert interval.components(rows).tolist() == [0, 1]
        with pytest.raises(cgm.InputError, match="weight='none'"):
            interval.depth(rows)
        assert interval.clique(cgm.read(tmp_path / "in.bedgraph", weight="none")).weight == 1


@pytest.mark.parametrize("order", [1, -1])
def test_a_feature_over_the_origin(ask, piped, order):
    genes = [f"p gene {i} {i + 9} ID=g{i}" for i in range(2, 12)]
    rows = ["line gene 5 900 ID=a", "p region 1 100 ID=p;Is_circular=true", *genes, "p gene 90 110 ID=z"]
    line = f"line {len(rows) if order == 1 else 1}: the feature ends at 110"
    assert line in ask("merge --feature gene", gff(*rows[::order]), "in.gff").text
    assert order == -1 or line in piped("merge", gff(*rows))[1]
    assert ask("merge", gff(*rows[:-1]), "in.gff").value == 2
    assert ask("sort", gff(*rows), "in.gff").value == len(rows)


@pytest.mark.parametrize("names", [("1", "1", "2"), ("2L", "2R", "3L"), ("7",), ("1", "X"), ()])
def test_results_can_be_piped_back(tmp_path, names):
    path = saved(tmp_path, tabbed(*(f"{name} {9 * i} {9 * i + 5}" for i, name in enumerate(names))), "in.bed")
    depth = run_command("cgm", "depth", path).stdout
    assert depth.count("\n") == len(names)
    assert run_command("cgm", "merge", "-", input=depth).stdout == depth


def test_numbers_that_need_not_be_chromosomes(ask):
    assert "--format bed" in ask("merge", tabbed("1 0 5", "2 3 9"), "pipe").text
    assert ask("clique --start 1 --end 2", tabbed("1 4 5", "1 3 9"), "pipe").value == 2


def test_two_spellings_of_a_chromosome(ask, tmp_path):
    text, beside = tabbed("chr1 0 5", "chrM 0 5", "chris 0 5"), {"b.bed": tabbed("is 0 5", "MT 0 5", "1 0 5")}
    found = ask("edges --with b.bed", text, "in.bed", beside=beside)
    assert found.text == "u,v\n0,2\n1,1\n" and "same chromosome" in found.notes
    assert interval.degree(cgm.read(tmp_path / "in.bed"), cgm.read(tmp_path / "b.bed")).tolist() == [1, 1, 0]
    found = ask("merge b.bed", text, "in.bed")
    assert (
        found.text == tabbed("is 0 5 1", "MT 0 5 2", "1 0 5 2", "chris 0 5 1")
        and "same chromosome" in found.notes
    )
    both = tabbed("chr1 0 5", "1 0 5")
    assert ask("edges --with b.bed", both, "in.bed").text == "u,v\n1,2\n"
    assert ask("edges --with b.bed", tabbed("1 0 5"), "in.bed", beside={"b.bed": both}).text == "u,v\n0,1\n"
    assert ask("merge b.bed", tabbed("1 0 5"), "in.bed").value == 2
    assert "the same names" in ask("degree --with b.bed", tabbed("NC_000001.11 0 5"), "in.bed").text


def test_a_genome_file_may_have_the_other_spelling(ask):
    rows, beside = tabbed("1 0 5", "X 2 4"), {"g": tabbed("chrX 4", "chr1 9", "chrM 3", "chrUn_a 2")}
    found = ask("gaps --genome g", rows, "in.bed", beside=beside)
    assert (
        found.text == tabbed("1 5 9", "X 0 2", "MT 0 3", "chrUn_a 0 2") and "same chromosome" in found.notes
    )
    found = ask("sort --genome g", rows, "in.bed")
    assert found.text == tabbed("X 2 4", "1 0 5") and "same chromosome" in found.notes
    assert "'1' is not listed" in ask("gaps --genome g", tabbed("chr1 0 5", "1 0 5"), "in.bed").text
    found = ask("gaps --genome g", tabbed("chr1 0 5"), "in.bed", beside={"g": tabbed("1 9", "MT 3")})
    assert found.text == tabbed("chr1 5 9", "chrM 0 3")


def test_closed_rows_touch_gff_on_both_sides(ask):
    bed, exon = tabbed("c 0 10", "c 20 30", "c 21 30"), gff("c exon 11 20 ID=e")
    assert ask("edges --closed --with b.gff", bed, "in.bed", beside={"b.gff": exon}).text == "u,v\n0,0\n1,0\n"
    found = ask("degree --closed --with b.bed", exon, "in.gff", beside={"b.bed": bed})
    assert found.value == 2 and "--closed" not in found.notes


def test_features(ask):
    genes, repeats = gff("c gene 1 9 ID=g", "c CDS 3 4 ID=c"), gff("c repeat 1 2 ID=r", "c LINE 3 3 ID=l")
    assert ask("merge --feature genes", genes, "in.gff").text.endswith("the types are CDS, gene")
    assert "spells it CDS" in ask("merge --feature gene,cds", genes, "in.gff").text
    assert ask("degree --feature gene --feature CDS", genes, "in.gff").value == 1
    assert (
        ask("edges --feature CDS --with b.gff", genes, "in.gff", beside={"b.gff": repeats}).text
        == "u,v\n0,1\n"
    )
    assert (
        ask("edges --feature CDS --with b.gff", repeats, "in.gff", beside={"b.gff": genes}).text
        == "u,v\n1,0\n"
    )
    assert "LINE, repeat" in ask("edges --feature exon --with b.gff", repeats, "in.gff").text
    assert "CDS, gene" in ask("edges --feature exon --with b.gff", tabbed("c 0 5"), "in.bed").text


def test_a_tag_with_a_space(ask):
    text = gff("c gene 1 9 ID=a;old+name=x", "c gene 1 9 old+name=y;old=z").replace("old+", "old ")
    assert ask("merge --group 'old name'", text, "in.gff").text == tabbed("x 0 9 1", "y 0 9 1")
    assert ask("components", text, "in.gff", "o.gff").text == text.replace("\n", ";component=0\n")


FASTA = "##FASTA\n>c\n" + "ACGT\n" * 40
GENE = ["c gene 5 90 ID=g", "c mRNA 5 90 ID=t", "c exon 5 20 ID=e"]


def test_gff_is_written_whole(ask, piped, tmp_path):
    text = gff(*GENE, "c gene 1 2 ID=h") + FASTA
    assert ask("sort", text, "in.gff").text == gff("c gene 1 2 ID=h", *GENE) + FASTA
    assert interval.sort(cgm.read(tmp_path / "in.gff")).tolist() == [1, 2, 3, 0]
    assert ask("clique", gzip.compress(text.encode()), "in.gff.gz").text == gff(*GENE) + FASTA
    labelled = gff(*(f"{row};component=0" for row in GENE)) + FASTA
    assert ask("components", gff(*GENE) + FASTA, "in.gff", "o.gff3").text == labelled
    assert piped("components", gff(*GENE) + FASTA, 2, output="o.gff")[1].decode() == labelled
    assert piped("clique", gff(*GENE) + FASTA, 2)[1].decode() == gff(*GENE) + FASTA
    assert "ACGT" not in ask("components", text, "in.gff").text
    beside = {"b.gff": gff("d gene 1 2 ID=i") + "##FASTA\n>d\nTT\n"}
    assert ask("sort b.gff", text, "in.gff", beside=beside).text.endswith(
        "ID=i\n##FASTA\n>d\nTT\n" + FASTA[8:]
    )


@pytest.mark.parametrize(("name", "output"), [("in.gff", "o.bed"), ("in.bed", "o.vcf"), ("in.bed", "o.gtf")])
def test_rows_get_no_name_of_another_format(ask, name, output):
    text = gff(*GENE) if name == "in.gff" else tabbed("c 0 5")
    assert "are not converted" in ask("components", text, name, output).text


META = '##fileformat=VCFv4.2\n##contig=<ID=1>\n##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
META += '##INFO=<ID=component,Number=0,Type=Flag,Description="">\n'
COLUMNS = tabbed("#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT s1")


def test_labels_in_vcf(ask, piped, tmp_path):
    text = META + COLUMNS + tabbed("1 5 . A C . . . GT 0/1", "1 9 . A C . . component GT 1/1")
    declared = '##INFO=<ID=component_2,Number=1,Type=Integer,Description="The component_2, from cgm">\n'
    rows = tabbed("1 5 . A C . . component_2=0 GT 0/1", "1 9 . A C . . component;component_2=1 GT 1/1")
    assert ask("components", text, "in.vcf", "o.vcf").text == META + declared + COLUMNS + rows
    assert piped("components", text, 2, output="o.vcf")[1].decode() == META + declared + COLUMNS + rows
    crlf = ask("components --label-attribute", text.replace("\n", "\r\n"), "in.vcf").text
    assert crlf == (META + declared + COLUMNS + rows).replace("\n", "\r\n")
    cgm.write(cgm.read(tmp_path / "in.vcf"), tmp_path / "o.vcf.gz", labels=[7, 8])
    if shutil.which("tabix"):
        subprocess.run(["tabix", "o.vcf.gz"], check=True)
        assert b"label=8\tGT" in subprocess.check_output(["tabix", "o.vcf.gz", "1:9-9"])
