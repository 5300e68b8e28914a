"""Tables in and out: the rows that the command writes, in the input's types."""

import datetime as dt
import decimal
import gc
import io
import re
import uuid

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.io import limits
from cgm.io.arrow.arrays import some_rows
from cgm.io.arrow.typed_rows import TypedRows
from cgm.io.parquet import footers
from cgm.io.parquet import thrift_kernels as thrift
from cgm.runtime import Blocks
from cgm.runtime.startup import alone
from cgm.runtime.storage.store import Store
from cgm.sweep.dealt import Dealt
from tests.support import on_ranks, run_command


def rows(count, seed):
    rng = np.random.default_rng(seed)
    start = rng.integers(0, 400, count)
    return {
        "chrom": rng.choice(["chr2", "chr1", "a name that no view holds"], count).tolist(),
        "start": start.astype(np.int32),
        "end": (start + rng.integers(1, 30, count)).astype(np.int32),
        "score": rng.integers(0, 9, count),
    }


A, B = rows(90, 1), rows(25, 2)
QUESTIONS = {
    "cluster": lambda a, b: a.cluster(),
    "merge": lambda a, b: a.merge(aggregate="score:max"),
    "clique": lambda a, b: a.clique(weight="score"),
    "depth": lambda a, b: a.depth(),
    "bins": lambda a, b: a.depth(bin=100),
    "gaps": lambda a, b: a.gaps(target=(0, 2**40)),
    "sort": lambda a, b: a.sort(),
    "checked sort": lambda a, b: a.sort(verify=True),
    "independent set": lambda a, b: a.independent_set(),
    "bridges": lambda a, b: a.bridges(),
    "stats": lambda a, b: a.stats(),
    "pad": lambda a, b: a.pad(after=2**40),
    "degree": lambda a, b: a.degree(b),
    "edges": lambda a, b: a.edges(b),
    "intersect": lambda a, b: a.intersect(b),
    "subtract": lambda a, b: a.subtract(b),
    "join": lambda a, b: a.join(b, left=True),
    "closest": lambda a, b: a.closest(b, signed=True),
    "coverage": lambda a, b: a.coverage(b),
    "map": lambda a, b: a.map(b, aggregate="score:sum"),
}


@pytest.fixture(scope="module")
def as_text(tmp_path_factory):
    folder = tmp_path_factory.mktemp("text")
    for name, columns in ("a.csv", A), ("b.csv", B):
        pd.DataFrame(columns).to_csv(folder / name, index=False)
    return folder


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize(("make", "ranks"), [(pd.DataFrame, 1), (pl.DataFrame, 3), (pa.table, 2), (None, 3)])
def test_a_table_has_the_rows_that_are_written(as_text, monkeypatch, question, make, ranks):
    QUESTIONS[question](cgm.scan(as_text / "a.csv"), as_text / "b.csv").write(as_text / "out.csv")
    nulls = pa.csv.ConvertOptions(strings_can_be_null=True)
    wanted = pa.csv.read_csv(as_text / "out.csv", convert_options=nulls).to_pydict()
    monkeypatch.setattr(limits, "BATCH_ROWS", 8)
    a, b = (as_text / "a.csv", as_text / "b.csv") if make is None else (make(A), make(B))
    found = QUESTIONS[question](cgm.scan(a, ranks=ranks), b).to_arrow()
    found.validate(full=True)
    assert found.to_pydict() == wanted
    if make and question not in ("gaps", "pad"):  # Their ends outgrow 32 bits.
        given = pa.table(make(A)).schema
        assert all(found.schema.field(name).type == given.field(name).type for name in A if name in wanted), (
            found.schema
        )


def test_every_form_of_a_result():
    result = cgm.scan(pl.DataFrame(A)).merge()
    wanted = result.to_arrow().to_pydict()
    assert result.to_pandas().to_dict("list") == result.to_polars().to_dict(as_series=False) == wanted
    assert pa.table(result).to_pydict() == pl.DataFrame(result).to_dict(as_series=False) == wanted
    assert result.summary["value"] == len(wanted["start"])


MOMENT = dt.datetime(2026, 3, 2, 9)
GROUPS = [
    pa.array([7, None, 7], pa.int8()),
    pa.array([True, False, True]),
    pa.array(["", "x", ""], pa.string_view()),
    pa.array([None, "x", None]),
    pa.array([MOMENT.date(), None, MOMENT.date()]),
    pa.array([uuid.UUID(int=n).bytes for n in (1, 2, 1)], pa.binary(16)),
    pa.array([dt.timedelta(1), dt.timedelta(2), dt.timedelta(1)]),
    pa.DictionaryArray.from_arrays(pa.array([2, 0, 2], pa.int8()), ["low", "unused", "high"], ordered=True),
]


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("group", GROUPS, ids=lambda group: str(group.type))
def test_spans_keep_the_types_of_their_groups(group, ranks):
    table = pa.table({"g": group, "h": [1, 1, 1], "start": [0, 0, 1], "end": [2, 2, 3]})
    for columns in "g", ["g", "h"]:
        found = cgm.scan(table, group=columns, ranks=ranks).merge().to_arrow()
        assert found["g"].combine_chunks().equals(group[:2]) and found["end"].to_pylist() == [3, 2]


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (pa.uint8(), [1, 200, 255]),
        (pa.float32(), [0.1, 0.3, 0.7]),
        (pa.float64(), [1.0, 2.0, 3.0]),
        (pa.decimal128(20, 2), [*map(decimal.Decimal, ("0.10", "0.30", "7"))]),
        (pa.date32(), [dt.date(2026, 3, day) for day in (1, 2, 3)]),
        (pa.time32("s"), [dt.time(hour) for hour in (8, 9, 23)]),
        (pa.time64("ns"), [dt.time(hour) for hour in (8, 9, 23)]),
        (pa.duration("ms"), [dt.timedelta(days) for days in (-9, 0, 900)]),
        (pa.timestamp("ms", "Asia/Tokyo"), [MOMENT.replace(hour=hour, tzinfo=dt.UTC) for hour in (1, 2, 3)]),
    ],
    ids=str,
)
def test_coordinates_keep_their_type(kind, values):
    ends = pa.array(values, kind)
    scan = cgm.scan(pa.table({"start": ends[:2], "end": ends[1:]}), inclusive=False, closed=True, ranks=2)
    assert scan.merge().to_arrow().select([0, 1]) == pa.table({"start": ends[:1], "end": ends[2:]})
    cut = scan.intersect(pa.table({"start": ends[:1], "end": ends[1:2]})).to_arrow()
    assert cut == pa.table({"start": ends[:2], "end": ends.take([1, 1])})


def test_times_of_day_stay_so_while_they_fit_a_day(tmp_path):
    (path := tmp_path / "a.csv").write_text("start,end\n22:00,23:30\n")
    for result in cgm.scan(path).merge(), cgm.scan(path).cluster():
        assert result.to_arrow()["end"].to_pylist() == [dt.time(23, 30)]
    assert cgm.scan(path).pad(after="1h").to_arrow()["end"].to_pylist() == [dt.timedelta(hours=24.5)]
    path.write_text("start,end\n22:00,26:00\n")
    for result in cgm.scan(path).merge(), cgm.scan(path).cluster():
        assert result.to_arrow()["end"].to_pylist() == [dt.timedelta(hours=26)]


FAR = 2**63 - 1
UNUSED = {
    "zone": pa.array([0, 1, None]).view(pa.timestamp("us", "US/Nowhere")),
    "far": pa.array([FAR, -FAR, 10**18]).view(pa.timestamp("us")),
    "eve": pa.array([2**31 - 1, 0, None], pa.int32()).view(pa.date32()),
    "inner": pa.StructArray.from_arrays([pa.array([1, 2, FAR]).view(pa.timestamp("ns"))], ["at"]),
    "tags": pa.array([["a"], None, []], pa.list_(pa.string_view())),
    "pairs": pa.array([[("a", dt.time(1))], [], None], pa.map_(pa.string(), pa.time64("ns"))),
    "term": pa.array([(1, 2, 3 * 10**6), (0, 0, 0), None], pa.month_day_nano_interval()),
    "nothing": pa.nulls(3),
}


@pytest.mark.parametrize("source", ["frame", "parquet"])
@pytest.mark.parametrize("ranks", [1, 2])
def test_unused_columns_pass_through(tmp_path, source, ranks):
    table = given = pa.table({"start": [5, 0, 2], "end": [9, 1, 3], **UNUSED})
    if source == "parquet":
        cgm.scan(table).independent_set().write(given := tmp_path / "in.parquet")
    scan, wanted = cgm.scan(given, ranks=ranks), pa.concat_tables([table[1:], table[:1]]).combine_chunks()
    found = scan.sort().to_arrow()
    assert all(found[name].cast(wanted[name].type).equals(wanted[name]) for name in UNUSED)
    assert scan.join(given).to_arrow().num_rows == 3 and scan.cluster()._repr_mimebundle_()
    scan.sort().write(tmp_path / "out.csv")
    first, second, last = (tmp_path / "out.csv").read_text().splitlines()[1:]
    assert "1970-01-01 00:00:00.000001Z,-infinity," in first and "33658-09-27" in second
    assert ",infinity,infinity,{'at': '1970-01-01 00:00:00.000000001'}," in last


def test_columns_that_arrow_cannot_reorder():
    runs = pa.RunEndEncodedArray.from_arrays([2, 3], ["a", "b"])
    found = cgm.scan(pa.table({"start": [5, 2, 0], "end": [9, 3, 1], "runs": runs})).sort().to_arrow()
    assert found["runs"].to_pylist() == ["b", "a", "a"]


def footer_of(path):
    data = path.read_bytes()
    begin = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    return data[:begin], thrift.decode(data[begin:])


@pytest.mark.parametrize("question", ["sort", "independent set", "pad", "join"])
def test_parquet_keeps_the_types_that_arrow_does_not_know(tmp_path, question):
    """As DuckDB writes VARIANT and TIMETZ."""
    variant = pa.array([{"metadata": b"\1\0\0", "value": b"\0"}])
    pq.write_table(
        pa.table({"start": [1], "end": [2], "v": variant, "t": [dt.time(9)]}),
        path := tmp_path / "a.parquet",
        store_schema=False,
    )
    body, footer = footer_of(path)
    group, time = footer[footers.SCHEMA].items[3], footer[footers.SCHEMA].items[-1][footers.LOGICAL_TYPE][7]
    group.kinds[10], group[10] = thrift.STRUCT, thrift.Struct.of((16, thrift.STRUCT, thrift.Struct()))
    time.kinds[1] = thrift.TRUE
    path.write_bytes(body + footers.ending(footer))
    QUESTIONS[question](cgm.scan(path), path).write(out := tmp_path / "out.parquet")
    logical = [element.get(10, {}) for element in footer_of(out)[1][footers.SCHEMA].items]
    copies = 1 + (question == "join")
    assert sum(16 in kind for kind in logical) == copies
    assert [kind[7].kinds[1] for kind in logical if 7 in kind] == [thrift.TRUE] * copies


@pytest.mark.parametrize(
    "index", [pd.RangeIndex(90), pd.RangeIndex(7, 97), pd.Index([*"xyz"] * 30, name="id")]
)
def test_pandas_gets_its_index_and_types_back(index):
    frame = pd.DataFrame(A).astype({"chrom": "category", "score": "Int8"}).set_axis(index)
    pd.testing.assert_frame_equal(
        cgm.scan(frame, ranks=2).coloring().to_pandas().drop(columns="color"), frame
    )
    wanted = frame.sort_values(["chrom", "start", "end"], kind="stable", ignore_index=index[0] == 0)
    pd.testing.assert_frame_equal(cgm.scan(frame, ranks=2).sort().to_pandas(), wanted)


def test_polars_gets_its_types_back():
    frame = pl.DataFrame(A).cast({"chrom": pl.Enum(sorted({*A["chrom"]}))})
    frame = frame.with_columns(kind=pl.col("score").cast(pl.String).cast(pl.Categorical), tags=["a", "b"])
    found = cgm.scan(frame, ranks=3).join(frame[:20]).to_polars()
    assert found.dtypes == [*frame.dtypes, *frame.dtypes, pl.Int64]
    assert cgm.scan(frame, ranks=3).merge().to_polars().dtypes[:3] == frame.dtypes[:3]


@pytest.mark.parametrize("memory", [None, "300M"])
def test_a_sort_keeps_each_spelling_and_null(tmp_path, memory):
    columns = {
        "chrom": ["é", "e\u0301", None, ""],
        "start": [3, 2, 1, 0],
        "end": [4] * 4,
        "x": [None, 1.5, 2, 3],
    }
    for count in 2, 4:
        pq.write_table(table := pa.table(columns)[:count], tmp_path / "a.parquet")
        cgm.scan(tmp_path / "a.parquet", ranks=2, memory=memory).sort().write(tmp_path / "b.parquet")
        assert pq.read_table(tmp_path / "b.parquet").to_pylist() == table.to_pylist()[::-1]


def test_no_rows():
    empty = pl.DataFrame(A)[:0]
    for question in "cluster", "merge", "sort", "subtract", "join":
        for ranks in 1, 2:
            found = QUESTIONS[question](cgm.scan(empty, ranks=ranks), B).to_polars()
            assert (len(found), found.dtypes[:3]) == (0, empty.dtypes[:3])


def test_a_stream_serves_several_results():
    scan = cgm.scan(pa.table(A).to_reader(max_chunksize=1))
    assert scan.merge().to_arrow() == scan.merge().to_arrow() == cgm.scan(pa.table(A)).merge().to_arrow()


def test_each_rank_gets_its_own_part():
    wanted = cgm.scan(pd.DataFrame(A)).coloring().to_pandas()

    def parts(comm, local):
        frame = cgm.share(pd.DataFrame(A), comm) if local else pd.DataFrame(A)
        return cgm.scan(frame, local=local, comm=comm).coloring().to_pandas()

    for local in False, True:
        found = on_ranks(3, lambda comm: parts(comm, local))  # noqa: B023
        assert [*map(len, found)] == [30] * 3 and pd.concat(found, ignore_index=True).equals(wanted)
    with pytest.raises(cgm.InputError, match="different tables; pass local=True"):
        on_ranks(3, lambda comm: cgm.scan(cgm.share(pa.table(A), comm), comm=comm).merge().summary)


def test_under_a_launcher():
    program = (
        "import cgm, polars as pl\n"
        f"frame = pl.DataFrame({ {name: np.array(column).tolist() for name, column in A.items()} })\n"
        "for scan in cgm.scan(frame), cgm.scan(cgm.share(frame), local=True):\n"
        "    cgm.scan(scan.merge()).degree(frame).write('-')"
    )
    halves = run_command("python", "-c", program, ranks=3).stdout.split("chrom,")[1:]
    found = pd.read_csv(io.StringIO("chrom," + halves[0]))
    assert halves[0] == halves[1] and found["rows"].equals(found["degree"]) and found["rows"].sum() == 90


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_a_genome_may_be_lengths_by_name(form):
    reads = cgm.scan({"chrom": ["chr1", "chr2"], "start": [10, 0], "end": [20, 5]}, ranks=2)
    genome = form({"chr2": 8, "chr1": 30})
    gaps = reads.gaps(genome=genome).to_polars().rows()
    assert gaps == [("chr1", 0, 10), ("chr1", 20, 30), ("chr2", 5, 8)]
    assert reads.pad(after=5, genome=genome).to_polars()["end"].to_list() == [25, 8]
    assert reads.sort(genome=genome).to_polars()["chrom"].to_list() == ["chr2", "chr1"]
    assert reads.depth(genome=genome, at_least=0).to_arrow().num_rows == 5
    with pytest.raises(cgm.InputError, match=r"chr2.* in the genome"):
        reads.gaps(genome=form({"chr1": 30})).to_arrow()
    with pytest.raises(cgm.InputError, match="a dict or Series of lengths, not this list"):
        reads.gaps(genome=[30, 8]).to_arrow()


def test_text_is_a_number_only_if_nothing_of_it_is_lost(tmp_path):
    rng = np.random.default_rng(1)
    pieces = ["", "-", "0", "7", "12", "1234567", ".", "e", "E", "+", "x"]
    fields = sorted({"".join(rng.choice(pieces, rng.integers(1, 6))) for _ in range(3000)} | {"9" * 18})
    fields += ["9" * 15 + ".5", "9" * 16 + ".5", "9" * 19, "1.5e-07", "1e100", "1.e5"]
    names = [f"c{k}" for k in range(len(fields))]
    (path := tmp_path / "in.csv").write_text(f"start,end,{','.join(names)}\n1,2,{','.join(fields)}\n")
    patterns = {
        "int64": r"|0|-?[1-9]\d{0,17}",
        "double": r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d\d?)?",
        "large_string": ".*",
    }
    expected = [next(kind for kind in patterns if re.fullmatch(patterns[kind], text)) for text in fields]
    assert [*map(str, cgm.scan(path).sort().to_arrow().schema.types[2:])] == expected


def test_a_batch_leaves_no_array_for_the_cycle_collector():
    """It runs by the number of objects, so large ones would pile up past --memory."""
    places, piles = np.arange(1000) % 7, Blocks.even(alone(), 7)
    batch = pa.record_batch({"n": places, "kind": pa.array(places.astype(str)).dictionary_encode()})
    gc.collect()
    gc.disable()
    try:
        assert some_rows(batch, places).equals(batch)
        assert Dealt(piles, Store(), [((places, TypedRows(batch)), places)]).rows(0) == 143
        assert gc.collect() == 0
    finally:
        gc.enable()
