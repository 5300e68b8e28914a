"""Polars: a sort and a running maximum or sum."""

import polars as pl

from scripts.benchmark.peers import COLUMNS


def read(path: str) -> pl.DataFrame:
    if path.endswith(".parquet"):
        return pl.read_parquet(path).cast({"chrom": pl.Categorical})
    if path.endswith(".csv"):
        # All cells stay text, which is the fastest to read and to write again.
        table = pl.read_csv(path, infer_schema=False, schema_overrides={"chrom": pl.Categorical})
        times = pl.col("start", "end").str.to_datetime(time_unit="ns", cache=False)
        return table.with_columns(times.name.suffix("_time"))
    schema = pl.Schema(zip(COLUMNS, [pl.Categorical(), pl.Int64(), pl.Int64()]))
    return pl.read_csv(path, separator="\t", has_header=False, schema=schema)


def _keys(table: pl.DataFrame) -> tuple[pl.Expr, pl.Expr]:
    """Chromosome and coordinate as one integer, which sorts far faster than two columns."""
    suffix = "_time" if "start_time" in table.columns else ""
    start, end = pl.col(f"start{suffix}").to_physical(), pl.col(f"end{suffix}").to_physical()
    base = pl.col("chrom").to_physical().cast(pl.Int64) * (end.max() - start.min() + 1) - start.min()
    return base + start, base + end


def components(table: pl.DataFrame) -> pl.DataFrame:
    left, right = _keys(table)
    opens = (pl.col("left") >= pl.col("right").cum_max().shift()).fill_null(False)
    keyed = table.lazy().with_columns(left=left, right=right).sort("left")
    return keyed.with_columns(component=opens.cum_sum()).drop("left", "right").collect()


def clique(table: pl.DataFrame) -> pl.DataFrame:
    left, right = _keys(table)
    events = pl.concat([table.select(event=2 * left + 1), table.select(event=2 * right)]).sort("event")
    depth = (pl.col("event") % 2 * 2 - 1).cum_sum()
    peak = events.select(pl.col("event").get(depth.arg_max()) // 2).item()
    return table.filter(left <= peak, right > peak)


def _folded(side: str) -> pl.Expr:
    """Like `_keys`, for positions below 2^32, so that two tables agree and the key can be taken apart."""
    return pl.col("chrom").to_physical().cast(pl.Int64) * 2**32 + pl.col(side)


def depth(table: pl.DataFrame) -> pl.DataFrame:
    event, at, level = pl.col("event"), pl.col("at"), pl.col("level")
    halves = table.select(event=2 * _folded("start") + 1), table.select(event=2 * _folded("end"))
    steps = pl.concat(halves).sort("event").lazy()
    steps = steps.select(at=event // 2, level=((event & 1).cast(pl.Int32) * 2 - 1).cum_sum())
    steps = steps.filter(at.ne_missing(at.shift(-1))).filter(level.ne_missing(level.shift()))
    return (
        steps.with_columns(until=at.shift(-1))
        .filter(level > 0)
        .select(
            chrom=(at // 2**32).cast(pl.UInt32).cat.to(pl.Categorical()),
            start=at & 0xFFFFFFFF,
            end=pl.col("until") & 0xFFFFFFFF,
            depth=level,
        )
        .collect()
    )


def degree(table: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    ends = other.select(left=_folded("start").sort(), right=_folded("end").sort())
    rows = table.with_columns(left=_folded("start"), right=_folded("end")).sort("left")
    met = ends["left"].search_sorted(rows["right"]) - ends["right"].search_sorted(rows["left"], "right")
    return rows.drop("left", "right").with_columns(degree=met)


def sort(table: pl.DataFrame) -> pl.DataFrame:
    """Less than cgm does: chromosomes come in any order, and so do equal starts."""
    return table.sort(_folded("start"))


def write(table: pl.DataFrame, path: str) -> None:
    if path.endswith(".parquet"):
        table.write_parquet(path)
    elif path.endswith(".csv"):
        table.drop("start_time", "end_time", strict=False).write_csv(path)
    else:
        table.write_csv(path, separator="\t", include_header=False)
