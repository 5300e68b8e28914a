"""Whether two tools' result files give the same answer, whatever their row order and label numbers."""

from pathlib import Path
from typing import Any

import pyarrow.compute as pc
from pyarrow import csv, parquet


def agree(problem: str, ours: Any, theirs: Any) -> bool:
    """pyranges1 picks greedily by start, so its independent set is maximal but need not be maximum."""
    return ours >= theirs if problem == "independent-set" else ours == theirs


def essence(problem: str, path: Path) -> Any:
    """For components, every cluster's span and size; for a subset, its size; else the rows."""
    if path.suffix == ".parquet":
        table = parquet.read_table(path)
    else:
        is_bed = ".bed" in path.suffixes
        table = csv.read_csv(
            path,
            csv.ReadOptions(autogenerate_column_names=is_bed),
            csv.ParseOptions(delimiter="\t" if is_bed else ","),
        )
    if problem == "merge":
        table = table.select([0, 1, 2])
    if problem in ("merge", "depth", "degree", "sort"):
        return table.sort_by([(name, "ascending") for name in table.column_names])
    if problem != "components":
        return table.num_rows
    table = table.select([0, 1, 2, table.num_columns - 1]).rename_columns(["chrom", "start", "end", "label"])
    table = table.set_column(0, "chrom", pc.cast(table["chrom"], "string"))
    clusters = table.group_by(["chrom", "label"]).aggregate(
        [("start", "min"), ("end", "max"), ("end", "count")]
    )
    return clusters.drop_columns("label").sort_by([("chrom", "ascending"), ("start_min", "ascending")])
