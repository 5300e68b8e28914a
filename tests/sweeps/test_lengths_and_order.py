"""Depth, gaps, edges and sort give the checked answer from a sorted file, runs, a disk and a pipe."""

import random

import pytest

from cgm.io import limits
from tests.io.files import saved
from tests.sweeps.support import SPELLINGS, WEIGHTS, little_memory, said, solved, sorted_rows, tiny_runs

SEEDS = range(20)
DISTANCES = {"integer": "3", "wide": str(2**56), "float": "0.3", "time": "7m"}
OF_LENGTHS = [
    "depth",
    "depth --at-least 2",
    "depth --bin {distance}",
    "depth --histogram",
    "gaps",
    "gaps --target ' {low}' ' {high}' --min-length {distance}",
]


def case(rng, problem, is_sorted):
    rows, kind, weights = sorted_rows(rng), rng.choice([*SPELLINGS]), rng.choice(WEIGHTS[:3])
    spell = SPELLINGS[kind]
    line = problem.format(distance=DISTANCES[kind], low=spell(4), high=spell(40)) + rng.choice(
        ["", " --closed"]
    )
    if rng.random() < 0.7:
        line += " --group g"
    else:
        rows = [row for row in rows if row[0] == rows[0][0]]
    if not is_sorted:
        rng.shuffle(rows)
    text = "".join(f"{g},{spell(a)},{spell(b)},{rng.choice(weights)}\n" for g, a, b in rows)
    return f"g,start,end,w\n{text}", line + " --weight w" * ("depth" in line and rng.random() < 0.6)


def checked(line, path, **settings):
    summary, result = solved(f"{line} --verify", path, sweeps=False, **settings)
    assert summary["notes"].pop().startswith("Verified")
    return said((summary, result))


@pytest.mark.parametrize("problem", [*OF_LENGTHS, "sort", "edges", "edges --rows"])
def test_files_give_the_same_in_memory_and_on_disk(tmp_path, monkeypatch, problem):
    spilled = streamed = 0
    for seed in SEEDS:
        rng = random.Random(seed)
        text, line = case(rng, problem, is_sorted=seed % 4 < 2)
        path = saved(tmp_path, text)
        expected = checked(line, path)
        with tiny_runs(rng), monkeypatch.context() as patch:
            if seed % 2:
                little_memory(patch, rng.choice([200, 700]))
            found = solved(line, path, rng.randint(1, 4), batch_rows=rng.choice([3, 10, 1000]))
        assert said(found) == expected, (seed, line)
        spilled, streamed = spilled + found[0]["spilled"], streamed + (not found[0]["sorted_keys"])
    assert spilled > 2 and (streamed > 2 or problem not in OF_LENGTHS or "histogram" in problem)


@pytest.mark.parametrize("problem", OF_LENGTHS)
def test_a_pipe_gives_what_a_file_gives(tmp_path, piped, problem):
    answered = 0
    for seed in SEEDS:
        rng = random.Random(seed)
        text, line = case(rng, problem, is_sorted=True)
        text = text if seed else "g,start,end,w\n"
        found = piped(line, text, rng.choice([1, 1, 3]), rng.choice([1, 2, 5, 1000]))
        if (
            found[0] != 2 or "needs more decimal places" not in found[1]
        ):  # as when the first weights are whole
            assert found == checked(line, saved(tmp_path, text)), (seed, line)
            answered += 1
    assert answered > 15


def test_too_many_bins_stop_a_pipe(piped):
    status, message = piped("depth --bin 1 --limit 50", "start,end\n0,30\n40,80\n")
    assert status == 2 and "at least 80 bins" in message


@pytest.mark.parametrize("problem", ["sort", "depth"])
def test_an_unsorted_pipe_is_shared_out(tmp_path, through_pipe, problem):
    text, line = case(random.Random(3), problem, is_sorted=False)
    assert through_pipe(line, text, 3) == checked(line, saved(tmp_path, text))


def test_ends_that_would_pile_up_on_one_rank_are_sorted_instead(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WINDOW_ROWS", 10)
    path = saved(tmp_path, "start,end\n" + "".join(f"{i},{999 - i}\n" for i in range(200)))
    found = solved("depth", path, 4)
    assert found[0]["sorted_keys"] and said(found) == checked("depth", path)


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
