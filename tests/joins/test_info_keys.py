"""The INFO keys of a VCF as columns."""

import pyarrow.parquet as pq
import pytest

from tests.route.support import solved

TOP = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tone\n"
INFOS = [
    "SVTYPE=DEL;END=200;DP=3;DB",
    "XDP=9;DP4=1,2;SVTYPE=DUP;END=250; DP = 4",
    "DP=5;END=300;SVTYPE=DEL;AC=1,200",
]


def lines(tmp_path, line, ranks=1, infos=INFOS, **more):
    rows = (f"1\t{100 + row}\t.\tN\t<DEL>\t.\t.\t{info}\tGT\t0/1\n" for row, info in enumerate(infos))
    (source := tmp_path / "a.vcf").write_text(TOP + "".join(rows))
    status, result = solved(line, source, ranks, **{"output": "out.bed", **more})
    return result if status == 2 or more else result.decode().replace("\t", " ").splitlines()


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("merge --group CHROM,SVTYPE", ["1 99 300 2 DEL", "1 100 250 1 DUP"]),
        (
            "merge --group CHROM,svtype --aggregate DP:max,END:list",
            ["1 99 300 2 5 200,300 DEL", "1 100 250 1 4 250 DUP"],
        ),
        ("merge --aggregate DP:sum,DB:sum,AC:last,one:distinct --verify", ["1 99 300 3 12 1 1,200 0/1"]),
        ("depth --weight DP --at-least 12", ["1 101 200 12"]),
        ("merge --end POS --aggregate DP:sum", ["1 99 100 1 3", "1 100 101 1 4", "1 101 102 1 5"]),
    ],
)
def test_a_key_is_a_column(tmp_path, ranks, line, expected):
    assert lines(tmp_path, line, ranks) == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("merge --aggregate AC:max", "line 5: AC is '1,200', which is a list"),
        ("merge --aggregate DQ:max", "no row has a value under the INFO key 'DQ'"),
        ("merge --group CHROM,TYPE", "no row has a value under the INFO key 'TYPE'"),
        ("depth --weight DQ", "no such INFO key"),
        ("merge --aggregate DP:max,11:list", "no column '11'"),
    ],
)
def test_a_key_that_cannot_serve_stops_the_run(tmp_path, line, cause):
    assert cause in lines(tmp_path, line, 3)


@pytest.mark.parametrize("info", ["AC=1,200", "AC=1,2", "AC=1;AC=2"])
def test_a_list_is_no_weight(tmp_path, info):
    assert "which is a list" in lines(tmp_path, "depth --weight AC", infos=["AC=1", info])


def test_rows_are_written_with_their_own_columns_only(tmp_path):
    lines(tmp_path, "components --group CHROM,SVTYPE", output="out.parquet")
    table = pq.read_table(tmp_path / "out.parquet")
    assert table.column_names[-3:] == ["FORMAT", "one", "component"]
    assert table["component"].to_pylist() == [0, 1, 0]
    text = lines(tmp_path, "components --group CHROM,SVTYPE", output="out.vcf")
    assert text.endswith(b"AC=1,200;component=0\tGT\t0/1\n")
