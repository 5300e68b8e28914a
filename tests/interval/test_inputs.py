"""What `Intervals` accepts and refuses, and the small cases on which the papers' printed rules fail."""

import datetime

import numpy as np
import pytest

from cgm import InputError, Intervals, NoSolution, interval
from tests.support import on_ranks, share

TIMES = np.array(["2026-01-01T10:00", "2026-01-01T11:00", "2026-01-01T11:15", "2026-01-01T12:00"], "M8[m]")


def closed(*pairs, **options):
    return Intervals(*zip(*pairs), closed=True, **options)


def rows(mask):
    return np.flatnonzero(mask).tolist()


@pytest.mark.parametrize(
    ("start", "end", "options", "message"),
    [
        ([0, 5, 9], [1, 4, 2], {}, "row 1: start is after end"),
        ([0.0, 1, 2], [1, 2, np.nan], {}, "row 2: end is missing"),
        (np.array(["NaT", "2026-01-01"], "M8[s]"), TIMES[:2], {}, "row 0: start is missing"),
        (np.array([0, 2**63], np.uint64), np.array([1, 2**63], np.uint64), {}, "row 1: start does not fit"),
        ([0, 2**53 + 1], [0.5, 1e18], {}, "row 1: start is too large"),
        (
            np.array(["2026", "9000"], "M8[Y]"),
            TIMES[:2].astype("M8[ns]"),
            {},
            "row 1: start is out of the range",
        ),
        (["0", "1"], ["2", "3"], {}, "numbers only, or times only"),
        ([0, 1], TIMES[:2], {}, "numbers only, or times only"),
        ([0, 1], [2, 3, 4], {}, "equally long"),
        ([0, 1], [2, 3], {"weight": [1, -1]}, "row 1: weight is negative"),
        ([0, 1], [2, 3], {"weight": [1, np.inf]}, "row 1: weight is infinite"),
        ([0, 1], [2, 3], {"group": [1]}, "one value per row"),
        ([0, 1], [2, 3], {"gap": -1}, "not negative"),
        ([0, 1], [2, 3], {"gap": datetime.timedelta(1)}, "must be a number"),
        (TIMES[:2], TIMES[2:], {"gap": 5}, "must be a duration"),
    ],
)
def test_bad_input_is_refused_on_every_rank(start, end, options, message):
    def program(comm):
        mine = {
            name: share(comm, value) if isinstance(value, list) else value for name, value in options.items()
        }
        Intervals(share(comm, start), share(comm, end), comm=comm, **mine)

    with pytest.raises(InputError, match=message):
        on_ranks(3, program)


@pytest.mark.parametrize(("seconds", "count"), [(899, 2), (900, 1)])
def test_a_gap_between_times(seconds, count):
    intervals = Intervals(TIMES[::2], TIMES[1::2], gap=datetime.timedelta(seconds=seconds))
    assert interval.stats(intervals).components == count


def test_a_gap_cannot_overflow():
    extremes = np.array([-(2**63), 2**63 - 1])
    assert [interval.clique(Intervals(extremes, extremes, gap=2**64 - less)).size for less in (2, 1, -5)] == [
        1,
        2,
        2,
    ]


def test_floats_from_the_smallest_to_infinity_with_text_groups():
    start, end = [-np.inf, -0.0, 5e-324, 1e308, 0.0], [0.0, 5e-324, np.inf, np.inf, 1.0]
    intervals = Intervals(start, end, group=["b", "b", "b", "b", "a"])
    assert interval.components(intervals).tolist() == [0, 1, 2, 2, 3]
    assert intervals.group_names.strings(np.array([1, 0])) == ["a", "b"]


def test_a_rank_with_an_empty_list_does_not_turn_integers_into_floats():
    def program(comm):
        start, end = ([2**62, 2**62 + 1], [2**62 + 1, 2**62 + 2]) if comm.rank else ([], [])
        return interval.components(Intervals(start, end, comm=comm)).tolist()

    assert on_ranks(2, program) == [[], [0, 1]]


def test_the_callers_arrays_are_left_alone():
    start, end = np.array([5, 1]), np.array([9, 6])
    interval.coloring(Intervals(start, end))
    assert (start.tolist(), end.tolist()) == ([5, 1], [9, 6])


def test_weights_are_added_without_rounding():
    # In floats 1e16 + 1 is 1e16, and the tie would go to the left.
    peak = interval.clique(Intervals([0, 5, 5], [1, 6, 6], weight=[1e16, 1e16, 1.0]))
    assert rows(peak.members) == [1, 2]


@pytest.mark.parametrize("problem", [interval.clique, interval.group_cliques, interval.maximal_cliques])
def test_a_total_weight_beyond_the_floats_is_refused(problem):
    with pytest.raises(InputError, match="more than a float can hold"):
        on_ranks(2, lambda comm: problem(Intervals([0], [1], weight=[1e308], comm=comm)))


def test_a_target_between_whole_times():
    intervals = Intervals(TIMES[:-1], TIMES[1:])
    assert rows(interval.cover(intervals, ("2026-01-01T11:00:00", "2026-01-01T11:15:01"))) == [1, 2]
    with pytest.raises(NoSolution, match="the point 2026-01-01T12:00"):
        interval.cover(intervals, (TIMES[0], datetime.datetime(2026, 1, 1, 12, 0, 1)))


@pytest.mark.parametrize("target", [(3, 1), (0, np.nan), ("a", "b"), (1,), (0, 2**70)])
def test_a_bad_target(target):
    with pytest.raises(InputError, match="target"):
        interval.cover(Intervals([0], [5]), target)


def test_an_isolated_row_is_named():
    with pytest.raises(NoSolution, match="row 1: "):
        interval.total_dominating_set(Intervals([0, 9, 1], [2, 10, 3]))


def test_where_the_printed_rules_fail():
    assert interval.bfs(closed((0, 1), (0, 1))).tolist() == [1, -1]
    assert interval.dfs(closed((1, 3), (2, 4))).tolist() == [1, -1]
    assert interval.next_interval(closed((1, 2), (3, 4))).tolist() == [1, -1]
    assert rows(interval.dominating_set(closed((1, 2)))) == [0]
    assert interval.clique(closed((0, 1), (1, 2), weight=[5, 0])).weight == 5
    assert interval.cover(closed((2, 6), (4, 8)), (2, 4)).sum() == 1
    assert [column.tolist() for column in interval.bridges(closed((2, 3), (1, 4)))] == [[0], [1]]
    assert len(interval.blocks(closed((1, 4), (2, 5), (3, 6)), k=3)[0]) == 0
    assert rows(interval.connected_dominating_set(closed((1, 3), (2, 5), (4, 6)))) == [1]
    greedy_takes_six = closed(
        (2, 3), (1, 5), (4, 7), (6, 10), (9, 11), (8, 13), (12, 15), (14, 17), (16, 19), (18, 20)
    )
    assert interval.total_dominating_set(greedy_takes_six).sum() == 5
    with pytest.raises(NoSolution, match="just after 4"):
        interval.cover(closed((2, 4)), (2, 5))
