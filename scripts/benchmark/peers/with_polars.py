"""Polars, with the fastest queries that we know: one integer sort key, and only the needed columns sorted."""

import os
import subprocess
from typing import Any

import polars as pl

from scripts.benchmark.peers import COLUMNS

_STRIDE = 2**32
_BED = pl.Schema(zip(COLUMNS, [pl.Categorical(), pl.UInt32(), pl.UInt32()]))


def read(path: str) -> pl.DataFrame:
    if path.endswith(".parquet"):
        return pl.read_parquet(path).cast({"chrom": pl.Categorical})
    if path.endswith(".csv"):
        # All fields stay text, which is the fastest to read and to write again.
        table = pl.read_csv(path, infer_schema=False, schema_overrides={"chrom": pl.Categorical})
        times = pl.col("start", "end").str.to_datetime(time_unit="ns", cache=False)
        return table.with_columns(times.name.suffix("_time"))
    return pl.read_csv(path, separator="\t", has_header=False, schema=_BED, quote_char=None)


def read_fragments(path: str) -> pl.DataFrame:
    schema = pl.Schema({**_BED, "barcode": pl.String(), "count": pl.UInt32()})
    rows = pl.scan_csv(path, separator="\t", has_header=False, schema=schema, comment_prefix="#")
    return rows.select(COLUMNS).collect()


def _keys(table: pl.DataFrame) -> tuple[pl.Expr, pl.Expr]:
    """Each start and end as one integer with its chromosome, which sorts far faster than two columns."""
    chromosome = pl.col("chrom").to_physical().cast(pl.Int64)
    if "start_time" not in table.columns:
        return chromosome * _STRIDE + pl.col("start"), chromosome * _STRIDE + pl.col("end")
    start, end = pl.col("start_time").to_physical(), pl.col("end_time").to_physical()
    base = chromosome * (end.max() - start.min() + 1) - start.min()
    return base + start, base + end


def _as_bed(left: pl.Expr, right: pl.Expr) -> dict[str, pl.Expr]:
    """The inverse of `_keys`."""
    start, end = ((key & (_STRIDE - 1)).cast(pl.UInt32) for key in (left, right))
    return {"chrom": (left // _STRIDE).cast(pl.UInt32).cat.to(pl.Categorical()), "start": start, "end": end}


def _by_start(table: pl.DataFrame) -> pl.DataFrame:
    left, right = _keys(table)
    return table.lazy().select(left=left, right=right).with_row_index("row").sort("left").collect()


def _labelled(table: pl.DataFrame, rows: pl.Series, labels: pl.Series) -> pl.LazyFrame:
    """Putting the labels back is cheaper than sorting the other columns too."""
    return table.with_columns(
        label=pl.zeros(len(table), labels.dtype, eager=True).scatter(rows, labels)
    ).lazy()


def _sorted_sides(table: pl.DataFrame) -> pl.DataFrame:
    left, right = _keys(table)
    return table.lazy().select(left=left.sort(), right=right.sort()).collect()


def _levels(table: pl.DataFrame) -> pl.LazyFrame:
    """The depth after each start and end. At one position, the ends come first."""
    (left, right), event = _keys(table), pl.col("event")
    events = pl.concat([table.select(event=2 * left + 1), table.select(event=2 * right)]).sort("event")
    return events.lazy().select(at=event // 2, level=((event & 1).cast(pl.Int32) * 2 - 1).cum_sum())


def components(table: pl.DataFrame) -> pl.LazyFrame:
    ordered = _by_start(table)
    opens = (pl.col("left") >= pl.col("right").cum_max().shift()).fill_null(False)
    return _labelled(table, ordered["row"], ordered.select(opens.cum_sum()).to_series())


def merge(table: pl.DataFrame) -> pl.LazyFrame:
    """Rows that touch are merged, as by bedtools."""
    left, right = pl.col("left"), pl.col("right")
    opens, closes = (left > right.shift()).fill_null(True), (left.shift(-1) > right).fill_null(True)
    spans = _sorted_sides(table).lazy().select(left.filter(opens), right.filter(closes)).collect()
    return spans.lazy().select(**_as_bed(left, right))


def _opens_in_sorted(table: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
    """For sorted rows: whether each begins a cluster, and the furthest end so far. Rows that touch meet."""
    base = pl.col("chrom").to_physical().rle_id().cast(pl.Int64) * _STRIDE
    reach = (base + pl.col("end")).cum_max()
    opens = (base + pl.col("start") > reach.shift()).fill_null(True)
    found = table.lazy().select(opens=opens, reach=(reach & (_STRIDE - 1)).cast(pl.UInt32)).collect()
    return found["opens"], found["reach"]


def merge_sorted(table: pl.DataFrame) -> pl.DataFrame:
    opens, reach = _opens_in_sorted(table)
    return table.drop("end").filter(opens).with_columns(end=reach.filter(opens.shift(-1, fill_value=True)))


def components_sorted(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(label=_opens_in_sorted(table)[0].cum_sum())


def clique(table: pl.DataFrame) -> pl.LazyFrame:
    left, right = _keys(table)
    peak = _levels(table).select(pl.col("at").get(pl.col("level").arg_max())).collect().item()
    return table.lazy().filter(left <= peak, right > peak)


def depth(table: pl.DataFrame) -> pl.LazyFrame:
    at, level = pl.col("at"), pl.col("level")
    steps = _levels(table).filter(at.ne_missing(at.shift(-1))).filter(level.ne_missing(level.shift()))
    covered = steps.with_columns(until=at.shift(-1)).filter(level > 0)
    return covered.select(**_as_bed(at, pl.col("until")), depth=level)


def degree(table: pl.DataFrame, other: pl.DataFrame) -> pl.LazyFrame:
    rows, sides = _by_start(table), _sorted_sides(other)
    begun = sides["left"].search_sorted(rows["right"], "left")
    return _labelled(table, rows["row"], begun - sides["right"].search_sorted(rows["left"], "right"))


def sort(table: pl.DataFrame) -> pl.LazyFrame:
    """This does less than cgm: chromosomes come in any order, and so do equal starts."""
    return table.lazy().sort(_keys(table)[0])


def write(table: pl.DataFrame | pl.LazyFrame, path: str) -> None:
    if path.endswith(".parquet"):
        table.lazy().sink_parquet(path)
    elif path.endswith(".csv"):
        table.lazy().drop("start_time", "end_time", strict=False).sink_csv(path)
    elif path.endswith(".gz"):
        bgzip = ["bgzip", f"-@{os.cpu_count()}", "-l1"]
        with open(path, "wb") as file, subprocess.Popen(bgzip, stdin=subprocess.PIPE, stdout=file) as process:
            _write_bed(table, process.stdin)
    else:
        _write_bed(table, path)


def _write_bed(table: pl.DataFrame | pl.LazyFrame, target: Any) -> None:
    table.lazy().sink_csv(target, separator="\t", include_header=False, quote_style="never")
