"""The writer of derived lines, given lines that are made up here."""

import csv
import io
import json
import pickle
import shutil
import subprocess
from unittest import mock

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.io import limits
from cgm.io.files.source import Passes
from cgm.io.opening import open_files, table_in
from cgm.io.options import ReadOptions
from cgm.io.rows.derived.columns import Lacking
from cgm.io.rows.derived.partners import partner_rows
from cgm.io.rows.derived.write import write_derived
from cgm.io.rows.strands import on_minus_strand
from cgm.io.tables.batches import collect
from cgm.io.values.printing import Decimals
from cgm.io.write import open_result
from cgm.sweep.parts import Parts
from cgm.sweep.shares import RowLines, Shares
from cgm.sweep.spans import Derived
from tests.support import on_ranks

VCF = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n1\t9\t.\tA\tC\t.\t.\t.\n"
GFF = "c\ts\tgene\t1\t20\t.\t+\t.\tID=a\n"
BED12 = ["c", "1", "20", "n", "5", "+", "1", "20", "0", "1", "19,", "0,", "x"]


def opened(comm, path):
    source, dialect = open_files(comm, [str(path)], ReadOptions(), "interval", Passes.MANY)
    table = table_in(source, ReadOptions(), "interval", None, dialect)
    table.read(collect)
    return table


def written(target, first, rows, values=lambda lines: {}, second=None, partners=None, ranks=1, ends=None):
    """Line i has row `rows[i]` of `first`, and row `partners[i]` of `second`."""
    rows = np.array(rows)

    def work(comm):
        table, other, others = opened(comm, first), second and opened(comm, second), None
        with open_result(comm, target, [str(first)], repeats_rows=not other) as out:
            if other:
                own = partner_rows(out, table, other)
                shares = comm.all_gather(pickle.dumps([own.blank, *(part[:] for part in own)]))
                others = type(own.blank).concatenated([part for s in shares for part in pickle.loads(s)])

            def part(lines):
                partner = np.array(partners)[lines] if other else None
                return Derived(rows[lines], ends and ends(lines), partner, others, values(lines))

            lines = np.flatnonzero((table.rows.start <= rows) & (rows < table.rows.stop))
            parts = Parts(part(lines[:0]), lambda: map(part, np.array_split(lines, 3)))
            write_derived(out, table, RowLines(parts, Shares(table.rows)), other)

    on_ranks(ranks, work)
    return target.read_bytes().decode(errors="replace")


def file(folder, name, text):
    (folder / name).write_bytes(text.encode())
    return folder / name


def two_values(lines):
    return {"n": Decimals(np.array([2500, 3000])[lines], 3), "end": Texts.of([b"a;b", b""])[lines]}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("name", "text", "wanted"),
    [
        ("a.bed", "#x\nc\t1\t2\r\n", "#x\nc\t1\t2\t2.5\ta;b\r\nc\t1\t2\t3\t.\r\n"),
        ("a.csv", "start;end;x\n0,5;2\n", 'start;end;x;n;end_2\n0,5;2;;2,5;"a;b"\n0,5;2;;3;\n'),
        ("a.sacct", "JobID|Start|End|\n1|2|3|\n", "JobID|Start|End|n|end_2|\n1|2|3|2.5|a;b|\n1|2|3|3||\n"),
        ("a.gff", GFF, f"{GFF[:-1]};n=2.5;end=a%3Bb\n{GFF[:-1]};n=3;end=.\n"),
        (
            "a.jsonl",
            '{"start":1,"end":2}\n',
            '{"start":1,"end":2,"n":2.5,"end_2":"a;b"}\n{"start":1,"end":2,"n":3,"end_2":null}\n',
        ),
    ],
)
def test_values_are_added_in_the_rows_own_format(tmp_path, ranks, name, text, wanted):
    assert (
        written(tmp_path / f"o{name}", file(tmp_path, name, text), [0, 0], two_values, ranks=ranks) == wanted
    )


def test_info_keys_are_declared_with_their_types(tmp_path):
    lines = written(tmp_path / "o.vcf", file(tmp_path, "a.vcf", VCF), [0, 0], two_values).splitlines()
    assert "ID=n,Number=1,Type=Float" in lines[1] and "ID=end,Number=.,Type=String" in lines[2]
    assert lines[4].endswith("\tn=2.5;end=a%3Bb")


@pytest.mark.skipif(not shutil.which("bedtools"), reason="needs bedtools")
@pytest.mark.parametrize(
    ("name", "text"),
    [
        *(("b.bed", "\t".join(BED12[:width]) + "\n") for width in range(3, 14)),
        ("b.bed", "c\t1\t20\tn\tx\n"),
        ("b.bed", "c\t1\t20\tn\t5\ty\n"),
        ("b.bedgraph", "c\t1\t20\t1.5\n"),
        ("b.gff", GFF),
        ("b.vcf", VCF),
    ],
)
def test_no_partner_is_written_as_by_bedtools(tmp_path, name, text):
    first, second = file(tmp_path, "a.bed", "z\t1\t2\n"), file(tmp_path, name, text)
    wanted = subprocess.check_output(["bedtools", "intersect", "-loj", "-a", first, "-b", second], text=True)
    assert written(tmp_path / "o.bed", first, [0], second=second, partners=[-1], ranks=3) == wanted


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "parquet"])
@pytest.mark.parametrize("source", ["csv", "parquet"])
def test_pairs_read_back_alike_on_any_ranks(tmp_path, suffix, source):
    rng = np.random.default_rng(0)
    rows = [{"start": i, "end": i + 2, "name": f'a,"{"é" * (i * i % 300)}'} for i in range(40)]
    path = tmp_path / f"a.{source}"
    if source == "parquet":
        pq.write_table(pa.Table.from_pylist(rows), path, 7)
    else:
        with path.open("w", newline="") as text:
            csv.writer(text).writerows([[*rows[0]], *(row.values() for row in rows)])
    firsts, seconds = np.sort(rng.integers(0, 40, 60)), rng.integers(-9, 40, 60).clip(-1)

    def values(lines):
        return {"k": Lacking(lines, lines % 3 == 0), "f": np.where(lines % 2, lines + 0.5, np.nan)}

    wanted = [
        rows[a]
        | {f"{name}_2": None if b < 0 else value for name, value in rows[b].items()}
        | {"k": line if line % 3 else None, "f": line + 0.5 if line % 2 else None}
        for line, (a, b) in enumerate(zip(firsts, seconds))
    ]
    target = tmp_path / f"o.{suffix}"
    alone = written(target, path, firsts, values, path, seconds)
    with mock.patch.multiple(limits, BATCH_ROWS=5, BLOCK_BYTES=200):
        assert written(target, path, firsts, values, path, seconds, ranks=3) == alone
    if suffix == "csv":
        wanted = [
            {name: "" if value is None else str(value) for name, value in row.items()} for row in wanted
        ]
        assert [*csv.DictReader(io.StringIO(alone))] == wanted
    elif suffix == "jsonl":
        assert [*map(json.loads, alone.splitlines())] == wanted
    else:
        assert pq.read_table(target).to_pylist() == wanted


@pytest.mark.parametrize("suffix", ["gff", "parquet"])
@pytest.mark.parametrize(
    ("start", "end", "cause"), [(1500, 3000, "fraction"), (2000, 2000, "piece of no length")]
)
def test_an_end_that_the_format_lacks_is_refused(tmp_path, suffix, start, end, cause):
    def ends(lines):
        return tuple(Decimals(np.full(len(lines), side), 3) for side in (start, end))

    with pytest.raises(InputError, match=cause):
        written(tmp_path / f"o.{suffix}", file(tmp_path, "a.gff", GFF * 9), [8], ranks=3, ends=ends)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [("".join(f"c\t1\t2\tn\t0\t{s}\n" for s in "+-.-"), [0, 1, 0, 1]), ("c\t1\t2\t-\n", [0])],
)
def test_strands_need_no_option(tmp_path, text, wanted):
    path = file(tmp_path, "a.bed", text)
    assert (
        np.concatenate(on_ranks(3, lambda comm: on_minus_strand(opened(comm, path)).whole())).tolist()
        == wanted
    )
