"""Seeded random input: the compiled readers agree with the general one, and nothing crashes.

scripts/fuzz_readers.py runs this for many more seeds, with bounds checks compiled in.
"""

import csv
import io
import os
import random
from datetime import datetime, timedelta
from unittest import mock

import numpy as np
import pytest

from cgm.io.limits import PADDING
from cgm.io.passes.fields import ODD, PLAIN
from cgm.io.text.dialect import Dialect
from cgm.io.text.parse_fast import Fields
from cgm.io.values.notation import Choice, Kind, Notation
from tests.io.files import Outcome, agreed, outcome, saved, tiny

ROUNDS = int(os.environ.get("CGM_FUZZ_ROUNDS", "1"))
NOISE = [*"0123456789" * 2, *'\t\n\r ,;|"#>.-+eE:/TZ\0é', '""', "\r\n", "00", "9" * 18, "x" * 70, " PM"]
DATES = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%d %b %Y", "%b %d, %Y"]
DATES += ["%B %d, %Y", "%A, %B %dth, %Y", "%a, %d %b %Y", "%d%b%Y", "%d/%b/%Y", "%Y-%b-%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%H:%M:%S", "%H:%M:%S.%f", "%H:%M:%S.500", "%I:%M %p", "%I:%M:%S %p"]
CLOCKS += ["%I:%M%p", "%I %p", "%H:%M:%S,250", "24:00"]
ZONES = ["Z", " UTC", "+02:00", "-0930", "+11", " +0100 CET", " GMT+0100 (CET)", "+01:00[Europe/Paris]"]


def mutated(rng, text, changes, noise=NOISE):
    for _ in range(changes):
        at = rng.randint(0, len(text))
        text = text[:at] + rng.choice([*noise, "", ""]) + text[at + rng.choice([0, 1, 1]) :]
    return text


def number(rng, kind, mark="."):
    whole = rng.choice([1, 1, -1]) * rng.randrange(10 ** rng.randint(1, 19))
    if kind is Kind.INTEGER:
        return str(whole) + rng.choice(["", "", "", mark + "00"])
    value = rng.uniform(-1, 1) * 10.0 ** rng.choice([0, 3, 9, rng.randint(-320, 308)])
    return rng.choice([repr(value), f"{value:.3e}", f"{value % 1e9:.4f}", str(whole)]).replace(".", mark)


def time_format(rng, kind):
    if kind is Kind.CLOCK:
        return rng.choice(CLOCKS)
    day = rng.choice([DATES[0], rng.choice(DATES)])
    if kind is Kind.LOCAL and rng.random() < 0.2:
        return day
    zone = rng.choice(ZONES) if kind is Kind.ZONED else ""
    return day + rng.choice([*"T T _", ", ", " at "]) + rng.choice([*CLOCKS, "%I.%M.%S.%f %p"]) + zone


def moment(rng):
    return datetime(1600, 1, 1) + timedelta(microseconds=rng.randrange(700 * 365 * 86400 * 10**6))


@pytest.mark.parametrize("kind", [kind for kind in Kind if kind is not Kind.UNKNOWN])
def test_compiled_fields_equal_general_fields(kind):
    dialect = Dialect()
    dialect.delimiter = b"\t"
    taken = 0
    for seed in range(20 * ROUNDS):
        rng = random.Random(seed)
        notation = Notation(
            kind,
            digits=rng.choice([0, 3, 6, 9]),
            has_clock=kind is not Kind.LOCAL or rng.random() < 0.8,
            day_first=rng.choice(list(Choice)),
            point=rng.choice(list(Choice)[:3]),
        )
        texts = [
            moment(rng).strftime(time_format(rng, kind))
            if notation.is_time
            else number(rng, kind, notation.mark or ".")
            for _ in range(200)
        ]
        text = "".join(mutated(rng, text, rng.choice([0, 0, 1, 2])) + "\n" for text in texts).encode()
        fields = Fields(dialect, [0])
        fields.split(np.frombuffer(text + bytes(PADDING), np.uint8))
        values = fields.read(0, "coordinate", notation)
        for index, _, record in fields.records(np.flatnonzero(fields.states == PLAIN)):
            assert notation.read("coordinate", dialect.fields(record)[0].decode()) == values[index], record
            taken += 1
    assert taken > 800 * ROUNDS


def random_file(rng):
    """The name, text and options of a file that is mostly right."""
    name = rng.choice(["csv", "csv", "csv", "bed", "gff", "swf", "sacct"])
    delimiter = {
        "csv": rng.choice(",;\t| "),
        "bed": rng.choice("\t "),
        "gff": "\t",
        "swf": " ",
        "sacct": "|",
    }[name]
    kind = rng.choice(list(Kind)[1:]) if name in ("csv", "sacct") else Kind.INTEGER
    spelling = time_format(rng, kind)
    rows = {"csv": [["g", "start", "end", "w"]], "sacct": [["JobID", "Start", "End", "w"]]}.get(name, [])
    for _ in range(rng.randint(0, 25)):
        group, weight = rng.choice(["a", "7", "7.0", "a long name", "é"]), str(rng.choice([0, 3, 3, 2.5]))
        if kind in (Kind.INTEGER, Kind.FLOAT):
            ends = sorted((number(rng, kind).lstrip("-")[:15] for _ in "se"), key=len)
        else:
            ends = [time.strftime(spelling) for time in sorted(moment(rng) for _ in "se")]
        rows.append(
            {
                "gff": [group, ".", rng.choice(["gene", "exon"]), *ends, weight, "+", ".", "ID=1"],
                "swf": [
                    "1",
                    ends[0],
                    rng.choice(["-1", "5"]),
                    rng.choice(["-1", ends[1]]),
                    weight,
                    *["-1"] * 13,
                ],
            }.get(name, [group, *ends, weight])
        )
    if name == "csv":
        rows = [[f'"{c}"' if delimiter in c or rng.random() < 0.1 else c for c in row] for row in rows]
    line_end = rng.choice(["\n", "\n", "\r\n", "\r"])
    text = mutated(rng, "".join(delimiter.join(row) + line_end for row in rows), rng.choice([0, 1, 2, 8]))
    options = {"skip_invalid": rng.random() < 0.7}
    if rng.random() < 0.5:
        options |= {"weight": {"gff": "6", "swf": "5"}.get(name, "4"), "group": rng.choice(["1", "1,4"])}
    if name == "gff" and rng.random() < 0.5:
        options["feature"] = "gene"
    return f"in.{name}", text, options


def leave_all_to_the_general_reader(fields, block, split=Fields.split):
    size = split(fields, block)
    fields.states[:] = ODD
    return size


def test_compiled_files_equal_general_files(tmp_path):
    rows = 0
    for seed in range(60 * ROUNDS):
        rng = random.Random(seed)
        name, text, options = random_file(rng)
        path = saved(tmp_path, text, name)
        with mock.patch.object(Fields, "split", leave_all_to_the_general_reader):
            general = outcome(path, 1, **options)
        for ranks, block_bytes in (1, len(text.encode()) + 1), (rng.randint(2, 4), rng.randint(1, 80)):
            with tiny(block_bytes, rng.randint(1, 30)):
                assert outcome(path, ranks, **options) == general, (seed, text, options)
        rows += len(general.spans) if isinstance(general, Outcome) else 0
    assert rows > 180 * ROUNDS


def test_fields_equal_those_of_the_csv_module(tmp_path):
    for seed in range(10 * ROUNDS):
        rng = random.Random(seed)
        rows = [[f"<{mutated(rng, '', rng.randint(0, 6))}>".replace("\0", ""), i, i + 1] for i in range(12)]
        stream = io.StringIO(newline="")
        quoting = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
        delimiter = rng.choice(",;\t|")
        csv.writer(stream, delimiter=delimiter, quoting=quoting).writerows([["g", "start", "end"], *rows])
        settings = [(1, 4096, 100), (rng.randint(2, 6), rng.randint(1, 40), 3)]
        result = agreed(saved(tmp_path, stream.getvalue()), settings, group="g")
        assert result.groups == [name if name.isprintable() else repr(name) for name, _, _ in rows]
        written = csv.reader(io.StringIO(result.labelled.decode(), newline=""), delimiter=delimiter)
        assert list(written)[1:] == [[*map(str, row), str(i)] for i, row in enumerate(rows)]


def test_simple_records_are_read_in_one_pass_up_to_the_first_that_is_not():
    dialect = Dialect()
    numbers = [10**power - less for power in range(16) for less in (0, 1)] * 40
    lines = [f"{'n' * (1 + i % 20)},{value:0{i % 17}}\n" for i, value in enumerate(numbers)]
    for other in ["a,12345678901234567\n", "a,-1\n", "a, 1\n", "a,1\r\n", '"a",1\n', "a,1,2\n", "a\n", "\n"]:
        fields = Fields(dialect, [0, 1], integers=[1])
        size = fields.split(
            np.frombuffer("".join([*lines, other, *lines]).encode() + bytes(PADDING), np.uint8)
        )
        values = fields.read(1, "coordinate", Notation(Kind.INTEGER))
        assert size == len("".join(lines)) and values.tolist() == numbers


@pytest.mark.parametrize("more", [0, 1, 3])
def test_a_name_and_two_integers_are_read_together_wherever_their_fields_end(more):
    rng, dialect = random.Random(more), Dialect()
    weight = [2 + more][:more]

    def digits():
        return "".join(rng.choices("0123456789", k=rng.randint(1, 16)))

    def text():
        return "n" * rng.choice([1, 4, rng.randint(1, 140)])

    rows = [[text(), digits(), digits(), *[text(), text(), digits()][3 - more :]] for _ in range(1500)]
    lines, rest = "".join(",".join(row) + "\n" for row in rows), ",1" * more
    others = [
        ",1,2",
        "a,,2",
        "a,1,",
        "a,1:,2",
        "a,1,/2",
        "a,1,é",
        "a,1 2",
        "a 1,2",
        "a,1",
        "a,1,2,3",
        "#,1,2",
    ]
    dialect.comment = b"#"
    for other in [*others, f"a,{10**16},2", f"a,1,{10**16}"]:
        fields = Fields(dialect, [0, 1, 2, *weight], integers=[1, 2, *weight])
        block = np.frombuffer(f"{lines}{other}{rest}\n{lines}".encode() + bytes(PADDING), np.uint8)
        assert fields.split(block) == len(lines), other
        assert fields.texts(0, np.arange(len(rows))).tolist() == [row[0].encode() for row in rows]
        for column in [1, 2, *weight]:
            values = fields.read(column, "coordinate", Notation(Kind.INTEGER))
            assert values.tolist() == [int(row[column]) for row in rows]
