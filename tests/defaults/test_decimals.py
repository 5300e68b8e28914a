"""Decimals are exact as typed. The oracle is the same question in whole hundredths."""

import csv
import io
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from cgm import interval, verify
from pram.interval import clique as pram_clique
from pram.machine import Machine
from tests.io.files import read, saved
from tests.route.support import said, solved
from tests.support import on_ranks

# The numbers in braces are amounts, which scale with the rows.
QUESTIONS = [
    "merge --gap {20}",
    "components --gap {10}",
    "coloring --gap {20}",
    "depth --weight w --at-least {80}",
    "depth --weight w --histogram",
    "depth --weight w --bin {30}",
    "gaps --min-length {20} --target {10} {900}",
    "clique --weight w --per-group",
    "maximal-cliques --weight w",
    "independent-set --weight w",
    "merge --aggregate w:sum,w:mean",
]
SCALED = {"start", "end", "w", "depth", "length", "mean", "peak", "weight", "w_sum", "w_mean"}


def hundredths(rng):
    starts = sorted(rng.randrange(0, 800, 10) for _ in range(rng.randint(2, 30)))
    rows = [(s, s + rng.choice([10, 20, 30, 70, 110]), rng.choice([10, 20, 30, 70])) for s in starts]
    return [(5, 15, 5), *rows] if rng.random() < 0.5 else [*rng.sample(rows, len(rows)), (5, 15, 5)]


def spelled(question, rows, by):
    amounts = [Decimal(number) / by for number in range(1000)]
    return question.format(*amounts), "start,end,w\n" + "".join(
        ",".join(str(amounts[number]) for number in row) + "\n" for row in rows
    )


def numbers(text, by=1):
    rows = csv.DictReader(io.StringIO(text))
    exact = [
        {name: Fraction(field) * (by if name in SCALED else 1) for name, field in r.items()} for r in rows
    ]
    return [
        {n: pytest.approx(float(x), rel=1e-15) if "mean" in n else x for n, x in r.items()} for r in exact
    ]


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_answer_is_that_of_whole_numbers(ask, question):
    for seed in range(4):
        rows = hundredths(random.Random(seed))
        whole, decimal = (ask(*spelled(question, rows, by)) for by in (1, 100))
        assert numbers(decimal.text, 100) == numbers(whole.text), seed
        is_load = "--weight" in question and "maximal" not in question
        assert decimal.value == (whole.value / 100 if is_load else whole.value)


@pytest.mark.parametrize("question", [q for q in QUESTIONS if q.startswith(("depth", "gaps", "merge --gap"))])
def test_parquet_and_pipes_agree_with_text(tmp_path, piped, question):
    line, text = spelled(question, sorted(hundredths(random.Random(1))), 100)
    expected = said(solved(line, saved(tmp_path, text)))
    assert piped(line, text, 2) == expected
    columns = zip(*(map(float, row) for row in [*csv.reader(io.StringIO(text))][1:]))
    pq.write_table(
        pa.table([*map(list, columns)], ["start", "end", "w"]), tmp_path / "in.pq", row_group_size=4
    )
    assert said(solved(line, tmp_path / "in.pq", 3)) == expected


def test_a_late_row_widens_the_scale_of_parquet(tmp_path):
    for last, depth in (1e-7, "0.8000001"), (1 / 3, repr(float(sum(map(Fraction, [0.7, 0.1, 1 / 3]))))):
        table = pa.table({"start": [1] * 3, "end": [2] * 3, "w": [0.7, 0.1, last]})
        pq.write_table(table, tmp_path / "in.pq", row_group_size=1)
        assert solved("depth --weight w", tmp_path / "in.pq", 2)[1].decode().endswith(f"\n1,2,{depth}\n")


def test_results_in_every_format(ask, tmp_path):
    text = "start;end;w\n-0,05;1,5e1;0,7\n-0,05;15;0,1\n"
    assert ask("depth --weight w", text).text == "start;end;depth\n-0.05;15;0.8\n"
    assert ask("depth --weight w", text, output="o.jsonl").text == '{"start":-0.05,"end":15.0,"depth":0.8}\n'
    for line, expected in ("depth", [-0.05, 15.0, 0.8]), ("clique", [-0.05, 15.0, 0.7]):
        solved(f"{line} --weight w", tmp_path / "in.csv", 2, output="o.parquet")
        assert [*pq.read_table(tmp_path / "o.parquet").to_pylist()[0].values()] == expected


def test_amounts_may_be_finer_than_the_rows(ask):
    text = "start,end,w\n0.1,0.101,0.3\n0.102,0.103,0.3\n"
    assert ask("merge --gap 0.00099", text).value == 2 and ask("merge --gap 0.001", text).value == 1
    assert ask("depth --weight w --at-least 0.3001", text).text == "start,end,depth\n"
    assert ask("depth --weight w --bin 0.0007", text).text.splitlines()[2] == "0.1001,0.1008,0.3,0.3"
    assert ask("gaps --target 0.0999 0.1021", text).text == "start,end\n0.0999,0.1\n0.101,0.102\n"


def test_two_files_of_different_scales(ask):
    for other, met in ("10.3,11", 1), ("10.300001,11", 0), ("10,11", 1), (f"{10.2 + 1e-14!r},11", 1):
        beside = {"b.csv": f"start,end\n{other}\n"}
        assert ask("degree --gap 0.2 --with b.csv", "start,end\n0,10.1\n", beside=beside).value == met


def test_fifteen_digits_stay_exact_and_a_huge_total_falls_back_to_floats(ask):
    rows = "0,1,0.999999999999999\n"
    assert ask("depth --weight w", "start,end,w\n" + rows * 11).text.endswith(",10.999999999999989\n")
    total = repr(float(Fraction(999.999999999999) * 40))
    text = "start,end,w\n" + "0,1,999.999999999999\n" * 40 + "2,3,0.000000000000001\n"
    assert f"\n0,1,{total}\n" in ask("depth --weight w", text).text


@pytest.mark.parametrize("seed", range(20))
def test_the_compiled_reader_agrees_with_exact_arithmetic(tmp_path, seed):
    rng = random.Random(seed)
    forms = ["{:f}", "{:e}", "{:f}000", "-{:f}", "{:E}"]
    exact = [
        Decimal(rng.randrange(10 ** rng.randint(1, seed))).scaleb(-rng.randint(1, 9)) for _ in range(seed * 3)
    ]
    texts = [rng.choice(forms).format(number) for number in [Decimal("0.5"), *exact]]
    spans = read(tmp_path, "start,end\n" + "".join(f"{text},{text}\n" for text in texts)).spans
    assert spans == [(float(text), float(text)) for text in texts]


TABLE = {"start": [0.0, 0.0, 10.3, 0.3], "end": [0.3, 0.3, 20.0, 10.1], "w": [0.1, 0.2, 0.7, 0.3]}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("source", ["file", "table"])
def test_python_shows_floats_and_adds_decimals(tmp_path, source, ranks):
    path = saved(tmp_path, "start,end,w\n" + "".join(f"{s},{e},{w}\n" for s, e, w in zip(*TABLE.values())))

    def program(comm):
        def graph(**options):
            if source == "file":
                return cgm.read(path, weight="w", comm=comm, **options)
            return cgm.Intervals.from_table(cgm.share(TABLE, comm), weight="w", comm=comm, **options)

        def listed(columns):
            return [comm.concatenate(column).tolist() for column in columns]

        rows, near = graph(), graph(gap=0.2)
        assert listed([rows.start, rows.end, rows.weight]) == [*TABLE.values()]
        assert listed(interval.depth(rows, at_least=0.3)[1:]) == [[0, 10.3], [10.1, 20], [0.3, 0.7]]
        assert listed(interval.depth_histogram(rows)) == [[0.3, 0.7], [10.1, 9.7]]
        assert listed(interval.gaps(rows, (0, 20.1), 0.1)[1:]) == [[10.1, 20], [10.3, 20.1]]
        assert interval.depth_stats(rows)[:3] == (0.7, 19.8, 20)
        assert listed([interval.components(near), interval.degree(near)]) == [[0] * 4, [2, 2, 1, 3]]
        assert interval.clique(near).weight == pram_clique(Machine(comm=comm), near).weight == 1
        for name, options in {
            "merge": {},
            "clique": {},
            "group_cliques": {},
            "maximal_cliques": {},
            "heaviest_independent_set": {},
            "depth": {"at_least": 0.3},
            "depth_bins": {"size": 0.7},
            "depth_histogram": {},
            "gaps": {"target": (0, 20.00001)},
            "cover": {"target": (0.1, 10.1)},
        }.items():
            getattr(verify, name)(rows, getattr(interval, name)(rows, **options), **options)
        with pytest.raises(verify.WrongAnswer):
            verify.clique(rows, interval.clique(rows)._replace(weight=0.7000001))
        with pytest.raises(cgm.NoSolution, match=r"the point 10\.1$"):
            interval.cover(rows, (0, 11))
        cgm.write(rows, tmp_path / "out.csv", spans=interval.depth(rows))

    on_ranks(ranks, program)
    assert (tmp_path / "out.csv").read_text() == "start,end,depth\n0,10.1,0.3\n10.3,20,0.7\n"


@pytest.mark.parametrize("source", ["file", "table"])
def test_columns_may_change_before_the_first_answer(tmp_path, source):
    if source == "file":
        rows = cgm.read(saved(tmp_path, "start,end\n0.1,0.5\n0.75,1.5\n"))
    else:
        rows = cgm.Intervals.from_table({"start": [0.1, 0.75], "end": [0.5, 1.5]})
    rows.end, rows.weight = rows.end + 0.5, np.array([0.1, 0.2])
    assert interval.clique(rows)[1:] == (0.3, 2, None, 0.75, 1)


def test_arrays_stay_binary():
    rows = cgm.Intervals([0, 0], [1, 1], weight=np.array([0.1, 0.2]))
    assert interval.clique(rows).weight == 0.1 + 0.2


def test_a_picture_is_drawn_in_the_rows_own_numbers(tmp_path):
    path = saved(tmp_path, "start,end,w\n0.25,0.75,0.7\n0.5,1.25,0.1\n")
    solved(f"depth --weight w --at-least 0.8 --plot {tmp_path / 'decimal.svg'}", path)
    assert "1250" not in (picture := (tmp_path / "decimal.svg").read_text()) and "0.8" in picture
