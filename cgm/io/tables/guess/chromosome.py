"""Detect the chromosome column, from its name or its values."""

import re
from typing import NamedTuple

from cgm.graphs.column_names import is_chromosome_name, names_chromosomes, simplified, words_of
from cgm.graphs.groups.chromosomes import BARE_NAME
from cgm.io.tables.guess.looks import Look, Looks

_KINDS = {"chr", "chrom", "chromosome", "contig", "scaffold"}
_OF_THEM = "start|end|stop|pos|position|size|len|length|count|n|band|arm|strand|type|state|status|class"
# Outside genomics, such columns number or name the rows themselves.
_LIKELY = """(?x) seqid | sequence(name|id) | ref(erence|seq)?(name|id) | reference | rname | tname
    | targetname | accession | lg | linkagegroup"""
_FLAGS = {"true", "false", "yes", "no"}
_ALSO_OF_ROWS = "ref(erence)?(name|id)|reference|accession|lg"


class Chromosome(NamedTuple):
    column: int
    is_sure: bool


def find_chromosome(looks: Looks, start: int, taken: set[int]) -> Chromosome | None:
    """Find the chromosome column. Of several, as for pairs of features, take the last before `start`."""
    columns = looks.columns
    if looks.of(start) not in (Look.NUMBER, Look.EMPTY):
        return next((Chromosome(column, True) for column in columns.chromosome()), None)
    if (aligned := _side_of_alignment(looks, start)) is not None:
        return Chromosome(aligned, True)
    if found := columns.chromosome():
        return _last_before(start, found)
    others = [column for column in looks.searched if column not in taken]
    others = [column for column in others if not _FLAGS & {field.lower() for field in looks.fields(column)}]

    def named(pattern: str) -> list[int]:
        return [column for column in others if re.fullmatch(pattern, simplified(columns.names[column]))]

    def is_worded(column: int) -> bool:
        words = set(words_of(columns.names[column]))
        if not words & _KINDS or words & {*_OF_THEM.split("|")}:
            return False
        return looks.of(column) is Look.TEXT or _are_bare(looks.fields(column))

    def has_names(column: int) -> bool:
        fields = looks.fields(column)
        return 2 * sum(map(is_chromosome_name, fields)) > len(fields)

    plain = [column for column in others if names_chromosomes(columns.names[column])]
    if found := plain or [*filter(is_worded, others)] or [*filter(has_names, others)]:
        return _last_before(start, found)
    if looks.unix_unit(start):
        return None
    if likely := named(_LIKELY):
        is_stranded = bool(columns.matching("strand"))
        if is_stranded or likely != named(_ALSO_OF_ROWS) or not _names_rows(looks, likely[0]):
            return Chromosome(likely[0], is_stranded and len(likely) == 1)
    is_possible = start - 1 in others and _may_be(looks, start - 1) and not _names_rows(looks, start - 1)
    return Chromosome(start - 1, False) if is_possible else None


def _last_before(start: int, found: list[int]) -> Chromosome:
    return Chromosome(max((column for column in found if column < start), default=found[0]), True)


def _names_rows(looks: Looks, column: int) -> bool:
    """Whether each row has a value of its own, in enough rows to tell."""
    fields = looks.fields(column)
    return len({*fields}) == len(fields) > 2 and not {"X", "Y", "MT"} & {*fields}


def is_bare_blast(looks: Looks) -> bool:
    """Whether the table is BLAST's format 6, which has no header."""
    if len(looks.columns.names) != 12 or any(looks.columns.names) or looks.of(0) is not Look.TEXT:
        return False
    return all(looks.of(column) is Look.NUMBER for column in range(2, 12))


def _side_of_alignment(looks: Looks, start: int) -> int | None:
    """The query for qstart, and the subject or target for sstart or tstart, as in BLAST's tables."""
    columns = looks.columns
    if not any(columns.names):
        return {6: 0, 8: 1}.get(start) if is_bare_blast(looks) else None
    side = re.fullmatch("(q|s|t|query|subject|target)start", simplified(columns.names[start]))
    named = f"{side[1]}(seqid|acc(ver)?|name|id)?" if side else "(?!)"
    return next((c for c in looks.searched if re.fullmatch(named, simplified(columns.names[c]))), None)


def _are_bare(fields: list[str]) -> bool:
    return bool(fields) and all(re.fullmatch(BARE_NAME, field) for field in fields)


def _may_be(looks: Looks, column: int) -> bool:
    fields = looks.fields(column)
    are_bare = _are_bare(fields)
    if looks.columns.names[column]:  # Rooms and machines have small numbers too.
        return are_bare and bool({"X", "Y", "MT"} & {*fields}) and any(map(str.isdigit, fields))
    if any(looks.columns.names):  # an index
        return False
    return are_bare or (looks.of(column) is Look.TEXT and all(re.search(r"\d", field) for field in fields))
