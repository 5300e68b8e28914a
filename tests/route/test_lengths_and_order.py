"""The limits and the ties of depth and sort."""

import pytest

from cgm.interval.depth import events
from tests.io.files import saved
from tests.route.support import little_memory, said, solved


def test_too_many_bins_stop_a_pipe(piped):
    status, message = piped("depth --bin 1 --limit 50", "start,end\n0,30\n40,80\n")
    assert status == 2 and "at least 80 bins" in message


def test_ends_that_would_pile_up_on_one_rank_are_sorted_instead(tmp_path, monkeypatch):
    monkeypatch.setattr(events, "FEW_OPEN_ROWS", 10)
    path = saved(tmp_path, "start,end\n" + "".join(f"{i},{999 - i}\n" for i in range(200)))
    found = solved("depth", path, 4)
    assert found[0]["sorted_keys"] and said(found) == said(solved("depth", path, loaded=True))


@pytest.mark.parametrize("room", [None, 3000])
def test_equal_rows_keep_their_order_and_are_shared_out(tmp_path, monkeypatch, room):
    rows = [f"{i % 2},5,row {i}\n" for i in range(900)]
    if room:
        little_memory(monkeypatch, room)
    summary, result = solved("sort", saved(tmp_path, "start,end,name\n" + "".join(rows)), 5)
    assert result.decode() == "start,end,name\n" + "".join(rows[::2] + rows[1::2])
    assert room or summary["bytes"] < len(result) / 2 + 8000


def test_sort_takes_ends_that_are_far_apart_and_zeros_of_both_signs(tmp_path):
    for rows in [f"-9,{2**63 - 1}", "-9,3", f"{-(2**63)},0"], ["0.0,1.5", "-0.0,1.5", "-1e300,1e300"]:
        result = solved("sort", saved(tmp_path, "\n".join(["start,end", *rows])), 2)[1]
        assert result.decode().split()[1:] == sorted(rows, key=lambda row: [*map(float, row.split(","))])
