"""Two files in different formats, units and ways of counting; and rows that meet all others."""

import numpy as np
import pyarrow.parquet as pq
import pytest

from cgm.interval.joins import pairs
from cgm.interval.joins.marks import Marks, Nests
from cgm.interval.joins.sides import CellRanges, Points
from tests.route.support import little_memory, solved

GFF = "c\t.\tgene\t{}\t{}\t.\t+\t.\tID=g\n"
DAY = "2026-03-02"
LOG = f"service,start,end\ndb,{DAY}T08:00:00,{DAY}T12:00:00\n"
WORK = f"start,end\n{DAY}T09:00:00.5,{DAY}T10:00:00\n"


def table(*rows):
    return "start,end\n" + "".join(f"{start},{end}\n" for start, end in rows)


@pytest.fixture(params=[(1, False), (3, False), (3, True)], ids=["alone", "nearby", "in ranges"])
def ask(request, tmp_path, monkeypatch):
    ranks, is_in_ranges = request.param
    if is_in_ranges:
        little_memory(monkeypatch, 300)

    def ask(line, first, second, suffixes="csv csv csv"):
        a, b, out = (
            tmp_path / f"{name}.{suffix}" for name, suffix in zip(("a", "b", "out"), suffixes.split())
        )
        a.write_text(first), b.write_text(second)
        summary, result = solved(f"{line} --with {b} --verify", a, ranks, output=out.name)
        return result if isinstance(summary, int) or out.suffix == ".parquet" else result.decode()

    return ask


@pytest.mark.parametrize(
    ("line", "first", "second", "suffixes", "wanted"),
    [
        ("intersect", GFF.format(5, 20), "c\t9\t12\nc\t7\t7\n", "gff bed gff", GFF.format(10, 12)),
        ("subtract", GFF.format(5, 20), "c\t9\t12\n", "gff bed gff", GFF.format(5, 9) + GFF.format(13, 20)),
        (
            "subtract",
            "chr1\t0\t9\n",
            GFF.format(3, 4).replace("c", "1", 1),
            "bed gff bed",
            "chr1\t0\t2\nchr1\t4\t9\n",
        ),
        (
            "intersect --inclusive",
            "chrom,start,end\nc,5,20\n",
            "c\t9\t12\n",
            "csv bed csv",
            "chrom,start,end\nc,10,12\n",
        ),
        ("subtract", table((0, 9)), table((0.25, 1.5)), "csv csv csv", table((0, 0.25), (1.5, 9))),
        (
            "join",
            table((0.1, 0.4)),
            table((0.3, 1)),
            "csv csv csv",
            "start,end,start_2,end_2,overlap\n0.1,0.4,0.3,1,0.1\n",
        ),
        (
            "degree --min-overlap 0.1",
            table((0.1, 0.4)),
            table((0.3, 1), (0.31, 1)),
            "csv csv csv",
            "start,end,degree\n0.1,0.4,1\n",
        ),
        (
            "degree --min-overlap 7%",
            table((0, 100)),
            table((93, 200), (94, 200)),
            "csv csv csv",
            "start,end,degree\n0,100,1\n",
        ),
        (
            "degree --min-overlap 50%",
            table((0, 2**62 + 1)),
            table((0, 2**61), (0, 2**61 + 1)),
            "csv csv csv",
            f"start,end,degree\n0,{2**62 + 1},1\n",
        ),
        (
            "degree --gap 5",
            table((-(2**63), 0), (9, 2**63 - 1)),
            table((5, 6)),
            "csv csv csv",
            f"start,end,degree\n{-(2**63)},0,1\n9,{2**63 - 1},1\n",
        ),
        (
            "closest --signed",
            table((1e-30, 1.0)),
            table((-3.5, -2e-30), (7, 8)),
            "csv csv csv",
            f"start,end,start_2,end_2,distance\n1e-30,1.0,-3.5,-2e-30,{-2e-30 - 1e-30}\n",
        ),
        (
            "coverage --mean",
            table((1e-30, 8.0)),
            table((-1, 2), (1, 4)),
            "csv csv csv",
            "start,end,rows,covered,length,fraction,mean\n1e-30,8.0,2,4,8,0.5,0.625\n",
        ),
        (
            "coverage --mean",
            table((0, 2**61)),
            table(*[(0, 2**61)] * 9),
            "csv csv csv",
            f"start,end,rows,covered,length,fraction,mean\n0,{2**61},9,{2**61},{2**61},1,9\n",
        ),
        (
            "coverage",
            table((0, 10**9)),
            table((1, 10**9)),
            "csv csv csv",
            f"start,end,rows,covered,length,fraction\n0,{10**9},1,{10**9 - 1},{10**9},0.9999999\n",
        ),
        (
            "coverage --group service",
            LOG,
            WORK,
            "csv csv csv",
            f"service,start,end,rows,covered,length,fraction\ndb,{DAY}T08:00:00,{DAY}T12:00:00,1,3599.5,14400,0.2499653\n",
        ),
        ("overlapping --min-overlap 1h", LOG, WORK, "csv csv csv", "service,start,end\n"),
        ("overlapping --min-overlap 59m", LOG, WORK, "csv csv csv", LOG),
        (
            "coverage --half-open",
            table((DAY, "2026-03-04")),
            table(("2026-03-03", "2026-03-09")),
            "csv csv csv",
            f"start,end,rows,covered,length,fraction\n{DAY},2026-03-04,1,86400,172800,0.5\n",
        ),
        (
            "map --aggregate 4:sum",
            "c\t0\t5\nd\t0\t5\n",
            "c\t1\t2\t0.1\nc\t1\t2\t0.2\n",
            "bed bed bed",
            "c\t0\t5\t0.3\nd\t0\t5\t.\n",
        ),
        ("coverage", "c\t0\t5\n", "", "bed bed bed", "c\t0\t5\t0\t0\t5\t0\n"),
        ("coverage --at-least 2", "c\t0\t5\n", "c\t1\t1\n", "bed bed bed", "c\t0\t5\t1\t0\t5\t0\n"),
        ("subtract", LOG, "start,end\n", "csv csv csv", LOG),
        ("closest", "start,end\n", WORK, "csv csv csv", "start,end,start_2,end_2,distance\n"),
    ],
)
def test_results(ask, line, first, second, suffixes, wanted):
    assert ask(line, first, second, suffixes) == wanted


@pytest.mark.parametrize(
    ("line", "first", "second", "words"),
    [
        ("join", table((-(2**63), 0)), table((0, 2**62)), "too far apart"),
        ("degree", table((0, 2**60)), table((1e-30, 1)), "too large an integer"),
        (
            "degree",
            table(("1500-01-01T00:00", "1501-01-01T00:00")),
            table((f"{DAY}T01:00:00.123456789", f"{DAY}T02:00")),
            "out of the range",
        ),
        ("join --limit 5", table(*[(0, 1)] * 3), table(*[(0, 1)] * 2), "has 6 pairs, and the limit is 5"),
        ("closest --limit 5", table(*[(0, 1)] * 3), table(*[(7, 8)] * 2), "up to 6 pairs"),
        ("degree --min-overlap 5", LOG, WORK, "give it a unit"),
        ("degree --min-overlap 101%", LOG, WORK, "not a percentage"),
        ("degree --min-overlap 5m --reciprocal", LOG, WORK, "needs a share"),
        ("join --min-overlap 5m --gap 1m", LOG, WORK, "gap cannot be used"),
    ],
)
def test_refusals(ask, line, first, second, words):
    assert words in ask(line, first, second)


def variants(*rows):
    heading = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
    return heading + "".join(f"c\t{at}\t.\t{ref}\tG\t.\t.\t.\n" for at, ref in rows)


def test_variants_are_written_unless_one_would_be_cut(ask):
    rows, formats = [(3, "A"), (11, "ACT"), (15, "T"), (30, "AC")], "vcf bed vcf"
    assert ask("intersect", variants(*rows), "c\t10\t15\n", formats) == variants(*rows[1:3])
    assert ask("subtract", variants(*rows), "c\t10\t15\n", formats) == variants(rows[0], rows[3])
    assert "line 6: the row would be cut" in ask("intersect", variants(*rows), "c\t0\t30\n", formats)


def test_a_job_that_is_cut_keeps_its_wait(ask):
    def jobs(*rows):
        return "".join(f"{row}{' -1' * 14}\n" for row in rows)

    given, away = jobs("1 10 5 20", "2 0 -1 22", "3 40 2 1"), table((20, 25))
    left = jobs("1 10 5 5", "1 20 5 10", "2 0 -1 20", "3 40 2 1")
    assert ask("subtract", given, away, "swf csv swf") == left
    assert ask("intersect", given, table((20.5, 25)), "swf csv swf") == jobs("1 15.5 5 4.5", "2 20.5 -1 1.5")


def test_a_row_that_is_left_whole_keeps_its_spelling(ask):
    assert ask("subtract", table(("1e1", "+20"), ("0.50", 4)), table((3, 5))) == table(
        ("1e1", "+20"), (0.5, 3)
    )


def test_a_join_is_typed_in_parquet(ask, tmp_path):
    ask("join --left", "c\t0\t5\nd\t0\t5\n", "c\t3\t9\tb\n", "bed bed parquet")
    rows = pq.read_table(tmp_path / "out.parquet").to_pylist()
    assert [[*row.values()] for row in rows] == [["c", 0, 5, "c", 3, 9, "b", 2], ["d", 0, 5, *[None] * 4, 0]]


@pytest.mark.parametrize("step", [1, 1 / 3])
@pytest.mark.parametrize("problem", ["degree", "coverage", "subtract"])
def test_rows_that_all_meet_do_not_cost_their_pairs(tmp_path, monkeypatch, problem, step):
    rows, listed, hits = 40_000, [], Nests.hits
    monkeypatch.setattr(
        Nests, "hits", lambda *given: (listed.append(len(found[0])) or found for found in hits(*given))
    )
    (tmp_path / "a.csv").write_text(table(*((k * step, (2 * rows - k) * step) for k in range(rows))))
    summary, _ = solved(f"{problem} --with {tmp_path / 'a.csv'}", tmp_path / "a.csv", 4)
    assert summary["value"] == {"degree": rows**2, "coverage": rows, "subtract": 0}[problem]
    assert sum(listed) <= rows and summary["sent"] < 400 * rows / 4


@pytest.mark.parametrize("is_in_b", [False, True])
def test_a_row_over_all_others_is_copied_and_they_are_not(tmp_path, monkeypatch, is_in_b):
    rows, held, build = 20_000, [], Nests.__init__
    monkeypatch.setattr(Nests, "__init__", lambda *given: held.append(len(given[-1])) or build(*given))
    text, giant = "".join(f"c\t{3 * k}\t{3 * k + 1}\n" for k in range(rows)), f"c\t0\t{3 * rows}\n"
    (tmp_path / "a.bed").write_text(text + giant * (not is_in_b))
    (tmp_path / "b.bed").write_text(text + giant * is_in_b)
    summary, _ = solved(f"edges --with {tmp_path / 'b.bed'}", tmp_path / "a.bed", 8)
    assert summary["value"] == 2 * rows and max(held) < 1.2 * rows / 8 < pairs.FEW_ROWS


@pytest.mark.parametrize("groups", [[0], [-1, 0, 1, 5], [3, 10**6, 2**31 - 1]])
@pytest.mark.parametrize(
    "values", [range(5), range(10**6), [-(2**63), -1, 2**63 - 1], [2**k for k in range(63)]]
)
def test_marks_are_counted_however_they_crowd(groups, values):
    rng = np.random.default_rng(len(values))
    for count in 0, 1, 2, 700:
        marks, points = (
            Points(rng.choice(groups, n).astype(np.int32), rng.choice(values, n)) for n in (count, 300)
        )
        if count == 700:  # Sorted points take another way.
            points = (
                Points(*(column[np.lexsort(points[::-1])] for column in points))
                if len(groups) == 4
                else points
            )
        found, listed = Marks(marks), [*zip(marks.group.tolist(), marks.at.tolist())]
        asked = [*zip(points.group.tolist(), points.at.tolist())]
        assert found.places(points)[1].tolist() == [sum(mark <= point for mark in listed) for point in asked]
        assert found.places(points, False)[1].tolist() == [
            sum(mark < point for mark in listed) for point in asked
        ]


def test_a_deep_nest_that_has_ended_is_skipped():
    count = 300_000  # Climbing the nest for each query would take minutes.
    first, last = np.arange(count), 2 * count - np.arange(count)
    last[0], group, points = 9 * count, np.zeros(count, np.int32), 3 * count + first
    found = [*Nests(Marks(Points(group, first)), last).hits(CellRanges(group, points, points))]
    assert np.array_equal(np.concatenate([at for at, _ in found]), first) and not any(
        b.any() for _, b in found
    )
