"""Seeded random VCF, interval lists and PAF: the compiled readers agree with the general one."""

import random
from unittest import mock

import pytest

from cgm.io.passes import rank_reader
from cgm.io.text.parse_fast import Fields
from tests.io.files import Outcome, outcome, saved, tiny
from tests.io.test_fuzz import ROUNDS, leave_all_to_the_general_reader, mutated

HEADER = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
ALLELES = "A TTG * . <*> <NON_REF> <DEL> <DUP:X> <INV> <CNV> <INS> <INS:ME> <TRA> <CN2> <DELTA> <DEL"
BREAKENDS = ["N[b:7[", "]a:9]N"]
KEYS = ["END", "END", "END", "SVLEN", "SVLEN", "CHR2", "CIEND", "SVEND", "END2", "ENDS", " END", "END ", "DP"]


def variant(rng, samples):
    position = rng.choice([0, 5, rng.randrange(10 ** rng.randint(1, 18))])
    values = [position + rng.randrange(99)] * 6 + [".", "a", "b", "", -7, 3, "4,50"]
    info = [
        key + f"={rng.choice(values)}" * (rng.random() < 0.95) for key in rng.sample(KEYS, rng.randint(0, 3))
    ]
    alleles = ",".join(rng.sample(ALLELES.split() + BREAKENDS, rng.choice([1, 1, 2])))
    fixed = [
        rng.choice("ab"),
        position,
        ".",
        "A" * rng.choice([1, 3, 90]),
        alleles,
        7,
        ".",
        ";".join(info) or ".",
    ]
    return fixed + ([rng.choice(["GT", "GT:LEN", "LENS:DP"]), *["1:40"] * samples] if samples else [])


def random_file(rng, name):
    samples, rows = rng.choice([0, 2]), []
    for _ in range(rng.randint(0, 40)):
        start, group = rng.randrange(10 ** rng.randint(1, 12)), rng.choice(["a", "a*1", "*"])
        end, tags = start + rng.randint(-1, 50), ["tp:A:P", "cm:i:9"][: rng.randint(0, 2)]
        others = {
            "interval_list": [group, start, end, "+", 7],
            "paf": ["r", 9, 0, 9, "+", group, 10**13, start, end, 9, 9, 60, *tags],
        }
        rows.append(others.get(name) or variant(rng, samples))
    top = {"vcf": [HEADER + ["FORMAT", "x", "y"] * bool(samples)], "interval_list": [["@HD", "VN:1.6"]]}
    line_end = rng.choice(["\n", "\n", "\r\n", "\r"])
    heading, body = (
        "".join("\t".join(map(str, row)) + line_end for row in part) for part in (top.get(name, []), rows)
    )
    options = {"skip_invalid": rng.random() < 0.85}
    if rng.random() < 0.5:
        weight, group = {"vcf": ("QUAL", "REF,INFO"), "paf": ("mapq", "tags")}.get(name, ("5", "1,4"))
        options |= {"weight": weight, "group": group}
    return heading * rng.randint(0, 1) + mutated(rng, body, rng.choice([0, 1, 2, 8])), options


@pytest.mark.parametrize(("name", "files"), [("vcf", 30), ("interval_list", 8), ("paf", 15)])
def test_compiled_files_equal_general_files(tmp_path, name, files):
    rows = 0
    for seed in range(files * ROUNDS):
        rng = random.Random(seed)
        text, options = random_file(rng, name)
        path = saved(tmp_path, text, f"in.{name}")
        with mock.patch.object(Fields, "split", leave_all_to_the_general_reader):
            general = outcome(path, 1, **options)
        for ranks, block_bytes in (1, len(text.encode()) + 1), (rng.randint(2, 4), rng.randint(1, 300)):
            with tiny(block_bytes, rng.randint(1, 30)):
                assert outcome(path, ranks, **options) == general, (seed, text, options)
        rows += len(general.spans) if isinstance(general, Outcome) else 0
    assert rows > 5 * files * ROUNDS


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("vcf", "a 5 rs1 AC A,T 9 PASS DP=3;DB;CIEND=0,1"),
        ("vcf", "a 5 . A <NON_REF> . . END=90 GT:DP 0/0:3 0/0:4"),
        ("vcf", "a 5 . A T,<*> . . DP=3 GT:PL 0/1:0,1,2"),
        ("vcf", "a 5 . N <DEL> . . SVLEN=-40"),
        ("vcf", "a 5 . N <DUP> . . CHR2=a;END=90;SVLEN=85"),
        ("vcf", "a 5 . N <INS:ME> . . SVLEN=300"),
        ("vcf", "a 5 . N N[b:7[ . . SVTYPE=BND"),
        ("interval_list", "a 5 9 + name"),
        ("paf", "r 9 0 9 + a 99 5 14 9 9 60 tp:A:P\nr 9 0 0 * * 0 0 0 0 0 0\nr 9 0 9 - a 99 5 14 9 9 60"),
    ],
)
def test_usual_rows_never_reach_the_general_reader(tmp_path, name, row):
    path = saved(tmp_path, (row.replace(" ", "\t") + "\n") * 3, f"in.{name}")
    with mock.patch.object(rank_reader, "read_row", side_effect=AssertionError):
        assert len(outcome(path, 1).spans) >= 3
