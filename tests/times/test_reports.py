"""Bins, ranges, totals and turnovers, against counting each step of the line."""

import random
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import groupby
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import cgm
from cgm.errors import InputError, WrongAnswer
from cgm.interval.group_stats import group_stats
from cgm.verify import group_totals
from tests.route.support import tiny_runs
from tests.times.test_zones import ask

STEP = timedelta(minutes=30)
CHANGES = {
    "Europe/Berlin": datetime(2026, 3, 29, tzinfo=UTC),
    "America/New_York": datetime(2026, 11, 1, tzinfo=UTC),
    "America/Sao_Paulo": datetime(2018, 11, 4, tzinfo=UTC),  # It skips midnight.
    "America/Havana": datetime(2025, 11, 2, tzinfo=UTC),  # It repeats midnight.
    "Asia/Kolkata": datetime(2026, 1, 1, tzinfo=UTC),
}
BIN_OF = {
    "1h": lambda time: (time.date(), time.hour, time.utcoffset()),
    "6h": lambda time: (time.date(), time.hour // 6),
    "1d": lambda time: time.date(),
    "1w": lambda time: time.isocalendar()[:2],
    "1mo": lambda time: (time.year, time.month),
    "3mo": lambda time: (time.year, (time.month - 1) // 3),
}


def random_rows(rng, reach=40):
    starts = [rng.randint(-reach, reach) for _ in range(rng.choice([1, 4, 25]))]
    return [(rng.choice("abc"), at, at + rng.choice([0, 1, 3, reach]), rng.randint(0, 9)) for at in starts]


def depths(rows, group, steps):
    return [sum(w for g, start, end, w in rows if g == group and start <= at < end) for at in steps]


def groups_of(rows):
    return dict.fromkeys(row[0] for row in rows)


def table(rows, spell=str):
    return "g,start,end,w\n" + "".join(f"{g},{spell(start)},{spell(end)},{w}\n" for g, start, end, w in rows)


@pytest.mark.parametrize("size", BIN_OF)
@pytest.mark.parametrize("zone", CHANGES)
def test_calendar_bins(tmp_path, zone, size):
    def shown(step):
        return (CHANGES[zone] + step * STEP).astimezone(ZoneInfo(zone))

    reach = 4700 if "mo" in size else 500
    whole = [[*steps] for _, steps in groupby(range(-reach, reach), lambda at: BIN_OF[size](shown(at)))]
    for seed in range(4):
        rng = random.Random(f"{zone} {size} {seed}")
        rows, wanted = random_rows(rng, 60), []
        target = range(rng.randint(-70, 0), rng.randint(1, 70)) if seed % 2 else None
        for group in groups_of(rows):
            own = [row for row in rows if row[0] == group and row[1] < row[2]]
            inside = target or range(min((r[1] for r in own), default=0), max((r[2] for r in own), default=0))
            for steps in (
                steps for steps in whole if inside and steps[0] < inside.stop and steps[-1] >= inside[0]
            ):
                steps = [at for at in steps if at in target] if target else steps
                mean = Fraction(sum(load := depths(rows, group, steps)), len(steps))
                ends = (shown(at).isoformat() for at in (steps[0], steps[-1] + 1))
                wanted.append([group, *ends, float(mean), max(load), float(mean / 3), 1800 * len(steps)])
        line = f"depth --group g --weight w --bin {size} --tz {zone} --capacity 3 --length" + " --verify" * (
            seed > 1
        )
        line += (
            f" --target {shown(target.start).isoformat()} {shown(target.stop).isoformat()}" if target else ""
        )
        with tiny_runs(rng):
            _, lines = ask(tmp_path, line, table(rows, lambda at: shown(at).isoformat()), rng.choice([1, 3]))
        assert isinstance(lines, list), (seed, lines)
        assert [[*own[:3], *map(float, own[3:])] for own in (line.split(",") for line in lines[1:])] == wanted


def test_bins_of_arrays_and_frames_follow_their_zone():
    days = pd.date_range("2025-12-31", periods=3, tz="Asia/Tokyo")
    frame = pd.DataFrame({"start": days[:-1], "end": days[1:]})
    found = cgm.interval.depth_bins(rows := cgm.Intervals.from_table(frame), "1y")
    assert found.mean.tolist() == [1 / 365] * 2 and cgm.verify.depth_bins(rows, found, "1y")
    with pytest.raises(WrongAnswer):
        cgm.verify.depth_bins(rows, found, "6mo")
    hours = cgm.scan(frame, tz="Europe/Berlin").depth(bin="1d", length=True).to_pandas()
    assert (hours["mean"] * 24).round().tolist() == [8, 24, 16] and str(
        hours["start"].dt.tz
    ) == "Europe/Berlin"


@pytest.mark.parametrize("unit", [1, Fraction(1, 4)])
def test_a_range_and_a_band_of_depths(tmp_path, unit):
    for seed in range(30):
        rng = random.Random(seed)
        rows, low, high = random_rows(rng), rng.randint(-60, 30), rng.randint(30, 90)
        least, most = rng.choice([None, 0, 3]), rng.choice([None, 0, 5])
        flags = [f"--at-{name} {n}" for name, n in (("least", least), ("most", most)) if n is not None]
        is_grouped, wanted = rng.random() < 0.7, []
        rows = rows if is_grouped else [("a", *row[1:]) for row in rows]
        for group in groups_of(rows):
            at = 2 * low - 1  # The range is finer than the rows.
            for depth, run in groupby(depths(rows, group, (k / 2 for k in range(at, 2 * high)))):
                start, at = at, at + len([*run])
                if (least or 0) <= depth <= (99999 if most is None else most) and (flags or depth):
                    ends = [float(half * unit / 2) for half in (start, at, at - start)]
                    wanted.append([group] * is_grouped + [*ends[:2], depth, ends[2]])
        flags += ["--target", str(float((low - 0.5) * unit)), str(float(high * unit))]
        line = f"depth --weight w --length {' '.join(flags)}"
        line += " --group g" * is_grouped + " --verify" * (seed % 2)
        with tiny_runs(rng):
            _, lines = ask(
                tmp_path, line, table(rows, lambda at: float(at * unit) if unit < 1 else at), 1 + seed % 4
            )
        found = [
            [field if field.isalpha() else float(field) for field in own.split(",")] for own in lines[1:]
        ]
        assert found == wanted, (seed, line)


def test_a_range_with_no_rows_is_empty_bins(tmp_path):
    _, lines = ask(tmp_path, "depth --bin 1d --target 2026-03-02 2026-03-04", "start,end\n", 2)
    assert [line.split(",")[2:] for line in lines[1:]] == [["0", "0"]] * 2


@pytest.mark.parametrize("rule", ["", "--closed", "--gap 2"])
def test_the_totals_of_each_group(tmp_path, rule):
    for seed in range(20):
        rng, wanted = random.Random(seed), []
        for group in groups_of(rows := random_rows(rng)):
            own = [(start, end) for g, start, end, _ in rows if g == group]
            reach = [(a, b + 2 * ("gap" in rule) - (not rule and a < b)) for a, b in own]
            peak = max(sum(a <= at <= b for a, b in reach) for at, _ in own)
            covered = len({at for start, end in own for at in range(start, end)})
            extent = min(own)[0], max(end for _, end in own)
            wanted.append(
                ",".join(map(str, [group, len(own), *extent, sum(b - a for a, b in own), covered, peak]))
            )
        line = f"stats --per-group --group g {rule}" + " --verify" * (seed % 2)
        assert ask(tmp_path, line, table(rows), 1 + seed % 3)[1][1:] == wanted, seed


def test_totals_of_times_are_in_seconds(tmp_path):
    text = (
        "start,end\n" + "2026-03-02T08:00,2026-03-02T08:00:01.5\n" * 2 + "2026-03-02T08:00,2026-03-02T08:00\n"
    )
    lines = ask(tmp_path, "stats --per-group --verify", text, 2)[1]
    assert lines[1] == "3,2026-03-02T08:00:00.000,2026-03-02T08:00:01.500,3,1.5,2"
    assert cgm.scan(tmp_path / "in.csv").stats(per_group=True).to_arrow().column_names == lines[0].split(",")


@pytest.mark.parametrize("column", ["start", "end", "rows", "length", "covered", "peak_depth"])
def test_the_checker_refuses_a_wrong_total(column):
    found = group_stats(rows := cgm.Intervals([0, 1, 5], [4, 2, 9], group=[0, 0, 1]))
    with pytest.raises(WrongAnswer, match=column):
        group_totals.group_stats(rows, found._replace(**{column: getattr(found, column) + 1}))


@pytest.mark.parametrize("problem", ["coloring", "independent-set", "clique", "degree", "edges"])
def test_a_turnover_is_a_later_end(tmp_path, problem):
    spellings = [
        (str, "3"),
        (lambda at: at / 4, "0.75"),
        (lambda at: f"{CHANGES['Asia/Kolkata'] + at * STEP}", "90m"),
    ]
    for seed in range(12):
        (spell, turnover), rows = spellings[seed % 3], random_rows(random.Random(seed))
        longer = table([(g, start, end + 3, w) for g, start, end, w in rows], spell)
        wanted, _ = ask(tmp_path, f"{problem} --group g", longer)
        found, lines = ask(
            tmp_path, f"{problem} --group g --turnover {turnover} --verify", table(rows, spell), 2
        )
        assert found["answer"] == wanted["answer"]
        assert problem == "edges" or {",".join(own.split(",")[:4]) for own in lines} <= {
            *table(rows, spell).splitlines()
        }


def test_a_turnover_may_be_finer_than_the_rows(tmp_path):
    assert ask(tmp_path, "coloring --turnover 1.5", "start,end\n0,1\n2,3\n5,6\n")[0]["value"] == 2
    rows = {"start": ["08:00", "09:00:01"], "end": ["09:00", "10:00"]}
    rooms = [cgm.scan(rows).coloring(turnover=timedelta(seconds=s)).summary["value"] for s in (1, 1.001)]
    assert rooms == [1, 2] and cgm.scan(rows, turnover="2s").clique().summary["value"] == 2


def test_single_events(tmp_path):
    visits = [("a", 0), ("b", 0), ("a", 1), ("a", 3)]
    text = "user,ts\n" + "".join(f"{user},2026-03-0{2 + day}\n" for user, day in visits)
    summary, lines = ask(tmp_path, "merge --at ts --group user --gap 1d", text, 2)
    assert [line[0] + line[-1] for line in lines[1:]] == ["a2", "a1", "b1"] and not summary["notes"]
    assert ask(tmp_path, "clique --at ts", text)[0]["value"] == 2
    assert cgm.read(tmp_path / "in.csv", at="ts").rows.total == 4


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        (lambda rows: cgm.scan(rows).depth(capacity=4), "needs --bin"),
        (lambda rows: cgm.scan(rows).depth(bin=1, capacity=0), "above 0"),
        (lambda rows: cgm.scan(rows).depth(bin=1, at_most=1), "together"),
        (lambda rows: cgm.scan(rows).depth(target=(5, 1)), "end before"),
        (lambda rows: cgm.scan(rows).depth(bin="1mo"), "need dates"),
        (lambda rows: cgm.scan(rows, at="start", end="end"), "cannot be used"),
        (lambda rows: cgm.scan(rows, turnover=1).merge(), "cannot be used with merge"),
        (lambda rows: cgm.scan(rows, closed=True).coloring(turnover=1), "cannot be used"),
        (lambda rows: cgm.scan(rows).coloring(turnover=-1), "0 or more"),
        (lambda rows: cgm.scan(rows).coloring(turnover="15m"), "not a number"),
    ],
)
def test_what_cannot_be_asked(question, cause):
    with pytest.raises(InputError, match=cause):
        question({"start": [0, 2], "end": [3, 4]}).to_arrow()
