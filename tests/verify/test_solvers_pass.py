"""Every solver's answer passes its checker, with the same words on any number of ranks."""

import pytest

from cgm import Intervals, NoSolution, generate, interval, verify
from cgm.runtime import world
from tests.interval.oracles import random_case
from tests.support import on_ranks, share
from tests.verify.support import builder

# Those of tests/questions, whose every answer goes through its checker there.
ELSEWHERE = {"WrongAnswer", "aggregate", "depth", "depth_bins", "depth_histogram", "gaps", "most_on_tracks"}
QUESTIONS = [
    *((name, {}) for name in verify.__all__ if name not in ELSEWHERE),
    *(("blocks", {"k": k}) for k in (1, 3, 4)),
    ("total_dominating_set", {"skip_isolated": True}),
    ("cover", {"target": (-1, 1)}),
]


def prove_everything(intervals):
    sentences = []
    for name, options in QUESTIONS:
        if name == "cover" and intervals.gap is not None:
            continue
        try:
            answer = getattr(interval, name)(intervals, **options)
        except NoSolution:
            continue
        sentences.append(getattr(verify, name)(intervals, answer, **options))
    return sentences


@pytest.mark.parametrize("seed", range(40))
def test_random_inputs(seed):
    build = builder(random_case(seed))
    sentences = prove_everything(build(world()))
    assert len(sentences) >= len(QUESTIONS) - 3
    if seed < 12:
        assert on_ranks(2 + seed % 3, lambda comm: prove_everything(build(comm)))[0] == sentences


@pytest.mark.parametrize("shape", ["random", "chain", "nested", "equal", "umbrella"])
def test_shapes_without_groups_or_weights(shape):
    start, end, *_ = generate.intervals(500, shape)
    spread = on_ranks(
        3, lambda comm: prove_everything(Intervals(share(comm, start), share(comm, end), comm=comm))
    )
    assert spread[0] == prove_everything(Intervals(start, end))


def test_checking_a_greedy_answer_sorts_nothing():
    intervals = Intervals(*generate.intervals(300)[:2])
    for name in ("independent_set", "dominating_set", "connected_dominating_set", "cover", "cut_vertices"):
        answer = getattr(interval, name)(intervals)
        intervals.comm.trace.clear()
        getattr(verify, name)(intervals, answer)
        assert "sort: keys" not in [entry.name for entry in intervals.comm.trace]


@pytest.mark.mpi
def test_under_mpi():
    for seed in range(5):
        assert len(prove_everything(builder(random_case(seed))(world()))) >= len(QUESTIONS) - 3
