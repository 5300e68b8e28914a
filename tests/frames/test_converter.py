"""Typed columns give the rows that their text gives."""

import datetime as dt
import decimal
import random
from unittest import mock

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.io import limits
from cgm.io.passes import rank_reader

DAY = dt.datetime(2026, 3, 2)


def moment(n):
    return DAY + dt.timedelta(seconds=n)


def spelled(value):
    return (
        f"{value.total_seconds()}s"
        if isinstance(value, dt.timedelta)
        else ""
        if value is None
        else str(value)
    )


# For the start and the second column: a value from a number, and its type.
FORMS = {
    "integers": ((int, pa.int16()), (int, pa.uint64()), "end", {"as_of": 5000}),
    "mixed": ((int, pa.int64()), (lambda n: n + 0.125, pa.float64()), "end", {"as_of": 5000}),
    "binary": ((lambda n: n / 7, pa.float64()),) * 2 + ("end", {"as_of": 5000}),
    "decimals": ((lambda n: decimal.Decimal(n) / 100, pa.decimal128(38, 18)),) * 2 + ("end", {"as_of": 50}),
    "text": ((lambda n: moment(n).isoformat(), pa.string_view()),) * 2 + ("end", {"as_of": "2026-03-09"}),
    "categories": ((str, pa.dictionary(pa.int16(), pa.string())),) * 2 + ("end", {"as_of": 5000}),
    "units": (
        (moment, pa.timestamp("s")),
        (lambda n: moment(n + 0.5), pa.timestamp("ns")),
        "end",
        {"as_of": "2026-03-09"},
    ),
    "dates": ((lambda n: moment(86400 * n).date(), pa.date32()),) * 2
    + ("end", {"inclusive": True, "as_of": "2040-01-01"}),
    "lengths": (
        (moment, pa.timestamp("ms")),
        (lambda n: dt.timedelta(seconds=n / 4), pa.duration("us")),
        "duration",
        {"as_of": "2026-03-09"},
    ),
    "minutes": (
        (moment, pa.timestamp("s")),
        (lambda n: n / 8, pa.float64()),
        "duration",
        {"unit": "min", "as_of": "2026-03-09"},
    ),
    "unix": ((lambda n: 1772409600 + n / 4, pa.float64()),) * 2
    + ("end", {"epoch": "s", "as_of": "2026-03-09"}),
}


def table_of(form, rng, count):
    (first, first_type), (second, second_type), name, _ = FORMS[form]
    starts = [rng.randrange(1, 3000) for _ in range(count)]

    def or_null(value, chance):
        return None if rng.random() < chance else value

    return pa.table(
        {
            "start": pa.array([or_null(first(n), 0.1) for n in starts], first_type),
            name: pa.array([or_null(second(n + rng.randrange(1, 300)), 0.2) for n in starts], second_type),
            "load": [or_null(rng.choice([1, 2, 2.5]), 0.1) for _ in starts],
        }
    )


def outcome(source, **options):
    try:
        result = cgm.scan(source, **options).depth(weight="load")
        spans = result.to_arrow().to_pydict()
    except cgm.InputError as error:
        return error.cause.split(": ", 1)[1]
    spans = {
        name: [float(v) if isinstance(v, decimal.Decimal) else v for v in own] for name, own in spans.items()
    }
    return spans, result.summary["skipped"], [note.split(" (")[0] for note in result.summary["notes"]]


@pytest.mark.parametrize("form", FORMS)
def test_a_column_is_read_as_its_text_is(tmp_path, monkeypatch, form):
    monkeypatch.setattr(limits, "BATCH_ROWS", 7)
    for seed in range(4):
        table, rng = table_of(form, random.Random(seed), 60), random.Random(seed)
        lines = [table.column_names, *([*map(spelled, row.values())] for row in table.to_pylist())]
        (tmp_path / "a.csv").write_text("".join(",".join(line) + ",x\n" for line in lines))
        pq.write_table(table, tmp_path / "a.parquet", row_group_size=25)
        options = FORMS[form][-1] | {"skip_invalid": seed > 0} | ({"as_of": None} if seed == 1 else {})
        wanted = outcome(tmp_path / "a.csv", **options)
        assert isinstance(wanted, str) == (seed == 0)
        for source in table, tmp_path / "a.parquet":
            assert outcome(source, ranks=rng.randint(1, 3), **options) == wanted, (seed, source)


@pytest.mark.parametrize("form", FORMS)
def test_few_rows_go_to_the_general_reader(form):
    table = table_of(form, random.Random(0), 3000)
    with mock.patch.object(rank_reader, "read_row", wraps=rank_reader.read_row) as general:
        assert (
            cgm.scan(table, skip_invalid=True, **FORMS[form][-1]).depth(weight="load").summary["skipped"]
            > 300
        )
    assert general.call_count < 30


def test_open_rows_of_text_skip_the_general_reader(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "start,end\n" + "2026-03-02 09:00,\n2026-03-02 09:00,9999-12-31\n" * 500
    )
    with mock.patch.object(rank_reader, "read_row", wraps=rank_reader.read_row) as general:
        spans = cgm.scan(path, as_of="2026-03-02 10:00", inclusive=False).merge().to_arrow().to_pylist()
    assert (
        spans == [{"start": moment(9 * 3600), "end": moment(10 * 3600), "rows": 1000}]
        and general.call_count < 9
    )


def test_infinity_is_an_open_end():
    ends = pa.array([2**63 - 1, 1772409600 * 10**6]).view(pa.timestamp("us"))
    table = pa.table({"start": [moment(-9)] * 2, "end": ends})
    assert cgm.scan(table, as_of=moment(5)).merge().to_arrow()["end"].to_pylist() == [moment(5)]
    with pytest.raises(cgm.InputError, match=r"the table, row 0: .*as_of=TIME"):
        cgm.scan(table).depth().to_arrow()


def test_advice_is_in_keywords_and_works():
    table = {"start": ["03/04/2026"], "end": ["05/04/2026"]}
    with pytest.raises(cgm.InputError, match="say which with inclusive=True or inclusive=False"):
        cgm.scan(table).merge().to_arrow()
    for read in (
        (lambda **given: cgm.scan(table, **given).merge().to_arrow()),
        (lambda **given: cgm.Intervals.from_table(table, **given)),
    ):
        with pytest.raises(cgm.InputError, match="day_first=True or day_first=False"):
            read(inclusive=True)
        read(inclusive=True, day_first=True)


def test_from_table_takes_text_and_decimals_and_ignores_the_rest():
    table = {"start": [decimal.Decimal("0.1"), None], "end": ["0.3", "7"], "other": [object(), 1]}
    rows = cgm.Intervals.from_table(table, skip_invalid=True)
    assert (rows.start.tolist(), rows.end.tolist(), rows.kept.tolist()) == ([0.1], [0.3], [True, False])


def test_from_table_joins_a_date_column_unless_told_none():
    table = {"date": ["2026-01-01", "2026-01-02"], "start": ["08:00", "09:00"], "end": ["10:00", "11:00"]}
    dated, clocks = cgm.Intervals.from_table(table), cgm.Intervals.from_table(table, start="none,start")
    assert dated.start.tolist() == [dt.datetime(2026, 1, 1, 8), dt.datetime(2026, 1, 2, 9)]
    assert clocks.start.tolist() == [dt.timedelta(hours=8), dt.timedelta(hours=9)]


def test_a_number_that_labels_a_column_means_that_column():
    frame = pd.DataFrame([[7, 10, 50, 60], [7, 30, 90, 95]])
    scan = cgm.scan(frame, group=0, start=1, end=2)
    merged = scan.merge(aggregate="3:max")
    assert merged.to_pandas().values.tolist() == [[7, 10, 90, 2, 95]]
    assert cgm.scan(scan.cluster()).merge().to_pandas().values.tolist() == [[7, 10, 90, 2]]
    assert cgm.scan(merged).gaps(target=(0, 90)).to_pandas().values.tolist() == [[7, 0, 10]]
    assert scan.clique(weight=3).summary["value"] == 155
    assert cgm.Intervals.from_table(frame, start=1, end=2).end.tolist() == [50, 90]


def test_periods_stay_periods():
    months = pd.period_range("2026-01", periods=4, freq="M")
    scan = cgm.scan(pd.DataFrame({"start": months[:2], "end": months[2:]}))
    assert scan.merge().to_pandas().values.tolist() == [[months[0], months[3], 2]]
    assert scan.pad(before=1).to_pandas()["start"].tolist() == [months[0] - 1, months[0]]
