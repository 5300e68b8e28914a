"""Whole jobs, from file to file, beside the other tools that can do them."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from scripts.benchmark.race import Entrant, Plan, cgm, peer, pipeline

_SORT = 'LC_ALL=C sort -k1,1 -k2,2n -S 4G --parallel="$3" "$1"'
_INFLATE = 'bgzip -@"$3" -dc "$1"'
_MERGE = 'bedtools merge -i "$1" >"$2"'


class Job(NamedTuple):
    title: str
    problem: str
    source: Path
    peers: list[str]
    pipelines: dict[str, str]
    options: tuple[Any, ...] = ()
    suffix: str = ".bed"
    ranks: int = 2
    is_sorted: bool = False
    """The other tools are told, and cgm finds it out."""
    reader: str = "read"
    """The peers' function that reads the source."""


class Outcome(NamedTuple):
    title: str
    seconds: dict[str, float]
    """The median of each tool, the fastest first."""
    megabytes: dict[str, float]
    """The peak memory. For cgm it is the number of ranks times that of the largest."""
    rival: str
    """The fastest tool but cgm."""
    ratio: float
    """The rival's time over cgm's."""


def _amount(rows: int) -> str:
    return f"{rows // 10**6} million" if rows % 10**6 == 0 else f"{rows:,}"


def jobs(plan: Plan) -> Iterator[Job]:
    files, rows = plan.workspace, plan.rows
    unsorted, fewer, n = files.intervals(rows), files.intervals(rows // 10), _amount(rows)
    closed = ("--closed",)
    clustering = ["polars", "ruranges", "polars-bio", "pyranges1", "duckdb", "bioframe"]
    with_bedtools = {"bedtools": f'{_SORT} | bedtools cluster -d -1 -i - >"$2"'}
    yield Job(f"Cluster {n} unsorted rows", "components", unsorted, clustering, with_bedtools)
    yield Job("Merge them", "merge", unsorted, ["polars"], {}, closed)
    yield Job("Sort them", "sort", unsorted, ["polars"], {"GNU sort": f'{_SORT} >"$2"'})
    yield Job("Write their depth", "depth", unsorted, ["polars"], {})
    yield Job("Find their peak", "clique", unsorted, ["polars"], {})
    yield Job("Choose the most that do not overlap", "independent-set", unsorted, ["pyranges1"], {})
    title = f"Count their overlaps with {_amount(rows // 10)} rows"
    yield Job(title, "degree", unsorted, ["polars", "ruranges"], {}, ("--with", fewer))

    tabular, parquet = ["polars", "duckdb"], files.intervals(rows, "parquet")
    yield Job(f"Cluster {n} rows of Parquet", "components", parquet, tabular, {}, suffix=".parquet")
    title = f"Cluster {_amount(rows // 5)} rows of a wide CSV log"
    yield Job(title, "components", files.wide_csv(rows // 5), tabular, {}, suffix=".csv")

    many, few = (files.intervals(factor * rows, shape="sorted") for factor in (4, 1))
    of_sorted = partial(Job, options=closed, is_sorted=True)
    yield of_sorted(f"Merge {_amount(4 * rows)} sorted rows", "merge", many, ["polars"], {"bedtools": _MERGE})
    inflated = {"bedtools": f'{_INFLATE} | bedtools merge -i - >"$2"'}
    yield of_sorted("Merge them, bgzipped", "merge", files.bgzipped(many), ["polars"], inflated)
    title = f"Merge {n} bgzipped ATAC-seq fragments"
    yield of_sorted(title, "merge", files.fragments(rows), ["polars"], inflated, reader="read_fragments")
    title = f"Cluster {n} sorted rows, bgzip to bgzip"
    deflated = {"bedtools": f'{_INFLATE} | bedtools cluster -i - | bgzip -@"$3" -l1 >"$2"'}
    yield of_sorted(title, "components", files.bgzipped(few), ["polars"], deflated, suffix=".bed.gz")
    for count in rows // 100, rows // 10_000:
        small, title = files.intervals(count, shape="sorted"), f"Merge {_amount(count)} sorted rows"
        yield of_sorted(title, "merge", small, [], {"bedtools": _MERGE}, ranks=1)


def measure(plan: Plan, job: Job) -> Outcome:
    inputs = [job.source, *(option for option in job.options if isinstance(option, Path))]
    entrants: dict[str, Entrant] = {"cgm": cgm(job.problem, job.source, *job.options, ranks=job.ranks)}
    query = job.problem + "-sorted" * job.is_sorted
    entrants |= {name: peer(plan.workspace, name, query, *inputs, reader=job.reader) for name in job.peers}
    entrants |= {name: pipeline(script, job.source) for name, script in job.pipelines.items()}
    race = plan.race(entrants, job.suffix, job.problem)
    seconds = {name: race.median(name) for name in sorted(entrants, key=race.median)}
    megabytes = {name: race.median(name, "memory") / 1e6 for name in seconds}
    megabytes["cgm"] *= job.ranks
    rival = next(name for name in seconds if name != "cgm")
    return Outcome(job.title, seconds, megabytes, rival, race.ratio(rival, "cgm"))
