"""Every question about two files against brute force, wherever B is held and however small the parts are."""

import random
from contextlib import ExitStack
from functools import partial
from unittest import mock

import pytest

from cgm.interval.joins import pairs, piles
from cgm.interval.joins.passing import PassingJoin
from cgm.runtime.storage.store import Store
from cgm.sweep import dealt
from tests.joins.oracle import Oracle, Row
from tests.route.support import solved, tiny_runs

NOBODY = [".", -1, -1, ".", -1, "."]


def random_rows(rng, is_split):
    reach, longest, groups = (
        rng.choice([8, 60, 400]),
        rng.choice([1, 6, 50]),
        rng.choice(["c", "cd", "dec", "efgh"]),
    )

    def row(number):
        start, blocks = rng.randrange(reach), []
        for _ in range(rng.randint(1, 3) if is_split else 1):
            blocks.append((start, end := start + rng.randint(is_split, rng.choice([longest] * 9 + [reach]))))
            start = end + rng.randint(0, 4)
        return Row(rng.choice(groups), blocks, f"r{number % 7}", rng.randrange(9), rng.choice("+-"))

    rows = [*map(row, range(rng.choice([1, 3, 25, 70])))]
    return sorted(rows) if rng.random() < 0.3 else rows


def fields(row, is_split, ends=None):
    own = [row.group, *(ends or (row.start, row.end)), *row[2:]]
    sizes, starts = zip(*((end - start, start - row.start) for start, end in row.blocks))
    lists = [",".join(map(str, numbers)) for numbers in (sizes, starts)]
    return own + [row.start, row.end, 0, len(sizes), *lists] * is_split


def lines_of(problem, oracle, a, number, others, split, is_one_set):
    ours, partners = fields(a, split[0]), oracle.partners(a, others)
    if is_one_set:
        later = (
            others[number + 1 :] if problem.startswith("edges") else others[:number] + others[number + 1 :]
        )
        partners = oracle.partners(a, later)
    match problem.split():
        case ["degree"]:
            return [[*ours, len(partners)]]
        case ["overlapping", "--invert"]:
            return [ours] * (not partners)
        case ["edges", "--rows"]:
            return [ours + fields(b, split[1]) for b in partners]
        case ["intersect"]:
            return [fields(a, split[0], ends) for b in partners for ends in oracle.shared(a, b)]
        case ["subtract"]:
            return [fields(a, split[0], ends) for ends in oracle.subtract(a, others)]
        case ["join", *left]:
            lines = [[*ours, *fields(b, split[1]), oracle.overlap(a, b)] for b in partners]
            return lines or [[*ours, *NOBODY, 0]] * len(left)
        case ["closest", *first]:
            signs = {True: -1 if first else 1, False: 1}
            lines = [
                [*ours, *fields(b, False), gap * signs[(b.start < a.start) != (a.strand == "-")]]
                for b, gap in oracle.closest(a, others)
            ]
            return lines[: 1 if first else None] or [[*ours, *NOBODY, "."]]
        case ["coverage", "--mean", _, least]:
            return [[*ours, *oracle.coverage(a, others, int(least))]]
    scores, names = [b.score for b in partners], [b.name for b in partners]
    weight = sum(oracle.overlap(a, b) for b in partners)
    mean = sum(b.score * oracle.overlap(a, b) for b in partners) / weight if weight else "."
    found = [sum(scores), min(scores), names[-1], ",".join(names)] if partners else ["."] * 4
    return [[*ours, *found, len({*names}), mean]]


PROBLEMS = [
    *("degree", "overlapping --invert", "edges --rows", "intersect", "subtract", "join", "join --left"),
    *(
        "closest",
        "closest --signed --ties first",
        "coverage --mean --at-least 1",
        "coverage --mean --at-least 3",
    ),
    "map --aggregate score:sum,score:min,name:last,name:list,name:count-distinct,score:weighted-mean",
]


def random_rule(rng, problem):
    closed = rng.random() < 0.25
    if problem.startswith("closest") or rng.random() < 0.5:
        return Oracle(closed), " --closed" * closed
    if rng.random() < 0.4 and not problem.startswith(("intersect", "subtract", "coverage")):
        return Oracle(gap=(gap := rng.choice([0, 3]))), f" --gap {gap}"
    if rng.random() < 0.3:
        return Oracle(closed, least=2), " --closed" * closed + " --min-overlap 2"
    percent, reciprocal = rng.choice([1, 50, 100]), rng.random() < 0.5
    flags = " --closed" * closed + f" --min-overlap {percent}%" + " --reciprocal" * reciprocal
    return Oracle(closed, percent=percent, reciprocal=reciprocal), flags


def held(where, rng):
    patches = ExitStack()
    if rng.random() < 0.6:  # Even shares, whatever the gain.
        patches.enter_context(mock.patch.multiple(piles, _OVERLOAD=0, _FEW_SAMPLES=0))
    if where == "passing":
        passing = partial(PassingJoin, room=rng.choice([3000, 10**6]))
        patches.enter_context(mock.patch.object(pairs, "NearbyJoin", passing))
    if where == "in ranges":
        patches.enter_context(mock.patch.object(pairs, "FEW_ROWS", 0))
        patches.enter_context(mock.patch.object(dealt, "ROUND_BYTES", rng.choice([1, 5000])))
        patches.enter_context(mock.patch.object(Store, "room", return_value=rng.choice([3000, 9000, 30_000])))
    return patches


@pytest.mark.parametrize("where", ["as it comes", "passing", "in ranges"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_against_brute_force(tmp_path, problem, where):
    for seed in range(14):
        rng = random.Random(f"{problem} {seed}")
        may_split = rng.random() < 0.3 and not problem.startswith("closest")
        split = [
            may_split and rng.random() < 0.7,
            may_split and "--left" not in problem and rng.random() < 0.7,
        ]
        first, second = (random_rows(rng, is_split) for is_split in split)
        (oracle, flags), other = random_rule(rng, problem), f" --with {tmp_path / 'b.bed'}"
        if is_one_set := problem.startswith(("degree", "overlapping", "edges")) and rng.random() < 0.3:
            second, split[1], other = first, split[0], ""
        for name, rows, is_split in ("a.bed", first, split[0]), ("b.bed", second, split[1]):
            (tmp_path / name).write_text(
                "".join("\t".join(map(str, fields(r, is_split))) + "\n" for r in rows)
            )
        line = (
            problem
            + flags
            + other
            + " --split" * may_split
            + " --verify" * (where == "as it comes" and seed % 2)
        )
        with tiny_runs(rng), held(where, rng):
            summary, text = solved(
                line,
                tmp_path / "a.bed",
                rng.choice([1, 2, 5]),
                batch_rows=rng.choice([4, 30]),
                output="out.bed",
            )
        assert isinstance(summary, dict), (seed, line, text)
        wanted = [
            own
            for k, a in enumerate(first)
            for own in lines_of(problem, oracle, a, k, second, split, is_one_set)
        ]
        found = [own.split("\t") for own in text.decode().splitlines()]
        assert len(found) == len(wanted), (seed, line)
        for ours, theirs in zip(found, wanted):
            read = [float(x) if isinstance(y, float) else x for x, y in zip(ours, theirs, strict=True)]
            assert read == [pytest.approx(y, abs=1e-7) if isinstance(y, float) else str(y) for y in theirs], (
                seed,
                line,
            )
