"""Each primitive against NumPy or a plain loop, on every small layout and on random ones."""

import itertools
import operator

import numpy as np
import pytest

from cgm import runtime
from cgm.runtime import Blocks, Route
from cgm.runtime.access import mark
from cgm.runtime.ranking import ranked
from cgm.runtime.repeating import repeat
from tests.support import on_ranks, share

LIMITS = np.iinfo(np.int64)


POOLS = [
    np.arange(3),
    np.array([LIMITS.min, -1, 0, 1, 2, LIMITS.max - 1, LIMITS.max]),
    np.array([-np.inf, -1.5, -0.0, 0.0, 5e-324, 2.0, np.inf]),
    np.array([0, 2**63, 2**64 - 1], np.uint64),
    np.array([-3, 7], np.int16),
    np.array([0.5, -2], np.float32),
    np.array(["1969-01-01", "2026-03-29"], "datetime64[s]"),
]


def check_sort(comm, rng, mine, n):
    keys, exact = rng.choice(POOLS[rng.integers(len(POOLS))], n), bool(rng.integers(2))
    before = keys.copy()
    order = np.argsort(keys, kind="stable")
    result = runtime.sort(comm, keys[mine], exact)
    here = slice(result.blocks.start, result.blocks.stop)
    assert result.blocks.total == n and result.keys.dtype == keys.dtype
    assert np.array_equal(result.keys, keys[order][here]) and np.array_equal(keys, before)
    assert not exact or np.ptp(np.diff(result.blocks.offsets)) <= 1
    for values in (
        np.arange(n),
        np.arange(n) % 2 == 0,
        np.arange(3 * n).reshape(n, 3),
        np.arange(n).astype("S3"),
    ):
        assert np.array_equal(result.forward(values[mine]), values[order][here])
        assert np.array_equal(result.back(values[order][here]), values[mine])


def check_sort_by_several_keys(comm, rng, mine, n):
    pools = rng.choice([0, 0, 0, 4, *range(len(POOLS))], rng.integers(1, 7))
    table, exact = [rng.choice(POOLS[pool], n) for pool in pools], bool(rng.integers(2))
    result = runtime.sort(comm, tuple(column[mine] for column in table), exact)
    here = np.lexsort(table[::-1])[result.blocks.start : result.blocks.stop]
    assert result.blocks.total == n and (not exact or np.ptp(np.diff(result.blocks.offsets)) <= 1)
    for found, column in zip(result.keys, table, strict=True):
        assert np.array_equal(found, column[here]) and found.dtype == column.dtype
    assert np.array_equal(result.forward(np.arange(n)[mine]), here)
    assert np.array_equal(result.back(here), np.arange(n)[mine])


def check_route(comm, rng, mine, n):
    owners = rng.integers(0, comm.size, n)
    route = Route(comm, owners[mine])
    arrived = route.send(np.arange(n)[mine])
    assert np.array_equal(arrived, np.flatnonzero(owners == comm.rank))
    assert np.array_equal(route.reply(arrived * 0.5), np.arange(n)[mine] * 0.5)


def check_scans(comm, rng, mine, n):
    values, segmented = rng.integers(-3, 4, n), rng.integers(2)
    edges = (rng.random(n) < 0.25) & bool(segmented)
    mask = edges[mine] if segmented else None
    for i in range(2):
        step, scan, with_owner = [
            (1, runtime.prefix, runtime.prefix_owner),
            (-1, runtime.suffix, runtime.suffix_owner),
        ][i]
        windows, window = {}, []
        for index in range(n)[::step]:
            windows[index] = window = [index] if edges[index] else [*window, index]
        windows = [windows[index] for index in range(n)[mine]]
        for op, combine, identity in [("sum", sum, 0), ("min", min, LIMITS.max), ("max", max, LIMITS.min)]:
            for exclusive in (False, True):
                wanted = [combine([identity, *values[w[: len(w) - exclusive]]]) for w in windows]
                assert scan(comm, values[mine], op, exclusive, mask).tolist() == wanted
            if op != "sum":
                owners = [combine(sorted(w), key=values.__getitem__) for w in windows]
                best, found = with_owner(comm, values[mine] / 2, op, mask)
                assert found.tolist() == owners and best.tolist() == [values[o] / 2 for o in owners]
        assert scan(comm, values[mine] > 0).tolist() == np.cumsum(values[::step] > 0)[::step][mine].tolist()
        shifted = np.append(9, values[::step])[:n][::step]
        assert np.array_equal(runtime.shift(comm, values[mine], step, 9), shifted[mine])


def check_access(comm, rng, mine, n):
    blocks, values = Blocks.of(comm, mine.stop - mine.start), rng.random(n)
    wanted = [rng.integers(0, n, rng.integers(2 * n)) if n else np.arange(0) for _ in range(comm.size)]
    found, places = runtime.fetch(blocks, wanted[comm.rank], values[mine], blocks.indices())
    assert np.array_equal(found, values[wanted[comm.rank]]) and np.array_equal(places, wanted[comm.rank])
    few = [indices[:1] for indices in wanted]
    assert np.array_equal(mark(blocks, few[comm.rank]), np.isin(blocks.indices(), np.concatenate(few)))


def check_scatter(comm, rng, mine, n):
    blocks, dtype = Blocks.of(comm, mine.stop - mine.start), rng.choice(["i8", "i2", "f8", "m8[s]"])
    reach = rng.choice([n, min(n, 4)])
    sent = [rng.integers(0, reach, rng.integers(3 * n)) if n else np.arange(0) for _ in range(comm.size)]
    values = [rng.integers(-9, 9, len(indices)).astype(dtype) for indices in sent]
    for op, combine in ("sum", operator.add), ("min", min), ("max", max):
        wanted = rng.integers(-9, 9, n).astype(dtype)
        found = wanted[mine].copy()
        for index, value in zip(np.concatenate(sent), np.concatenate(values)):
            wanted[index] = combine(wanted[index], value)
        runtime.scatter(blocks, sent[comm.rank], values[comm.rank], found, op)
        assert np.array_equal(found, wanted[mine])
    runtime.scatter(blocks, sent[comm.rank], 1, counts := np.zeros(blocks.count, int))
    assert np.array_equal(counts, np.bincount(np.concatenate(sent), minlength=n)[mine])


def check_ranking(comm, rng, mine, n):
    shuffled, pointers = rng.permutation(n), np.zeros(n, rng.choice(["i4", "i8"]))
    reach, cycles = rng.choice([1, 1, 3, n + 1]), rng.choice([0, 0, 0.3])
    for place, node in enumerate(shuffled):
        is_root = not place or rng.random() < 0.05
        pointers[node] = (
            rng.choice([-1, n, node]) if is_root else shuffled[max(0, place - 1 - rng.integers(reach))]
        )
        if rng.random() < cycles:
            pointers[node] = rng.integers(n)

    def end(node, steps=0):
        while pointers[node] not in (-1, n, node) and steps <= n:
            node, steps = pointers[node], steps + 1
        return (node, steps) if steps <= n else None

    blocks, wanted = Blocks.of(comm, mine.stop - mine.start), [*map(end, range(n))]
    if None in wanted:
        with pytest.raises(runtime.InputError, match=f"row {wanted.index(None)}: .* cycle"):
            runtime.rank_lists(blocks, pointers[mine])
        assert (ranked(blocks, pointers[mine]).roots < 0).tolist() == [not end for end in wanted[mine]]
    else:
        assert [*zip(*runtime.rank_lists(blocks, pointers[mine]))] == wanted[mine]


def check_search(comm, rng, mine, n):
    table = np.sort(rng.integers(0, rng.integers(1, 2 * n + 2), n))
    queries = np.sort(rng.integers(-1, rng.integers(1, 2 * n + 2), rng.integers(2 * n + 2)))
    part = np.split(queries, np.sort(rng.integers(0, len(queries) + 1, comm.size - 1)))[comm.rank]
    for side in ("left", "right"):
        assert np.array_equal(
            runtime.search_sorted(comm, table[mine], part, side), np.searchsorted(table, part, side)
        )


def check_repeat(comm, rng, mine, n):
    counts = rng.choice([0, 1, 2, 20], n).astype(rng.choice(["i4", "i8"]))
    copies, items = repeat(comm, counts[mine], np.arange(n)[mine])
    assert len(items) <= counts.sum() // comm.size + 1
    assert np.array_equal(comm.concatenate(items), np.repeat(np.arange(n), counts))
    assert comm.concatenate(copies).tolist() == [copy for count in counts for copy in range(count)]


def check_next_smaller(comm, rng, mine, n):
    values = rng.integers(0, rng.integers(1, n + 2), n)
    if rng.integers(2):
        top = rng.integers(n + 1)
        values = np.concatenate([np.sort(values[:top]), np.sort(values[top:])[::-1]])
    for or_equal in (False, True):
        wanted = [
            next((j for j in range(i + 1, n) if values[j] < values[i] + or_equal), -1) for i in range(n)
        ]
        assert runtime.next_smaller(comm, values[mine], or_equal).tolist() == wanted[mine]


def check_jumping(comm, rng, mine, n):
    steps = rng.choice([0, 1, 1, 1, 1, 1, 2, 2, 3, 9], n) * rng.choice([-1, 1])
    pointers, start = np.clip(np.arange(n) + steps, -1, n), rng.integers(max(n, 1))

    def path(node):
        return [node] + (path(pointers[node]) if pointers[node] not in (-1, n, node) else [])

    blocks = Blocks.of(comm, mine.stop - mine.start)
    assert runtime.find_roots(blocks, pointers[mine]).tolist() == [path(node)[-1] for node in range(n)[mine]]
    wanted = np.isin(blocks.indices(), path(start) if n else [])
    assert np.array_equal(runtime.mark_path(blocks, pointers[mine], start), wanted)


CHECKS = [function for name, function in globals().items() if name.startswith("check_")]


def run_layouts(comm, check, layouts):
    for seed, counts in enumerate(layouts):
        offsets = [0, *itertools.accumulate(counts)]
        check(comm, np.random.default_rng(seed), slice(*offsets[comm.rank : comm.rank + 2]), offsets[-1])


def random_layouts(size, number):
    return np.random.default_rng(size).choice([0, 1, 3, 12], (number, size)).tolist()


@pytest.mark.parametrize("check", CHECKS)
def test_every_way_to_put_up_to_two_items_on_four_ranks(check):
    on_ranks(4, lambda comm: run_layouts(comm, check, itertools.product(range(3), repeat=4)))


@pytest.mark.parametrize("size", [1, 2, 3, 9])
@pytest.mark.parametrize("check", CHECKS)
def test_random_layouts(check, size):
    on_ranks(size, lambda comm: run_layouts(comm, check, random_layouts(size, 25)))


@pytest.mark.mpi
@pytest.mark.parametrize("limit", [64, 1 << 30])
@pytest.mark.parametrize("check", CHECKS)
def test_under_mpi_with_long_messages_in_pieces(check, limit, monkeypatch):
    comm = runtime.world()
    monkeypatch.setattr("cgm.runtime.mpi.MESSAGE_LIMIT", limit)
    run_layouts(comm, check, [*random_layouts(comm.size, 4), [40] * comm.size])


def test_pointers_that_lead_both_ways_are_refused():
    def program(comm):
        blocks = Blocks.even(comm, 4)
        runtime.find_roots(blocks, np.array([1, 1, 1, 2])[blocks.start : blocks.stop])

    with pytest.raises(ValueError, match="all lead forward"):
        on_ranks(2, program)


@pytest.mark.parametrize("shape", ["list", "star", "pairs in cycles"])
def test_ranking_takes_no_more_rounds_for_more_nodes_and_overloads_no_rank(shape):
    def program(comm, n):
        order, pointers = np.random.default_rng(n).permutation(n), np.empty(n, np.int64)
        places = {"list": np.arange(n) - 1, "star": np.arange(n) > 1, "pairs in cycles": np.arange(n) ^ 1}[
            shape
        ]
        pointers[order] = order[np.maximum(places, 0)]
        blocks = Blocks.even(comm, n)
        roots, steps = ranked(blocks, pointers[blocks.start : blocks.stop])
        own = np.argsort(order)[blocks.start : blocks.stop]
        if shape == "pairs in cycles":
            assert (roots == -1).all()
        else:
            assert (roots == order[0]).all() and np.array_equal(
                steps, own if shape == "list" else own.clip(0, 2)
            )
        assert max(entry.bytes for entry in comm.trace) < 32 * n / comm.size
        return len(comm.trace)

    few, many = (on_ranks(8, lambda comm, n=n: program(comm, n))[0] for n in (4000, 400_000))
    assert many <= 1.2 * few and many < 45 * 3


def test_values_for_one_rank_do_not_overload_it():
    def program(comm):
        blocks, totals = Blocks.even(comm, 160_000), np.zeros(10_000, np.int64)
        runtime.scatter(blocks, np.arange(10_000), comm.rank, totals)
        assert (totals == (120 if comm.rank == 0 else 0)).all()
        assert max(entry.bytes for entry in comm.trace) < 20 * blocks.count

    on_ranks(16, program)


@pytest.mark.parametrize("n", [25, 5000, 200_000])
@pytest.mark.parametrize("spread", [3, 2**12, 2**40])
@pytest.mark.parametrize("clusters", [[0], [LIMITS.min, 0, 2**62], [2**bit for bit in range(62)]])
def test_many_keys_however_they_crowd_into_buckets(clusters, spread, n):
    rng = np.random.default_rng(spread)
    keys = rng.choice(clusters, n) + rng.integers(0, spread, n)
    result, order = runtime.sort(runtime.world(), keys), np.argsort(keys, kind="stable")
    assert np.array_equal(result.keys, keys[order]) and np.array_equal(result.forward(np.arange(n)), order)
    assert np.array_equal(result.back(order), np.arange(n))


@pytest.mark.parametrize("size", [2, 7])
@pytest.mark.parametrize("layout", ["random", "nearly sorted", "on one rank", "crowded"])
@pytest.mark.parametrize("spread", [3, 2**12, 2**40])
@pytest.mark.parametrize(
    "clusters", [[0], [LIMITS.min, 0, LIMITS.max - 2**40], [2**bit for bit in range(62)]]
)
def test_many_keys_in_buckets_that_span_the_ranks(clusters, spread, layout, size, monkeypatch):
    n, rng = 60_000, np.random.default_rng(spread)
    monkeypatch.setattr("cgm.runtime.buckets._BUCKET_KEYS", 1000)
    if layout == "crowded":
        monkeypatch.setattr("cgm.runtime.buckets._LARGEST_BUCKET", 1000)
    keys = rng.choice(clusters, n) + rng.integers(0, spread, n)
    if layout == "nearly sorted":
        keys = np.sort(keys)[np.arange(n) ^ 3]
    order, table = np.argsort(keys, kind="stable"), np.arange(2 * n).reshape(n, 2)

    def program(comm):
        mine = np.arange(n * (comm.rank == 1)) if layout == "on one rank" else share(comm, np.arange(n))
        result = runtime.sort(comm, keys[mine])
        here = order[result.blocks.start : result.blocks.stop]
        assert np.array_equal(result.keys, keys[here]) and len(here) < 1.1 * n / size
        assert np.array_equal(result.forward(mine), here) and np.array_equal(result.back(here), mine)
        assert np.array_equal(result.back(result.forward(table[mine])), table[mine])

    on_ranks(size, program)
