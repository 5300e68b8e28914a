"""Choose a text file's format: by `--format`, else by its name, else by its first lines."""

from cgm.io.files.source import Source
from cgm.io.formats.known import DELIMITED, TEXT_FORMATS, Format
from cgm.io.options import ReadOptions
from cgm.io.text.dialect import Dialect, Sample
from cgm.io.text.split_lines import first_lines
from cgm.late_import import load
from cgm.runtime import InputError


def find_dialect(source: Source, options: ReadOptions, corners: str | None) -> Dialect:
    """The dialect of a file of intervals, or of a table with the columns `corners`. Local."""
    sample = Sample(first_lines(source), source.suffix)
    if corners:
        dialect: Dialect = load(DELIMITED)("csv", sample.lines, options, corners)
    else:
        dialect = _of_intervals(sample, options)
    dialect.begin = max(dialect.begin, source.begin)
    dialect.preamble_end = max(dialect.preamble_end, source.begin)  # A byte-order mark is kept.
    return dialect


def _of_intervals(sample: Sample, options: ReadOptions) -> Dialect:
    named = _named(sample.suffix, options)
    chosen = named or next(known for known in TEXT_FORMATS if load(known.dialect).matches(sample))
    kind = load(chosen.dialect)
    if options.feature is not None and not kind.has_features:
        raise InputError("--feature is for GFF and GTF files")
    if options.delimiter is not None and not kind.takes_delimiter:
        raise InputError(
            f"{chosen.name} fixes the delimiter; add --format csv to read the file as a plain table"
        )
    dialect: Dialect = kind(chosen.name, sample.lines, options)
    if named is None:
        dialect.note_guess(sample, options)
    return dialect


def _named(suffix: str, options: ReadOptions) -> Format | None:
    """The format that the user has named, in one way or another."""
    by_suffix = next((known.name for known in TEXT_FORMATS if suffix in known.suffixes), None)
    name = options.format or by_suffix or (None if options.delimiter is None else "csv")
    return next((known for known in TEXT_FORMATS if known.name == name), None)
