"""Interpret the names of columns, in a file or a dataframe."""

import re

_CHROMOSOME = (
    "seqnames?|genoname|seqregion(name)?|(chr|chrom|chromosome|contig|scaffold)+(names?|id|no|num|number)?"
)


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
