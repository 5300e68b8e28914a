"""Folders of Parquet parts, hive datasets and lists of files, against the same rows in one file."""

import io
import json
import os
from datetime import datetime

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.io.files.output import open_output
from cgm.io.files.rank_access import Address
from cgm.io.parquet.parts.part import PartFile
from cgm.io.parquet.row_ranges import RowRange
from cgm.runtime import InputError
from tests.io.files import agreed, outcome, read_intervals
from tests.support import on_ranks, run_command

RANKS = [(1, 1 << 20, 1 << 16), (4, 64, 2)]


def part(path, options=None, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path, row_group_size=2, **(options or {}))
    return path


def result(path, **options):
    return agreed(path, RANKS, **options)


def listed(paths):
    def run(comm):
        try:
            table, columns = read_intervals(comm, paths)
        except InputError as error:
            return str(error)
        groups = None if columns.group is None else table.group_names(comm.concatenate(columns.group))
        return comm.concatenate(columns.start).tolist(), groups

    first, *others = on_ranks(3, run)
    assert others == [first] * 2
    return first


@pytest.fixture
def folder(tmp_path):
    """Twelve parts of 0 to 11 rows, among what Spark and Dask leave beside them."""
    folder, first = tmp_path / "data.parquet", 0
    for number in range(12):
        starts = [*range(first, first + number)]
        part(folder / f"part.{number}.parquet", start=starts, end=[start + 2 for start in starts])
        first += number
    (folder / "part.11.parquet").rename(folder / "part.11")
    for name in "_metadata", "_common_metadata", "_temporary/0/part.0.parquet":
        part(folder / name, start=[-1], end=[99])
    (folder / "_SUCCESS").touch()
    (folder / ".part.1.parquet.crc").write_bytes(b"crc\0")
    return folder


@pytest.mark.parametrize("output", ["out.csv", "out.parquet"])
def test_parts_are_one_table(folder, monkeypatch, output):
    found, rows = result(folder, output=output), pl.DataFrame({"start": range(66), "end": range(2, 68)})
    read = pl.read_csv if output == "out.csv" else pl.read_parquet
    assert read(found.labelled).equals(rows.with_columns(row="start")) and read(found.subset).equals(
        rows[::2]
    )
    assert (found.places[46], found.notes) == (f"row 2 of {folder}/part.10.parquet", [])
    monkeypatch.setattr(Address, "is_here", lambda address: False)
    assert outcome(folder, 5, output=output) == found


def test_a_rank_opens_its_own_parts_one_at_a_time(folder, monkeypatch):
    seen, metadata = [], PartFile.metadata

    def noting(part, source):
        seen.append((source.comm.rank, part.name))
        return metadata(part, source)

    monkeypatch.setattr(PartFile, "metadata", noting)
    monkeypatch.setattr(RowRange, "first_rows", lambda share: {})  # Rank 0 opens parts for those too.
    on_ranks(4, lambda comm: read_intervals(comm, folder))
    assert 11 <= len(seen) <= 11 + 3
    _rows = cgm.read(folder)
    links = (os.path.realpath(f"/proc/self/fd/{name}") for name in os.listdir("/proc/self/fd"))
    assert (
        sum(link.startswith(str(folder)) for link in links) <= 1 + 4
    )  # with the four ranks', if not yet freed


def test_hive_keys_are_columns(tmp_path):
    rooms, zips = ["a/b c=+é", None, "x", "x"], ["007", "7", "7", "007"]
    rows = pa.table(
        {"start": [1, 2, 3, 4], "end": [5] * 4, "room": rooms, "zip": zips, "n": [9, 10, 9, None]}
    )
    pq.write_to_dataset(rows, folder := tmp_path / "data", ["room", "zip", "n"])
    found = result(folder, group="room", output="out.parquet")
    assert {start: group for (start, _), group in zip(found.spans, found.groups)} == {
        start: room or "" for start, room in enumerate(rooms, 1)
    }
    assert pl.read_parquet(found.labelled).drop("row").sort("start").to_dicts() == rows.to_pylist()
    assert b"\n1,5,a/b c=+\xc3\xa9,007,9," in result(folder).labelled
    assert result(folder, start="n", end="n", skip_invalid=True).spans == [(10, 10), (9, 9), (9, 9)]


def test_a_key_that_the_files_store_too(tmp_path):
    rows = pl.DataFrame({"chrom": ["1", "2"], "start": [1, 2], "end": [3, 4]})
    rows.write_parquet(tmp_path / "data", partition_by="chrom")
    assert pl.read_parquet(result(tmp_path / "data", output="out.parquet").labelled).drop("row").equals(rows)


def test_spark_sees_the_keys(tmp_path):
    key = b"org.apache.spark.sql.parquet.row.metadata"
    fields = [{"name": name, "type": "timestamp"} for name in ("start", "end")]
    rows = pa.table({"start": [datetime(1500, 1, 1)], "end": [datetime(9999, 1, 1)]})
    for room in "ab":
        (folder := tmp_path / "data" / f"room={room}").mkdir(parents=True)
        noted = rows.replace_schema_metadata({key: json.dumps({"fields": fields}), "room": room})
        pq.write_table(noted, folder / "part-0.snappy.parquet", use_deprecated_int96_timestamps=True)
    data = result(tmp_path / "data", output="out.parquet").labelled
    file = pq.ParquetFile(pa.BufferReader(data), coerce_int96_timestamp_unit="us")
    assert file.read(["start", "end"]).to_pylist() == rows.to_pylist() * 2
    assert [f["type"] for f in json.loads(file.metadata.metadata[key])["fields"]][2:] == ["string", "long"]
    assert b"room" not in file.metadata.metadata


def test_pandas_parts_keep_their_index_and_categories(tmp_path):
    (folder := tmp_path / "data").mkdir()
    rows = pd.DataFrame({"start": range(200), "end": 300, "kind": [f"k{n}" for n in range(200)]})
    for first in 0, 100:
        rows[first : first + 100].astype({"kind": "category"}).to_parquet(folder / f"{first}.parquet")
    subset = pd.read_parquet(io.BytesIO(result(folder, output="out.parquet").subset))
    assert len(subset.kind.cat.categories) == 200
    pd.testing.assert_frame_equal(subset.astype({"kind": rows.kind.dtype}), rows[::2])


def test_types_that_differ_in_width_or_order_agree(tmp_path):
    folder, narrow = tmp_path / "data", pa.array([0.3], pa.float32())
    part(folder / "1.parquet", start=pa.array([0], pa.int32()), end=narrow, note=[None], g=["a"])
    part(folder / "2.parquet", g=pa.array(["b"]).dictionary_encode(), note=["x"], end=[1e13], start=[2**40])
    found = result(folder, group="g", output="out.parquet")
    assert pl.read_parquet(found.labelled).rows() == [(0, 0.3, None, "a", 0), (2**40, 1e13, "x", "b", 1)]


@pytest.mark.parametrize(
    ("name", "columns", "cause"),
    [
        ("z.parquet", {"start": [1]}, "z.parquet has no column 'end', but"),
        ("z.parquet", {"start": [1], "end": [2], "x": [3]}, "z.parquet has a column 'x', but"),
        ("z.parquet", {"start": ["1"], "end": [2]}, "z.parquet: the column 'start' is string, but int64 in"),
        ("z=1/z.parquet", {"start": [1], "end": [2]}, "z.parquet has a folder for the key 'z', but"),
        (
            "z.parquet",
            {"start": [1, 1, 5], "end": [2, 2, 2]},
            "row 3 of {}/z.parquet: start 5 is after end 2",
        ),
        ("_delta_log/0.checkpoint.parquet", {"x": [1]}, "is a Delta Lake table"),
    ],
)
def test_refusals_name_the_file(folder, name, columns, cause):
    part(folder / name, **columns)
    assert cause.format(folder) in result(folder)


def test_other_files(folder, tmp_path):
    (folder / "notes.txt").write_text("hello")
    assert result(folder).notes == [f"left out 1 file with no Parquet data ({folder}/notes.txt)"]
    (folder / "z.parquet").write_bytes((folder / "part.3.parquet").read_bytes()[:-9])
    assert f"{folder}/z.parquet: the Parquet data is truncated" in result(folder)
    (empty := tmp_path / "empty").mkdir()
    (empty / "_SUCCESS").touch()
    assert "is a folder with no Parquet file" in result(empty)
    part(empty / "0.parquet", start=pa.array([], pa.int64()), end=pa.array([], pa.int64()))
    assert result(empty).labelled == b"start,end,row\n"


def test_a_list_is_read_in_its_order(tmp_path):
    a, b = (part(tmp_path / f"chrom={n}" / "0.parquet", start=[n], end=[9]) for n in (1, 2))
    assert listed([b, a, b]) == ([2, 1, 2], ["2", "1", "2"])
    assert listed([b.parent, a]) == ([2, 1], ["2", "1"])
    assert listed([a]) == listed(a.parent) == ([1], None)
    (text := tmp_path / "c.csv").write_text("start,end\n")
    assert f"{text} is not a Parquet file" in listed([a, text])
    assert "cannot read nowhere: No such file" in listed([a, "nowhere"])


def test_the_result_stays_out_of_the_input(folder, tmp_path):
    rows = cgm.read(folder)
    (tmp_path / "link").symlink_to(folder)
    for path in folder / "new.csv", tmp_path / "link" / "part.1.parquet":
        with pytest.raises(InputError, match="is in the input folder"):
            cgm.write(rows, path, labels=range(66))
    cgm.write(rows, tmp_path / "data.parquet.csv", labels=range(66))
    files = [folder / "part.1.parquet", folder / "part.2.parquet"]
    with pytest.raises(InputError, match="is the input file"), open_output(rows.comm, files[1], files):
        pass
    part(files[0], start=[7, 7, 7], end=[8, 8, 8])
    with pytest.raises(cgm.Error, match=r"part\.1\.parquet changed"):
        cgm.write(rows, tmp_path / "out.csv", labels=range(66))


def test_the_command_under_mpiexec(folder):
    done = run_command("cgm", "components", folder, "--merge", ranks=2)
    assert (done.returncode, done.stdout) == (0, "start,end,rows\n0,67,66\n")


def test_a_key_may_begin_with_an_underscore_and_a_link_may_lead_back(tmp_path):
    (inner := tmp_path / "data" / "_year=2026").mkdir(parents=True)
    part(inner / "0.parquet", start=[1], end=[2])
    (inner / "up").symlink_to("..")
    assert result(inner.parent).labelled == b"start,end,_year,row\n1,2,2026,0\n"
