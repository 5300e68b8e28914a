"""The histogram that spares `clique` the sort of most rows never drops a member of a largest clique."""

import numpy as np
import pytest

import cgm
from cgm.interval.cliques.near_peak import rows_near_peak
from cgm.runtime.storage.store import AllInMemory
from cgm.sweep.rows import Rows
from cgm.sweep.unsorted import InMemory, make_plan
from tests.io.files import saved
from tests.route.support import by_scans, said, solved
from tests.support import on_ranks, run_command, share


def kept_rows(ranks, group, start, end, closed=False):
    """The numbers of the rows that are kept, or None."""

    def work(comm):
        own = np.array_split(np.arange(len(start)), ranks)[comm.rank]
        rows = Rows(None if group is None else group[own], start[own], end[own], None, closed, None)
        near = rows_near_peak(given := InMemory(comm, AllInMemory(), rows), make_plan(given))
        if near is not None:
            assert np.array_equal(near.own.start, rows.start[near.places])
            assert np.array_equal(near.own.end, rows.end[near.places])
            assert len(near.arrived.start) <= len(start) // ranks // 2
            return own[near.places].tolist()

    found = on_ranks(ranks, work)
    assert len({share is None for share in found}) == 1
    return None if found[0] is None else {row for share in found for row in share}


def members_of_peaks(group, start, end, closed):
    """By brute force: every clique is the set of rows that hold some row's start."""
    point = start[:, None]
    holds = (start <= point) & ((end >= point) if closed else (end > point) | (start == point))
    holds &= True if group is None else group == group[:, None]
    depth = holds.sum(axis=1)
    return set(np.flatnonzero(holds[depth == depth.max()].any(axis=0)).tolist())


def piled(seed, rows=500):
    """Thin rows, a few very long ones, and some equal piles whose rows only just meet."""
    rng = np.random.default_rng(seed)
    width = int(rng.choice([900, 4096, 10**6, 2**60]))
    start = rng.integers(0, width, rows)
    end = start + rng.integers(0, width // 300 + 1, rows)
    end[:2] += width // 2
    group = rng.integers(0, 3, rows).astype(np.int32)
    for pile in np.split(rng.permutation(rows)[:48], 3):
        point = int(rng.choice([0, width // 2, width // 2 - 1, width, rng.integers(width)]))
        start[pile], end[pile] = (
            point - rng.integers(0, 3, 16) * (width // 200),
            point + rng.integers(0, 2, 16),
        )
        group[pile] = group[pile[0]]
    low = int(rng.choice([0, -width, -(2**63) + width, 2**63 - 1 - 2 * width]))
    return group if seed % 3 else None, start + low, end + low


def test_every_member_of_every_peak_is_kept():
    pruned = 0
    for seed in range(200):
        rows = *piled(seed), seed % 2 == 0
        if (kept := kept_rows(1 + seed % 5, *rows)) is not None:
            assert members_of_peaks(*rows) <= kept and len(kept) <= 125, seed
            pruned += 1
    assert pruned > 70


def test_a_peak_may_lie_on_any_rank_and_its_rows_may_reach_over_the_others():
    pruned = 0
    for seed in range(120):
        group, start, end = piled(seed)

        def peak(comm, columns=(start, end, group), closed=seed % 2 == 0):
            a, b, g = (None if column is None else share(comm, column) for column in columns)
            found = cgm.interval.clique(cgm.Intervals(a, b, group=g, closed=closed, comm=comm))
            is_pruned = any(entry.name == "peak: rows" for entry in comm.trace)
            return comm.concatenate(found.members).tolist(), *found[1:], is_pruned

        *found, is_pruned = on_ranks(1 + seed % 7, peak)[0]
        with by_scans():
            assert (*found, False) == on_ranks(1, peak)[0], seed
        pruned += is_pruned
    assert pruned > 30


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(("pile", "is_pruned"), [(2**16 - 1, True), (2**16, False), (2**16 + 3, False)])
def test_a_count_that_overflows_is_noticed(ranks, pile, is_pruned):
    start = np.random.default_rng(0).permutation(np.append(np.arange(1, 300_000) * 100, np.zeros(pile, int)))
    kept = kept_rows(ranks, None, start - 2000 * (start == 0), start + 1 - 1000 * (start == 0))
    assert kept == (set(np.flatnonzero(start == 0).tolist()) if is_pruned else None)


def test_rows_wider_than_a_word_are_left_to_the_sort():
    start = np.arange(100) * 5
    for first, last in (-(2**63), 2**63 - 1), (-(2**63), -(2**63) + 1):
        assert kept_rows(2, None, np.append(start, first), np.append(start + 1, last)) is None


def as_table(group, start, end):
    return "g,start,end\n" + "".join(map("g{},{},{}\n".format, group, start, end))


@pytest.mark.parametrize("options", ["", "--closed", "--group g", "--group g --closed", "--inclusive"])
def test_the_command_finds_the_same_peak(tmp_path, options):
    for seed in 1, 2, 4, 5, 7, 8:
        path = saved(tmp_path, as_table(*piled(seed)), "in.csv")
        expected = said(solved(f"clique {options}", path, loaded=True))
        for ranks in 1, 3:
            assert said(solved(f"clique {options}", path, ranks, batch_rows=40)) == expected, seed


def test_real_ranks_find_the_peak_of_a_log(tmp_path):
    minute = np.random.default_rng(0).permutation(np.append(np.arange(3000) * 10, [7001, 7002, 7003]))
    start = np.datetime64("2026-03-01T00:00") + minute
    path = saved(tmp_path, as_table(minute, start, start + 5), "in.csv")
    header, *lines = run_command("cgm", "clique", path, ranks=3).stdout.splitlines()
    assert header == "g,start,end"
    assert sorted(line.split(",")[0] for line in lines) == ["g7000", "g7001", "g7002", "g7003"]
