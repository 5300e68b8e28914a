"""Ranks whose arrays differ in type get the answer for the common type, or all the same error."""

import numpy as np
import pytest

from cgm.runtime import (
    Blocks,
    InputError,
    Route,
    fetch,
    next_smaller,
    prefix,
    search_sorted,
    shift,
    sort,
    suffix,
    world,
)
from tests.support import on_ranks

MIXED = [
    [np.array([]), np.array([1, 2]), np.array([3, 4])],
    [np.array([1, 2]), np.array([2.5, 3.5]), np.array([4], np.int8)],
    [np.array([0.5]), np.array([], np.int64), np.array([1, 70000], np.int32)],
    [np.array([1], "M8[s]"), np.array([1500, 2500], "M8[ms]"), np.array([])],
]
COLLECTIVES = {
    "concatenate": (lambda comm, own: comm.concatenate(own)[: 9 * (comm.rank == 0)], lambda whole: whole),
    "prefix": (lambda comm, own: prefix(comm, own, "max"), np.maximum.accumulate),
    "suffix": (lambda comm, own: suffix(comm, own, "min"), lambda whole: whole),
    "shift": (lambda comm, own: shift(comm, own, 1, 0)[comm.rank == 0 :], None),
    "sort": (lambda comm, own: sort(comm, own).keys, np.sort),
    "search": (lambda comm, own: search_sorted(comm, own, own), lambda whole: np.arange(len(whole))),
    "next smaller": (next_smaller, lambda whole: np.full(len(whole), -1)),
    "fetch": (
        lambda comm, own: fetch(
            blocks := Blocks.of(comm, len(own)), blocks.total - 1 - blocks.indices(), own
        )[0],
        lambda whole: whole[::-1],
    ),
}


@pytest.mark.parametrize("parts", MIXED)
@pytest.mark.parametrize("name", COLLECTIVES)
def test_types_are_converted(name, parts):
    collective, oracle = COLLECTIVES[name]
    whole = np.concatenate([part for part in parts if len(part)])
    found = [x for own in on_ranks(3, lambda comm: collective(comm, parts[comm.rank])) for x in own]
    if oracle is None:
        assert found[1 - len(whole) :] == [*whole[:-1]]
    else:
        assert found == [*oracle(whole)]


@pytest.mark.parametrize(
    ("one", "other", "collective"),
    [
        (np.array([1]), np.array([1], "M8[s]"), lambda comm, own: comm.concatenate(own)),
        (np.array([-1]), np.array([1], np.uint64), prefix),
        (np.ones((1, 2)), np.ones((1, 3)), lambda comm, own: comm.concatenate(own)),
        (np.array([1]), np.array([1.5]), lambda comm, own: Route(comm, np.array([0])).send(own)),
    ],
)
def test_or_every_rank_raises(one, other, collective):
    def message(comm):
        with pytest.raises(InputError, match="different types") as raised:
            collective(comm, other if comm.rank == 1 else one)
        return str(raised.value)

    assert len(set(on_ranks(3, message))) == 1


@pytest.mark.mpi
def test_under_mpi():
    comm = world()
    assert comm.concatenate(np.array([1, 2] if comm.rank else [])).tolist() == [1, 2] * (comm.size - 1)
    assert comm.concatenate(np.array([0.5 if comm.rank else 1])).tolist() == [1] + [0.5] * (comm.size - 1)
