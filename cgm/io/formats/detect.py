"""Detect a text file's format: from `--format`, else from its name, else from its first lines."""

from typing import Any

from cgm.errors import Ambiguous, InputError, NoSuchFeature
from cgm.io.files.source import ByteSource
from cgm.io.formats.known import BED, DELIMITED, JSON_LINES, TEXT_FORMATS, Format
from cgm.io.options import DELIMITER_NAMES, Question, ReadOptions
from cgm.io.text.dialect import Dialect, Sample, is_bed_row
from cgm.io.text.split_lines import first_lines
from cgm.late_import import load

_BY_CONTENT, _BY_NAME = "cgm.io.formats.unread:by_content", "cgm.io.formats.unread:by_name"
_GRAPH = "cgm.io.formats.unread:as_graph"


def find_dialect(source: ByteSource, options: ReadOptions, corners: str | None) -> Dialect:
    """The dialect of a file of intervals, or of a table with the columns `corners`. Local."""
    sample = Sample(first_lines(source), source.suffix)
    if corners and not _is_json_lines(sample, options):
        dialect: Dialect = load(DELIMITED)("csv", sample.lines, options, corners)
    else:
        dialect = _of_intervals(sample, options)
    dialect.begin = max(dialect.begin, source.begin)
    dialect.preamble_end = max(dialect.preamble_end, source.begin)  # A byte-order mark is kept.
    return dialect


def _of_intervals(sample: Sample, options: ReadOptions) -> Dialect:
    named = _named(sample.suffix, options)
    is_explicit = options.format is not None or options.delimiter is not None
    # If the name and a row both indicate BED, skip the check for unsupported formats, and its imports.
    is_bed = named and named.dialect == BED and any(is_bed_row(row.split(None, 3)) for row in sample.rows)
    unread = None if is_explicit or is_bed else _refuse(load(_BY_CONTENT)(sample), options)
    chosen = named or _by_content(sample, options)
    if not (is_explicit or options.is_graph_given) and chosen.dialect in (BED, DELIMITED) and not is_bed:
        _refuse(load(_GRAPH)(sample), options)
    kind = load(chosen.dialect)
    if options.feature is not None and not kind.has_features:
        raise NoSuchFeature("--feature is for GFF and GTF files")
    if options.delimiter is not None and not kind.takes_delimiter and not _is_own(options.delimiter, kind):
        raise InputError(
            f"{chosen.name} has a fixed delimiter; add --format csv to read the file as a plain table"
        )
    dialect: Dialect = kind(chosen.name, sample.lines, options)
    if named is None:
        # A name alone is weak evidence: many .wig files are really bedGraph.
        if chosen.dialect == DELIMITED and dialect.header is None and not unread:
            unread = _refuse(load(_BY_NAME)(sample), options)
        dialect.check_guess(sample, options)
        for known in TEXT_FORMATS[: TEXT_FORMATS.index(chosen)]:
            if load(known.dialect).resembles(sample) and Question.ORDER not in options.question:
                raise Ambiguous(
                    f"the rows fit two formats that count differently; "
                    f"say which with --format {chosen.name} or --format {known.name}"
                )
    dialect.lacks_group_in = unread
    return dialect


def _by_content(sample: Sample, options: ReadOptions) -> Format:
    chosen = next(known for known in TEXT_FORMATS if load(known.dialect).matches(sample))
    # In a pipe, this is most likely one of our own results. A file would have had a name to show that.
    is_unnamed = not sample.suffix and options.start is options.end is options.duration is None
    if (
        chosen.dialect == DELIMITED
        and is_unnamed
        and not options.header
        and load(BED).has_numbered_rows(sample)
    ):
        return next(known for known in TEXT_FORMATS if known.name == "bed")
    return chosen


def _is_own(delimiter: str, kind: type[Dialect]) -> bool:
    return DELIMITER_NAMES.get(delimiter.lower(), delimiter) == kind.delimiter.decode()


def _refuse(unread: Any, options: ReadOptions) -> str | None:
    """Reject an unsupported format. If the user has chosen the columns, return its name instead."""
    if unread is not None and (options.start is None or options.end is None):
        raise InputError(f"this is {unread.name}, which is not supported; {unread.advice}")
    return unread and unread.name


def _is_json_lines(sample: Sample, options: ReadOptions) -> bool:
    named = _named(sample.suffix, options)
    return named is JSON_LINES if named else bool(load(JSON_LINES.dialect).matches(sample))


def _named(suffix: str, options: ReadOptions) -> Format | None:
    """The format implied by `--format`, the file's suffix or `--delimiter`, in that order."""
    by_suffix = next((known.name for known in TEXT_FORMATS if suffix in known.suffixes), None)
    name = options.format or by_suffix or (None if options.delimiter is None else "csv")
    return next((known for known in TEXT_FORMATS if known.name == name), None)
