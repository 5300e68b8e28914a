"""Choose a text file's format: by `--format`, else by its name, else by its first lines."""

from __future__ import annotations

import re

from cgm.io.files.source import Source
from cgm.io.formats import bed, gff, sacct, swf
from cgm.io.formats.delimited import Delimited
from cgm.io.options import ReadOptions
from cgm.io.text.dialect import Dialect
from cgm.io.text.split_lines import Line, first_lines
from cgm.runtime import InputError

_BY_SUFFIX = {
    **{f".{name}": name for name in (*bed.NAMES, "gff", "gtf", "swf", "sacct")},
    **{f".bed{columns}": "bed" for columns in range(3, 13)},
    ".bdg": "bedgraph",
    ".bg": "bedgraph",
    ".gappedpeak": "bed",
    ".gff2": "gff",
    ".gff3": "gff",
}


def find_dialect(source: Source, options: ReadOptions, corners: str | None) -> Dialect:
    """The dialect of a file of intervals, or of a table with the columns `corners`. Local."""
    lines = first_lines(source)
    dialect = _dialect_of(lines, source.suffix, options, corners)
    dialect.begin = max(dialect.begin, source.begin)
    dialect.preamble_end = max(dialect.preamble_end, source.begin)  # A byte-order mark is kept.
    return dialect


def _dialect_of(lines: list[Line], suffix: str, options: ReadOptions, corners: str | None) -> Dialect:
    if corners:
        return Delimited(lines, options, corners)
    name = options.format or _BY_SUFFIX.get(suffix)
    is_guess = name is None
    if name in (None, "bed") and options.delimiter is None:
        name = _declared_track(lines) or name or _by_content(lines, suffix)
    if options.feature is not None and name not in ("gff", "gtf"):
        raise InputError("--feature is for GFF and GTF files")
    if name in (*bed.NAMES, "gff", "gtf", "swf") and options.delimiter is not None:
        raise InputError(f"{name} fixes the delimiter; add --format csv to read the file as a plain table")
    if name in bed.NAMES:
        dialect = bed.Bed(name, lines, options)
        if is_guess and options.group is None and not any(line.text.startswith(b"chr") for line in lines):
            dialect.notes.append(
                "read as BED, so the first column groups the rows; --group none makes them one group"
            )
        return dialect
    if name in ("gff", "gtf"):
        return gff.Gff(name, lines, options)
    if name == "swf":
        return swf.Swf(lines)
    if name == "sacct":
        return sacct.Sacct(lines, options)
    if options.format == "tsv":
        options = options._replace(delimiter=options.delimiter or "tab")
    return Delimited(lines, options)


def _declared_track(lines: list[Line]) -> str | None:
    types = (re.match(rb'track\s.*?\btype="?(\w+)', line.text[:4096]) for line in lines)
    name = next((found[1].decode().lower() for found in types if found), None)
    return name if name in bed.NAMES else None


def _by_content(lines: list[Line], suffix: str) -> str | None:
    texts = [line.text for line in lines if line.text.strip()]
    rows = [text for text in texts if text[:1] not in b"#;" and not bed.is_browser_line(text)]
    if texts and texts[0].startswith(b"##gff-version"):
        return "gff"
    if not rows:
        return "bed" if any(map(bed.is_browser_line, texts)) else None
    if gff.is_row(rows[0]):
        return "gff"
    if sacct.is_header(rows[0]):
        return "sacct"
    if rows[0].split()[0].startswith(b"JobID") and b"".join(rows[1:2]).startswith(b"-----"):
        raise InputError("this is sacct's padded output, which cuts values short; run sacct with -P")
    if swf.is_row(rows[0]) and (texts[0].startswith(b";") or b"-1" in rows[0].split()):
        return "swf"
    words = [row.split(None, 3) for row in rows]
    if bed.is_browser_line(texts[0]) and bed.is_row(words[0]):
        return "bed"
    # Three bare numbers could be anything, so some chromosome must have a name.
    firsts = [cells[0] for cells in words if bed.is_row(cells) and not cells[0].endswith((b",", b";"))]
    is_named = any(not first.lstrip(b"-")[:1].isdigit() for first in firsts)
    is_bed = suffix != ".csv" and bed.is_row(words[0]) and is_named and 2 * len(firsts) > len(rows)
    return "bed" if is_bed else None
