"""Check that a result can be written in the format that its file name implies."""

from __future__ import annotations

from collections.abc import Collection

from cgm.errors import InputError
from cgm.io.formats.known import TEXT_FORMATS
from cgm.io.options import BED_SUFFIXES, JSON_LINES_SUFFIXES, PARQUET_SUFFIXES, TAB_SUFFIXES, suffix_of

_TABLE = "write .csv, .tsv or .parquet"
_NEVER_WRITTEN = {
    ".xlsx .xlsm .xlsb .xls .ods .numbers": "write .csv, which spreadsheets can open",
    ".bam .sam .cram": "write .bed, and convert it with bedtools bedtobam",
    ".bigbed .bb": "write .bed, and convert it with bedToBigBed",
    ".bigwig .bw .wig": "write .bedgraph, and convert it with bedGraphToBigWig",
    ".feather .arrow .arrows .ipc .orc .avro .h5 .hdf5 .npy .npz .pkl .pickle": "write .parquet",
    ".db .sqlite .sqlite3 .duckdb .rds .rdata .dta .sav .mat": "write .csv or .parquet, and import that",
    ".zip .7z .rar .tar .tgz .lz4 .lzma .lz .br .z .snappy .gzip .bzip2": (
        "to compress, end the name in .gz, .zst, .bz2 or .xz"
    ),
    ".png .svg .jpg .jpeg .pdf": f"{_TABLE}; --plot draws a picture of intervals",
    ".bcf .xml .html .htm .yaml .yml .docx .ics": _TABLE,
    ".gr .col .mtx .sif .adjlist .metis .graphml .gexf .gml .dot .gv": _TABLE,
}
_JSON_SUFFIXES = (".json", *JSON_LINES_SUFFIXES)
_NO_JSON = (
    f"JSON can be written only as .jsonl, and input rows only if they are JSON Lines; {_TABLE}, or see --json"
)
_DIALECT_OF_SUFFIX = {suffix: known.dialect for known in TEXT_FORMATS for suffix in known.suffixes}
_DIALECT_OF_FORMAT = {known.name: known.dialect for known in TEXT_FORMATS}


def refuse_unwritten(path: str, rows_from: str | None = None, also: Collection[str] = ()) -> None:
    """Reject a file name that implies a format in which the result cannot be written.

    `rows_from` names the input, if the result is its rows. `also` are suffixes that the caller can write.
    """
    suffix = suffix_of(path)
    if suffix in also:
        return
    for suffixes, advice in _NEVER_WRITTEN.items():
        if suffix in suffixes.split():
            raise InputError(f"cannot write {path}: this result cannot be written as {suffix}; {advice}")
    if suffix in _JSON_SUFFIXES:
        others = {".csv", *TAB_SUFFIXES, *PARQUET_SUFFIXES, *_DIALECT_OF_SUFFIX} - {*_JSON_SUFFIXES}
        if suffix_of(rows_from) in others if rows_from else suffix not in JSON_LINES_SUFFIXES:
            raise InputError(f"cannot write {path}: {_NO_JSON}")
    elif rows_from is None and suffix in _DIALECT_OF_SUFFIX and suffix not in BED_SUFFIXES:
        raise InputError(
            f"cannot write {path}: only rows that are copied from a {suffix} file have that format; "
            f"{_TABLE}, or .bed for genomic spans"
        )


def notes_on_rows(path: str, format: str, separator: bytes | None) -> list[str]:
    """The notes on writing rows in `format` to `path`. With a `separator`, they are copied unchanged."""
    suffix = suffix_of(path)
    if suffix in _JSON_SUFFIXES:
        if "json" not in format:
            raise InputError(f"cannot write {path}: {_NO_JSON}")
        return []
    if suffix in _DIALECT_OF_SUFFIX:
        fits = _DIALECT_OF_SUFFIX[suffix] == _DIALECT_OF_FORMAT.get(format)
        # Under that name they would be read back by other rules. A table's header prevents that in BED.
        if not fits and (suffix not in BED_SUFFIXES or format not in ("csv", "tsv", "parquet")):
            raise InputError(
                f"cannot write {path}: the rows are {format}, and are not converted to {suffix}; "
                "end the name as the input's, or in .txt or .parquet"
            )
    elif separator is None or suffix not in (".csv", *TAB_SUFFIXES):
        fits = True
    else:
        fits = "json" not in format and separator in ((b",", b";") if suffix == ".csv" else (b"\t",))
    if fits:
        return []
    if separator is None:
        return [f"{_not(path)}: it is a table with a header and the input's columns"]
    between = {b"\t": "tabs", b" ": "whitespace"}.get(separator, repr(separator.decode()))
    kept = f"{between} between the fields" if format in ("csv", "tsv") else f"the input's format, {format}"
    return [f"{_not(path)}: rows are copied unchanged, and so keep {kept}"]


def _not(path: str) -> str:
    return f"the result is not a {suffix_of(path)} file, despite its name"
