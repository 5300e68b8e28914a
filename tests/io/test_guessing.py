"""A guess is right or visible, and the advice of a message leads to the right answer."""

import json
import re

import pytest

from tests.io.files import read, refusal, saved
from tests.support import run_command

EIGHT, NINE, TEN = (f"2026-05-04T{hour:02}:00:00" for hour in (8, 9, 10))


def advised(message, *flags):
    """The options that a message gives for these flags, the last of each."""
    return {flag: re.findall(rf"--{flag} ([\w.]+(?:,[\w.]+)*)", message)[-1] for flag in flags}


@pytest.mark.parametrize(
    "name",
    ["contig", "seqname", "chromosome_name", "genoName", "Chromosome/scaffold name", "#CHROM", "query_chr"],
)
def test_chromosomes_under_other_names(tmp_path, name):
    assert read(tmp_path, f"{name},start,end\n2,1,5\n3,1,5\n").groups == ["2", "3"]


@pytest.mark.parametrize("names", [("chr2", "chrX"), ("NC_000001.11", "NC_000002.12"), ("Chr01", "chrUn_a1")])
def test_chromosomes_by_their_values(tmp_path, names):
    rows = "".join(f"73,{name},1,5\n" for name in names)
    assert read(tmp_path, rows, start="3", end="4").groups == [*names]
    assert read(tmp_path, "bin,where,start,end\n" + rows).groups == [*names]


def test_the_chromosome_of_a_second_feature(tmp_path):
    text = "chrom1,start1,end1,chrom2,start2,end2\nchr1,1,5,chr7,2,6\n"
    assert read(tmp_path, text, start="start2", end="end2").groups == ["chr7"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("4,1,5\nX,1,5\n", {"start": "2", "end": "3"}),
        ("tig4,1,5\ntig5,1,5\n", {"start": "2", "end": "3"}),
        ("lg,start,end\n4,1,5\nX,1,5\n", {}),
        ("seq_id,start,end\n4,1,5\n5,1,5\n", {}),
    ],
)
def test_possible_chromosomes_are_asked_about(tmp_path, text, options):
    if_so, if_not = re.findall(r"--group (\w+)", refusal(tmp_path, text, **options))
    assert len({*read(tmp_path, text, **options, group=if_so).groups}) == 2
    assert read(tmp_path, text, **options, group=if_not).groups is None


def test_names_of_rows_are_no_chromosomes(tmp_path):
    for text, options in ("", {"start": "2", "end": "3"}), ("reference,start,end\n", {}):
        result = read(tmp_path, text + "1,1,5\n2,1,5\n3,1,5\n", **options)
        assert (result.groups, result.notes) == (None, [])


@pytest.mark.parametrize(
    "text",
    [
        "room,start,end\n1,1,5\n2,1,5\n",
        "locus,start,end\nchr1:1-5,1,5\nchr1_2_5,2,5\n",
        "contig_length,start,end\n10,1,5\n20,1,5\n",
        f"seq_id,start,end\n1,{EIGHT},{NINE}\n2,{EIGHT},{NINE}\n",
        f"start,end,scheduled_start,scheduled_end\n{EIGHT},{NINE},{NINE},{TEN}\n",
        "check_in,check_out\n2026-05-04,2026-05-06\n",
        "start,end,nights\n2026-05-04,2026-05-06,2\n",
    ],
)
def test_plain_tables_get_no_group_and_no_note(tmp_path, text):
    result = read(tmp_path, text)
    assert (result.groups, result.notes) == (None, [])


def test_a_group_without_the_chromosome_is_noted(tmp_path):
    text = "chr1\t1\t5\ta\t0\t+\nchr2\t1\t5\tb\t0\t+\n"
    (note,) = read(tmp_path, text, "in.bed", group="strand").notes
    result = read(tmp_path, text, "in.bed", **advised(note, "group"))
    assert (len({*result.groups}), result.notes) == (2, [])
    assert read(tmp_path, text, "in.bed", group="none").notes == []


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("start_time,stop,end_time", f"{EIGHT},17,{NINE}"),
        ("start,end,start_time,end_time", f"3,9,{EIGHT},{NINE}"),
        ("from,to,began,call_end", f"3,9,{EIGHT},{NINE}"),
        ("from,to,start_time,duration", f"3,9,{EIGHT},1h"),
        ("start_time,finished,end_time", f"{EIGHT},yes,{NINE}"),
        ("started,started_at,finished,completed_at", f"1,{EIGHT},0,{NINE}"),
        ("start_date,end_date,start_time,end_time", f"2026-05-04,2026-05-04,{EIGHT},{NINE}"),
        ("Trip Start Timestamp,Trip End Timestamp,Start Station", f"{EIGHT},{NINE},4"),
        ("Date,Time In,Time Out", "2026-05-04,8:00,9:00"),
        ("birth_date,shift date,start,end", "1990-01-01,4 May 2026,8:00,9:00"),
        ("End Time,End Date,Start Time,Start Date", "9:00 AM,2026-05-04,8:00 AM,2026-05-04 00:00:00"),
        ("start_date,start_time,end_time", "2026-05-04,8:00,9:00"),
    ],
)
def test_times_win_by_their_values(tmp_path, header, row):
    assert read(tmp_path, f"{header}\n{row}\n").spans == [(EIGHT, NINE)]


@pytest.mark.parametrize(
    ("text", "span"),
    [
        ("start_time,stop,end_time\n10,70,20\n", (10, 20)),
        ("start,finished,elapsed\n10,1,4\n", (10, 14)),
        ("start,end,start_ts,end_ts\n3,9,1777881600,1777881700\n", (1777881600, 1777881700)),
        (f"chrom,start,end,start_time,end_time\n1,3,9,{EIGHT},{NINE}\n", (3, 9)),
    ],
)
def test_the_likeliest_numbers_win(tmp_path, text, span):
    assert read(tmp_path, text).spans == [span]


def test_another_reading_is_named(tmp_path):
    text = f"from,to,picked,dropped\n3,9,{EIGHT},{NINE}\n"
    assert read(tmp_path, text, **advised(refusal(tmp_path, text), "start", "end")).spans == [(EIGHT, NINE)]
    text = text.replace("from,to", "start,end")
    assert read(tmp_path, text, **advised(refusal(tmp_path, text), "start", "end")).spans == [(EIGHT, NINE)]
    assert read(tmp_path, text.replace("picked,dropped", "created,updated")).spans == [(3, 9)]
    result = read(tmp_path, f"start,end,start_time,end_time\n3,9,{EIGHT},{NINE}\n")
    assert (result.spans, result.notes) == ([(EIGHT, NINE)], [])


def test_times_of_day_and_their_days(tmp_path):
    text = "day,start,end\n2026-05-04,8:00,9:00\n"
    assert read(tmp_path, text, start="start", end="end").spans == [(EIGHT, NINE)]
    for options in {"start": "none,start"}, {"group": "day"}:
        assert read(tmp_path, text, **options).dtype == "timedelta64[s]"
    message = refusal(tmp_path, "plan date,real date,start,end\n2026-05-04,2026-05-05,8:00,9:00\n")
    assert "--start plan_date,start or --start real_date,start" in message
    text = "Day,Start,End\nMon,8:00,9:00\nTue,8:00,9:00\n"
    message = refusal(tmp_path, text)
    assert read(tmp_path, text, **advised(message, "group")).groups == ["Mon", "Tue"]
    assert read(tmp_path, text, **advised(message, "start")).groups is None


@pytest.mark.parametrize(
    "text",
    [
        "seqnames,start,end,width\n1,5,14,10\n1,20,20,1\n",
        "# made by a peak caller\nchr\tstart\tend\tlength\n1\t5\t14\t10\n1\t20\t20\t1\n",
        "GeneID\tChr\tStart\tEnd\tStrand\ng\t1\t5\t14\t+\ng\t1\t20\t20\t+\n",
        "Hugo_Symbol\tChromosome\tStart_Position\tEnd_Position\ng\t1\t5\t14\ng\t1\t20\t20\n",
    ],
)
def test_a_table_may_prove_that_it_holds_its_ends(tmp_path, text):
    result = read(tmp_path, text)
    assert result.spans == [(5, 15), (20, 21)] and "--half-open" in result.notes[0]
    assert read(tmp_path, text, inclusive=False).spans == read(tmp_path, text, closed=True).spans
    assert read(tmp_path, text, inclusive=False).spans == [(5, 14), (20, 20)]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("seqnames,start,end\n1,5,14\n", {}, "--inclusive"),
        ("start,end\n5,5\n1,9\n", {}, "--skip-empty"),
        ("start,end\n1777881600,1777881700\n", {"epoch": "ms"}, "--epoch s"),
        ("#PeakID,chr,start,end\np,1,5,14\n", {}, "--inclusive"),
    ],
)
def test_a_possible_reading_is_noted(tmp_path, text, options, words):
    assert words in " ".join(read(tmp_path, text, "in.txt", **options).notes)


@pytest.mark.parametrize(
    ("text", "options", "words", "remedy"),
    [
        ("start,end\n2026-05-04,2026-05-06\n", {}, "--inclusive", {"inclusive": True}),
        ("start,end\n00:10,00:50\n", {"gap": "5s"}, "--unit min", {"unit": "min"}),
        ("start,end\n44:10,45:50\n", {"gap": "5s"}, "--unit h", {"unit": "h"}),
        ("start,end\n58:10,1:01:10\n", {}, "--unit min", {"unit": "min"}),
        ("start,checkout\n20260130,20260202\n", {"gap": "1"}, "--start start", {"start": "start"}),
        ("start,end\n46094.375,46094.5\n", {"gap": "15"}, "count in days", {"start": "start"}),
        ("start,duration\n46094.375,90\n", {}, "count in days", {"start": "start"}),
        ("start,duration_ms\n0,5\n", {}, "--duration duration_ms", {"duration": "duration_ms"}),
        ("JobName|Start|End\na|1|5\nbatch|1|5\n", {}, "--format csv", {"format": "csv"}),
        ("day,start,end\nMon,9,17\nTue,9,12\n", {}, "--group day", {"group": "day"}),
        (
            "shift,start,end\n2026-05-04,9:00,17:00\n2026-05-05,9:00,12:00\n",
            {},
            "--start shift,start",
            {"start": "shift,start"},
        ),
        (
            "Days,Start Date,End Date,Start,End\nMWF,2026-01-12,2026-05-01,9:00,9:50\n",
            {},
            "--start Start_Date,Start --end End_Date,End",
            {"start": "Start_Date,Start", "end": "End_Date,End"},
        ),
    ],
)
def test_a_doubt_stops_the_run_until_its_advice_is_followed(tmp_path, text, options, words, remedy):
    assert words in refusal(tmp_path, text, "in.txt", **options)
    assert len(read(tmp_path, text, "in.txt", **options, **remedy).spans) == text.count("\n") - 1


def test_a_date_beside_mileposts_is_no_doubt(tmp_path):
    assert read(tmp_path, "date,from,to\n2026-05-04,173,190\n2026-05-05,181.5,204\n").notes == []


def test_minutes_and_seconds(tmp_path):
    result = read(tmp_path, "start,end\n00:10,9:50\n58:10,1:01:10\n75:00, 100:00\n", unit="min")
    seconds = [tuple(int(side.split()[0]) for side in span) for span in result.spans]
    assert seconds == [(10, 590), (3490, 3670), (4500, 6000)]


@pytest.mark.parametrize("text", ["chrom,start,end\nchr1,46094,46095\n", "start,end\n46094,46095\n7,9\n"])
def test_other_numbers_are_not_taken_for_a_spreadsheets_dates(tmp_path, text):
    assert not read(tmp_path, text, "in.txt", gap="1").notes


STEPS = f"7_1|{EIGHT}|{TEN}|1.50K\n7_1.batch|{EIGHT}|{TEN}|1\n7_1.0|{NINE}|{TEN}|2\n8|{EIGHT}|{NINE}|3\n"


@pytest.mark.parametrize("delimiter", "|,;\t~")
@pytest.mark.parametrize("header", ["JobID|Start|End|AllocNodes\n", "job_id|start|end|nodes\n", ""])
def test_job_steps_never_count(tmp_path, header, delimiter):
    text = (header + STEPS).replace("|", delimiter)
    options = {"start": "2", "end": "3", "weight": "4"}
    result = read(tmp_path, text, "in.txt", delimiter=delimiter, **options)
    assert (result.weights, result.notes) == ([1536, 3], ["left out 2 job steps"])


def test_other_numbers_with_points_are_no_steps(tmp_path):
    assert len(read(tmp_path, "job_id,start,end\n1.0,1,5\n2.0,1,5\n").spans) == 2
    assert len(read(tmp_path, "version,start,end\n1,1,5\n1.1,1,5\n").spans) == 2


@pytest.mark.parametrize("last", ["", "|"])
def test_a_pipe_in_a_job_name_shifts_no_column(tmp_path, last):
    text = f"JobID|JobName|NCPUS|NNodes|Start|End{last}\n7|a|4|8|2|{EIGHT}|{NINE}{last}\n"
    result = read(tmp_path, text, "in.txt", weight="NCPUS")
    assert (result.spans, result.weights) == ([(EIGHT, NINE)], [8])
    text = f"JobID|Start|End|JobName|NCPUS|Comment{last}\n7|{EIGHT}|{NINE}|a|4|8|{last}\n"
    assert "line 2: the row has" in refusal(tmp_path, text, "in.txt", weight="NCPUS")


def test_a_shifted_row_hides_behind_no_last_delimiter(tmp_path):
    assert "line 3: the row has" in refusal(tmp_path, "x,start,end,\na,1,4,\nb,1,2,5,\n" + "a,1,4,\n" * 2)


def test_skipping_every_row_is_no_answer(tmp_path):
    assert "line 2: start is 'a'" in refusal(tmp_path, "start,end\na,b\nc,d\n", skip_invalid=True)


def summary(*arguments):
    return json.loads(run_command("cgm", *arguments, "--json").stdout)


def test_the_summary_names_the_columns(tmp_path):
    path = saved(tmp_path, "contig,Start Pos,End Pos,w\n1,1,5,2\n")
    wanted = {"start": "Start Pos", "end": "End Pos", "duration": None, "group": ["contig"], "weight": "w"}
    assert summary("clique", path, "--weight", "w")["columns"] == wanted
    said = run_command("cgm", "clique", path).stderr
    assert "Columns used: start = Start Pos, end = End Pos, group = contig." in said
    assert (
        run_command("cgm", "clique", saved(tmp_path, "c\t1\t5\nc\t5\t5\n", "in.bed")).stderr.count("\n") == 1
    )


@pytest.mark.parametrize("more", [[], ["--verify"]])
def test_rows_that_hold_their_ends_are_not_closed_twice(tmp_path, more):
    rows = "".join(f"c\t.\texon\t{ends}\t.\t+\t.\t.\n" for ends in ("3\t8", "9\t12"))
    path = saved(tmp_path, rows, "in.gtf")
    found = summary("clique", path, "--closed", "--inclusive", *more)
    assert found["value"] == 1 and "--gap 0" in found["notes"][0]
    assert summary("components", path, "--gap", "0", *more)["value"] == 1


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "Lent Date,Lent Time,Due Date,Due Time\n2026-05-03,8:00,2026-05-04,9:00",
            {"start": "2", "end": "4"},
        ),
        ("Date,Start,End Date,End\n20260503,8:00,20260504,9:00", {}),
        ("JobID|Start|Elapsed\n7|2026-05-03T08:00:00|1500:00", {}),
    ],
)
def test_a_row_may_end_on_another_day(tmp_path, text, options):
    result = read(tmp_path, text, "in.txt", **options)
    assert (result.spans, result.notes[1:]) == ([("2026-05-03T08:00:00", NINE)], [])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "Date,Clock In,Clock Out,Break Start,Break End\n2026-05-04,8:00,17:00,12:00,12:30",
            "--end Clock_Out",
        ),
        ("Checkout Time,Duration\n2026-05-04 08:00,5m", "--start Checkout_Time"),
        (f"checkout,checkin\n{EIGHT},{NINE}", "--start checkout --end checkin"),
        ("Date,Start,End\n2026-05-04,0900,1100\n2026-05-05,0900,1100", "--group Date"),
        ("Date,Start,End\n2026-05-04,1899-12-30 9:00,1899-12-30 9:30\n2026-05-05,,", "--group Date"),
        ("Year,Month,Day,Start,End\n2026,1,5,8:00,9:00\n2026,2,6,8:00,9:00", "--group Year,Month,Day"),
        ("Start Date,Leaving Date,Start,End\n2026-05-04,2026-05-05,8:00,9:00", "--end Leaving_Date,End"),
        ("Date,Start,End\n2026-05-04,8:00,9:00\n2026-05-04,,", "00:00 to 24:00"),
    ],
)
def test_likely_misreadings_stop(tmp_path, text, words):
    assert words in refusal(tmp_path, text)


def test_telephone_numbers_are_no_unix_times(tmp_path):
    result = read(tmp_path, "from,to,start,duration\n2025550101,2025550102,1777881600,65\n")
    assert (result.spans, result.notes) == ([(1777881600, 1777881665)], [])


def test_an_alignment_lies_on_the_sequence_of_its_side(tmp_path):
    row = "q1,chr1,99,9,0,0,1,9,21,29,0.1,50\n"
    header = "qseqid,sseqid,pident,n,mismatch,gapopen,qstart,qend,sstart,send,evalue,bitscore\n"
    for text in row, header + row:
        assert read(tmp_path, text, start="7", end="8").groups == ["q1"]
        assert read(tmp_path, text, start="9", end="10").groups == ["chr1"]


def test_chance_proves_nothing(tmp_path):
    assert "--inclusive or --half-open" in refusal(tmp_path, "start,end,size\n0,1,2\n1,2,2\n")
    assert read(tmp_path, "start,end,contig\n0,1,True\n").groups is None
    assert len(read(tmp_path, "JobID,start,end\n1.1,1,5\n1.2,3,8\n2,3,8\n").spans) == 3
