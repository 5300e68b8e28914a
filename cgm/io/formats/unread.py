"""Unsupported text formats, detected to suggest a conversion. Binary ones are in `files.encodings`."""

from __future__ import annotations

import re
from typing import NamedTuple

from cgm.io.options import GRAPH_SUFFIXES
from cgm.io.text.dialect import Sample
from cgm.io.text.split_lines import SAM_HEADER


class Unread(NamedTuple):
    name: str
    advice: str
    start: bytes
    """A pattern for its first lines, without comments, track lines and a SAM header."""
    suffixes: tuple[str, ...] = ()


_SAM_ROW = (
    rb"[^\t\n]+\t\d+\t[^\t\n]+\t\d+\t\d+\t(\*|(?>(\d+[MIDNSHP=X])+))\t[^\t\n]+\t\d+\t-?\d+\t[A-Za-z=.*]+\t"
)
_TWO_INTERVALS = rb"[^\t\n]+(\t-?\d+){2}\t[^\t\n]+(\t-?\d+){2}"
_PLACE = rb"\d++(?>(,\d{3})*)"
_CONTIG = rb"[^\s,;|]+"
_ALIGN = "it has sequences but no positions; align them first, as with: minimap2 REFERENCE.fa FILE > hits.paf"

_BEDPE = Unread(
    "BEDPE",
    "a row has two intervals, of which --format bed reads the first; "
    "for whole pairs on one chromosome, convert it with: "
    "awk -v OFS='\\t' '$1 == $4 && $1 != \".\" {print $1, ($2 < $5 ? $2 : $5), ($3 > $6 ? $3 : $6)}' FILE "
    "> out.bed",
    _TWO_INTERVALS + rb"(\t[^\t\n]*){2}\t[-+]\t[-+][\t\n]",
)
# The advice names an output file, since BED with numeric chromosomes is only detected by its suffix.
_UNREAD = (
    Unread(
        "SAM",
        "convert it with: samtools view -b FILE | bedtools bamtobed > out.bed "
        "(if it has no header, give samtools -t REFERENCE.fa.fai)",
        _SAM_ROW,
        (".sam",),
    ),
    _BEDPE,
    Unread(
        "PSL",
        "for each row's interval on the target, convert it with: "
        "awk -F '\\t' -v OFS='\\t' '/^[0-9]/ {print $14, $16, $17, $10}' FILE > out.bed",
        rb"psLayout version|(\d+\t){8}[-+]{1,2}\t[^\t\n]+(\t\d+){3}\t[^\t\n]+(\t\d+){4}\t\d+,",
        (".psl", ".pslx"),
    ),
    Unread(
        "a wiggle track",
        "convert it with BEDOPS: wig2bed < FILE > out.bed (the values are then the column score)",
        rb"(.*\n)*?(fixed|variable)Step[ \t].*chrom=",
        (".wig", ".wiggle"),
    ),
    Unread(
        "RepeatMasker output",
        "convert it with BEDOPS: rmsk2bed < FILE > out.bed",
        rb" *(SW|bit) +perc +perc +perc | *\d+( +[\d.]+){3} +\S+ +\d+ +\d+ +\(\d+\) +[+C] ",
    ),
    Unread(
        "a MAF alignment",
        "convert it with UCSC's mafRanges FILE ASSEMBLY out.bed, where ASSEMBLY is a name such as hg38",
        rb"a([ \t].*)?\ns[ \t]+\S+([ \t]+\d+){2}[ \t]+[-+][ \t]+\d+[ \t]",
    ),
    Unread(
        "a chain file",
        "for each chain's interval on the target, convert it with: "
        "awk -v OFS='\\t' '$1 == \"chain\" {print $3, $6, $7}' FILE > out.bed",
        rb"chain[ \t]+\S+([ \t]+\S+[ \t]+\d+[ \t]+[-+][ \t]+\d+[ \t]+\d+){2}\s",
        (".chain",),
    ),
    Unread(
        "a list of regions such as chr1:100-200",
        "if every line has a position, convert it with: "
        r"sed -E 's/,//g; s/:([0-9]+)$/:\1-\1/; s/:([0-9]+)-([0-9]+)\s*$/\t\1\t\2/' FILE > out.interval_list",
        rb"(%s *\n)*?%s:%s-%s *\n" % (_CONTIG, _CONTIG, _PLACE, _PLACE)
        + rb"(?>(%s(:%s(-%s)?)? *\n)*)\Z" % (_CONTIG, _PLACE, _PLACE),
    ),
    Unread("FASTA", _ALIGN, rb">.*\n[A-Za-z*-]+\n(>|[A-Za-z*-]+\n|\Z)", (".fa", ".fasta", ".fna", ".faa")),
    Unread("FASTQ", _ALIGN, rb"@.*\n[A-Za-z.]+\n\+", (".fq", ".fastq")),
    Unread(
        "HTML or XML",
        "open it in a spreadsheet program, and save the sheet as CSV",
        rb"(?i)\s*<(\?xml|!doctype|html|head|body|meta|style|table)(\s|>\s*(<|\Z))|MIME-Version: 1",
    ),
)


_GRAPH = Unread(
    "a graph file",
    "pram reads graphs, as in: pram dominating-set FILE --graph chordal; "
    "if its lines are intervals after all, add --graph interval",
    rb"(?im)^(#.*\b(nodes: *\d+\s+edges: *\d+|fromnodeid\s+tonodeid)"
    rb"|%+MatrixMarket|p\s+[a-z]+(\s+\d+){2,3}\s*$)"
    rb'|\A"?(source|src|node_?1)"?[\s,;]+"?(target|dst|node_?2)"?([\s,;]+"?(weight|type)"?)*\s*$',
    GRAPH_SUFFIXES,
)


def as_graph(sample: Sample) -> Unread | None:
    """A list of edges has two numbers on each line too."""
    return (
        _GRAPH
        if sample.suffix in _GRAPH.suffixes or re.search(_GRAPH.start, b"\n".join(sample.texts))
        else None
    )


def by_content(sample: Sample) -> Unread | None:
    """The format of a file that would be misread as BED or as a table, or rejected with an obscure error."""
    top = b"".join(row + b"\n" for row in sample.rows if not row.startswith(SAM_HEADER))
    found = next((unread for unread in _UNREAD if re.match(unread.start, top)), None)
    return found or (
        _BEDPE if _is_called_bedpe(sample) and re.search(b"(?m)^" + _TWO_INTERVALS, top) else None
    )


def _is_called_bedpe(sample: Sample) -> bool:
    """Without strands, only the suffix or the header distinguishes BEDPE from two BED rows side by side."""
    header = rb"(?i)#? ?chr(om)?1\t[a-z]\w*\t\w+\tchr(om)?2\t"
    return sample.suffix == ".bedpe" or bool(re.match(header, b"".join(sample.texts[:1])))


def by_name(sample: Sample) -> Unread | None:
    return next((unread for unread in _UNREAD if sample.suffix in unread.suffixes and sample.rows), None)
