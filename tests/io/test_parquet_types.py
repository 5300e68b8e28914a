"""Odd types, and what pandas and Spark note in a footer. pandas, Arrow and Polars read the results."""

import io
import json
import struct
from datetime import UTC, datetime, time, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.io import limits
from cgm.io.arrow.first_rows import TypedColumns
from cgm.io.files.source import open_source
from cgm.io.parquet import parallel_writer, writer
from cgm.io.parquet import thrift_kernels as thrift
from cgm.io.parquet.row_ranges import RowRange
from tests.io import files
from tests.support import on_ranks

SPARK = b"org.apache.spark.sql.parquet.row.metadata"
RANKS = [(1, 1 << 20, 1 << 16), (3, 64, 2)]


@pytest.fixture(params=["by row group", "in new row groups"])
def either_writer(request, monkeypatch):
    monkeypatch.setattr(limits, "BATCH_ROWS", 2)
    if request.param == "in new row groups":
        monkeypatch.setattr(parallel_writer, "MAX_GROUP_ROWS", 0)
        monkeypatch.setattr(writer, "GROUP_ROWS", 4)


def parquet(table, **options):
    stream = io.BytesIO()
    pq.write_table(pa.table(table), stream, row_group_size=3, **options)
    return stream.getvalue()


def int96(table, **options):
    return parquet(table, use_deprecated_int96_timestamps=True, **options)


def footer_of(data):
    return thrift.decode(data[-8 - int.from_bytes(data[-8:-4], "little") :])


def with_footer(data, footer):
    ending = thrift.encode(footer)
    return data + ending + len(ending).to_bytes(4, "little") + b"PAR1"


def with_intervals(table):
    """As DuckDB writes them: 12 bytes with the converted type INTERVAL, and no Arrow schema."""
    data = parquet(table, store_schema=False, write_statistics=False)
    footer = footer_of(data)
    for column in footer[2].items:
        if column.get(2) == 12:
            column.kinds[6], column[6] = thrift.I32, 21
    return with_footer(data, footer)


def intervals(*parts):
    return pa.array([part and struct.pack("<3I", *part) for part in parts], pa.binary(12))


def result(folder, content, output="out.csv", **options):
    return files.agreed(files.saved(folder, content, "in.parquet"), RANKS, output=output, **options)


def arrow(data, **options):
    return pq.ParquetFile(pa.BufferReader(data), **options).read()


def stored_types(data):
    return [(c.physical_type, c.converted_type) for c in pq.read_metadata(pa.BufferReader(data)).schema]


def frame(data):
    return pd.read_parquet(io.BytesIO(data))


OLD, LAST, NOW = datetime(1500, 3, 1, 1, 2, 3, 4), datetime(9999, 12, 31), datetime(2026, 1, 2, 3)


def test_int96_coordinates_reach_any_year(tmp_path):
    found = result(tmp_path, int96({"start": [OLD, NOW], "end": [NOW, LAST]}))
    assert [tuple(map(datetime.fromisoformat, span)) for span in found.spans] == [(OLD, NOW), (NOW, LAST)]
    assert found.subset == b"start,end\n1500-03-01 01:02:03.000004000,2026-01-02 03:00:00.000000000\n"


def test_int96_coordinates_keep_their_nanoseconds(tmp_path):
    times = np.array(["1969-12-31T23:59:59.000000001", "2026-01-01T00:00:00.123456789"], "M8[ns]")
    assert result(tmp_path, int96({"start": times[:1], "end": times[1:]})).spans == [tuple(map(str, times))]
    refusal = result(tmp_path, int96({"start": times, "end": [NOW, LAST]}))
    assert "row 2: end is '9999-12-31" in refusal and "1678 to 2261" in refusal


@pytest.mark.parametrize("options", [{"store_schema": False}, {"use_dictionary": False}])
def test_int96_is_carried_through(tmp_path, either_writer, options):
    far, fine = [LAST, NOW, None, NOW, datetime(1500, 3, 1)], pa.array(range(1, 6), pa.timestamp("ns"))
    columns = {"start": [1] * 5, "end": [2] * 5, "far": far, "fine": fine, "in": [{"t": [t]} for t in far]}
    content = int96(columns, **options)
    found = result(tmp_path, content, "out.parquet")
    assert stored_types(found.subset) == stored_types(found.labelled)[:-1] == stored_types(content)
    for data, step in (found.labelled, 1), (found.subset, 2):
        coarse = arrow(data, coerce_int96_timestamp_unit="us").to_pydict()
        assert (coarse["far"], coarse["in"]) == (far[::step], columns["in"][::step])
        assert arrow(data)["fine"].to_pylist() == fine[::step].to_pylist()
    last = "9999-12-31 00:00:00.000000000"
    assert result(tmp_path, content).subset.decode().splitlines()[1:3] == [
        f"1,2,{last},1970-01-01 00:00:00.000000001,{{'t': ['{last}']}}",
        "1,2,,1970-01-01 00:00:00.000000003,{'t': [None]}",
    ]


def test_a_damaged_int96_footer_is_refused(tmp_path):
    content = int96({"start": [NOW], "end": [NOW]}, store_schema=False)
    footer = footer_of(content)
    del footer[4].items[0][1].items[0][3]  # all that is said of the first chunk
    assert "damaged" in result(tmp_path, with_footer(content, footer))


def test_spark_sees_the_label(tmp_path, either_writer):
    def entry(name, kind):
        return {"name": name, "type": kind, "nullable": True, "metadata": {}}

    def described(fields):
        notes = {SPARK: json.dumps({"type": "struct", "fields": fields}), b"org.apache.spark.version": b"3.5"}
        content = int96(pa.table({"start": [NOW], "end": [LAST]}, metadata=notes))
        found = result(tmp_path, content, "out.parquet")
        return [pq.read_metadata(pa.BufferReader(data)).metadata for data in (found.labelled, found.subset)]

    fields = [entry("start", "timestamp"), entry("end", "timestamp")]
    labelled, subset = described([*fields, entry("gone", "long")])
    assert json.loads(labelled[SPARK]) == {"type": "struct", "fields": [*fields, entry("row", "long")]}
    assert json.loads(subset[SPARK])["fields"] == fields and subset[b"org.apache.spark.version"] == b"3.5"
    assert not any(SPARK in notes for notes in described(fields[:1]))


@pytest.mark.parametrize(
    ("index", "column"),
    [
        (pd.RangeIndex(100, 107, name="id"), "id"),
        (pd.RangeIndex(7, name="id"), "id"),
        (pd.RangeIndex(20, 6, -2), "__index_level_0__"),
        (pd.RangeIndex(1, 8, name="start"), "__index_level_0__"),
        (pd.Index([*"abcdefg"], name="key"), "key"),
    ],
)
def test_a_pandas_index_stays_with_its_rows(tmp_path, either_writer, index, column):
    rows = pd.DataFrame({"start": range(7), "end": [9, 9, 9, 9, 9, 9, 9]}, index)
    for bad in [], [1]:
        rows.iloc[bad, 1] = 0
        kept, content = rows.drop(index[bad]), parquet(pa.Table.from_pandas(rows))
        found = result(tmp_path, content, "out.parquet", skip_invalid=True)
        pd.testing.assert_frame_equal(frame(found.labelled), kept.assign(row=range(len(kept))))
        pd.testing.assert_frame_equal(frame(found.subset), kept[::2])
        text = pl.read_csv(result(tmp_path, content, skip_invalid=True).subset)
        assert text[column].to_list() == kept.index[::2].tolist()


def test_an_index_that_counts_the_rows_or_is_stale_is_no_column(tmp_path):
    rows = pd.DataFrame({"start": [1, 2, 3], "end": [4, 5, 6]})
    longer = pa.Table.from_pandas(pd.concat([rows, rows[:1]]).set_axis(pd.RangeIndex(10, 14)))
    for content in parquet(pa.Table.from_pandas(rows)), parquet(longer[:3]):
        assert result(tmp_path, content).subset == b"start,end\n1,4\n3,6\n"
        found = result(tmp_path, content, "out.parquet")
        assert arrow(found.subset).to_pydict() == {"start": [1, 3], "end": [4, 6]}
        assert arrow(found.subset).schema.pandas_metadata["index_columns"] == []
        assert arrow(found.labelled).schema.pandas_metadata["columns"][-1]["name"] == "row"


def test_pandas_reads_a_label_beside_numbered_columns(tmp_path):
    content = parquet(pa.Table.from_pandas(pd.DataFrame([[1, 2]])))
    found = result(tmp_path, content, "out.parquet", start="1", end="2")
    assert frame(found.labelled).values.tolist() == [[1, 2, 0]] and [*frame(found.subset)] == [0, 1]


def test_categories_stay(tmp_path, either_writer):
    sizes = pd.Categorical([*"sl", None, *"slss"], categories=[*"xsml"], ordered=True)
    rows = pd.DataFrame({"start": [0, 9, 0, 0, 0, 0, 0], "end": 1, "size": sizes, "g": sizes.as_unordered()})
    for kept in rows, rows.assign(start=0):
        content = parquet(pa.Table.from_pandas(kept))
        found = result(tmp_path, content, "out.parquet", group="size", skip_invalid=True)
        kept = kept[kept.start == 0]
        pd.testing.assert_frame_equal(frame(found.subset), kept[::2].reset_index(drop=True))
        pd.testing.assert_frame_equal(frame(found.labelled).iloc[:, :-1], kept.reset_index(drop=True))


def test_polars_keeps_its_enum(tmp_path, either_writer):
    rows = pl.DataFrame({"start": [0] * 5, "end": 1, "e": pl.Series([*"abbab"], dtype=pl.Enum([*"cba"]))})
    rows.write_parquet(stream := io.BytesIO(), row_group_size=2)
    subset = pl.read_parquet(result(tmp_path, stream.getvalue(), "out.parquet").subset)
    assert subset.equals(rows[::2]) and subset.schema == rows.schema


@pytest.mark.skipif(int(pa.__version__.split(".")[0]) < 21, reason="this Arrow cannot write views")
def test_views(tmp_path, either_writer):
    names = ["a", None, "longer than twelve bytes", "a", "b"]
    table = pa.table(
        {
            "g": pa.array(names, pa.string_view()),
            "start": pa.array([*"12345"], pa.string_view()),
            "end": [9] * 5,
            "raw": pa.array([b"x"] * 5, pa.binary_view()),
            "list": pa.array([[name] for name in names], pa.list_(pa.string_view())),
        }
    )
    found = result(tmp_path, parquet(table), "out.parquet", group="g")
    assert found.groups == [name or "" for name in names]
    assert arrow(found.subset).to_pylist() == table.to_pylist()[::2]
    assert arrow(found.subset).schema.types == table.schema.types
    assert result(tmp_path, parquet(table)).subset.splitlines()[1] == b"a,1,9,x,['a']"


def lengths(folder, content, **options):
    rows = cgm.read(files.saved(folder, content, "in.parquet"), **options)
    return [*zip(rows.start.tolist(), rows.end.tolist())]


def test_durations_keep_their_unit(tmp_path):
    start, end = pa.array([-1, 2, 10**7], pa.duration("s")), pa.array([1500, None, 10**11], pa.duration("ms"))
    content = parquet({"start": start, "end": end})
    expected = [*zip(start.to_pylist(), end.to_pylist())][::2]
    assert lengths(tmp_path, content, skip_invalid=True) == expected
    assert "row 2: end is empty" in result(tmp_path, content)
    text = result(tmp_path, content, skip_invalid=True).labelled
    assert text == b"start,end,row\n-1s,1500ms,0\n10000000s,100000000000ms,1\n"
    beside_clock = parquet({"start": pa.array([time(0, 0, 1)], pa.time32("s")), "end": end[:1]})
    assert lengths(tmp_path, beside_clock) == [(timedelta(seconds=1), timedelta(seconds=1.5))]


def test_durations_are_no_numbers_but_may_weigh(tmp_path):
    took = pa.array([5], pa.duration("ms"))
    assert "end is '5ms'" in result(tmp_path, parquet({"start": [1], "end": took}))
    found = result(tmp_path, parquet({"start": [1], "end": [2], "t": took, "g": took}), weight="t", group="g")
    assert (found.weights, found.groups) == ([5], ["5ms"])
    huge = parquet({"start": pa.array([1], pa.duration("ns")), "end": pa.array([10**10], pa.duration("s"))})
    assert "64-bit" in result(tmp_path, huge)


def test_times_in_two_units_and_zones(tmp_path):
    moment = datetime(1880, 1, 1, tzinfo=UTC)  # when Paris was 9 minutes and 21 seconds ahead
    start = pa.array([moment], pa.timestamp("ms", "Europe/Paris"))
    content = parquet({"start": start, "end": pa.array([moment], pa.timestamp("us", "UTC"))})
    assert result(tmp_path, content).spans == [("1880-01-01T00:00:00",) * 2]


def test_intervals(tmp_path, either_writer):
    start, end = intervals((0, 0, 1500), (0, 1, 0), (0, 0, 0)), intervals((0, 50, 1), (0, 2, 0), (0, 0, 7))
    content = with_intervals({"start": start, "end": end, "term": intervals((14, 0, 0), None, (1, 0, 5))})
    assert lengths(tmp_path, content)[0] == (timedelta(seconds=1.5), timedelta(days=50, milliseconds=1))
    assert result(tmp_path, content).labelled.splitlines()[1:] == [
        b"1500ms,4320000001ms,14 months,0",
        b"86400000ms,172800000ms,,1",
        b"0ms,7ms,1 month 5ms,2",
    ]
    found = result(tmp_path, content, "out.parquet")
    assert stored_types(found.subset) == stored_types(found.labelled)[:-1] == stored_types(content)
    assert arrow(found.subset).to_pylist() == arrow(content).to_pylist()[::2]
    assert "row 1: term is '14 months', but a month" in result(tmp_path, content, end="term")


@pytest.mark.parametrize("kind", [np.float32, np.float16])
@pytest.mark.parametrize("last", [0.7, np.nan])
def test_narrow_floats_are_what_they_print_as(tmp_path, kind, last):
    columns = {"start": [0.1, 0.3, 0.5], "end": np.array([0.3, 65504, last], kind)}
    found = result(tmp_path, parquet(columns), weight="end", skip_invalid=True)
    assert (found.spans[:2], found.weights[0]) == ([(0.1, 0.3), (0.3, 65504)], 0.3)


def test_first_rows(tmp_path):
    columns = {"n": range(70), "list": [[1]] * 70, "took": pa.array([None, *range(69)], pa.duration("ms"))}
    path = files.saved(tmp_path, parquet(columns), "in.parquet")
    share = on_ranks(3, lambda comm: (share := RowRange(open_source(comm, path)), share.first_rows()))[0]
    columns = TypedColumns(share[0].schema, share[1])
    expected = [[*map(str, range(64))], [""] * 64, ["", *(f"{n}ms" for n in range(63))]]
    assert [*map(columns.first_fields, range(3))] == expected
