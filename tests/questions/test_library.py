"""Depth, gaps, overlaps, schedules, order and aggregates against enumeration. Each checker must agree."""

import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

import cgm
from cgm import InputError, Intervals, interval, verify
from cgm.interval.depth import tally
from cgm.runtime import world
from tests.questions import oracles
from tests.questions.oracles import Case, exactly
from tests.route.support import tiny_runs
from tests.support import on_ranks

SEEDS = range(30)


def cases(**settings):
    for seed in SEEDS:
        rng = random.Random(seed)
        with tiny_runs(rng):
            yield rng, Case(rng, **settings)


def solved(case, name, **options):
    """The ranks' answers, once the checker has passed them."""

    def work(comm):
        graph = case.on(comm)
        given = {key: value(comm) if callable(value) else value for key, value in options.items()}
        answer = getattr(interval, name)(graph, **given)
        getattr(verify, name)(graph, answer, **given)
        return answer

    return on_ranks(case.ranks, work)


def listed(parts):
    columns = [[0] * len(part[1]) if c is None else exactly(c) for part in parts for c in part]
    width = len(parts[0])
    return [[*row] for at in range(0, len(columns), width) for row in zip(*columns[at : at + width])]


def test_depth():
    for rng, case in cases():
        least = rng.choice([None, None, 0, 2, 0.3])
        wanted = [s for s in oracles.stretches(case) if (s[3] > 0 if least is None else s[3] >= least)]
        assert listed(solved(case, "depth", at_least=least)) == wanted


def test_histogram_and_stats(monkeypatch):
    for rng, case in cases():
        monkeypatch.setattr(tally, "_HELD", rng.choice([4, 1000]))
        lengths = oracles.histogram(case)
        shown = (lambda length: Fraction(float(length))) if case.start.dtype.kind == "f" else int
        assert listed(solved(case, "depth_histogram")) == [[d, shown(n)] for d, n in lengths if d]
        extent = sum(length for _, length in lengths)
        wanted = (
            max((depth for depth, _ in lengths), default=0),
            shown(sum(length for depth, length in lengths if depth)),
            shown(extent),
            float(sum(depth * length for depth, length in lengths) / (extent or 1)),
            *(oracles.percentile(lengths, Fraction(percent, 100)) for percent in (50, 95)),
        )
        assert set(on_ranks(case.ranks, lambda comm, case=case: interval.depth_stats(case.on(comm)))) == {
            wanted
        }


def test_bins():
    for rng, case in cases():
        size = case.distance(rng.choice([1, 2, 7, 32]))
        if case.start.dtype.kind == "f":
            size = round(size, 6)
            step = Fraction(str(size) if size < 100 else size)
            wanted = oracles.bins(case, lambda k, s=step: Fraction(float(k * s)), lambda x, s=step: x / s)
        else:
            (step,) = exactly([size])
            wanted = oracles.bins(case, lambda k, s=step: k * s, lambda x, s=step: x / s)
        found = listed(solved(case, "depth_bins", size=size, limit=len(wanted)))
        assert found == wanted
        if wanted:
            with pytest.raises(InputError, match=f"{len(wanted):,} bins"):
                solved(case, "depth_bins", size=size, limit=len(wanted) - 1)


def test_gaps():
    for rng, case in cases():
        target, targets, least = None, None, rng.choice([None, None, case.distance(2)])
        if rng.random() < 0.6:
            target = tuple(case.scale(np.array(sorted(rng.randint(0, 100) for _ in "ab"))))
            targets = {row.group: exactly(target) for row in case.rows}
        if target and case.codes == [0, 1, 2]:
            target = target[0], case.scale(np.array([rng.randint(100, 150) for _ in range(5)]))
            targets = {code: exactly([target[0], end]) for code, end in enumerate(target[1])}
        wanted = oracles.gaps(case, targets)
        shortest = 0 if least is None else exactly([least])[0] * (1 - Fraction(1, 10**9))  # 0.3 - 0.1 is 0.2
        wanted = [gap for gap in wanted if case.length(*gap[1:]) >= shortest]
        assert listed(solved(case, "gaps", target=target, min_length=least)) == wanted


@pytest.mark.parametrize("has_other", [False, True])
def test_overlaps(has_other):
    for rng, _ in cases():
        case = Case(rng, scale := rng.choice([*oracles.SCALES]))
        other = Case(rng, scale, case.codes, case.ranks) if has_other else case
        options = {"other": other.on} if has_other else {}
        meeting = [(u, v) for u, v in oracles.pairs(case, other) if has_other or u != v]
        degrees = [sum(u == row for u, _ in meeting) for row in range(len(case.rows))]
        assert np.concatenate(solved(case, "degree", **options)).tolist() == degrees
        chosen = solved(case, "overlapping", invert=(invert := rng.random() < 0.5), **options)
        assert np.concatenate(chosen).tolist() == [bool(degree) != invert for degree in degrees]
        wanted = [[u, v] for u, v in meeting if has_other or u < v]
        assert listed(solved(case, "edges", limit=len(wanted), **options)) == wanted


def test_the_heaviest_schedule():
    for _, case in cases():
        chosen = np.concatenate(solved(case, "heaviest_independent_set"))
        assert (np.array(oracles.cliques(case))[:, chosen].sum(axis=1) <= 1).all()
        assert sum(row.weight for row, is_chosen in zip(case.rows, chosen) if is_chosen) == oracles.heaviest(
            case
        )
        assert (
            chosen
            == on_ranks(1, lambda comm, case=case: interval.heaviest_independent_set(whole(case, comm)))[0]
        ).all()


def test_the_most_on_tracks():
    for rng, case in cases():
        chosen = np.concatenate(
            solved(case, "most_on_tracks", tracks=(tracks := rng.choice([1, 2, 3, 5, 2**40])))
        )
        assert (np.array(oracles.cliques(case))[:, chosen].sum(axis=1) <= tracks).all()
        assert chosen.sum() == oracles.most_on_tracks(case, tracks)
        assert (chosen == interval.most_on_tracks(whole(case, None), tracks)).all()


def whole(case, comm):
    return Intervals(
        case.start, case.end, group=case.group, weight=case.weight, closed=case.closed, comm=comm
    )


def test_sort():
    for _, case in cases():
        wanted = sorted(range(len(case.rows)), key=lambda row, case=case: case.rows[row][:3])
        assert np.argsort(np.concatenate(solved(case, "sort"))).tolist() == wanted


def test_aggregates():
    for rng, case in cases():
        pool = rng.choice([[-3, 0, 5, 2**62], [0.1, -0.3, 1e30, -1e30, math.nan], [1, 2]])
        numbers = np.array(rng.choices(pool, k=len(case.rows)))
        words = np.array(rng.choices(["a", "b", "", "é"], k=len(case.rows)))
        asked = {op: (numbers, op) for op in ("sum", "min", "max", "mean", "last")}
        asked |= {op: (words, op) for op in ("first", "list", "distinct")}

        def columns(comm, case=case, asked=asked):
            return {name: (case.own(comm, values), op) for name, (values, op) in asked.items()}

        parts = solved(case, "aggregate", columns=columns)
        found = [row for _, part in parts for row in zip(*(column.tolist() for column in part.values()))]
        wanted = []
        for members in nx.connected_components(nx.Graph(oracles.pairs(case, case))):
            rows = sorted(members, key=lambda row, case=case: (case.rows[row].start, row))
            known, texts = [x for x in numbers[rows].tolist() if x == x], words[rows].tolist()
            total = (math.fsum if numbers.dtype.kind == "f" else sum)(known)
            figures = (
                (total, min(known), max(known), pytest.approx(total / len(known)))
                if known
                else [math.nan] * 4
            )
            listing = ",".join(texts), ",".join(dict.fromkeys(texts))
            wanted.append((case.rows[rows[0]][:2], (*figures, numbers[rows[-1]], texts[0], *listing)))
        for row, (_, right) in zip(found, sorted(wanted, key=lambda item: item[0]), strict=True):
            assert all(a == b or (a != a and b != b) for a, b in zip(row, right, strict=True)), (row, right)


@pytest.mark.mpi
def test_under_mpi():
    comm = world()
    for seed in range(6):
        case = Case(random.Random(seed), ranks=comm.size)
        graph = case.on(comm)
        assert listed(comm.all_gather(interval.depth(graph, at_least=0))) == oracles.stretches(case)
        assert listed(comm.all_gather(interval.gaps(graph))) == oracles.gaps(case)
        assert listed(comm.all_gather(interval.edges(graph, graph))) == [
            *map(list, oracles.pairs(case, case))
        ]
        assert comm.sum(interval.most_on_tracks(graph, 2).sum()) == oracles.most_on_tracks(case, 2)
        chosen = comm.concatenate(interval.heaviest_independent_set(graph))
        assert sum(case.rows[row].weight for row in np.flatnonzero(chosen)) == oracles.heaviest(case)


def test_groups_of_two_sets_are_matched_by_name():
    def work(comm):
        own = slice(comm.rank, comm.rank + 1)
        reads = Intervals([0, 0, 0][own], [5, 5, 5][own], group=["é", "b", "c"][own], comm=comm)
        genes = Intervals([4.5, 1, 1][own], [9, 2, 2][own], group=["c", "x", "e\u0301"][own], comm=comm)
        return interval.edges(reads, genes)

    assert listed(on_ranks(3, work)) == [[0, 2], [2, 0]]


def test_two_sets_with_no_name_in_common_get_a_warning():
    with pytest.warns(UserWarning, match="one has 'chr1' and the other '2'"):
        assert not interval.degree(
            Intervals([0], [5], group=["chr1"]), Intervals([0], [5], group=["2"])
        ).any()


def test_times_of_two_sets_may_differ_in_their_unit():
    days = Intervals(np.array(["2026-03-01"], "M8[D]"), np.array(["2026-03-02"], "M8[D]"))
    start = np.array(["2026-03-01T23:59:59.999", "2026-03-02"], "M8[ms]")
    assert interval.degree(Intervals(start, start), days).tolist() == [1, 0]


def test_names_sort_as_bytes_or_as_they_are_listed():
    names = ["chr2", "chr10", "chrX", "Chr3", "chr1", "chr1_random"]

    def work(comm, order):
        graph = Intervals([0, 0], [1, 1], group=names[2 * comm.rank :][:2], comm=comm)
        verify.sort(graph, places := interval.sort(graph, order), order)
        return places

    for order, wanted in (None, sorted(names)), (["none", *names[::-1]], names[::-1]):
        places = np.concatenate(on_ranks(3, lambda comm, order=order: work(comm, order)))
        assert [names[row] for row in np.argsort(places)] == wanted


ROWS, NAMED = Intervals([0, 2], [5, 9]), Intervals([0], [1], group=["a"])
DAYS = Intervals(*np.array([["2026-03-01", "2026-03-04"], ["2026-03-03", "2026-03-05"]], "M8[D]"))


def table_of(zone):
    times = pa.array([0], pa.timestamp("s", zone))
    return Intervals.from_table(pa.table({"start": times, "end": times}))


def test_distances_may_be_text():
    assert interval.depth_bins(DAYS, "2d").mean.tolist() == [0.5, 0.5, 0.5]
    assert [len(interval.gaps(DAYS, min_length=least).start) for least in ("24h", "25h")] == [1, 0]


def test_aggregates_are_written_with_nothing_for_a_missing_value(tmp_path):
    spans, found = interval.aggregate(ROWS, {"who": ([None, "b"], "list"), "n": ([1.0, math.nan], "list")})
    cgm.write(ROWS, tmp_path / "out.tsv", spans=spans, columns=found)
    assert (tmp_path / "out.tsv").read_text() == "start\tend\trows\twho\tn\n0\t9\t2\t,b\t1.0,\n"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: interval.depth(Intervals([0], [1], gap=1)), "no gap"),
        (lambda: interval.gaps(Intervals([0], [1], gap=1)), "no gap"),
        (lambda: interval.depth(Intervals([0, 1], [5, 5], weight=[2**62, 2**62])), "64-bit"),
        (lambda: interval.depth(ROWS, at_least=-1), "not negative"),
        (lambda: interval.depth_bins(ROWS, 0), "above 0"),
        (lambda: interval.depth_bins(ROWS, np.timedelta64(1, "h")), "must be a number"),
        (lambda: interval.depth_bins(Intervals([-(2**62)], [2**62]), 1), "9,223,372,036,854,775,808 bins"),
        (lambda: interval.depth_bins(Intervals([0], [2**63 - 1]), 2**62), "64-bit"),
        (lambda: interval.depth_bins(Intervals([0.0], [1e20]), 1), "too small"),
        (lambda: interval.depth_stats(Intervals([0.0], [math.inf])), "too long"),
        (lambda: interval.gaps(DAYS, min_length=np.timedelta64(1, "M")), "fixed length"),
        (lambda: interval.depth_bins(ROWS, "1mo"), "need dates"),
        (lambda: interval.degree(ROWS, "genes.bed"), "cgm.read"),
        (lambda: interval.degree(table_of(None), table_of("UTC")), "zone"),
        (lambda: cgm.write(NAMED, "/dev/null", spans=interval.gaps(NAMED, (0, [5, 5]))), "no name"),
        (lambda: interval.gaps(ROWS, target=(5, 1)), "before it starts"),
        (lambda: interval.gaps(ROWS, target=("a", "b")), "like the rows"),
        (lambda: interval.gaps(Intervals([0], [1], group=[2]), target=(0, [5, 5])), "group 2"),
        (lambda: interval.degree(ROWS, Intervals([0], [1], group=[0])), "only one"),
        (lambda: interval.degree(ROWS, Intervals(*np.array([[0], [1]], "M8[s]"))), "times only"),
        (lambda: interval.edges(ROWS, limit=0), "1 pair"),
        (lambda: interval.most_on_tracks(ROWS, 0), "above 0"),
        (lambda: interval.sort(Intervals([0], [1], group=["a"]), ["b"]), "'a' is not listed"),
        (lambda: interval.aggregate(ROWS, {"x": ([1, 2], "median")}), "no operation"),
        (lambda: interval.aggregate(ROWS, {"x": ([1], "sum")}), "one value per row"),
        (lambda: interval.aggregate(ROWS, {"x": (["a", "b"], "sum")}), "numbers"),
        (lambda: cgm.write(ROWS, "/dev/null", places=[1, 1]), "each number"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_the_plain_schedule_still_ignores_weights():
    assert interval.independent_set(Intervals([0, 1, 4], [9, 3, 6], weight=[9, 1, 1])).sum() == 2


def test_answers_are_written(tmp_path):
    graph, path = Intervals([2.0, 0.0], [3.0, 2.5], group=["b", "a"]), tmp_path / "out.csv"
    cgm.write(graph, path, spans=interval.depth(graph))
    assert path.read_text() == "group,start,end,depth\nb,2,3,1\na,0,2.5,1\n"
    cgm.write(graph, path, places=interval.sort(graph))
    assert path.read_text() == "group,start,end\na,0.0,2.5\nb,2.0,3.0\n"
    assert cgm.to_arrow(graph, interval.depth_bins(graph, 4)).to_pydict()["mean"] == [0.25, 0.625]
