"""Interpret the names of columns, in a file or a dataframe."""

import re
from collections.abc import Sequence
from functools import lru_cache

CLEARLY_CHROMOSOME = ("chrom", "chr", "chromosome", "seqnames")
"""Such a column is the group even beside times."""

_REMEMBERED = 1024  # names; a loop over small tables asks about the same ones
_CHROMOSOME = (
    "seqnames?|genoname|seqregion(name)?|(chr|chrom|chromosome|contig|scaffold)+(names?|id|no|num|number)?"
)
_CHROMOSOME_NAME = r"""(?ix)
    chr(om(osome)?)?_? (\d+[a-z]? | [xywzm] | mt | [ivx]+ | un\w* | \w+_(random|alt|fix))
    | (contig|scaffold)_?\d+(\.\d+)? | n[ctw]_\d+\.\d+"""
_DAY_AFTER = "checke?d?out|depart|excl"
_LAST_DAY = {"last", "final", "through", "thru", "inclusive", "incl"}
_LAST_DAY_JOINED = "(last|final)(day|date|night)|.*(through|thru)(day|date|dt)?"
_ONE_BASED = {
    "Bioconductor": "seqnames",
    "Ensembl": "chromosome(scaffold)?name|seqregionname",
    "HOMER": "peakid.*",
    "FIMO": "motifid",
    "BLAST": "[qs]seqid",
    "a table of copy numbers": "num(probes|mark)|seg(ment)?mean",
}


@lru_cache(maxsize=_REMEMBERED)
def simplified(name: str) -> str:
    """A name without its letter case, padding and punctuation: "Start_Time " is "starttime"."""
    if not name.isascii():
        from unicodedata import normalize

        name = normalize("NFKC", name)
    return re.sub(r"[\W_]+", "", name.casefold())


def words_of(name: str) -> list[str]:
    """The words of a name, in lower case.

    Examples:
        >>> words_of("tripStart_UTC (2)")
        ['trip', 'start', 'utc', '2']
    """
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())


def is_chromosome_name(field: str) -> bool:
    return bool(re.fullmatch(_CHROMOSOME_NAME, field))


def holds_last_day(name: str) -> bool | None:
    """Whether a column of end dates has the last day of each row, or the day after. None if it does not say.

    Examples:
        >>> holds_last_day("LastDay"), holds_last_day("check_out"), holds_last_day("end_date")
        (True, False, None)
    """
    if re.search(_DAY_AFTER, simplified(name)):
        return False
    return True if _LAST_DAY & {*words_of(name)} or re.fullmatch(_LAST_DAY_JOINED, simplified(name)) else None


def counts_from_one(names: Sequence[str], has_chromosome: bool) -> str | None:
    """The kind of table that has these columns, if its positions count from 1 and include the end."""
    simple = {*map(simplified, names)}
    if {"chr", "start", "end", "strand"} <= simple and {"GeneID", "Geneid"} & {*names}:
        return "SAF"
    if {"hugosymbol", "startposition", "endposition"} <= simple:
        return "MAF"
    if has_chromosome and "startposition" in simple:
        return "Ensembl"
    marked = {*map(_one_based_kind, simple)}
    return next((kind for kind in _ONE_BASED if kind in marked), None)


@lru_cache(maxsize=_REMEMBERED)
def _one_based_kind(name: str) -> str | None:
    return next((kind for kind, mark in _ONE_BASED.items() if re.fullmatch(mark, name)), None)


@lru_cache(maxsize=_REMEMBERED)
def names_chromosomes(name: str) -> bool:
    return bool(re.fullmatch(_CHROMOSOME, simplified(name)))


def unit_named(name: str) -> int | None:
    """The unit at the end of a column's name, in nanoseconds, as in duration_ms or "Time (min)"."""
    from cgm.graphs.times.durations import UNITS

    if form := re.search(r"\b(h+:mm|m+:ss)\b(?!:)", name.lower().replace("h:mm:ss", "")):
        return UNITS["h" if form[1][0] == "h" else "min"]
    if unit := {"ElapsedRaw": "s", "TimelimitRaw": "min"}.get(name):  # columns of Slurm's sacct
        return UNITS[unit]
    *before, last = words_of(name) or [""]
    if joined := re.fullmatch("(?:duration|elapsed|runtime)(?:in)?(.+)", last):
        return UNITS.get(joined[1])
    return UNITS.get(last) if before or len(last) > 2 else None
