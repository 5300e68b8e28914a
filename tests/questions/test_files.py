"""The everyday questions from file to file: other formats, a second input, strands, and what is refused."""

import gzip
import json
import random

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cgm.cli.arguments.parser import NothingToRun, parse
from cgm.cli.problems import CGM
from tests.route.support import said, solved
from tests.support import run_command

FILES = {
    "reads.bed": "c\t0\t5\ta\t2\t+\nc\t3\t9\tb\t7.5\t-\nd\t4\t6\td\t.\t+\nc\t9\t12\tc\t1\t+\n",
    "genes.gff": "c\t.\tgene\t5\t9\t.\t+\t.\tID=g;n=3\nc\t.\texon\t6\t6\t.\t+\t.\tID=e;n=4\n",
    "ncbi.bed": "1\t0\t9\n",
    "sizes.txt": "# made up\nb\t2\nc\t20\nx\t1\nd\t6\ne\t3\n",
    "shorter.txt": "c\t20\nd\t3\n",
    "short.txt": "c\t10\nd\t6\n",
    "few.txt": "c\t20\n",
    "talks.csv": 'room,in,out,who\nA,2026-03-02 09:00,2026-03-02 10:30,"a, b"\n'
    "A,2026-03-02 10:00,2026-03-02 11:00,=x\n",
    "works.tsv": "start\tend\troom\n2026-03-02 10:45\t2026-03-02 12:00\tA\n",
    "zoned.csv": "start,end\n2026-03-02T10:45Z,2026-03-02T12:00Z\n",
    "stays.csv": "start,end\n2026-03-02,2026-03-03\n",
    "log.jsonl": '{"start": 4, "end": 6, "user": "b"}\n{"start": 1, "end": 5, "user": "a", "n": 2}\n',
    "untidy.bed": "track name=x\r\nd 4 6\r\n# remark\r\nc 3 9 long\r\n\r\nc 0 5",
    "empty.bed": "",
    "shifted.csv": "start,end,cost\n12,30,500\n",
    "numbered.csv": "id,start,end\n1,10,20\n",
    "hours.csv": "start,duration\n2026-03-02 10:00,2\n",
    "minutes.csv": "start,duration_min\n2026-03-02 09:00,10\n",
    "unix.csv": "start,end\n1772449200,1772449300\n",
    "commas.csv": "start;end\n0;0,2\n0,3;0,5\n",
    "nothing.csv": "",
    "bare.csv": "x,1,5\n",
}
TALKS = "talks.csv --start in --end out --group room"


@pytest.fixture
def ask(tmp_path, monkeypatch):
    """The summary and the result, which must be the same on 1 and 3 ranks, with --verify and without."""
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_bytes(text.encode())

    def ask(line, output="out.txt"):
        problem, name, *rest = line.split(" ", 2)
        line = " ".join([problem, *rest])
        summary, result = outcome = solved(line, tmp_path / name, 3, output=output)
        if isinstance(summary, int):
            return outcome
        alone = solved(f"{line} --verify", tmp_path / name, 1, output=output)
        assert any(note.startswith("Verified") for note in alone[0]["notes"])
        alone[0]["notes"] = [note for note in alone[0]["notes"] if not note.startswith("Verified")]
        assert said(alone) == said(outcome)
        return summary, result if output.endswith((".parquet", ".gz")) else result.decode().replace("\t", " ")

    return ask


@pytest.mark.parametrize(
    ("line", "result"),
    [
        ("depth reads.bed --bin 10", "c 0 10 1.2 2\nc 10 20 0.2 1\nd 0 10 0.2 1\n"),
        ("depth reads.bed --stranded", "c 0 5 . 1 +\nc 3 9 . 1 -\nc 9 12 . 1 +\nd 4 6 . 1 +\n"),
        ("depth genes.gff --weight n", "c 4 5 3\nc 5 6 7\nc 6 9 3\n"),
        ("depth log.jsonl --bin 2.5", "start,end,mean,peak\n0,2.5,0.6,1\n2.5,5,1.4,2\n5,7.5,0.4,1\n"),
        (f"depth {TALKS} --histogram", "depth,length\n1,5400\n2,1800\n"),
        (
            "depth stays.csv --bin 16h --half-open",
            "start,end,mean,peak\n2026-03-02T00:00:00,2026-03-02T16:00:00,1,1\n"
            "2026-03-02T16:00:00,2026-03-03T08:00:00,0.5,1\n",
        ),
        ("depth stays.csv --inclusive", "start,end,depth\n2026-03-02,2026-03-03,1\n"),
        ("gaps reads.bed --genome sizes.txt", "b 0 2\nc 12 20\nx 0 1\nd 0 4\ne 0 3\n"),
        ("gaps empty.bed --genome short.txt", "c 0 10\nd 0 6\n"),
        ("gaps reads.bed --stranded", "c 5 9 . 0 +\n"),
        ("gaps reads.bed --genome short.txt", "d 0 4\n"),
        ("gaps genes.gff --target 1 10", "c 0 4\nc 9 10\n"),
        (
            f"gaps {TALKS} --target 2026-03-02T08:30 2026-03-02T12:00 --min-length 45m",
            "room,start,end\nA,2026-03-02T11:00:00,2026-03-02T12:00:00\n",
        ),
        ("edges reads.bed --with genes.gff", "u,v\n0,0\n1,0\n1,1\n"),
        ("edges reads.bed --with genes.gff --feature exon", "u,v\n1,0\n"),
        ("edges reads.bed --with genes.gff --stranded", "u,v\n0,0\n"),
        ("edges reads.bed --with genes.gff --closed", "u,v\n0,0\n0,1\n1,0\n1,1\n3,0\n"),
        ("edges reads.bed --with empty.bed", "u,v\n"),
        ("edges reads.bed --with nothing.csv", "u,v\n"),
        ("edges numbered.csv --start 2 --end 3 --with shifted.csv", "u,v\n0,0\n"),
        ("edges hours.csv --unit h --with minutes.csv", "u,v\n"),
        ("edges unix.csv --epoch s --with zoned.csv", "u,v\n0,0\n"),
        ("edges reads.bed --with genes.gff --with-options --skip-empty --feature exon", "u,v\n1,0\n"),
        ("gaps commas.csv --min-length 0,1", "start;end\n0.2;0.3\n"),
        ("edges reads.bed --gap 0", "u,v\n0,1\n1,3\n"),
        ("edges untidy.bed --rows", "c 3 9 long c 0 5 \n"),
        ("edges log.jsonl --rows", "start,end,user,n,start_2,end_2,user_2,n_2\n4,6,b,,1,5,a,2\n"),
        (
            f"edges {TALKS} --with works.tsv --rows --escape-formulas",
            "room,in,out,who,start,end,room_2\n"
            "A,2026-03-02 10:00,2026-03-02 11:00,'=x,2026-03-02 10:45,2026-03-02 12:00,A\n",
        ),
        ("overlapping log.jsonl --with bare.csv --with-options '--no-header --start 2 --end 3' --invert", ""),
        (
            "degree genes.gff --with reads.bed --label-attribute --feature exon",
            "c . exon 6 6 . + . ID=e;n=4;degree=1\n",
        ),
        ("sort untidy.bed", "track name=x\r\nc 0 5\r\nc 3 9 long\r\nd 4 6\r\n"),
        ("sort log.jsonl", "".join(FILES["log.jsonl"].splitlines(True)[::-1])),
        ("sort empty.bed", ""),
        (
            "merge reads.bed --aggregate score:sum,5:mean,name:last",
            "c 0 9 2 9.5 4.75 b\nc 9 12 1 1 1 c\nd 4 6 1 . . d\n",
        ),
        ("merge genes.gff --aggregate n:max,ID:list", "c 4 9 2 4 g,e\n"),
        ("merge log.jsonl --aggregate user:list,n:min", 'start,end,rows,user_list,n_min\n1,6,2,"a,b",2\n'),
        (
            "merge reads.bed --stranded --aggregate name:first",
            "c 0 5 . 1 + a\nc 3 9 . 1 - b\nc 9 12 . 1 + c\nd 4 6 . 1 + d\n",
        ),
        ("merge empty.bed --aggregate score:sum", ""),
        ("independent-set genes.gff --weight n", "c . exon 6 6 . + . ID=e;n=4\n"),
    ],
)
def test_results(ask, line, result):
    assert ask(line)[1] == result


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "degree reads.bed --with ncbi.bed",
            "share no group name, so no rows meet: one has 'c' and the other '1'",
        ),
        (f"degree {TALKS} --with works.tsv", "not apply --start and --end to works.tsv"),
    ],
)
def test_notes(ask, line, words):
    assert words in " ".join(ask(line)[0]["notes"])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("gaps reads.bed --genome few.txt", "the group 'd' is not listed in few.txt"),
        ("sort reads.bed --genome few.txt", "the group 'd' is not listed in few.txt"),
        ("gaps reads.bed --genome ncbi.bed", "looks like BED"),
        ("gaps reads.bed --genome talks.csv", "talks.csv, line 1"),
        ("gaps reads.bed --genome sizes.txt --stranded", "chromosomes alone"),
        ("gaps reads.bed --genome sizes.txt --target 1 2", "--target and --genome cannot"),
        ("sort log.jsonl --genome sizes.txt", "--group"),
        ("depth reads.bed --bin 1 --limit 13", "14 bins, and the limit is 13"),
        ("depth reads.bed --bin 1h", "--bin: "),
        ("depth stays.csv --bin 60 --half-open", "give it a unit"),
        ("gaps reads.bed --genome shorter.txt", "beyond the end of d"),
        ("gaps reads.bed --genome shorter.txt --verify", "beyond the end of d"),
        ("depth stays.csv --bin 1h --inclusive", "within a day"),
        ("depth ncbi.bed --stranded", "no column 'strand'"),
        ("edges reads.bed --limit 0", "--limit none"),
        ("degree reads.bed --with works.tsv", "has numbers, but works.tsv has dates"),
        ("degree works.tsv --with zoned.csv", "with a zone"),
        ("degree log.jsonl --with reads.bed", "grouped by nothing, but reads.bed by chrom"),
        ("degree reads.bed --with ncbi.bed --feature gene", "--feature is for GFF"),
        ("degree reads.bed --with none.bed", "cannot read none.bed"),
        ("merge reads.bed --aggregate name:sum", "line 1: name is 'a', which is not a number"),
        ("merge genes.gff --aggregate nn:sum", "no row has a value under the attribute 'nn'"),
        ("depth reads.bed --bin 2.5", "whole numbers"),
        ("gaps genes.gff --target 0 9", "whole numbers from 1"),
        ("merge reads.bed --aggregate size:sum", "no column 'size'"),
    ],
)
def test_refusals(ask, tmp_path, line, words):
    status, message = ask(line)
    assert status == 2 and words in message and not (tmp_path / "out.txt").exists()


@pytest.mark.parametrize("line", ["degree reads.bed --with ncbi.bed", "gaps reads.bed --genome ncbi.bed"])
def test_no_input_is_overwritten(ask, tmp_path, line):
    assert "is the input" in ask(line, "ncbi.bed")[1]
    assert (tmp_path / "ncbi.bed").read_text() == FILES["ncbi.bed"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("intersect a b", "--with"),
        ("coverage a", "--with"),
        ("genomecov a", "use depth"),
        ("complement a", "use gaps"),
        ("marge a", "did you mean merge?"),
        ("depth a --gap 1", "--gap cannot be used with depth"),
        ("depth a --bin 5 --histogram", "--histogram cannot be used with --bin"),
        ("depth a --limit 5", "--limit needs --bin"),
        ("independent-set a --weight w --tracks 2", "--tracks cannot be used with --weight"),
        ("merge a --aggregate 4:collapse", "instead of collapse, use list"),
        ("degree - --with -", "only one"),
        ("degree a --with b c", "takes one file"),
        ("degree --closed a --with b c", "takes one file"),
        ("degree a --with b --with c", "--with is given twice"),
        ("sort a --stranded", "cannot be used with sort"),
        ("degree a --with b --with-options=--begin", "--with-options: unrecognized"),
        ("degree a --with-options=--closed", "needs --with"),
    ],
)
def test_usage(line, words):
    with pytest.raises(NothingToRun, match=words):
        parse(CGM, line.split())


def test_the_help_has_every_problem_under_one_topic():
    names = " ".join(CGM.topics.values()).split()
    assert sorted(names) == sorted({problem.name for problem in CGM.problems} | {*CGM.aliases})


def test_the_summary_of_depth(ask):
    summary, _ = ask(f"depth {TALKS}")
    assert summary["depth"] == {
        "peak": 2,
        "covered": 7200,
        "extent": 7200,
        "mean": 1.25,
        "median": 1,
        "p95": 2,
    }
    assert "cover 2 of 2 hours" in summary["answer"]


def test_parquet_goes_in_and_out(ask, tmp_path):
    rng = random.Random(1)
    start = [rng.randrange(40) for _ in range(60)]
    groups = [pa.array(rng.choices(names, k=20)).dictionary_encode() for names in ("ab", "cb", "ca")]
    columns = {"chrom": pa.chunked_array(groups), "start": start, "end": [s + 2 for s in start]}
    table = pa.table(columns | {"tags": [[s] * (s % 3) for s in start], "n": range(60)})
    pq.write_table(table, tmp_path / "in.parquet", row_group_size=20)
    wanted = sorted(table.to_pylist(), key=lambda row: (row["chrom"], row["start"]))
    found = pq.read_table(pa.BufferReader(ask("sort in.parquet", "out.parquet")[1]))
    assert found.to_pylist() == wanted and found.schema == pq.read_schema(tmp_path / "in.parquet")
    assert [int(line.split(",")[-1]) for line in ask("sort in.parquet")[1].splitlines()[1:]] == [
        r["n"] for r in wanted
    ]
    assert pq.read_table(pa.BufferReader(ask("sort reads.bed", "out.parquet")[1]))["name"].to_pylist() == [
        *"abcd"
    ]
    sums = pq.read_table(pa.BufferReader(ask("merge in.parquet --aggregate n:sum", "out.parquet")[1]))[
        "n_sum"
    ]
    assert sum(sums.to_pylist()) == sum(range(60))
    for line in "depth in.parquet --bin 7", "edges in.parquet --with reads.bed", "gaps in.parquet":
        assert (
            pq.read_table(pa.BufferReader(ask(line, "out.parquet")[1])).num_rows
            == ask(line)[1].count("\n") - 1
        )
    assert ask("edges reads.bed --with in.parquet --rows")[1].startswith(
        "chrom start end name score strand chrom_2"
    )
    assert ask("edges reads.bed --rows", "out.parquet")[1].startswith(b"PAR1")


def test_a_missing_aggregate_is_null_in_json(ask):
    lines = ask("merge reads.bed --aggregate score:max", "out.jsonl")[1].splitlines()
    assert [json.loads(line)["score_max"] for line in lines] == [7.5, 1, None]


def test_pairs_that_are_not_written_are_only_counted(tmp_path):
    (tmp_path / "in.bed.gz").write_bytes(gzip.compress(b"c\t1\t5\n" * 100_000))
    done = run_command("cgm", "edges", tmp_path / "in.bed.gz", "--json", ranks=2)
    assert json.loads(done.stdout)["value"] == 4_999_950_000
    done = run_command("cgm", "edges", tmp_path / "in.bed.gz", ranks=2)
    assert (done.returncode, done.stderr.count("4,999,950,000 pairs")) == (2, 1)
