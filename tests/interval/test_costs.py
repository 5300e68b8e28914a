"""The model's promises, by exact counts: rounds, and the data that any one rank sees."""

import math
import tracemalloc

import numpy as np
import pytest

from cgm import Intervals, generate, interval, runtime
from cgm.runtime.sample_sort import _sample_indices
from tests.support import on_ranks, share

CONSTANT = [
    "components",
    "merge",
    "clique",
    "maximal_cliques",
    "bfs",
    "dfs",
    "cut_vertices",
    "bridges",
    "blocks",
    "stats",
]
LOGARITHMIC = [
    "cover",
    "independent_set",
    "clique_cover",
    "dominating_set",
    "connected_dominating_set",
    "coloring",
    "total_dominating_set",
]


def shape(name, n):
    rows = np.arange(n)
    if name == "funnel":  # the furthest neighbours are many, and all among the last to end
        return np.where(rows < n * 0.9, rows * 10, (rows - n * 0.9) * 100).astype(int), rows * 10 + 95
    if name == "band":
        return rows, rows + n // 7
    return generate.intervals(n, name, seed=1)[:2]


def trace(comm, columns, problem):
    intervals = Intervals(*(share(comm, column) for column in columns), comm=comm)
    comm.trace.clear()
    getattr(interval, problem)(intervals, *[True] * (problem == "total_dominating_set"))
    return comm.trace


def rounds(problem, n, size):
    return len(on_ranks(size, lambda comm: trace(comm, shape("chain", n), problem))[0])


@pytest.mark.parametrize("problem", CONSTANT)
def test_rounds_depend_on_neither_rows_nor_ranks(problem):
    assert rounds(problem, 2_000, 2) == rounds(problem, 40_000, 2) == rounds(problem, 40_000, 16)


@pytest.mark.parametrize("problem", LOGARITHMIC)
def test_each_doubling_of_the_ranks_adds_the_same_few_rounds(problem):
    four, eight, sixteen = (rounds(problem, 40_000, size) for size in (4, 8, 16))
    assert 0 < eight - four == sixteen - eight <= 7
    assert abs(four - rounds(problem, 2_000, 4)) <= 1  # a rebalancing is skipped if nothing moves


@pytest.mark.parametrize(
    "name", ["random", "sorted", "chain", "nested", "equal", "umbrella", "funnel", "band"]
)
def test_no_rank_sends_or_receives_more_than_its_share(name):
    n, size = 48_000, 12
    columns = shape(name, n)

    def largest_rounds(comm):
        traces = {problem: list(trace(comm, columns, problem)) for problem in CONSTANT + LOGARITHMIC}
        # Rows of three words count as one item.
        return {
            problem: max(entry.bytes for entry in entries) / (3 if problem == "total_dominating_set" else 1)
            for problem, entries in traces.items()
        }

    for found in on_ranks(size, largest_rounds):
        assert {problem for problem, volume in found.items() if volume > 4.5 * 8 * n / size} == set()


@pytest.mark.parametrize("keys", [np.zeros(200_000, int), np.arange(200_000), np.arange(200_000) % 12])
def test_the_sort_is_balanced_even_if_one_rank_brings_all_keys(keys):
    counts = on_ranks(8, lambda comm: len(runtime.sort(comm, keys if comm.rank == 3 else keys[:0]).keys))
    assert max(counts) < 1.1 * len(keys) / 8


@pytest.mark.parametrize("size", [2, 5, 12, 32])
@pytest.mark.parametrize("n", [0, 7, 300, 2_000, 10_000, 32_767, 70_000])
def test_at_any_size_the_sort_is_balanced_and_brings_no_rank_much_more_than_its_share(n, size):
    rows, shuffled = np.arange(n), np.random.default_rng(n).permutation(n)

    def program(comm):
        inputs = [share(comm, keys) for keys in (shuffled, rows, -rows, rows * 0, rows % size, shuffled**3)]
        counts = [len(runtime.sort(comm, keys).keys) for keys in inputs]
        return max(counts), max(entry.bytes for entry in comm.trace)

    most_keys, most_bytes = np.max(on_ranks(size, program), axis=0)
    assert most_keys <= (1.1 if size <= 12 else 1.25) * n / size + 2
    assert most_bytes <= 8 * max(most_keys, n / size + 66 * size)


@pytest.mark.parametrize("n", [0, 7, 2_000, 32_767, 10**7])
def test_a_sample_has_about_as_many_distinct_indices_as_were_asked_for(n):
    sample = np.concatenate(on_ranks(12, lambda comm: _sample_indices(runtime.Blocks.even(comm, n), 400)))
    assert min(n, 200) <= len(sample) <= 400
    assert np.all(np.diff([-1, *sample, n]) > 0)


def test_a_sort_takes_five_rounds_or_four_with_the_layout():
    def program(comm):
        runtime.sort(comm, np.arange(9))
        without = len(comm.trace)
        runtime.sort(comm, np.arange(9), blocks=runtime.Blocks.even(comm, 27))
        return without, len(comm.trace) - without

    assert on_ranks(3, program) == [(5, 4)] * 3


def test_requests_that_all_name_one_rank_do_not_swamp_it():
    def program(comm):
        blocks = runtime.Blocks.even(comm, 16 * 5000)
        (found,) = runtime.fetch(blocks, np.arange(5000), blocks.indices())
        assert np.array_equal(found, np.arange(5000))
        return max(entry.bytes for entry in comm.trace)

    assert max(on_ranks(16, program)) < 2 * 8 * 5000


@pytest.mark.parametrize(
    ("problem", "most"),
    [("total_dominating_set", 100), ("blocks", 100), ("coloring", 100), ("cover", 70), ("bfs", 70)],
)
def test_bytes_a_row_that_are_held_at_once(problem, most):
    n = 300_000
    columns = generate.intervals(n, seed=1, depth=2)[:2]
    on_ranks(2, lambda comm: trace(comm, shape("random", 100), problem))  # loads the code
    tracemalloc.start()
    try:
        on_ranks(2, lambda comm: trace(comm, columns, problem))
        assert tracemalloc.get_traced_memory()[1] < most * n
    finally:
        tracemalloc.stop()


def test_a_tree_moves_two_ends_and_two_short_row_numbers_a_row():
    n = 100_000
    columns = shape("random", n)
    for entries in on_ranks(2, lambda comm: trace(comm, columns, "bfs")):
        assert len(entries) <= 15
        assert sum(entry.bytes for entry in entries) < 1.05 * (8 + 8 + 4 + 4) * n / 4


@pytest.mark.parametrize("problem", ["bfs", "bridges", "blocks", "coloring", "total_dominating_set"])
def test_short_numbers_give_what_the_wide_ones_of_a_huge_input_give(problem, monkeypatch):
    columns = generate.intervals(500, seed=1, depth=2)[:2]

    def program(comm):
        intervals = Intervals(*(share(comm, column) for column in columns), comm=comm)
        answer = np.array(getattr(interval, problem)(intervals, *[True] * problem.startswith("total")))
        return answer.dtype, comm.concatenate(answer.T).tolist()

    short = on_ranks(3, program)
    monkeypatch.setattr("cgm.runtime.blocks._MOST_IN_32_BITS", 0)
    monkeypatch.setattr("cgm.runtime.packing._SHARED_BITS", 0)
    assert on_ranks(3, program) == short and short[0][0] in (np.int64, bool)


def test_a_search_takes_three_rounds():
    def program(comm):
        runtime.search_sorted(comm, np.arange(9) + 9 * comm.rank, np.arange(3) + 3 * comm.rank)
        runtime.next_smaller(comm, np.arange(9))
        return len(comm.trace)

    assert on_ranks(3, program) == [3 + 3] * 3


def test_a_path_through_every_node_is_marked_in_log_p_doublings():
    def program(comm):
        blocks = runtime.Blocks.even(comm, 100_000)
        assert runtime.mark_path(blocks, blocks.indices() + 1, 0).all()
        return sum(entry.name == "path: entries" for entry in comm.trace)

    assert on_ranks(11, program)[0] == math.ceil(math.log2(11))


def test_many_questions_on_whole_arrays_sort_each_end_once():
    def program(comm):
        intervals = Intervals(*(share(comm, column) for column in shape("random", 500)), comm=comm)
        for problem in ["bfs", "dfs", "cover", "dominating_set", "coloring", "stats"]:
            getattr(interval, problem)(intervals)
        return sum(entry.name == "sort: keys" for entry in comm.trace)

    assert on_ranks(2, program) == [2, 2]


QUESTIONS = {
    "depth": {},
    "depth_bins": {"size": 10**4},
    "depth_histogram": {},
    "gaps": {},
    "degree": {},
    "sort": {},
    "heaviest_independent_set": {},
    "most_on_tracks": {"tracks": 3},
}


def ask(comm, columns, question, **more):
    start, end = (share(comm, column) for column in columns)
    graph = Intervals(start, end, weight=1 + start % 5, comm=comm)
    comm.trace.clear()
    return getattr(interval, question)(graph, **QUESTIONS.get(question, {}), **more), list(comm.trace)


@pytest.mark.parametrize("name", ["random", "nested", "equal", "umbrella", "band"])
def test_the_everyday_questions_keep_to_their_share(name):
    n, size, columns = 24_000, 8, shape(name, 24_000)

    def largest_rounds(comm):
        return {
            question: max(entry.bytes for entry in ask(comm, columns, question)[1]) for question in QUESTIONS
        }

    for found in on_ranks(size, largest_rounds):
        assert {question for question, volume in found.items() if volume > 4.5 * 8 * n / size} == set()


def test_the_pairs_of_one_row_that_meets_all_are_shared_evenly():
    rows = np.arange(20_000)
    columns = 2 * rows, np.where(rows, 2 * rows + 1, 10**6)
    for (u, _), rounds_made in on_ranks(8, lambda comm: ask(comm, columns, "edges")):
        assert len(u) < 1.2 * len(rows) / 8 and max(entry.bytes for entry in rounds_made) < 4.5 * len(rows)


@pytest.mark.parametrize("question", ["heaviest_independent_set", "most_on_tracks"])
def test_a_schedule_takes_a_turn_for_each_border_that_one_component_crosses(question):
    def turns(start, end):
        rounds_made = on_ranks(6, lambda comm: ask(comm, (start, end), question)[1])[0]
        return sum(entry.name == "schedule: state" for entry in rounds_made)

    rows = np.arange(3000)
    assert [turns(rows, end) for end in (rows + 1, rows // 97 * 97 + 97, rows + 2)] == [0, 1, 5]
