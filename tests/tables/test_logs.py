"""A dataframe's dates, durations and open rows follow the rules for files."""

import datetime as dt
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import cgm
from cgm import InputError, Intervals
from tests.support import on_ranks

DAYS = [dt.date(2026, 5, 4), dt.date(2026, 5, 5), dt.date(2026, 5, 5)]
STARTS = [dt.datetime(2026, 5, 4, 22), dt.datetime(2026, 5, 5, 8), dt.datetime(2026, 5, 5, 9)]
ENDS = [dt.datetime(2026, 5, 5, 6), dt.datetime(2026, 5, 5, 8, 0, 1, 500000), dt.datetime(2026, 5, 6)]
UNIX = [start.replace(tzinfo=dt.UTC).timestamp() for start in STARTS]
SHIFTS = {"start": ["day", "on"], "end": ["day", "off"], "overnight": True}


def spans(table, ranks, **options):
    def run(comm):
        rows = Intervals.from_table(cgm.share(table, comm), comm=comm, **options)
        sides = (comm.concatenate(side) for side in (rows.start, rows.end))
        return [(side.astype("M8[us]") if side.dtype.kind == "M" else side).tolist() for side in sides]

    return on_ranks(ranks, run)[0]


@pytest.mark.parametrize(
    ("container", "ranks"), [(dict, 1), (pd.DataFrame, 1), (pl.DataFrame, 3), (pa.table, 4)]
)
@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"start": STARTS, "end": [*ENDS[:2], None]}, {}),
        (
            {"day": DAYS, "on": [s.time() for s in STARTS], "off": [ENDS[0].time(), ENDS[1].time(), None]},
            SHIFTS,
        ),
        (
            {"day": [*map(str, DAYS)], "on": ["10 PM", "8:00", "9:00"], "off": ["6:00", "8:00:01.5", None]},
            SHIFTS,
        ),
        ({"start": STARTS, "d": [dt.timedelta(hours=8), dt.timedelta(seconds=1.5), None]}, {"duration": "d"}),
        ({"start": STARTS, "d": ["0-08:00:00", "PT1.5S", None]}, {"duration": "d"}),
        ({"start": STARTS, "d": [480, 0.025, None]}, {"duration": "d", "unit": "min"}),
        ({"end": ENDS, "d_ms": [28800000, 1500, 54000000]}, {"duration": "d_ms"}),
        ({"start": UNIX, "d": [28800, 1.5, None]}, {"duration": "d", "epoch": "s"}),
    ],
)
def test_each_form_gives_its_intervals(container, ranks, columns, options):
    columns = {name: [1.0 * c if type(c) is int else c for c in fields] for name, fields in columns.items()}
    assert spans(container(columns), ranks, as_of=ENDS[2], **options) == [STARTS, ENDS]


def test_numbers():
    assert Intervals.from_table({"start": [0], "end": [1]}, epoch="s", gap="2m").gap_in_units == 120
    assert spans({"start": [0.1, 2], "d": [0.2, 1]}, 2, duration="d") == [[0.1, 2], [0.3, 3]]
    assert spans({"start": [1, 2], "end": [2**62 + 1, None]}, 2, as_of=9) == [[1, 2], [2**62 + 1, 9]]
    assert spans({"start": [1777881600.1], "end": [1777881601]}, 1, epoch="s")[0][0].microsecond == 100000


def test_inclusive_ends_are_written_as_they_were():
    stays = Intervals.from_table({"start": DAYS[:2], "end": DAYS[1:]}, inclusive=True)
    merged = cgm.to_arrow(stays, cgm.interval.merge(stays)).to_pylist()
    assert merged == [{"start": DAYS[0], "end": DAYS[2], "rows": 2}]


def test_the_rows_that_are_kept_are_marked():
    table = {"start": [1, 2, 3], "end": [1, 5, 4], "room": ["a", "b", "c"], "w": [7, 8, 9]}
    rows = Intervals.from_table(table, group="room", weight="w", skip_empty=True)
    assert (rows.kept.tolist(), rows.weight.tolist()) == ([False, True, True], [8, 9])
    assert rows.group_names.strings(rows.group) == ["b", "c"]


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"start": STARTS, "end": [*ENDS[:2], None]}, {}, "row 2: .*as_of"),
        ({"start": STARTS, "end": [*ENDS[:2], None]}, {"as_of": "2026-05-06T00:00Z"}, "zone"),
        ({"start": STARTS, "end": [*ENDS[:2], None]}, {"as_of": "2026-05-01"}, "row 2: .*after as_of"),
        ({"start": STARTS, "d": [1, 2, 3]}, {"duration": "d"}, "unit="),
        ({"start": [1, 2], "d_ms": [1, 2]}, {"duration": "d_ms"}, "epoch="),
        ({"start": [1, 2], "d": [1, -2]}, {"duration": "d"}, "row 1: d -2 is negative"),
        ({"start": [1.5], "end": [2.5]}, {"inclusive": True}, "whole numbers or dates"),
        (
            {"day": DAYS[:1], "on": ["22:00"], "off": ["6:00"]},
            SHIFTS | {"overnight": False},
            "overnight=True",
        ),
        ({"day": ["3/4/2026"], "on": ["2:00"], "off": ["6:00"]}, SHIFTS, "3/4/2026"),
    ],
)
def test_doubts_are_refused(columns, options, words):
    with pytest.raises(InputError, match=words):
        spans(columns, 2, **options)


def test_pooled_chromosomes_are_warned_of():
    table = {"chrom": ["1", "2"], "start": [0, 0], "end": [5, 5], "strand": ["+", "+"]}
    with pytest.warns(UserWarning, match="group='chrom,strand'"):
        assert cgm.interval.components(Intervals.from_table(table, group="strand")).tolist() == [0, 0]
    with warnings.catch_warnings(action="error"):
        for group in None, [], "chrom", "chrom,strand":
            Intervals.from_table(table, group=group)


def test_a_gap_of_zero_needs_no_unit_as_in_a_file():
    hours = np.array(["2026-03-02T09", "2026-03-02T10", "2026-03-02T11"], "M8[s]")
    rows = cgm.Intervals.from_table({"start": hours[:-1], "end": hours[1:]}, gap="0")
    assert cgm.interval.components(rows).tolist() == [0, 0]
