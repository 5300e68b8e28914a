"""Tables in Python: their chromosomes, zones and targets."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from cgm import interval, verify
from tests.support import on_ranks


@pytest.mark.parametrize("container", [dict, pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize(("name", "values"), [("Chromosome", [1, 2, 1]), ("where", ["chr1", "chr2", "chr1"])])
def test_a_table_is_grouped_by_its_chromosome(container, name, values):
    table = container({"id": ["a", "b", "c"], name: values, "start": [0, 1, 2], "end": [5, 6, 7]})

    def components(comm, **options):
        rows = cgm.Intervals.from_table(cgm.share(table, comm), comm=comm, **options)
        return comm.concatenate(interval.components(rows)).tolist()

    assert on_ranks(4, components)[0] == [0, 1, 0]
    assert on_ranks(2, lambda comm: components(comm, group=[]))[0] == [0, 0, 0]


@pytest.mark.parametrize("index", ["chrom", ["id", "chrom"]])
def test_the_chromosome_may_be_in_the_index(index):
    table = pd.DataFrame({"id": [7, 8, 9], "chrom": [1, 2, 1], "start": [0, 1, 2], "end": [5, 6, 7]})
    for drop in True, False:
        rows = cgm.Intervals.from_table(table.set_index(index, drop=drop))
        assert interval.components(rows).tolist() == [0, 1, 0]


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_narrow_floats_count_as_they_print(dtype):
    table = {"start": [0, 0], "end": np.array([0.5, 0.3], dtype), "w": np.array([0.7, 0.1], dtype)}
    found = interval.depth(cgm.Intervals.from_table(table, weight="w"), at_least=0.8)
    assert [column.tolist() for column in found[1:]] == [[0], [0.3], [0.8]]


def test_a_scaffold_among_times_is_no_chromosome():
    table = {"scaffold": ["east", "west"], "start": in_tokyo(8, 9), "end": in_tokyo(10, 11)}
    assert cgm.Intervals.from_table(table).group is None


def in_tokyo(*hours):
    return pd.to_datetime([f"2026-05-04 {hour}:00" for hour in hours]).tz_localize("Asia/Tokyo")


@pytest.mark.parametrize("source", ["frame", "parquet"])
def test_results_keep_their_zone(tmp_path, source):
    (frame := pd.DataFrame({"start": in_tokyo(9), "end": in_tokyo(10)})).to_parquet(tmp_path / "in.pq")
    rows = cgm.Intervals.from_table(frame) if source == "frame" else cgm.read(tmp_path / "in.pq")
    cgm.write(rows, tmp_path / "out.pq", spans=interval.merge(rows))
    for table in cgm.to_arrow(rows, interval.merge(rows)), pq.read_table(tmp_path / "out.pq"):
        assert (table["end"].type.tz, table["end"].to_pylist()) == ("Asia/Tokyo", [*in_tokyo(10)])
    cgm.write(rows, tmp_path / "out.csv", spans=interval.merge(rows))
    assert "T10:00:00.000000+09:00" in (tmp_path / "out.csv").read_text()

    for target in tuple(in_tokyo(8, 10)), ("2026-05-04T08:00+09:00", "2026-05-04T01:00Z"):
        assert cgm.to_arrow(rows, interval.gaps(rows, target))["start"].to_pylist() == [*in_tokyo(8)]
    for naive in "2026-05-04T09:00", np.datetime64("2026-05-04T09:00"), datetime.datetime(2026, 5, 4, 9):
        for question in interval.gaps, interval.cover:
            with pytest.raises(cgm.InputError, match="needs one too"):
                question(rows, (naive, naive))


def test_a_target_with_a_zone_needs_rows_with_one():
    frame = pd.DataFrame({"start": in_tokyo(9).tz_localize(None), "end": in_tokyo(10).tz_localize(None)})
    with pytest.raises(cgm.InputError, match="have none"):
        interval.gaps(cgm.Intervals.from_table(frame), tuple(in_tokyo(8, 10)))


@pytest.mark.parametrize("container", [dict, pd.Series])
@pytest.mark.parametrize("ranks", [1, 3])
def test_lengths_go_by_name(container, ranks):
    def program(comm):
        table = cgm.share({"chrom": ["b", "a"], "start": [0, 0], "end": [5, 6]}, comm)
        rows = cgm.Intervals.from_table(table, comm=comm)

        def gaps(**lengths):
            found = interval.gaps(rows, target := (0, container(lengths)))
            verify.gaps(rows, found, target)
            shares = comm.all_gather(cgm.to_arrow(rows, found).to_pylist())
            return [tuple(row.values()) for share in shares for row in share]

        assert gaps(a=10, empty=7, b=20) == [("b", 5, 20), ("a", 6, 10), ("empty", 0, 7)]
        assert gaps(a=10, b=20) == [("b", 5, 20), ("a", 6, 10)]
        with pytest.raises(cgm.InputError, match="no value for the group 'b'"):
            gaps(a=10, c=20)

    on_ranks(ranks, program)


def test_lengths_of_numbered_groups():
    found = interval.gaps(cgm.Intervals([0, 0], [5, 5], group=[3, 1]), (0, {3: 30, 1: 10}))
    assert (found.group.tolist(), found.end.tolist()) == ([1, 3], [10, 30])
