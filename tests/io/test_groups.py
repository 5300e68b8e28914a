"""Group names are numbered by first appearance, with no rank holding them all."""

import random

import numpy as np
import pytest

from cgm.graphs.groups import numbering
from cgm.graphs.groups.numbering import number_groups
from cgm.runtime import InputError, world
from tests.io.files import read_intervals
from tests.support import on_ranks, share


def check_against_a_dictionary(comm, seed):
    rng = random.Random(seed)
    pool = ["", "7", "07", "é", *("x" * rng.randrange(20) + str(i) for i in range(rng.choice([3, 1500])))]
    labels = rng.choices(pool, k=rng.choice([0, 2, 3000]))
    first = {name: code for code, name in enumerate(dict.fromkeys(labels))}
    own = share(comm, np.array(labels, object))
    codes, names = number_groups(comm, own)
    assert codes.tolist() == [first[name] for name in own]
    assert names.total == len(first)
    assert names.strings(codes[::-1]) == list(own[::-1])


@pytest.mark.parametrize("ranks", [1, 2, 5])
@pytest.mark.parametrize("seed", range(8))
def test_codes_follow_first_appearance(ranks, seed):
    on_ranks(ranks, lambda comm: check_against_a_dictionary(comm, seed))


@pytest.mark.mpi
@pytest.mark.parametrize("seed", range(8))
def test_codes_under_mpi(seed):
    check_against_a_dictionary(world(), seed)


@pytest.mark.parametrize("labels", [[5, -1, 5], [b"b", b"", b"b"], ["é", "e", "e\u0301"], [0.5, 2.0, 0.5]])
def test_labels_of_any_type(labels):
    assert number_groups(world(), np.array(labels))[0].tolist() == [0, 1, 0]


def test_millions_of_groups_are_spread_over_the_ranks(tmp_path):
    count, path = 2_000_000, tmp_path / "in.bed"
    with path.open("w") as file:
        file.writelines(map("scaffold{:07}\t1\t5\n".format, [*range(count), 17]))

    def run(comm):
        table, columns = read_intervals(comm, path)
        assert np.array_equal(columns.group, np.where(table.rows.indices() < count, table.rows.indices(), 17))
        return table.groups.blocks.count, table.group_names([count - 1])

    for held, names in on_ranks(4, run):
        assert held <= count // 4 + 1 and names == ["scaffold1999999"]


def test_groups_past_the_limit(monkeypatch):
    monkeypatch.setattr(numbering, "MAX_GROUPS", 3)
    with pytest.raises(InputError, match="there are 4 groups"):
        on_ranks(2, lambda comm: number_groups(comm, share(comm, np.arange(4))))
