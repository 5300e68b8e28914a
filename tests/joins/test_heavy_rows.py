"""A row that meets all others: the ranks share its pairs, and the result is that of one rank."""

from collections import Counter

import pandas as pd
import pyarrow.parquet as pq
import pytest

from cgm.interval.joins import asking, piles
from tests.route.support import solved

ROWS, RANKS = 12_000, 4
PROBLEMS = [
    *("join", "join --left --min-overlap 2", "join --left --min-overlap 3", "edges", "edges --rows"),
    *(
        "intersect --verify",
        "subtract --verify",
        "subtract --min-overlap 2",
        "degree --min-overlap 2 --verify",
    ),
    *("closest --signed --verify", "closest --ties first", "map --aggregate score:sum,score:last --verify"),
]


@pytest.fixture
def loaded(monkeypatch):
    """The hits that each rank got."""
    counts, build = Counter(), piles.HitPiles.__init__

    def counting(self, batches, *more):
        build(self, batches, *more)
        counts[batches.rows.comm.rank] = sum(
            len(load.origin) for batch in range(batches.blocks.total) for load in self.loads(batch)
        )

    monkeypatch.setattr(asking, "CACHED_BYTES", 1 << 17)
    monkeypatch.setattr(piles.HitPiles, "__init__", counting)
    return counts


def files(folder, others):
    few = [f"c\t{9 * ROWS + k}\t{9 * ROWS + k + 1}\tfar\t0\t+\n" for k in range(others)]
    (folder / "a.bed").write_text("".join([*few[:1], f"c\t0\t{3 * ROWS}\tall\t0\t-\n", *few[1:]]))
    starts = (3 * (k * 7919 % ROWS) for k in range(ROWS))
    (folder / "b.bed").write_text("".join(f"c\t{at}\t{at + 1 + at % 2}\tb\t{at}\t+\n" for at in starts))
    return folder / "a.bed", folder / "b.bed"


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_rank_takes_a_share(tmp_path, loaded, problem):
    a, b = files(tmp_path, others=3)
    alone = solved(f"{problem} --with {b}", a, 1, output="out.bed")
    shared = solved(f"{problem} --with {b}", a, RANKS, output="out.bed")
    assert shared[1] == alone[1] and shared[0]["value"] == alone[0]["value"]
    assert 0 < max(loaded.values()) < 1.3 * loaded.total() / RANKS


@pytest.mark.parametrize("problem", ["join --left", "subtract"])
@pytest.mark.parametrize("output", ["out.parquet", "out.jsonl", "out.csv.gz"])
def test_among_many_rows_in_any_format(tmp_path, loaded, problem, output):
    a, b = files(tmp_path, others=ROWS // 2)
    rows = pd.read_csv(a, sep="\t", names=["chrom", "start", "end", "name", "score", "strand"])
    rows.to_parquet(tmp_path / "a.out.parquet")
    rows.to_json(tmp_path / "a.out.jsonl", orient="records", lines=True)
    rows.to_csv(tmp_path / "a.out.csv.gz", index=False)
    found = []
    for ranks in 1, RANKS:
        _, data = solved(
            f"{problem} --with {b}", tmp_path / f"a.{output}", ranks, output=output, batch_rows=500
        )
        found.append(pq.read_table(tmp_path / output) if "parquet" in output else data)
    assert found[0] == found[1] and max(loaded.values()) < 1.8 * ROWS / RANKS


@pytest.mark.parametrize("problem", ["degree", "coverage", "subtract", "join"])
def test_a_share_of_a_long_row_is_sought_in_its_middle(tmp_path, loaded, problem):
    a, b = files(tmp_path, others=0)
    assert isinstance(solved(f"{problem} --min-overlap 50% --with {b}", a, 2, output="out.bed")[0], dict)
    assert loaded.total() <= 1 and len(loaded) == 2


def test_split_partners_are_not_held_for_coverage(tmp_path, monkeypatch):
    a, b = files(tmp_path, others=0)
    b.write_text("".join(f"c\t{3 * k}\t{3 * k + 3}\tb\t0\t+\t0\t0\t0\t2\t1,1\t0,2\n" for k in range(ROWS)))
    monkeypatch.setattr("cgm.interval.joins.pairs._require_room", lambda _, lots: held.append(len(lots)))
    held = []
    _, text = solved(f"coverage --split --with {b}", a, 2, output="out.bed", batch_rows=100)
    assert text.split()[6:9] == [b"%d" % (k * ROWS) for k in (1, 2, 3)] and max(held) <= 2
