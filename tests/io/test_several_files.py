"""Several files as one input."""

import gzip
import json
import os
import random
import resource
import subprocess
import sys

import numpy as np
import pytest

import cgm
from cgm.cli.launch import local_mpi
from cgm.io import limits
from cgm.io.files.output import open_output
from cgm.io.files.rank_access import Address
from cgm.io.options import ReadOptions
from cgm.runtime import Error, InputError
from pram.edge_lists.reader import read_graph, read_hypergraph
from tests.io.files import agreed, outcome, read_intervals, saved
from tests.io.test_sources import PACKERS, bgzip
from tests.support import on_ranks, run_command

GENE = "c\tx\tgene\t{}\t{}\t.\t+\t.\tID=g\n"


class Files(list):
    """Names of files in the working folder. `outcome` writes its results beside them."""

    def with_name(self, name):
        return self.folder / name


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(*contents, suffix=".csv"):
        names = Files(saved(tmp_path, text, f"{chr(97 + i)}{suffix}").name for i, text in enumerate(contents))
        names.folder = tmp_path
        return names

    return make


def random_log(rng, first_row):
    """A file's bytes, and for each row its line, its span, its text and its line end."""
    end = rng.choice(["\n", "\r\n", "\r"])
    lines = [*rng.choice([[], ["Log of the month", ""], ["# exported"]])]
    lines.append(rng.choice(["note,start,end", '"Note","START","End"', "note , start , end"]))
    rows = []
    for row in range(first_row, first_row + rng.choice([0, 1, 5])):
        lines += [""] * rng.choice([0, 0, 2])
        text = rng.choice(["é", f'"two{end}lines"']) + f",{row},{row + 2}"
        rows.append([len(lines) + 1, (row, row + 2), text, end])
        lines += text.split(end)
    text = end.join(lines) + rng.choice(["", end])
    pack = rng.choice([bytes, bytes, gzip.compress, bgzip, PACKERS[".zst"]])
    return pack(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))), rows


@pytest.mark.parametrize("seed", range(8))
def test_each_file_has_its_own_top_and_form(files, monkeypatch, seed):
    rng = random.Random(seed)
    logs = [random_log(rng, 10 * i) for i in range(5)]
    logs.insert(rng.randrange(5), (rng.choice([b"", gzip.compress(b""), b"\n", b"# no jobs\n"]), []))
    names = files(*(content for content, _ in logs))
    rows = [(name, *row) for name, (_, own) in zip(names, logs) for row in own]
    found = agreed(names)
    assert found.spans == [span for _, _, span, _, _ in rows]
    assert found.places == [f"{name}, line {line}" for name, line, *_ in rows]
    body = "".join(f"{text},{i}{end}" for i, (*_, text, end) in enumerate(rows)).encode()
    assert found.labelled.endswith(body) and len(found.labelled.removesuffix(body).splitlines()) == 1
    monkeypatch.setattr(Address, "is_here", lambda address: address.host is None and "c." not in address.path)
    monkeypatch.setattr(limits, "MESSAGE_BYTES", 64)
    assert outcome(names, 4) == found


def test_the_top_of_one_bed_file_is_kept(files):
    names = files("# none\n", "track name=b\nc\t1\t5", "track name=c\n#x\nc\t2\t3\n", suffix=".bed")
    assert agreed(names).labelled == b"track name=b\nc\t1\t5\t0\nc\t2\t3\t1\n"
    assert agreed(files("c\t1\t2\tx\n", "c\t3\t4\n", suffix=".bed")).spans == [(1, 2), (3, 4)]
    assert agreed(files("", "", suffix=".bed")).labelled == b""
    assert agreed(files("", "start,end", "start,end\n")).labelled == b"start,end,row\n"


def test_sequences_end_the_rows_of_their_own_file(files):
    tails = ["##FASTA\n>c\n" + "ACGT\n" * 50, ">c\nAC\n", "", "##FASTA"]
    texts = ["##gff-version 3\n" + GENE.format(i + 1, 9) + "###\n" + tail for i, tail in enumerate(tails)]
    found = agreed(files("##FASTA\n>c\nAC\n", gzip.compress(texts[0].encode()), *texts[1:], suffix=".gff"))
    assert found.spans == [(0, 9), (1, 9), (2, 9), (3, 9)]
    assert found.places == [f"{name}.gff, line 2" for name in "bcde"]


def test_one_notation_holds_for_all(files):
    assert agreed(files("start,end\n1,2\n", "start,end\n2.5,3\n")).spans == [(1.0, 2.0), (2.5, 3.0)]
    doubtful, day_first, month_first = (
        f"start,checkout\n{day}/2026,{day}/2026\n" for day in ("3/4", "13/4", "4/13")
    )
    assert agreed(files(doubtful, day_first)).spans[0][0].startswith("2026-04-03")
    assert agreed(files(day_first, month_first)).startswith("b.csv, line 2: ")


def test_a_bad_row_is_named_in_its_own_file(files):
    names = files("start,end\n1,2\n3,4\r", "Title\n\nstart,end\n\n5,6\n9,7\n", "start,end\nx,1\n")
    assert agreed(names).startswith("b.csv, line 6: start 9 is after end 7")
    assert agreed(names, skip_invalid=True).notes == [
        "in b.csv: skipped the text above line 3 as a title",
        "skipped 2 invalid rows (the first at b.csv, line 6: start 9 is after end 7)",
    ]


def test_a_quote_does_not_run_into_the_next_file(files):
    names = files('start,end,note\n1,2,x\n3,4,"cut', 'start,end,note\n5,6,y\n7,8,12"\n')
    assert agreed(names) == "a.csv, line 3: a quote opens a field and is never closed"


@pytest.mark.parametrize(
    ("suffix", "first", "second", "said"),
    [
        (".csv", "start,end\n1,2\n", "end,start\n2,1\n", "'end' as column 1, but a.csv has 'start'"),
        (".csv", "start,end\n1,2\n", "end,start\n", "'end' as column 1, but a.csv has 'start'"),
        (".csv", "start,end\n1,2\n", "start,end,x\n1,2,3\n", "has 3 columns, but a.csv has 2"),
        (".csv", "start,end\n1,2\n", "Forbidden\n", "'Forbidden' as column 1"),
        (".csv", "start,end\n1,2\n", "1,2,3\n", "has 3 columns, but a.csv has 2"),
        (".csv", "start,end\n1,2\n", "start;end\n1;2\n", "by semicolons, but a.csv by commas"),
        (".bed", "chrom\tend\tstart\nc\t2\t1\n", "c\t1\t2\n", "'end' as column 3, but a.bed as column 2"),
        (".txt", "chr1\t1\t2\n", GENE.format(1, 2), "was detected as gff, but a.txt as bed"),
        (".csv", "start,end\n1,2\n", b"PAR1\x15\0", "is a Parquet file"),
    ],
)
def test_files_that_disagree_are_refused(files, suffix, first, second, said):
    message = outcome(files(first, second, suffix=suffix), 2)
    assert message.startswith(f"b{suffix} ") and said in message


def test_a_file_with_no_header_takes_the_columns_of_the_others(files):
    found = agreed(files("5,3\n", "end,start\n", "9,7\n"))
    assert found.spans == [(3, 5), (7, 9)] and found.subset == b"end,start\n5,3\n"
    assert found.notes == ["in a.csv and c.csv: found no header, so used the columns of b.csv"]


def test_a_file_is_read_once_and_unchanged(files):
    names = files("start,end\n1,2\n", "start,end\n3,4\n")
    os.link("a.csv", "link.csv")
    for paths, said in (
        ([*names, "a.csv"], "a.csv is given twice"),
        ([*names, "link.csv"], "link.csv is the same file as a.csv"),
        ([*names, "absent.csv"], "cannot read absent.csv"),
        ([], "empty"),
    ):
        with pytest.raises(InputError, match=said):
            cgm.read(paths)
    graph = cgm.read(names)
    with pytest.raises(InputError, match="is the input"):
        cgm.write(graph, "b.csv", labels=[0, 1])
    cgm.write(graph, "out.parquet", labels=[0, 1])
    assert cgm.read("out.parquet").end.tolist() == [2, 4]
    files("start,end\n1,20\n")
    with pytest.raises(Error, match=r"a\.csv changed"):
        cgm.write(graph, "out.csv", labels=[0, 1])


def test_damage_is_blamed_on_its_file(files):
    packed = gzip.compress(b"c\t1\t5\n" * 500_000)
    assert outcome(files("c\t1\t2\n", packed[:-9], suffix=".bed"), 2).startswith("b.bed: the gzip data is")


def test_many_files_take_few_descriptors_and_rounds_and_are_shared_evenly(tmp_path):
    paths = [saved(tmp_path, "c\t1\t5\n" * (301 if i == 0 else 1), f"{i}.bed") for i in range(300)]

    def run(comm, some):
        return read_intervals(comm, some)[0].rows.count, len(comm.trace)

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(map(int, os.listdir("/proc/self/fd"))) + 20, limit[1]))
    try:
        many = on_ranks(3, lambda comm: run(comm, paths))
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limit)
    assert many == [(200, rounds) for _, rounds in on_ranks(3, lambda comm: run(comm, paths[:2]))]


def test_the_rank_count_follows_the_total_size(files, monkeypatch):
    monkeypatch.setattr(local_mpi, "_BYTES_A_RANK", 10)
    monkeypatch.setattr(local_mpi, "usable_cores", lambda: 8)
    assert local_mpi.ranks_for(*files("x" * 15, "y" * 15)) == 3


@pytest.mark.parametrize("ranks", [1, 3])
def test_edge_lists(files, ranks):
    def read(*contents, suffix=".csv", **options):
        def run(comm):
            try:
                file, graph = read_graph(comm, names, ReadOptions(**options))
            except InputError as error:
                return str(error)
            return file.vertex_names(range(graph.n)), graph.m

        names = files(*contents, suffix=suffix)
        return on_ranks(ranks, run)[0]

    assert read("source,target\nx,y", "", "# b\nSource,Target\ny,z\nx,y\n") == (["x", "y", "z"], 2)
    assert read("1 2\n", "% b\n2 3\n4\n", suffix=".txt").startswith("b.txt, line 3: an edge needs two")
    assert read('source,target\nx,y\nx,"y\n', 'source,target\ny,z"\n').startswith("a.csv, line 3: a quote")
    assert "'from' as column 1, but a.csv has 'source'" in read("source,target\nx,y\n", "from,to\nx,y\n")
    assert "a.gr has a header of counts" in read("p ds 2 1\n1 2\n", "p ds 2 1\n1 2\n", suffix=".gr")
    unknown = "boss,clerk\nx,y\n", "boss,clerk\ny,z\n"
    assert read(*unknown).startswith("b.csv, line 1: this may be a header or an edge")
    assert read(*unknown, header=True) == (["x", "y", "z"], 2)


@pytest.mark.parametrize("ranks", [1, 3])
def test_hypergraphs(files, ranks):
    names = files("x y\n# note\ny z", gzip.compress("\nz w\r\nx\r\n".encode("utf-8-sig")), suffix=".txt")

    def run(comm):
        file, hypergraph = read_hypergraph(comm, names, ReadOptions())
        with open_output(comm, "out.txt") as out:
            file.write_lines(out, np.isin(file.rows.indices(), [1, 2]))
        return hypergraph.vertices, hypergraph.hyperedge_names([1, 3])

    assert on_ranks(ranks, run)[0] == (4, ["a.txt, line 3", "b.txt, line 3"])
    assert names.with_name("out.txt").read_bytes() == b"y z\nz w\r\n"


def test_the_command_with_pipes_and_options_among_the_files(files):
    files("c\t0\t5\n", bgzip(b"c\t4\t9\n"), suffix=".bed")
    line = f"{sys.executable} -m cgm components a.bed --sorted - -n 2 <(printf 'c\\t4\\t6' | gzip) -- b.bed"
    done = subprocess.run(["bash", "-c", line], input="c\t1\t2\n", capture_output=True, text=True, timeout=60)
    assert done.stdout == "c\t0\t5\t0\nc\t1\t2\t0\nc\t4\t6\t0\nc\t4\t9\t0\n", done.stderr


def test_the_commands_name_the_file_and_spare_every_input(files):
    names = files("c\t0\t5\nc\t3\t6\n", "#\nc\t2\t4\nc\t8\t9\n", suffix=".bed")
    done = run_command("cgm", "components", *names, "--sorted", ranks=2)
    assert done.returncode == 2 and "b.bed, line 2: the row is out of order" in done.stderr
    done = run_command("cgm", "total-dominating-set", *names)
    assert done.returncode == 3 and "no solution: b.bed, line 3: " in done.stderr
    assert json.loads(run_command("pram", "components", *names, "--json").stdout)["value"] == 2
    os.link("b.bed", "b.svg")
    for flag, name in ("-o", "b.bed"), ("--plot", "b.svg"), ("--trace", "b.bed"):
        done = run_command("cgm", "components", "a.bed", name, flag, name)
        assert done.returncode == 2 and "the input" in done.stderr


def test_a_guess_goes_by_the_first_rows_of_every_file(files):
    assert agreed(files("x,start,end\n1,1,9\n", "x,start,end\nchr1,1,9\nchr2,1,9\n")).groups is not None
    widths = files("start,end,width\n1,10,10\n20,30,11\n", "start,end,width\n10,20,10\n")
    assert agreed(widths).spans == [(1, 10), (20, 30), (10, 20)]
    keys = files('{"start":1}\n', '{"end":5,"chrom":"c","start":2}\n', suffix=".jsonl")
    result = agreed(keys, as_of="7")
    assert (result.spans, result.groups) == ([(1, 7), (2, 5)], ["", "c"])


def test_the_widest_bed_file_gives_the_columns(files):
    names = files("c\t1\t2\n", "c\t3\t4\tx\t7\n", suffix=".bed")
    assert agreed(names, weight="score", skip_invalid=True).weights == [7]
