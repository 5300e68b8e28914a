"""`depth` and `gaps` with --split, --count-files and --genome, against a count at every position."""

import gzip
import json
import random
import shutil
import subprocess
from collections import Counter
from itertools import groupby

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.route.support import little_memory, solved
from tests.support import run_command

LENGTHS = {"chr1": 90, "chrE": 7, "chr2": 61, "chrZ": 20}
GENOME = "".join(f"{name}\t{length}\n" for name, length in LENGTHS.items())


def random_rows(rng, count):
    """Each is a chromosome, a strand, a weight and blocks. Some overhang the chromosome's end."""
    rows = []
    for _ in range(count):
        name = rng.choice(["chr1", "chr2"])
        cuts = sorted(rng.sample(range(LENGTHS[name]), rng.choice([2, 2, 4, 6])))
        cuts[-1] += rng.choice([0, 0, 0, 30])
        rows.append((name, rng.choice("+-"), rng.randint(0, 3), [*zip(cuts[::2], cuts[1::2])]))
    return sorted(rows, key=lambda row: (row[0], row[3])) if rng.random() < 0.5 else rows


def bed12(rows):
    lines = []
    for name, strand, weight, blocks in rows:
        start, end = blocks[0][0], blocks[-1][1]
        sizes, places = ",".join(str(b - a) for a, b in blocks), "".join(f"{a - start}," for a, _ in blocks)
        fields = name, start, end, "n", weight, strand, start, end, 0, len(blocks), sizes, places
        lines.append("\t".join(map(str, fields)) + "\n")
    return "".join(lines)


def depths(files, flags):
    """For each group, the depth at each position of its extent."""
    found = {name: Counter() for name in LENGTHS} if "--genome" in flags else {}
    for rows in files:
        seen = set()
        for name, strand, weight, blocks in rows:
            group = (name, strand) if "--stranded" in flags else name
            for start, end in blocks if "--split" in flags else [(blocks[0][0], blocks[-1][1])]:
                for at in range(start, end):
                    if "--count-files" not in flags or (group, at) not in seen:
                        found.setdefault(group, Counter())[at] += weight if "--weight" in flags else 1
                    seen.add((group, at))
    return {
        group: {
            at: own[at]
            for at in (range(LENGTHS[group]) if "--genome" in flags else range(min(own), max(own) + 1))
        }
        for group, own in found.items()
    }


def expected(found, form, flags):
    if form == "depth --histogram":
        lengths = Counter(depth for own in found.values() for depth in own.values())
        return sorted(pair for pair in lengths.items() if pair[0] or "--genome" in flags)
    lines = []
    for group, own in found.items():
        for key, run in groupby(own, (lambda at: at // 25) if "--bin" in form else own.get):
            places = [*run]
            start, end, values = places[0], places[-1] + 1, [own[at] for at in places]
            if "--bin" in form:
                start, end = 25 * key, end if "--genome" in flags else 25 * key + 25
                lines.append((group, start, end, sum(values) / (end - start), max(values)))
            elif form == "gaps":
                lines += [(group, start, end)] * (key == 0)
            elif key or "--at-least" in form:
                lines.append((group, start, end, key))
    return sorted(lines)


def parsed(text, form, flags):
    lines = [line.split(",") for line in text.decode().splitlines()[1:]]
    if form == "depth --histogram":
        return [tuple(map(int, line)) for line in lines]
    if "--stranded" in flags:
        return sorted((tuple(line[:2]), *map(float, line[2:])) for line in lines)
    return sorted((line[0], *map(float, line[1:])) for line in lines)


FORMS = ["depth", "depth --at-least 0", "depth --histogram", "depth --bin 25"]
FLAGS = [
    "--split",
    "--genome",
    "--genome --weight 5",
    "--split --weight 5",
    "--count-files",
    "--count-files --split --stranded",
    "--count-files --split --genome",
]


@pytest.mark.parametrize(
    ("form", "flags"),
    [
        *((form, flags) for form in FORMS for flags in FLAGS),
        ("gaps", "--split"),
        ("gaps", "--split --genome"),
    ],
)
def test_agrees_with_a_count_at_every_position(tmp_path, monkeypatch, form, flags):
    rng = random.Random(form + flags)
    (tmp_path / "genome").write_text(GENOME)
    for count in 1, 3:
        files = [random_rows(rng, rng.choice([1, 4, 20])) for _ in range(count)]
        *others, last = paths = [tmp_path / f"{number}.bed" for number in range(count)]
        for path, rows in zip(paths, files):
            path.write_text("# a sample\n" + bed12(rows))
        options = flags.replace("--genome", f"--genome {tmp_path / 'genome'}")
        line = " ".join([form, options, *map(str, others)])
        summary, result = solved(line, last)
        found = depths(files, flags)
        assert parsed(result, form, flags) == expected(found, form, flags)
        if form != "gaps":
            values = [depth for own in found.values() for depth in own.values()]
            assert summary["depth"]["mean"] == sum(values) / len(values)
        assert solved(line.replace(form, f"{form} --verify"), last, ranks=3)[1] == result
        assert solved(line, last, ranks=3, batch_rows=2)[1] == result
        with monkeypatch.context() as patch:
            little_memory(patch, 400)
            assert solved(line, last, ranks=3, batch_rows=3)[1] == result


@pytest.mark.skipif(not shutil.which("bedtools"), reason="needs bedtools")
def test_agrees_with_bedtools(tmp_path):
    def bedtools(*arguments):
        text = subprocess.run(["bedtools", *map(str, arguments)], capture_output=True, check=True).stdout
        return [line.split(b"\t")[:4] for line in text.splitlines()]

    def positions(lines):
        return {(name, at): depth for name, start, end, depth in lines for at in range(int(start), int(end))}

    def ours(line, path):
        return [line.split(b"\t") for line in solved(line, path, 3, output="out.bed")[1].splitlines()]

    rng, (genome, a, b) = random.Random(1), (tmp_path / name for name in ("genome", "a.bed", "b.bed"))
    genome.write_text(GENOME)
    for path in a, b:
        rows = [row for row in random_rows(rng, 12) if row[3][-1][1] <= LENGTHS[row[0]]]
        path.write_text(bed12(sorted(rows, key=lambda row: (row[0], row[3]))))
    theirs = bedtools("genomecov", "-bga", "-split", "-i", a, "-g", genome)
    assert sorted(ours(f"depth --split --at-least 0 --genome {genome}", a)) == sorted(theirs)
    assert positions(ours(f"depth --count-files {a}", b)) == positions(bedtools("multiinter", "-i", a, b))


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("", b"chr1\t0\t9\t0\nchr2\t0\t5\t0\n"),
        ("2\t1\t3\n", b"1\t0\t9\t0\n2\t0\t1\t0\n2\t1\t3\t1\n2\t3\t5\t0\n"),
        ("chr2\t0\t8\nchr1\t9\t12\n", b"chr2\t0\t5\t1\nchr1\t0\t9\t0\n"),
        ("chr1\t1\t3\nchr2\t6\t8\n", "beyond the end of chr2"),
        ("chr3\t1\t3\n", "'chr3' is not listed"),
    ],
)
def test_a_genome_is_taken_as_gaps_takes_it(tmp_path, ranks, text, outcome):
    (tmp_path / "genome").write_text("chr1\t9\nchr2\t5\n")
    (source := tmp_path / "a.bed").write_text(text)
    for more in "", "--verify":
        line = f"depth --at-least 0 {more} --genome {tmp_path / 'genome'}"
        status, result = solved(line, source, ranks, output="out.bed")
        assert result == outcome if isinstance(outcome, bytes) else status == 2 and outcome in result


def test_the_value_of_a_bedgraph_does_not_count_a_file_twice(tmp_path):
    (a := tmp_path / "a.bedgraph").write_text("c\t0\t10\t7\n")
    (b := tmp_path / "b.bedgraph").write_text("c\t5\t10\t-2.5\n")
    assert solved(f"depth --count-files {a}", b, output="out.bed")[1] == b"c\t0\t5\t1\nc\t5\t10\t2\n"


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_folder_of_parquet_files_counts_once(tmp_path, ranks):
    (tmp_path / "a").mkdir()
    for name, start in ("a/1.parquet", 0), ("a/2.parquet", 2), ("b.parquet", 4):
        pq.write_table(pa.table({"start": [start, start + 1], "end": [9, 9]}), tmp_path / name)
    result = solved(f"depth --count-files {tmp_path / 'a'}", tmp_path / "b.parquet", ranks)[1]
    assert result == b"start,end,depth\n0,4,1\n4,9,2\n"


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_pipe_beside_a_compressed_file_with_a_picture(tmp_path, ranks):
    text = bed12([("c", "+", 0, [(0, 2), (8, 9)])] * 2)
    (packed := tmp_path / "a.bed.gz").write_bytes(gzip.compress(text.encode()))
    more = ["--split", "-o", "-", *(["-n", ranks] if ranks else [])]
    both = ["--count-files", "--plot", tmp_path / "a.svg"]
    for inputs in ["-", "--sorted"], ["-", packed, *both]:
        done = run_command("cgm", "depth", *inputs, *more, input=text, timeout=60)
        assert done.stdout == "c\t0\t2\t2\nc\t8\t9\t2\n", done.stderr
    assert "number of files" in (tmp_path / "a.svg").read_text()


def test_rows_with_no_blocks_stay_whole_with_a_note(tmp_path):
    (source := tmp_path / "a.bed").write_text("c\t0\t10\n")
    summary, result = solved("depth --split", source, 3, output="out.bed")
    assert result == b"c\t0\t10\t1\n"
    assert "left the rows whole" in json.dumps(summary["notes"])


@pytest.mark.parametrize(
    ("size", "number"),
    [("2kb", 2000), ("1.5Mb", 1500000), ("500bp", 500), ("1.001 KB", 1001), ("1Gbp", 10**9)],
)
def test_a_size_is_its_number(tmp_path, size, number):
    (source := tmp_path / "a.bed").write_text(
        f"c\t0\t1\nc\t{number + 1}\t{number + 2}\nc\t{2 * number + 3}\t{3 * number}\n"
    )
    for line in "merge --gap", "merge --verify --gap", "depth --bin", "gaps --min-length":
        assert solved(f"{line} '{size}'", source)[1] == solved(f"{line} {number}", source)[1]


def test_a_size_is_no_duration_and_a_duration_no_size(tmp_path):
    (times := tmp_path / "a.csv").write_text("start,end\n2026-03-02 08:00,2026-03-02 09:00\n")
    (numbers := tmp_path / "a.bed").write_text("c\t0\t10\n")
    assert "not a duration" in solved("merge --gap 2kb", times)[1]
    assert solved("merge --gap 15m", numbers)[0] == 2
