"""JSON Lines, with the standard library's reader as the oracle."""

import gzip
import json
import random
from unittest import mock

import numpy as np
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.io.formats.keyed.json_fields import JsonFields
from tests.io.files import Outcome, agreed, outcome, read, refusal, saved, tiny
from tests.io.test_fuzz import ROUNDS
from tests.support import on_ranks, run_command

PLAIN = "".join(f'{{"start":{i},"end":{i + 1}}}\n' for i in range(70))
"""More rows than show the format."""
QUICK = [(1, 1 << 20, 1 << 16), (3, 200, 7)]


def parsed(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.mark.parametrize("name", ["in.jsonl", "in.ndjson", "in.json", "in.log"])
def test_keys_in_any_order_and_rows_with_their_own_bytes(tmp_path, name):
    text = '\ufeff{"job": "a}", "start": 1, "end": 5}\r\n\n  \n { "end":"9",\t"start":4e0, "x":{"y":[{}]} } '
    result = read(tmp_path, text, name)
    assert (result.format, result.spans, result.notes) == ("jsonl", [(1, 5), (4, 9)], [])
    assert result.places == ["line 1", "line 4"]
    assert result.labelled.decode() == (
        '\ufeff{"job": "a}", "start": 1, "end": 5, "row": 0}\r\n'
        ' { "end":"9",\t"start":4e0, "x":{"y":[{}]} , "row": 1} \r\n'
    )


def test_values_keep_their_text_whatever_their_type(tmp_path):
    groups = ["7", '"7"', "7.0", r'"\u00e9\"\ud83d\ude00"', "true", "null", '[1, "a"]', '{"k": 1.50}']
    rows = (f'{{"g":{g},"start":{2**63 - 20 + i},"end":"{2**63 - 1}"}}\n' for i, g in enumerate(groups))
    result = read(tmp_path, "".join(rows), "in.jsonl", group="g")
    assert result.spans == [(2**63 - 20 + i, 2**63 - 1) for i in range(8)]
    assert result.groups == ["7", "7", "7.0", 'é"😀', "true", "", '[1,"a"]', '{"k":1.50}']
    assert result.notes == ["the rows with no g count as having the same one"]


def test_nested_keys_and_keys_with_dots(tmp_path):
    text = (
        '{"t":{"a":"2026-01-01T10:00Z","b":"2026-01-01T12:00+01:00"},"k8s":{"pod.name":"x"}}\n'
        '{"t.a":"2026-01-02T10:00Z","t":{"b":"2026-01-02T10:30Z"},"k8s":{"pod":{"name":"y"}}}\n'
    )
    result = read(tmp_path, text, "in.jsonl", start="t.a", end="t.b", group="k8s.pod.name")
    assert result.spans == [
        ("2026-01-01T10:00:00", "2026-01-01T11:00:00"),
        ("2026-01-02T10:00:00", "2026-01-02T10:30:00"),
    ]
    assert result.groups == ["x", "y"]


def test_a_key_may_first_appear_late_but_must_appear(tmp_path):
    path = saved(tmp_path, PLAIN + '{"start":1,"end":2,"host":"h","row":1,"r\\u006fw_2":1}\n', "in.jsonl")
    result = agreed(path, QUICK, group="host")
    assert result.groups == [""] * 70 + ["h"]
    assert [row["row_3"] for row in parsed(result.labelled)] == list(range(71))
    assert "no row has a value under the key 'hots' for --group" in agreed(path, QUICK, group="hots")
    assert "no such key; the keys of the first rows are: start, end" in agreed(path, QUICK, end="ennd")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"start":1,"end":2', "not valid JSON"),
        ('{"start":1,"end":2}{"start":1,"end":2}', "not valid JSON: extra data at character 20"),
        ('{"start":1,"end":2,3:4}', "not valid JSON"),
        ('{"start":01,"end":2}', "not valid JSON"),
        ('{"start":1,"end":2,}', "not valid JSON"),
        ("null", "is not a JSON object"),
        ('{"start":1,"end":2,"x":' + "[" * 300 + "]" * 300 + "}", "nested more than"),
        ('{"start":1,"end":null}', "end is empty"),
        ('{"start":1}', "end is empty"),
        ('{"start":1,"end":NaN}', "end is missing"),
    ],
    ids=range(10),
)
def test_a_bad_line_is_named_or_dropped(tmp_path, line, cause):
    path = saved(tmp_path, f"{PLAIN}{line}\n{PLAIN}", "in.jsonl")
    message = agreed(path, QUICK)
    assert "line 71: " in message and cause in message
    assert agreed(path, QUICK, skip_invalid=True).spans == [(i, i + 1) for i in range(70)] * 2


@pytest.mark.parametrize("name", ["in.json", "in.jsonl"])
def test_other_layouts_are_named_with_the_way_to_convert_them(tmp_path, name):
    rows = [{"start": 1, "end": 2}] * 2
    for text, program in [
        (json.dumps(rows), ".[]"),
        (json.dumps(rows, indent=2), ".[]"),
        ("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]", ".[]"),
        ("\n".join(json.dumps(row, indent=0) for row in rows), "."),
        (json.dumps({"jobs": rows}), ".jobs[]"),
    ]:
        assert f"jq -c '{program}'" in refusal(tmp_path, text, name, skip_invalid=True)


def test_a_table_with_braces_stays_a_table(tmp_path):
    assert read(tmp_path, "{id},start,end\n{a},1,2\n[b],3,4\n").format == "csv"
    assert read(tmp_path, '{"a":1}\t1\t2\n', "in.tsv", start="2", end="3", group="none").spans == [(1, 2)]
    assert read(tmp_path, "", "in.jsonl").spans == []


def test_parquet_gets_every_key_and_strings_stay_text(tmp_path):
    last = '{"start":1,"end":2,"id":"12","n":{"x":1.5,"l":[1]},"label":3}\n'
    path = saved(tmp_path, PLAIN + '{"start":0,"end":1,"n":null}\n' + last, "in.jsonl")

    def run(comm):
        graph = cgm.read(path, comm=comm)
        cgm.write(graph, tmp_path / f"{comm.size}.parquet", labels=graph.rows.indices())

    on_ranks(1, run), on_ranks(3, run)
    assert (tmp_path / "1.parquet").read_bytes() == (tmp_path / "3.parquet").read_bytes()
    rows = pq.read_table(tmp_path / "3.parquet").to_pylist()
    assert rows[-1] == {"start": 1, "end": 2, "id": "12", "n.x": 1.5, "n.l": "[1]", "label": 3, "label_2": 71}


def test_chords(tmp_path):
    path = saved(tmp_path, '{"a":1,"b":3}\n{"b":4,"a":2}\n{"a":5,"b":6}\n', "in.txt")
    assert cgm.circle.components(cgm.read(path, graph="circle")).tolist() == [0, 0, 1]


def test_commands(tmp_path):
    text = "".join(
        json.dumps({"g": 'a"\né', "start": f"2026-01-0{s}", "checkout": f"2026-01-0{e}"}) + "\n"
        for s, e in [(1, 3), (2, 4), (6, 7)]
    )
    labelled = [row | {"component": label} for row, label in zip(parsed(text), [0, 0, 1])]
    path = saved(tmp_path, gzip.compress(text.encode()), "in.jsonl.gz")
    assert parsed(run_command("cgm", "components", path, ranks=2).stdout) == labelled
    assert parsed(run_command("cgm", "components", "-", "--sorted", input=text).stdout) == labelled
    assert run_command("cgm", "components", path, "--merge").stdout.startswith("start,end,rows\n2026-01-01,")
    for given in [path, "-n", 2], ["-", "--sorted"]:
        out = tmp_path / f"{len(given)}.jsonl"
        run_command("cgm", "components", *given, "--merge", "--group", "g", "-o", out, input=text)
        assert parsed(out.read_text()) == [
            {"g": 'a"\né', "start": "2026-01-01", "end": "2026-01-04", "rows": 2},
            {"g": 'a"\né', "start": "2026-01-06", "end": "2026-01-07", "rows": 1},
        ]
    late = PLAIN + '{"start":99,"end":99,"component":1}\n'
    done = run_command("cgm", "components", "-", "--sorted", input=late)
    assert done.returncode == 2 and "already has the key component" in done.stderr


NOISE = [*'{}[]",:\\ \t\r\n.-+eE01\0', "null", "true", "NaN", "\\u00e9", "\\ud83d", "\\ude00", "\udcff", "é"]
VALUES = ["7", '"7"', "-0.50", "1e2", '""', "null", "false", '"a\\tb"', '"\\ud83d\\ude00"', '"é"', '"x"']
VALUES += ["[ ]", '[1.0 , "a b",true]', '["é\x7f"]']


def random_line(rng):
    def value():
        return (
            rng.choice(VALUES)
            if rng.random() < 0.98
            else rng.choice(["[1,{}]", '["\\u0041",null]', '{"h":2}', "{}"])
        )

    start = rng.randrange(10 ** rng.randint(1, 15))
    members = [
        f'"start":{start}',
        rng.choice(['"end": %d', '"\\u0065nd":"%d"', '"end" :%d.0']) % (start + 5),
        rng.choice(['"g":%s', '"g":%s', '"G":%s']) % value(),
        rng.choice(['"n":{"h":%s}', '"n.h":%s', '"n":{"i":[%s]}']) % value(),
        *rng.choices(['"n":null', '"g":null', '"g":1', '"row":0', '"n.h":3'], k=rng.random() < 0.03),
    ]
    line = "{" + ",".join(rng.sample(members, len(members))) + "}"
    for _ in range(rng.choice([0] * 12 + [1, 1, 3])):
        at = rng.randint(0, len(line))
        line = line[:at] + rng.choice([*NOISE, "", ""]) + line[at + rng.randint(0, 1) :]
    return line + rng.choice(["\n", "\n", "\r\n"])


def test_the_compiled_reader_agrees_with_the_general_reader(tmp_path):
    rows, plain = 0, []

    def counting(fields, block, split=JsonFields.split):
        size = split(fields, block)
        plain.append(np.count_nonzero(fields.states == 0))
        return size

    def leaving_all(fields, block, split=JsonFields.split):
        size = split(fields, block)
        fields.states[fields.states == 0] = 1
        return size

    for seed in range(25 * ROUNDS):
        rng = random.Random(seed)
        text = "".join(random_line(rng) for _ in range(rng.randint(1, 90)))
        path = saved(tmp_path, text.encode(errors="surrogateescape"), "in.jsonl")
        options = {"skip_invalid": rng.random() < 0.9, "group": rng.choice(["g", "n.h", "g,n.h", "n,n.h"])}
        with mock.patch.object(JsonFields, "split", leaving_all):
            general = outcome(path, 1, **options)
        for ranks, block_bytes in (1, 1 << 20), (rng.randint(2, 4), rng.randint(1, 400)):
            with tiny(block_bytes, rng.randint(1, 60)), mock.patch.object(JsonFields, "split", counting):
                assert outcome(path, ranks, **options) == general, (seed, text, options)
        rows += len(general.spans) if isinstance(general, Outcome) else 0
    assert rows > 300 * ROUNDS and sum(plain) > rows / 2


@pytest.mark.parametrize("seed", range(8))
def test_every_key_of_every_row_is_a_column_of_its_widest_type(tmp_path, seed):
    rng = random.Random(seed)
    rare = [None, -1, "7", True, {}, {"k": 1}, {"k": "x", "é": None}, [1]]
    rows = [{"start": i, "end": i + 1, "a": i, "b": None, "c": {"k": i}} for i in range(600)]
    for row in rng.sample(rows[70:], 6):
        row[rng.choice("abcde")] = rng.choice(rare)
    (path := tmp_path / "in.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))

    def flat(row, prefix=""):
        for key, value in row.items():
            yield from flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]

    values = {}
    for name, value in (leaf for row in rows for leaf in flat(row)):
        values.setdefault(name, set()).update([type(value)] * (value is not None))
    outer = {name.partition(".")[0] for name in values if "." in name}
    objects = {key for row in rows for key in row if isinstance(row[key], dict)}  # They are written as text.
    columns = [name for name, kinds in values.items() if kinds or name not in outer]
    expected = [(name, values[name] <= {int} and name not in objects) for name in columns]
    schema = cgm.scan(path, ranks=1 + seed % 3).sort().to_arrow().schema
    assert [(field.name, field.type == "int64") for field in schema] == expected
