"""Parquet in and out. Polars, which has a reader and a writer of its own, is the oracle."""

import io
from datetime import UTC, date, datetime, time
from decimal import Decimal

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.errors import InputError
from cgm.io import limits
from cgm.io.files.output import open_output
from cgm.io.files.rank_access import Address
from cgm.io.parquet import parallel_writer, writer
from cgm.io.write import write_columns
from tests.io.files import agreed, outcome, read, read_intervals, refusal, saved
from tests.route.support import little_memory
from tests.support import on_ranks, share

ROWS = 100
FRAME = pl.DataFrame(
    {
        "chrom": [f"chr{7 * i % 5}" for i in range(ROWS)],
        "start": range(ROWS),
        "nested": [{"a": [i], "b": None if i % 3 else "x"} for i in range(ROWS)],
        "end": pl.Series(range(5, ROWS + 5), dtype=pl.Int32),
        "kind": pl.Series(["b", "a", None, "c"] * (ROWS // 4), dtype=pl.Categorical),
    }
)
WRITERS = {
    "polars": lambda path: FRAME.write_parquet(path, row_group_size=30),
    "one group": lambda path: pq.write_table(FRAME.to_arrow(), path),
    "many groups": lambda path: pq.write_table(
        FRAME.to_arrow(), path, row_group_size=6, write_page_index=True, data_page_version="2.0"
    ),
    "no Arrow schema": lambda path: pq.write_table(FRAME.to_arrow(), path, 40, store_schema=False),
}


def parquet(**columns):
    stream = io.BytesIO()
    pq.write_table(pa.table(columns), stream, row_group_size=2)
    return stream.getvalue()


@pytest.mark.parametrize("maker", WRITERS)
@pytest.mark.parametrize("spliced", [True, False])
def test_parquet_to_parquet(tmp_path, monkeypatch, maker, spliced):
    monkeypatch.setattr(writer, "GROUP_ROWS", 16)
    monkeypatch.setattr(parallel_writer, "MAX_GROUP_ROWS", ROWS * spliced)
    WRITERS[maker](path := tmp_path / "in.parquet")
    result = agreed(path, [(1, 64, 8), (3, 64, 8), (7, 64, 8)], output="out.parquet")
    assert (result.spans, result.groups) == ([(i, i + 5) for i in range(ROWS)], FRAME["chrom"].to_list())
    assert result.places[-1] == "row 100"
    labelled = FRAME.with_columns(row=pl.col("start")).to_dicts()
    assert pl.read_parquet(result.labelled).to_dicts() == labelled
    assert pq.read_table(pa.BufferReader(result.labelled)).to_pylist() == labelled
    assert pl.read_parquet(result.subset).to_dicts() == FRAME[::2].to_dicts()

    monkeypatch.setattr(Address, "is_here", lambda address: False)
    monkeypatch.setattr(limits, "MESSAGE_BYTES", 4096)
    assert outcome(path, 3, output="out.parquet") == result


def test_each_rank_reads_its_own_part(tmp_path):
    WRITERS["one group"](path := tmp_path / "in.parquet")
    starts = on_ranks(4, lambda comm: read_intervals(comm, path)[1].start.tolist())
    assert starts == np.arange(ROWS).reshape(4, -1).tolist()


def test_parquet_to_text(tmp_path):
    content = parquet(start=[1, 2], end=[2.5, 3], note=['a,"b"', None])
    assert read(tmp_path, content, "input").labelled == b'start,end,note,row\n1,2.5,"a,""b""",0\n2,3,,1\n'


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (pa.array([1.5], pa.float32()), 1.5),
        (pa.array([7], pa.uint64()), 7),
        ([Decimal("1.25")], 1.25),
        ([datetime(2026, 1, 2, 3)], "2026-01-02T03:00:00.000000"),
        (
            pa.array([datetime(2026, 1, 2, 3, tzinfo=UTC)], pa.timestamp("ms", "+02:00")),
            "2026-01-02T03:00:00.000",
        ),
        ([date(2026, 1, 2)], "2026-01-02T00:00:00"),
        ([time(0, 1)], "60000000 microseconds"),
        (["23/6/2017 15:09"], "2017-06-23T15:09:00"),
    ],
)
def test_column_types(tmp_path, column, expected):
    assert read(tmp_path, parquet(start=column, end=column), "in.parquet", inclusive=False).spans == [
        (expected, expected)
    ]


@pytest.mark.parametrize("bad", [None, float("nan"), 0.0])
def test_bad_rows(tmp_path, bad):
    content = parquet(g=["a\nb", None, "c", "a\nb", "d"], start=[1.0] * 5, end=[2.0, 3.0, 4.0, bad, 5.0])
    assert "row 4: " in refusal(tmp_path, content, "in.parquet", group="g")
    result = read(tmp_path, content, "in.parquet", group="g", skip_invalid=True, output="out.parquet")
    assert (result.groups, result.places[-1]) == (["'a\\nb'", "", "c", "d"], "row 5")
    assert pl.read_parquet(result.labelled)["end"].to_list() == [2, 3, 4, 5]
    assert pl.read_parquet(result.subset)["end"].to_list() == [2, 4]


def test_refusals(tmp_path):
    huge, times = pa.array([2**63], pa.uint64()), [datetime(2026, 1, 1)]
    assert "64-bit" in refusal(tmp_path, parquet(start=huge, end=huge), "in.parquet")
    assert "zone" in refusal(tmp_path, parquet(start=times, end=[times[0].replace(tzinfo=UTC)]), "in.parquet")
    assert "columns are: foo" in refusal(tmp_path, parquet(foo=[1]), "in.parquet")
    assert "truncated" in refusal(tmp_path, parquet(start=[1], end=[2])[:-9], "in.parquet")


def test_no_rows(tmp_path):
    empty = pa.array([], pa.int64())
    result = read(tmp_path, parquet(start=empty, end=empty), "in.parquet", output="out.parquet")
    assert pl.read_parquet(result.labelled).columns == ["start", "end", "row"]


def test_text_to_parquet(tmp_path):
    text = 'g;start;end;n;x;zip\n1;23.6.2017 9:00;24.6.2017;5;1;007\n2;1.7.2017;2.7.2017;;0.5;"Süd ""a"""\n'
    options = {"group": "g", "inclusive": False, "output": "out.parquet"}
    with pytest.raises(InputError, match=r"'S\\xfcd.* is not UTF-8.* --encoding cp1252"):
        read(tmp_path, text.encode("cp1252"), **options)
    result = read(tmp_path, text.encode("cp1252"), encoding="cp1252", **options)
    assert pl.read_parquet(result.labelled).rows() == [
        ("1", datetime(2017, 6, 23, 9), datetime(2017, 6, 24), 5, 1.0, "007", 0),
        ("2", datetime(2017, 7, 1), datetime(2017, 7, 2), None, 0.5, 'Süd "a"', 1),
    ]
    bed = read(tmp_path, "track x\nc 1e+01 20\nc 3 4\n", "in.bed", output="out.parquet")
    assert pl.read_parquet(bed.subset).to_dicts() == [{"chrom": "c", "start": 10, "end": 20}]


def test_text_whose_values_need_the_general_reader_keeps_its_other_fields(tmp_path):
    text = 'g,start,note,end\né,1e+01,a,20\né,"1,000.0",b,2e3\n'
    rows = pl.read_parquet(read(tmp_path, text, group="g", output="out.parquet").labelled).rows()
    assert rows == [("é", 10, "a", 20, 0), ("é", 1000, "b", 2000, 1)]


def test_columns_written_in_several_calls(tmp_path):
    def run(comm):
        with open_output(comm, tmp_path / "out.parquet") as out:
            for part in np.arange(10).reshape(2, 5):
                write_columns(out, {"n": share(comm, part), "s": share(comm, part).astype("S")})

    on_ranks(3, run)
    assert pl.read_parquet(tmp_path / "out.parquet").rows() == [(i, str(i)) for i in range(10)]


def check_columns(path, columns):
    """Both readers find these columns, and the one row group's statistics are theirs."""
    assert pl.read_parquet(path).to_dict(as_series=False) == pq.read_table(path).to_pydict() == columns
    group = pq.read_metadata(path).row_group(0)
    for index, values in enumerate(columns.values()):
        found = group.column(index).statistics
        assert (found.min, found.max, found.null_count) == (min(values), max(values), 0)


@pytest.mark.parametrize("rows", [1, 2, 64, 65, 66, 256, 257, 258, 1000])
def test_integers_of_every_width_are_packed(tmp_path, rows):
    rng = np.random.default_rng(rows)
    columns = {f"{bits} bits": rng.integers(0, 2**bits, rows, np.uint64).view(np.int64) for bits in range(65)}
    columns |= {"ends": rng.choice([-(2**63), 2**63 - 1, 0, -1], rows), "falling": -7 * np.arange(rows)}
    columns["float"], columns["after it"] = np.arange(rows) + 0.5, np.arange(rows)

    def run(comm):
        with open_output(comm, tmp_path / "out.parquet") as out:
            write_columns(out, {name: share(comm, values) for name, values in columns.items()})

    on_ranks(3, run)
    check_columns(tmp_path / "out.parquet", {name: values.tolist() for name, values in columns.items()})


@pytest.mark.parametrize("names", [1, 2, 5, 257, 3000])
@pytest.mark.parametrize("longest_run", [1, 70, 300])
def test_names_are_packed(tmp_path, names, longest_run):
    rng = np.random.default_rng(names)
    codes = np.append(rng.permutation(names), rng.integers(0, names, 40))
    runs = np.append(np.ones(names, int), rng.integers(1, longest_run + 1, 40))
    chroms = [f"é{code}" for code in np.repeat(codes, runs)]
    path = saved(tmp_path, "".join(f"{chrom}\t1\t2\n" for chrom in chroms), "in.bed")
    agreed(path, [(1, 1 << 20, 1 << 16), (3, 500, 50)], output="out.parquet")
    rows = len(chroms)
    expected = {"chrom": chroms, "start": [1] * rows, "end": [2] * rows, "row": [*range(rows)]}
    check_columns(tmp_path / "labelled-out.parquet", expected)


@pytest.mark.parametrize(("step", "is_delta"), [(2**27 - 1, True), (2**27, False), (2**62, False)])
def test_deltas_are_written_only_as_wide_as_fastparquet_reads_them(tmp_path, step, is_delta):
    text = "start,end\n" + "".join(f"{start},{2**62}\n" for start in (0, step, 0))
    path = read(tmp_path, text, output="out.parquet") and tmp_path / "labelled-out.parquet"
    assert ("DELTA_BINARY_PACKED" in pq.read_metadata(path).row_group(0).column(0).encodings) == is_delta
    assert pq.read_table(path)["start"].to_pylist() == [0, step, 0]


@pytest.mark.parametrize("wrap", [str, lambda text: [text], lambda text: {"in": text}])
def test_row_groups_are_limited_by_bytes_alike_on_any_ranks(tmp_path, monkeypatch, wrap):
    monkeypatch.setattr(writer, "GROUP_ROWS", 64)
    monkeypatch.setattr(writer, "GROUP_BYTES", 3000)
    monkeypatch.setattr(limits, "MESSAGE_BYTES", 900)
    widths = [5000 if row == 70 else row * 37 % 400 for row in range(150)]
    rows = {
        "start": [*range(150, 0, -1)],
        "end": [200] * 150,
        "note": [wrap("x" * width) for width in widths],
    }
    pq.write_table(pa.table(rows), source := tmp_path / "in.parquet", row_group_size=40)
    results, target = set(), tmp_path / "out.parquet"
    for ranks, room in (1, 10**9), (4, 10**9), (3, 40_000):
        little_memory(monkeypatch, room)
        on_ranks(ranks, lambda comm: cgm.scan(source, comm=comm).sort().write(target))
        results.add(target.read_bytes())
    file = pq.ParquetFile(target)
    groups = [file.read_row_group(index)["start"].to_pylist() for index in range(file.num_row_groups)]
    assert len(results) == 1 and file.read().to_pylist() == pa.table(rows).to_pylist()[::-1]
    assert all(len(starts) == 1 or sum(widths[150 - start] for start in starts) < 3000 for starts in groups)
    assert len(groups) < 20
