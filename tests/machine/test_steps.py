"""What a step computes, against NumPy, and how many rounds it takes."""

import itertools

import numpy as np
import pytest

from cgm.runtime import Blocks
from pram.machine import Machine, ProgramError, maximum, minimum, when, where
from tests.machine.programs import run
from tests.support import on_ranks

RANKS = pytest.mark.parametrize("ranks", [1, 2, 3, 5])


@RANKS
def test_reads_see_the_memory_before_the_step(ranks):
    def program(machine, a, b):
        with machine.pardo(7) as i:
            a[i] = b[i]
            b[i] = a[6 - i]
            a[b[i]] = a[i] + 100
        return a, b

    a, b = np.arange(7) * 2, np.array([3, 0, 6, 1, 5, 2, 4])
    assert run(program, a, b, ranks=ranks) == ((a + 100)[np.argsort(b)].tolist(), a[::-1].tolist())


@RANKS
@pytest.mark.parametrize("masked", [False, True])
def test_every_stride_and_offset_matches_a_loop(ranks, masked):
    values = np.arange(100, 123)
    cases = list(itertools.product([-3, -1, 1, 2, 7], [-5, 0, 4, 22, 40], [0, 1, 9, 30]))

    def program(machine, a):
        results = []
        for stride, base, width in cases:
            got, put = machine.array(width), machine.array(len(a))
            with machine.pardo(width) as i:
                j = base + stride * i
                with when(i % 3 != 1 if masked else i >= 0):
                    got[i] = a.get(j, -i)
                    with when(j >= 0), when(j < len(a)):
                        put[j] = i + 1
            results.append((got, put))
        return tuple(results)

    for (stride, base, width), found in zip(cases, run(program, values, ranks=ranks)):
        got, put = [0] * width, [0] * len(values)
        for i in range(width):
            j = base + stride * i
            if not (masked and i % 3 == 1):
                got[i] = values[j] if 0 <= j < len(values) else -i
                if 0 <= j < len(values):
                    put[j] = i + 1
        assert found == (got, put)


@RANKS
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int32, np.int64, np.uint64, np.float64])
def test_indexed_reads_and_writes_under_a_mask(ranks, dtype):
    rng = np.random.default_rng(1)
    values, index, keep = rng.integers(0, 3, 200).astype(dtype), rng.permutation(200), rng.random(200) < 0.6

    def program(machine, a, index, keep):
        got, put = machine.array(200, dtype), machine.array(200, dtype)
        with machine.pardo(200) as i, when(keep[i]), when(i >= 20):
            got[i] = a[index[i]]
            put[index[i]] = a[i]
        return got, put

    active = keep & (np.arange(200) >= 20)
    put = np.zeros(200, dtype)
    put[index[active]] = values[active]
    found = run(program, values, index.astype(np.int32), keep, ranks=ranks)
    assert found == ((values[index] * active).tolist(), put.tolist())


def test_registers_compute_as_numpy_does():
    formulas = [
        lambda i, x: 7 - 3 * i + x // 2 - x % 3,
        lambda i, x: -i * i + abs(x) / 4,
        lambda i, x: (i << 2 | 1) ^ (x >> 1 & 6),
        lambda i, x: (2 * i < 9) & (5 - i <= i) | ~(i != 11),
        lambda i, x: (3 * i == 7) | (3 * i == 9) | (-2 * i > -3) | (i >= i + 1),
        lambda i, x: (i * 2**62) * 4 + np.int64(2) * np.minimum(i, x),
    ]
    i, x = np.arange(-4, 20, 3), np.array([5, -3, 0, 8, 1, -9, 2, 2])

    def program(machine, a):
        results = tuple(machine.array(8, float) for _ in formulas)
        with machine.pardo(-4, 20, 3) as i:
            for result, formula in zip(results, formulas):
                result[(i + 4) // 3] = formula(i, a[(i + 4) // 3])
        return results

    assert run(program, x, ranks=3) == tuple(formula(i, x).tolist() for formula in formulas)


def test_truth_values_count_and_helpers_choose():
    def program(machine):
        return machine.tabulate(
            4, lambda i: ((i > 0) + (i > 1), where(i == 2, 9, i), minimum(i, 1), maximum(2, i))
        )

    assert run(program, ranks=2) == ([0, 1, 2, 2], [0, 1, 9, 3], [0, 1, 1, 1], [2, 2, 2, 3])


def test_random_words_follow_the_seed_and_not_the_ranks():
    def program(machine):
        first, second = machine.tabulate(500, lambda _: (machine.random(), machine.random()))
        return first, second, machine.tabulate(500, lambda _: machine.random())

    words = run(program)
    assert words == run(program, ranks=3) != run(program, seed=1)
    assert len(np.unique(words)) == 1500
    assert 0.45 < np.mean(np.array(words) / 2**63) < 0.55


def test_uneven_parts_are_spread_and_come_back():
    def program(comm):
        rows = np.arange(1000) if comm.rank == 1 else []
        a = Machine(comm=comm).load(rows)
        return len(a.unload()), a.unload(Blocks.of(comm, len(rows))).tolist(), a.dtype

    held, rows, dtypes = zip(*on_ranks(4, program))
    assert sum(held) == 1000 and max(held) <= 250 * 9 / 8
    assert rows == ([], list(range(1000)), [], [])
    assert set(dtypes) == {np.dtype(np.int64)}


def test_rounds_are_few_and_aligned_strides_need_none():
    def program(comm):
        machine = Machine(comm=comm)
        a, b, half = machine.array(6000), machine.array(6000), machine.array(3000)
        marks = [len(comm.trace)]
        with machine.pardo(3000) as i:
            half[i] = a[2 * i] + a[2 * i + 1]
        marks.append(len(comm.trace))
        with machine.pardo(6000) as i:
            b[i] = a.get(i - 1, 0)
        marks.append(len(comm.trace))
        with machine.pardo(6000) as i:
            j = i * 7 % 6000
            a[j] = a[j] + b[j]
        return np.diff([*marks, len(comm.trace)]).tolist()

    assert on_ranks(3, program) == [[0, 1, 4]] * 3


def test_a_cell_that_all_read_is_requested_once_by_each_rank():
    def program(comm):
        machine = Machine("crew", comm=comm)
        a = machine.tabulate(9000, lambda i: i + 5)
        b = machine.tabulate(9000, lambda i: a[i % 2] + a[7])
        return sum(entry.bytes for entry in comm.trace), set(b.unload().tolist())

    for sent, found in on_ranks(3, program):
        assert sent < 200 and found == {17, 18}


@pytest.mark.parametrize("ranks", [1, 3])
def test_powers(ranks):
    def program(machine, a):
        return machine.tabulate(4, lambda i: 2**i), machine.tabulate(4, lambda i: (+a[i]) ** 2)

    assert run(program, [3, -1, 0, 5], ranks=ranks) == ([1, 2, 4, 8], [9, 1, 0, 25])


def test_the_same_list_on_every_rank_is_refused_unless_its_meaning_is_given():
    def lengths(values=(3, 1, 4, 1), **meaning):
        return on_ranks(3, lambda comm: len(Machine(comm=comm).load(values, **meaning)))

    assert (lengths(whole=True), lengths(whole=False), lengths([7, 7])) == ([4] * 3, [12] * 3, [6] * 3)
    with pytest.raises(ProgramError, match="whole=True"):
        lengths()


@pytest.mark.parametrize(
    "use",
    [
        lambda a, i, x: a.__setitem__(i, x),
        lambda a, i, x: a[x],
        lambda a, i, x: x + 1,
        lambda a, i, x: i + x,
        lambda a, i, x: x.astype(float),
        lambda a, i, x: when(x).__enter__(),
    ],
)
@pytest.mark.parametrize("make", [lambda a, i: a[i], lambda a, i: i + 1, lambda a, i: i > 0])
def test_a_register_does_not_outlive_its_branch(make, use):
    machine = Machine()
    a = machine.load([0, 1, 2], whole=True)
    with pytest.raises(ProgramError, match="use where"), machine.pardo(3) as i:
        with when(a[i] > 1):
            x = make(a, i)
        use(a, i, x)


def test_a_whole_array_must_be_the_same_on_every_rank():
    with pytest.raises(ProgramError, match="every rank must pass the same"):
        on_ranks(2, lambda comm: Machine(comm=comm).load([comm.rank, 1], whole=True))
