"""pandas, Polars and Arrow tables give the intervals that their values stand for."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import cgm
from cgm import InputError, Intervals, interval
from tests.support import on_ranks, run_command

COLUMNS = {
    "start": [0, 2, 1, 7, 2, 9],
    "end": [3, 5, 4, 8, 6, 9],
    "room": ["7", "07", "7", "7", "07", "é"],
    "seats": [1, 2, 3, 4, 5, 6],
}
CONTAINERS = {
    "dict": dict,
    "pandas": lambda columns: pd.DataFrame(columns).set_axis(np.arange(len(columns["start"]))[::-1]),
    "polars": pl.DataFrame,
    "arrow": pa.table,
    "batch": pa.record_batch,
    "chunks": lambda columns: pa.Table.from_batches(pa.table(columns).to_batches(max_chunksize=2)),
}


def spread(ranks, table, question, **options):
    def program(comm):
        return comm.concatenate(question(Intervals.from_table(cgm.share(table, comm), comm=comm, **options)))

    return on_ranks(ranks, program)[0].tolist()


def row_names(intervals):
    return np.array(intervals.group_names.strings(intervals.group), "U20")


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
@pytest.mark.parametrize("ranks", [1, 4, 8])
def test_answers_line_up_with_the_rows(container, ranks):
    table = container(COLUMNS)
    assert spread(ranks, table, interval.components, group="room") == [0, 2, 0, 1, 2, 3]
    members = spread(ranks, table, lambda rows: interval.clique(rows).members, group="room", weight="seats")
    assert members == [False, True, False, False, True, False]
    assert spread(ranks, table, row_names, group="room") == COLUMNS["room"]


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(COLUMNS).astype({"room": "category", "start": "Int32", "end": "uint8"}),
        pd.DataFrame(COLUMNS).astype({"room": object, "end": "float32"}),
        pd.DataFrame(COLUMNS).convert_dtypes(dtype_backend="pyarrow"),
        pl.DataFrame(COLUMNS).cast({"room": pl.Categorical}),
        pl.DataFrame(COLUMNS).cast({"room": pl.Enum(["é", "unused", "07", "7"])}),
        pa.table({**COLUMNS, "room": pa.array(COLUMNS["room"], pa.string_view())}),
        {**COLUMNS, "room": np.array([9, -1, 9, 9, -1, 2**40])},
    ],
)
def test_types_of_columns(table):
    assert spread(2, table, interval.components, group="room") == [0, 2, 0, 1, 2, 3]


def test_several_group_columns_do_not_run_together():
    table = {"start": [0] * 4, "end": [1] * 4, "x": ["a,b", "a", "a,b", "a"], "y": ["c", "b,c", "c", "c"]}
    for ranks in (1, 3):
        assert spread(ranks, table, interval.components, group=["x", "y"]) == [0, 1, 0, 2]
    assert spread(1, table, row_names, group=["x", "y"]) == ["a,b,c", "a,b,c", "a,b,c", "a,c"]


@pytest.mark.parametrize("convert", [lambda frame: frame, pl.from_pandas, pa.table])
def test_zones_and_units_may_differ(convert):
    start = pd.to_datetime(["2026-03-29T00:30Z", "2026-03-29T01:30Z", "2026-03-29T02:30Z"])
    end = start + pd.to_timedelta([3600 * 10**9 + 1, 3600 * 10**9, 1])
    frame = pd.DataFrame({"start": start.as_unit("ms").tz_convert("Europe/Paris"), "end": end.as_unit("ns")})
    assert spread(2, convert(frame), interval.components) == [0, 0, 1]
    assert spread(2, convert(frame), interval.components, gap=pd.Timedelta(0)) == [0, 0, 0]
    assert Intervals.from_table(convert(frame)).start[0] == np.datetime64("2026-03-29T00:30")


@pytest.mark.parametrize(
    "make",
    [lambda x: dt.date(2026, 1, 1 + x), lambda x: dt.time(x), lambda x: dt.timedelta(hours=x)],
    ids=["dates", "clock times", "durations"],
)
@pytest.mark.parametrize("container", [pd.DataFrame, pl.DataFrame, pa.table])
def test_other_kinds_of_time(container, make):
    table = container({name: list(map(make, COLUMNS[name])) for name in ("start", "end")})
    assert spread(2, table, interval.components, inclusive=False) == [0, 0, 0, 1, 0, 2]


@pytest.mark.parametrize("container", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_rank_with_an_empty_untyped_table(container):
    full = {"start": [dt.datetime(2026, 1, 1)], "end": [dt.datetime(2026, 1, 2)], "room": ["a"], "seats": [3]}

    def program(comm):
        table = container(full if comm.rank == 1 else {name: [] for name in full})
        return interval.clique(Intervals.from_table(table, group="room", weight="seats", comm=comm))[1:]

    assert on_ranks(3, program)[0] == (3, 1, 0, np.datetime64("2026-01-01"), np.datetime64("2026-01-02"))


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
@pytest.mark.parametrize("name", COLUMNS)
def test_a_null_is_refused_with_its_row(container, name):
    table = container({**COLUMNS, name: [*COLUMNS[name][:4], None, None]})
    with pytest.raises(InputError, match=f"row 4: ({name} is empty|column '{name}' has no value)") as raised:
        spread(3, table, interval.components, group="room", weight="seats")
    assert raised.value.rows == (4,)


NOON = dt.datetime(2026, 1, 1, 12)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (COLUMNS, {"end": "stop"}, "no column 'stop'; its columns are 'start', 'end', 'room', 'seats'"),
        ({**COLUMNS, "room": [*"99999é"]}, {"end": "room"}, "row 5: room is 'é'"),
        ({"start": [1, "2"], "end": [2, 3]}, {}, "values of one type"),
        ({"start": [1, 2], "end": [2]}, {}, "equally long"),
        ({"start": [1], "end": [2], "g": [[1]]}, {"group": "g"}, "cannot name a group"),
        (
            {"start": [NOON], "end": [NOON.replace(tzinfo=dt.UTC)]},
            {},
            "give every time a zone, or name the zone of the others with tz=",
        ),
        (pd.DataFrame([[1, 2, 3]], columns=["start", "end", "end"]), {}, "more than one column 'end'"),
        (pl.DataFrame(COLUMNS).lazy(), {}, "collect"),
        ([(1, 2)], {}, "not list"),
    ],
)
def test_what_cannot_be_read_is_named(table, options, message):
    with pytest.raises(InputError, match=message):
        Intervals.from_table(table, **options)


def test_the_table_and_the_intervals_share_no_memory():
    frame = pd.DataFrame(COLUMNS)
    intervals = Intervals.from_table(frame)
    frame.loc[0, "end"] = 100
    assert interval.components(intervals).tolist() == [0, 0, 0, 1, 0, 2]
    assert frame.start.tolist() == COLUMNS["start"]


def test_the_whole_table_on_every_rank_is_refused():
    with pytest.raises(InputError, match=r"would count 2 times.*cgm\.share.*local=True"):
        on_ranks(2, lambda comm: Intervals.from_table(COLUMNS, group="room", comm=comm))
    assert spread(2, COLUMNS, interval.coloring) == spread(1, COLUMNS, interval.coloring)
    for table, local in (COLUMNS, True), ({"start": [0, 0], "end": [5, 5]}, False):
        totals = on_ranks(2, lambda comm: Intervals.from_table(table, local=local, comm=comm).rows.total)  # noqa: B023
        assert totals == [2 * len(table["start"])] * 2


def test_one_rank_loads_neither_mpi_nor_polars():
    program = (
        "import sys, cgm, pyarrow as pa\n"
        "cgm.interval.components(cgm.Intervals.from_table(pa.table({'start': [0], 'end': [1]})))\n"
        "print(sorted({'mpi4py', 'polars', 'matplotlib'} & set(sys.modules)))"
    )
    assert run_command("python", "-c", program).stdout == "[]\n"


@pytest.mark.mpi
def test_each_half_of_a_split_communicator_solves_its_own_table():
    from mpi4py import MPI

    side = MPI.COMM_WORLD.rank % 2
    half = MPI.COMM_WORLD.Split(side)
    table = cgm.share(pl.DataFrame(COLUMNS), half)
    intervals = Intervals.from_table(table, group="room" if side else None, comm=half)
    labels = intervals.comm.concatenate(interval.components(intervals))
    assert labels.tolist() == ([0, 2, 0, 1, 2, 3] if side else [0, 0, 0, 1, 0, 2])
