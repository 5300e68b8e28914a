"""The same bytes as bedtools writes, for rows that have a length."""

import random
import shutil
import subprocess

import pytest

from tests.route.support import solved
from tests.support import run_command

pytestmark = pytest.mark.skipif(not shutil.which("bedtools"), reason="needs bedtools")
BY_PLACE = "sort -s -k1,1 -k2,2n -k3,3n"
ONE_NEARER = """awk -v OFS="\\t" '{ $NF -= ($NF > 0) - ($NF < 0) } 1'"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("bedtools"), random.Random(16)
    for name, count in ("a.bed", 400), ("b.bed", 60):
        starts = [rng.randrange(1500) for _ in range(count)]
        rows = (
            f"{rng.choice(['chr1', 'chr10', 'chr2'])}\t{start}\t{start + rng.choice([1, 5, 20, 90])}\t"
            f"r{row % 7}\t{rng.randrange(50)}\t{rng.choice('+-')}\n"
            for row, start in enumerate(starts)
        )
        (folder / name).write_text("".join(rows))
    (folder / "genome").write_text("chr1\t2000\nchr10\t1700\nchr11\t50\nchr2\t1600\nchrM\t16\n")
    shell(f"{BY_PLACE} a.bed > sorted.bed; {BY_PLACE} b.bed > by_start.bed", folder)
    return folder


def shell(command, folder):
    done = subprocess.run(
        f"export LC_ALL=C; {command}", shell=True, cwd=folder, capture_output=True, timeout=60
    )
    assert done.returncode == 0 and not done.stderr, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("depth sorted.bed", "bedtools genomecov -bg -i sorted.bed -g genome"),
        ("gaps sorted.bed --genome genome", "bedtools complement -i sorted.bed -g genome"),
        ("degree a.bed --with b.bed", "bedtools intersect -c -a a.bed -b b.bed"),
        ("degree a.bed --with b.bed --stranded", "bedtools intersect -c -s -a a.bed -b b.bed"),
        ("degree b.bed --with a.bed --gap 9", "bedtools window -c -w 10 -a b.bed -b a.bed"),
        ("overlapping a.bed --with b.bed", "bedtools intersect -u -a a.bed -b b.bed"),
        ("overlapping a.bed --with b.bed --invert", "bedtools intersect -v -a a.bed -b b.bed"),
        ("intersect a.bed --with by_start.bed", "bedtools intersect -a a.bed -b by_start.bed"),
        ("intersect a.bed --with by_start.bed --stranded", "bedtools intersect -s -a a.bed -b by_start.bed"),
        ("subtract a.bed --with b.bed", "bedtools subtract -a a.bed -b b.bed"),
        ("subtract a.bed --with b.bed --min-overlap 50%", "bedtools subtract -f 0.5 -a a.bed -b b.bed"),
        ("join a.bed --with by_start.bed", "bedtools intersect -wo -a a.bed -b by_start.bed"),
        (
            "join a.bed --with by_start.bed --left --min-overlap 25% --reciprocal",
            "bedtools intersect -wao -f 0.25 -r -a a.bed -b by_start.bed",
        ),
        ("edges a.bed --with by_start.bed --rows --gap 9", "bedtools window -w 10 -a a.bed -b by_start.bed"),
        (
            "map sorted.bed --with by_start.bed --aggregate 5:sum,4:first,4:list,4:count-distinct",
            "bedtools map -a sorted.bed -b by_start.bed -c 5,4,4,4 -o sum,first,collapse,count_distinct",
        ),
        (
            "closest sorted.bed --with by_start.bed",
            f"bedtools closest -d -a sorted.bed -b by_start.bed | {ONE_NEARER}",
        ),
        ("sort a.bed", "cat sorted.bed"),
        (
            "merge sorted.bed --closed --aggregate 5:sum,5:min,5:max,4:first,4:last,4:list",
            "bedtools merge -i sorted.bed -c 4,5,5,5,4,4,4 -o count,sum,min,max,first,last,collapse",
        ),
        (
            "merge sorted.bed --closed --stranded",
            """bedtools merge -s -i sorted.bed -c 4,6 -o count,first | sed 's/\\t[0-9]*\\t[-+]$/\\t.&/' | """
            + BY_PLACE,
        ),
    ],
)
def test_results(folder, monkeypatch, ours, theirs):
    monkeypatch.chdir(folder)
    problem, name, *rest = ours.split()
    wanted = shell(theirs, folder)
    assert wanted and solved(" ".join([problem, *rest]), folder / name, 3, output="out.bed")[1] == wanted


def test_coverage_but_for_the_rounding_of_the_fraction(folder):
    found = solved(f"coverage --with {folder / 'b.bed'}", folder / "a.bed", 3, output="out.bed")[1]
    wanted = shell("bedtools coverage -a a.bed -b b.bed", folder)
    for ours, theirs in zip(found.splitlines(), wanted.splitlines(), strict=True):
        assert ours.split()[:-1] == theirs.split()[:-1]
        assert float(ours.split()[-1]) == pytest.approx(float(theirs.split()[-1]), abs=2e-7)


def test_signed_distances_but_for_the_order_of_ties(folder):
    line = f"closest --signed --with {folder / 'by_start.bed'}"
    found = solved(line, folder / "sorted.bed", 3, output="out.bed")[1]
    wanted = shell(f"bedtools closest -D a -a sorted.bed -b by_start.bed | {ONE_NEARER}", folder)
    assert b"\t-73\n" in wanted and sorted(found.splitlines()) == sorted(wanted.splitlines())


def test_pairs(folder):
    found = solved(f"edges --rows --with {folder / 'b.bed'}", folder / "a.bed", 3, output="out.bed")[1]
    wanted = shell("bedtools intersect -wa -wb -a a.bed -b b.bed", folder)
    assert wanted and sorted(found.splitlines()) == sorted(wanted.splitlines())


@pytest.mark.skipif(not shutil.which("tabix"), reason="needs tabix")
def test_tabix_takes_the_sorted_rows(folder):
    assert run_command("cgm", "sort", "a.bed", "-o", "out.bed.gz", ranks=3, cwd=folder).returncode == 0
    assert shell("tabix -p bed out.bed.gz && tabix out.bed.gz chr10", folder) == shell(
        "grep chr10 sorted.bed", folder
    )
