"""The fastest parser takes exactly the leading simple records, as a regular expression defines them."""

import random
import re

import numpy as np
import pytest

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import intern
from cgm.io.compiled.simple_kernels import split_and_read
from cgm.io.limits import PADDING


def parsed(text, width, room, known):
    starts, ends = np.zeros((2, 3, room), np.int64)
    (lengths, codes), columns = np.zeros((2, room), np.int32), np.arange(width, dtype=np.int32)
    plan = np.where(columns < 3, columns, -1), np.isin(columns, [1, 2]).view(np.uint8)
    data = np.frombuffer(text + b"c\t1\t2\n" * PADDING, np.uint8)
    intern(table := NameTable(), Texts.of(known or []))
    coding = (0, table.slots(), codes) if known else ()
    count, size = split_and_read(data, len(text), ord("\t"), ord("#"), *plan, starts, ends, lengths, *coding)
    assert size == lengths[:count].sum()
    names = [known[codes[i]] if known else text[starts[0, i] : ends[0, i]] for i in range(count)]
    return [*zip(names, starts[1], starts[2], lengths)]


def expected(text, width, room, known):
    field, number = rb'[^\0-"]+', rb"\t(\d{1,16})"
    simple = re.compile(b"(?!#)(" + field + b")" + number * 2 + (b"\t" + field) * (width - 3) + b"\n")
    rows, at = [], 0
    while len(rows) < room and (found := simple.match(text, at)):
        if known and (len(found[1]) > 7 or found[1] not in known):
            break
        rows.append((found[1], int(found[2]), int(found[3]), len(found[0])))
        at = found.end()
    return rows


@pytest.mark.parametrize("is_coded", [False, True], ids=["bounds", "codes"])
@pytest.mark.parametrize("width", [3, 5])
@pytest.mark.parametrize("changes", [0, 0.01, 1], ids=["equal widths", "long runs", "any widths"])
def test_one_changed_byte_is_never_missed(width, changes, is_coded):
    names = ["c" * length for length in ([1, 4, 5, 7] if is_coded else [1, 4, 5, 16, 17, 70])]
    known = [name.encode() for name in [*names, "#ccc", "cxcc", "c" * 8]] if is_coded else None
    for seed in range(300):
        rng, text = random.Random(seed), bytearray()
        for row in range(rng.choice([3, 40, 900, 900])):
            if not row or rng.random() < changes:
                name, digits = rng.choice(names), rng.choices([1, 8, 9, 16], k=2)
            numbers = (str(rng.randrange(10**count)).zfill(count) for count in digits)
            text += "\t".join([name, *numbers, *["+"] * (width - 3)]).encode() + b"\n"
        at = rng.randrange(len(text) - 1)
        text[rng.choice([at, text.rfind(b"\n", 0, at) + 1, text.find(b"\t", at) % (len(text) - 1)])] = (
            rng.choice(b'\t\n\r #"-:/7x\xb0')
        )
        case = bytes(text), width, rng.choice([1, 601, 1000, 1000]), known
        assert parsed(*case) == expected(*case), seed


@pytest.mark.parametrize("known", [None, [b"chr1", b"chr2", b"#chr1", b"chromosome", b"5"]])
@pytest.mark.parametrize(
    "lines",
    [
        b"chr1\t10\n5\tchr1\t10\t20\n",  # six fields in two lines
        b"chr1\t10\t20\t5\n10\t20\n",
        b"chr1\t10\n20\t5\t10\t20\n",
        b"chr1\t\t20\n",
        b"\t10\t20\n",
        b"#chr1\t10\t20\n",
        b"chr3\t10\t20\n",
        b"chromosome\t10\t20\n",
        b"chr1\t" + b"1" * 17 + b"\t20\n",
        b"chr1\t10\t" + b"1" * 17 + b"\n",
        b"chr1\t10\t20" + b"0" * 9000 + b"\n",
    ],
    ids=lambda lines: repr(lines[:24]),
)
def test_an_unusual_line_is_found_at_every_place(lines, known):
    for usual in b"chr1\t10\t20\nchr1\t11\t21\n", b"chr1\t10\t20\nchr2\t5\t100\n":
        for before in [*range(84, 92), *range(424, 432)]:  # around the ends of the first two windows
            for rest in b"", usual[:11], usual * 40:
                case = usual * before + lines + rest, 3, 2000, known
                assert parsed(*case) == expected(*case), before
