"""ruranges, the compiled core of pyranges1, on arrays that Polars reads and writes."""

from typing import Any

import polars as pl
from ruranges import numpy as ruranges

from scripts.benchmark.peers.with_polars import read, write

__all__ = ["components", "degree", "read", "write"]


def _arrays(table: pl.DataFrame, suffix: str = "") -> dict[str, Any]:
    starts, ends = (table[side].to_numpy().view("int32") for side in ("start", "end"))
    arrays = {"starts": starts, "ends": ends, "groups": table["chrom"].to_physical().to_numpy()}
    return {name + suffix: array for name, array in arrays.items()}


def components(table: pl.DataFrame) -> pl.DataFrame:
    labels, rows = ruranges.cluster(**_arrays(table))
    return table.with_columns(label=pl.zeros(len(table), pl.UInt32, eager=True).scatter(rows, labels))


def degree(table: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(degree=ruranges.count_overlaps(**_arrays(table), **_arrays(other, "2")))
