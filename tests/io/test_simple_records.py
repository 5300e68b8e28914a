"""The fastest parser takes exactly the leading simple records, as a regular expression defines them."""

import random
import re

import numpy as np
import pytest

from cgm.io.compiled.simple_kernels import split_and_read
from cgm.io.limits import PADDING


def parsed(text, width, room):
    starts, ends = np.zeros((2, 3, room), np.int64)
    lengths, columns = np.zeros(room, np.int32), np.arange(width, dtype=np.int32)
    plan = np.where(columns < 3, columns, -1), np.isin(columns, [1, 2]).view(np.uint8)
    data = np.frombuffer(text + b"c\t1\t2\n" * PADDING, np.uint8)
    count, size = split_and_read(data, len(text), ord("\t"), ord("#"), *plan, starts, ends, lengths)
    assert size == lengths[:count].sum()
    return [(text[starts[0, i] : ends[0, i]], starts[1, i], starts[2, i], lengths[i]) for i in range(count)]


def expected(text, width, room):
    field, number = rb'[^\0-"]+', rb"\t(\d{1,16})"
    simple = re.compile(b"(?!#)(" + field + b")" + number * 2 + (b"\t" + field) * (width - 3) + b"\n")
    rows, at = [], 0
    while len(rows) < room and (found := simple.match(text, at)):
        rows.append((found[1], int(found[2]), int(found[3]), len(found[0])))
        at = found.end()
    return rows


@pytest.mark.parametrize("width", [3, 5])
@pytest.mark.parametrize("changes", [0, 0.01, 1], ids=["equal widths", "long runs", "any widths"])
def test_one_changed_byte_is_never_missed(width, changes):
    for seed in range(300):
        rng, text = random.Random(seed), bytearray()
        for row in range(rng.choice([3, 40, 600])):
            if not row or rng.random() < changes:
                name, digits = "c" * rng.choice([1, 4, 5, 16, 17, 70]), rng.choices([1, 8, 9, 16], k=2)
            numbers = (str(rng.randrange(10**count)).zfill(count) for count in digits)
            text += "\t".join([name, *numbers, *["+"] * (width - 3)]).encode() + b"\n"
        at = rng.randrange(len(text) - 1)
        text[rng.choice([at, text.rfind(b"\n", 0, at) + 1, text.find(b"\t", at) % (len(text) - 1)])] = (
            rng.choice(b'\t\n\r #"-:/7x')
        )
        case = bytes(text), width, rng.choice([1, 300, 1000, 1000])
        assert parsed(*case) == expected(*case), seed
