"""`--memory` holds for a real process, whatever grows; or the run stops within it, and says why."""

import os
import subprocess
import sys

import numpy as np
import polars as pl
import pytest

MANY, FEW = 1_500_000, 70_000
SPILLING = {
    "aggregates": (85, "merge reads.bed --aggregate score:mean,name:list -o out.bed"),
    "wide aggregates": (85, "merge wide.bed --aggregate name:first -o out.bed"),
    "stranded spans": (85, "depth reads.bed --stranded -o out.bed"),
    "histogram": (110, "depth loads.csv --weight w --histogram -o out.csv"),
    "sort to Parquet": (185, "sort wide.bed -o out.parquet"),
    "row groups": (185, "cluster wide.bed -o out.parquet"),
    "rows side by side": (110, "edges wide.bed --rows -o out.bed"),
    "open rows": (110, "clique deep.bed -o out.bed"),
}
REFUSED = {
    "groups": ("merge groups.bed -o out.bed", "for the names of the first"),
    "one long list": ("merge wide.bed --aggregate name:list -o out.bed", "for the values of one component"),
    "a checker": ("depth reads.bed --verify -o out.bed", "drop --verify"),
    "a checker's bins": ("depth few.bed --bin 1 --verify -o out.bed", "to hold its bins"),
    "blocks": ("blocks fan.bed --k 100 -o out.txt", "to hold its blocks"),
    "a checker's blocks": ("blocks small-fan.bed --k 100 --verify -o out.txt", "to hold its blocks"),
    "spread floats": ("independent-set floats.csv --group g -o out.csv", "widely spread"),
    "a compressor": ("merge few.bed -o out.bed.xz", "needs about"),
    "a live pipe": ("depth - --sorted --format bed -o out.bed", "rows open at once"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng, row = tmp_path_factory.mktemp("memory"), np.random.default_rng(1), np.arange(MANY)
    start, names = rng.integers(0, 10**9, MANY), pl.select(pl.format("r{}", pl.int_range(MANY))).to_series()
    strands = pl.Series(["+", "-"]).gather(row % 2)
    fan = row[:FEW] // 2 * 3  # pairs, each in a block with all long rows
    tables = {
        "reads.bed": {
            "g": "c",
            "start": start,
            "end": start + 400,
            "name": names,
            "score": row % 9,
            "strand": strands,
        },
        "wide.bed": {"g": "c", "start": row[:FEW][::-1], "end": row[:FEW][::-1] + 2, "name": "x" * 1500},
        "deep.bed": {"g": "c", "start": row[:400_000], "end": row[:400_000] + 90_000},
        "nested.bed": {"g": "c", "start": row, "end": 2 * MANY - row},
        "groups.bed": {"g": names, "start": 1, "end": 5},
        "fan.bed": {"g": "c", "start": [0] * 99 + [*fan], "end": [MANY] * 99 + [*fan + 1]},
        "small-fan.bed": {
            "g": "c",
            "start": [0] * 99 + [*fan[:30_000]],
            "end": [MANY] * 99 + [*fan[:30_000] + 1],
        },
        "floats.csv": {
            "g": row[:900_000] % 3000,
            "start": start[:900_000] / 7,
            "end": start[:900_000] / 7 + 1,
        },
        "few.bed": {"g": "c", "start": [0], "end": [MANY]},
        "loads.csv": {"start": 10 * row[:400_000], "end": 10 * row[:400_000] + 95, "w": rng.random(400_000)},
    }
    for name, columns in tables.items():
        is_bed = name.endswith(".bed")
        pl.DataFrame(columns).write_csv(
            folder / name, separator="\t" if is_bed else ",", include_header=not is_bed
        )
    return folder


def measured(folder, line, megabytes):
    """The status, the message and the peak in MiB. The peak of `wait4` would include this process's."""
    program = (
        "import sys; from cgm.cli import main; from cgm.host.memory_pools import peak_resident\n"
        "print(main(), peak_resident() >> 20)"
    )
    command = [sys.executable, "-c", program, *line.split(), "-n", "1", "--memory", f"{megabytes}M"]
    text = (folder / "nested.bed").read_bytes() if " - " in line else b""
    done = subprocess.run(command, cwd=folder, input=text, capture_output=True, timeout=120, check=True)
    return *map(int, done.stdout.split()), done.stderr.decode()


@pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="needs the present resident memory")
@pytest.mark.parametrize("case", [*SPILLING, *REFUSED])
def test_the_limit_holds(folder, case):
    (limit, line), cause = SPILLING.get(case) or (110, REFUSED[case][0]), REFUSED.get(case, ("", ""))[1]
    status, peak, said = measured(folder, line, limit)
    assert status == (case in REFUSED) and cause in said and peak <= limit, said
