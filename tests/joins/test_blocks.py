"""The blocks of BED12 rows: their spellings and their faults."""

import pytest

from tests.route.support import solved

ROW = "c\t100\t200\tn\t0\t+\t100\t200\t0\t{}\n"


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("lists", "cause"),
    [
        ("3\t10,10\t0,90", "blockCount blocks"),
        ("2\t10,10,5\t0,90", "blockCount blocks"),
        ("1\t10\t0,90", "blockCount blocks"),
        ("x\t10\t0", "blockCount blocks"),
        ("2\t10,10\t0,9", "overlap"),
        ("2\t10,10\t90,0", "ascend"),
        ("2\t10,11\t0,90", "passes the row's end"),
        ("2\t10,,10\t0,90", "whole numbers"),
        ("1\t10\t-5", "whole numbers"),
        (f"1\t{10**19}\t0", "whole numbers"),
    ],
)
def test_bad_blocks_name_their_line(tmp_path, ranks, lists, cause):
    good = ROW.format("1\t100\t0")
    (source := tmp_path / "a.bed").write_text("# top\n" + good * 5 + ROW.format(lists) + good)
    status, message = solved("depth --split", source, ranks, batch_rows=2)
    assert status == 2
    assert "line 7" in message
    assert cause in message


@pytest.mark.parametrize("ranks", [1, 3])
def test_rows_that_list_no_blocks_stay_whole_among_others(tmp_path, ranks):
    rows = [
        "c\t0\t5\n",
        ROW.format("3\t10,10,5,\t0,10,95,\tmore").replace("\n", "\r\n"),
        ROW.format(".\t.\t.").replace("c", "d"),
    ]
    (source := tmp_path / "a.bed").write_bytes("".join(rows).encode())
    result = solved("depth --split", source, ranks, output="out.bed")[1]
    assert result == b"c\t0\t5\t1\nc\t100\t120\t1\nc\t195\t200\t1\nd\t100\t200\t1\n"


@pytest.mark.parametrize("name", ["b.parquet", "b.bed.gz"])
def test_blocks_survive_another_format(tmp_path, name):
    (source := tmp_path / "a.bed").write_text(ROW.format("2\t10,10,\t0,90,") * 2)
    solved("sort", source, output=name)
    assert solved("gaps --split", tmp_path / name, 3, output="out.bed")[1] == b"c\t110\t190\n"
