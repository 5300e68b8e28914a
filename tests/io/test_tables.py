"""Tables as spreadsheets and scripts save them."""

import random

import pytest

import cgm
from cgm.io import limits
from cgm.io.opening import open_table
from cgm.io.options import ReadOptions
from cgm.io.read import read_columns
from cgm.runtime import InputError, world
from tests.io.files import agreed, read, read_intervals, refusal, saved
from tests.route.support import solved

CLEAN = "room,start,end\nSüd,1,4\nNord,2,30\nSüd,500,600\n"
SPANS = [(1, 4), (2, 30), (500, 600)]
ROOMS = ["Süd", "Nord", "Süd"]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32")),
        *(CLEAN.replace("\n", line_end) for line_end in ("\r\n", "\r", "\r\r\n", "\n\n", "\n,,\n", "\n  \n")),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", "|", ", ", " ; ", "   ")),
        CLEAN.rstrip(),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", ",\n").replace("end,", "end"),
        CLEAN.replace("room,start,end", " ROOM , Start Time,ended_at"),
        CLEAN.replace("room,start,end", "# room,start,end"),
        CLEAN.replace("Süd", "Su\u0308d", 1).replace("Su\u0308d", "Süd", 1).replace("Süd,5", "Su\u0308d,5"),
        "Rooms, from start to end\nExported,2026-01-01,10:00\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", " ") + "# 1 2\n",
        "# made by a script\n" + CLEAN + "# the end\n",
        CLEAN.replace("Süd,5", "room,start,end\nSüd,5"),
        ",room,start,end\n0,Süd,1,4\n1,Nord,2,30\n2,Süd,500,600\n",
        '"room" "start" "end"\n"1" "Süd" 1 4\n"2" "Nord" 2 30\n"3" "Süd" 500 600\n',
        '"room","start","end"\n"Süd","1","4"\n "Nord" , "2" ,30\nSüd,5e+02,600.0\n',
    ],
)
def test_an_ordinary_file_reads_as_the_clean_one(tmp_path, content):
    result = read(tmp_path, content, group="room")
    assert (result.spans, result.groups, result.dtype) == (SPANS, ROOMS, "int64")


def test_a_declared_code_page(tmp_path):
    # The second byte of the first letter is a pipe.
    content = "名前|start|end\nポ|1|4\n".encode("cp932")
    assert read(tmp_path, content, encoding="cp932", group="名前").groups == ["ポ"]
    assert "line 2: the text is not ascii" in refusal(tmp_path, CLEAN, encoding="ascii")


def test_rows_keep_their_bytes(tmp_path):
    result = read(tmp_path, b'\xef\xbb\xbfTitle\r\nstart;end;x\r\n1; 4;"a;b"\r\n\r\n2;5;\xfc\n3;6;c')
    assert result.labelled == b'\xef\xbb\xbfstart;end;x;row\r\n1; 4;"a;b";0\r\n2;5;\xfc;1\n3;6;c;2\r\n'
    assert result.subset == b'\xef\xbb\xbfstart;end;x\r\n1; 4;"a;b"\r\n3;6;c\r\n'
    assert result.places == ["line 3", "line 5", "line 6"]


def test_a_label_lands_in_its_column_in_ragged_rows(tmp_path):
    result = read(tmp_path, "start,end,row\n1,4\n2,5,a\n3,6,b,,\n")
    assert result.labelled == b"start,end,row,row_2\n1,4,,0\n2,5,a,1\n3,6,b,2\n"
    assert "line 3: the row has 4 fields" in refusal(tmp_path, "x,start,end\na,1,4\nb,1,2,5\n")


def test_no_header(tmp_path):
    assert read(tmp_path, "1,4\n2,30\n500,600\n").spans == SPANS
    text = "a,1,4\nb,2,30\nc,500,600\n"
    assert read(tmp_path, text, start="2", end="3").labelled == b"a,1,4,0\nb,2,30,1\nc,500,600,2\n"
    assert "line 4: the row has 4" in refusal(tmp_path, text + "d,1,2,3\n", start="2", end="3")
    assert "numbered 1 to 3" in refusal(tmp_path, text)
    assert "line 1" in refusal(tmp_path, "a,,4\n" + text, start="2", end="3")
    assert read(tmp_path, "0,1\n2,30\n", start="1", end="2", header=True).spans == [(2, 30)]
    assert "line 1" in refusal(tmp_path, "start,end\n2,30\n", header=False)


def test_a_delimiter_may_be_given(tmp_path):
    assert read(tmp_path, CLEAN.replace(",", "~"), delimiter="~").spans == SPANS
    assert "--delimiter takes" in refusal(tmp_path, CLEAN, delimiter="circle")


def test_doubtful_columns_are_listed(tmp_path):
    assert "The columns are: foo, bar, baz" in refusal(tmp_path, "foo,bar,baz\n1,4,2\n")
    assert "Start Date or Start Time" in refusal(tmp_path, "Start Date,Start Time,End Time\n1,2,3\n")
    assert "2 columns are named" in refusal(tmp_path, "x,x,end\n1,2,3\n", start="x")
    assert read(tmp_path, "start station,Start Time,end_station,End Time\n9,1,0,4\n").spans == [(1, 4)]


@pytest.mark.parametrize("ranks", [2, 5, 11])
def test_line_breaks_in_fields_fall_on_any_boundary(tmp_path, ranks):
    fields = ['"x\n9,9,9\ny"', '"""\r\n"",1,2\n"', '5" nail', '"\n\n\n\n\n\n\n\n\n\n\n\n"', '",""\n"']
    text = "note,start,end\n" + "".join(f"{fields[i % 5]},{i},{i + 1}\n" for i in range(12))
    result = agreed(saved(tmp_path, text), [(1, 1000, 100), (ranks, 1, 1), (ranks, 16, 4)])
    assert result.spans == [(i, i + 1) for i in range(12)]
    assert result.places[:4] == ["line 2", "line 5", "line 8", "line 9"]


def test_a_stray_quote_swallows_no_rows(tmp_path):
    top = "note,start,end\na,1,2\n"
    assert "line 3: a quote opens a field and is never" in refusal(tmp_path, top + '"b,1,2\nc,1,2\n')
    assert "line 3: a quote opens" in refusal(tmp_path, top + '"b,1,2\n"c,1,2\n', skip_invalid=True)


def test_a_type_holds_for_the_whole_file(tmp_path):
    path = saved(tmp_path, "start,end,w\n" + "1,2,3\n" * 1_000_000 + "1,2.5,3\n")
    _, columns = read_intervals(world(), path, ReadOptions(weight="w"))
    assert (columns.start.dtype, columns.weight.dtype) == (float, int)
    assert columns.end[[0, -1]].tolist() == [2, 2.5]
    assert read(tmp_path, "start,end\n" + "1,2\n" * 30 + "1,2.5\n").spans[-2:] == [(1, 2), (1, 2.5)]


def test_integers_are_exact(tmp_path):
    result = read(tmp_path, f"start,end\n{-(2**63)},{2**63 - 1}\n1e+05,9.007199254740993e15\n")
    assert result.spans == [(-(2**63), 2**63 - 1), (100000, 2**53 + 1)]
    assert "64-bit" in refusal(tmp_path, f"start,end\n0,{2**63}\n")
    assert "line 2: end is '9007199254740993', which a float cannot" in refusal(
        tmp_path, f"start,end\n0,{2**53 + 1}\n0.5,1\n"
    )


@pytest.mark.parametrize(
    ("rows", "spans"),
    [
        ("1,5;2,25", [(1.5, 2.25)]),
        ("1,234;2,345\n1;2,5", [(1.234, 2.345), (1, 2.5)]),
        ("1,234;2,345\n1;1,000,000", [(1234, 2345), (1, 10**6)]),
        ("900;1.234\n1;1.000,5", [(900, 1234), (1, 1000.5)]),
        ("1\u00a0000;1'001", [(1000, 1001)]),
        ("\u22121;\uff11\uff12", [(-1, 12)]),
    ],
)
def test_decimal_commas_and_thousands(tmp_path, rows, spans):
    assert read(tmp_path, f"start;end\n{rows}\n").spans == spans


def test_a_doubtful_decimal_mark_is_refused(tmp_path):
    text = "start;end\n1;2\n1,234;2,345\n"
    message = refusal(tmp_path, text, skip_invalid=True)
    assert "line 3" in message and "--decimal" in message
    assert read(tmp_path, text, decimal=",").spans[1] == (1.234, 2.345)
    assert read(tmp_path, text, decimal=".").spans[1] == (1234, 2345)
    assert "line 3" in refusal(tmp_path, "start;end\n1;2.5\n1;2,5\n", skip_invalid=True)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("5,3,1", "start 5 is after end 3"),
        ("1,NaN,1", "end is missing"),
        ("1,,1", "end is empty"),
        ("1,inf,1", "not a number"),
        ("1,\x1b[31m2x,1", "not a number"),
        ("1,10\u00b2,1", "not a number"),
        ("1,2,-1", "may not be negative"),
        ("1", "w is missing"),
        ("#1,2,3", "not a number"),
    ],
)
def test_bad_rows_are_named_or_skipped(tmp_path, row, cause):
    text = "start,end,w\n" + "1,2,3\n" * 9 + f"{row}\n" + "1,2,3\n" * 3 + "9,0,1\n"
    message = refusal(tmp_path, text, weight="w")
    assert "line 11: " in message and cause in message and message.isprintable()
    result = read(tmp_path, text, weight="w", skip_invalid=True)
    assert len(result.spans) == result.labelled.count(b"\n") - 1 == 12
    assert result.notes[0].startswith("skipped 2 invalid rows (the first at line 11: ")


def test_the_arrays_may_be_overwritten(tmp_path):
    _, columns = read_intervals(world(), saved(tmp_path, CLEAN), ReadOptions(group="room", weight="end"))
    assert all(array.flags.owndata and array.flags.writeable for array in columns)


def test_corners(tmp_path):
    def corners(text, graph, **options):
        table = open_table(world(), saved(tmp_path, text), ReadOptions(**options), graph)
        return [column.tolist() for column in read_columns(table).values]

    assert corners("D,id,c,b,a\n4,x,3,2,1\n0,y,3,2,1\n", "trapezoid", skip_invalid=True) == [
        [1],
        [2],
        [3],
        [4],
    ]
    assert corners("9,2\n", "circle") == [[9], [2]]
    with pytest.raises(InputError, match="a, b, c, d"):
        corners("a,b\n1,2\n", "trapezoid")


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_with_no_mark_needs_its_name(tmp_path, encoding):
    assert "--encoding" in refusal(tmp_path, CLEAN.encode(encoding))
    result = read(tmp_path, CLEAN.encode(encoding), encoding=encoding, group="room")
    assert (result.spans, result.groups) == (SPANS, ROOMS)


def test_other_bytes_pass_through_but_never_meet_utf_8(tmp_path):
    text = CLEAN.replace("room", "Bühne")
    path = saved(tmp_path, text.encode("cp1252"))
    cgm.scan(path, group=1).merge().write(target := tmp_path / "out.csv")
    assert (
        target.read_bytes().decode("cp1252")
        == "Bühne,start,end,rows\nSüd,1,4,1\nSüd,500,600,1\nNord,2,30,1\n"
    )
    for name in "out.parquet", "out.jsonl":
        with pytest.raises(InputError, match="encoding='cp1252'"):
            cgm.scan(path, group=1).merge().write(tmp_path / name)
    assert "give --encoding" in refusal(tmp_path, text.encode("cp1252"), group="Bühne")
    assert "is UTF-8, but 'S\\xfcd' is not" in refusal(
        tmp_path, CLEAN.encode() + b"S\xfcd,7,8\n", group="room"
    )
    with pytest.raises(InputError, match="is UTF-8, but"):
        _ = (
            cgm.scan(saved(tmp_path, CLEAN.encode("cp1252")), group=1)
            .degree(saved(tmp_path, CLEAN, "b.csv"))
            .summary
        )


@pytest.mark.parametrize("quoted", [0, 0.01, 0.5])
def test_a_cut_between_ranks_is_judged_by_the_lines_before_it(tmp_path, monkeypatch, quoted):
    monkeypatch.setattr(limits, "LINE_BYTES", 200)
    for seed in range(20):
        rng = random.Random(seed)
        notes = [
            rng.choice(['"\n"', '"' + "1,2,x\n" * 20 + '"']) if rng.random() < quoted else "x"
            for _ in range(900)
        ]
        (tmp_path / "a.csv").write_text(
            "start,end,note\n0,1,x\n" + "".join(f"{k},{k + 1},{n}\n" for k, n in enumerate(notes))
        )
        assert solved("depth", tmp_path / "a.csv", 5, batch_rows=2)[0]["rows"] == 901
