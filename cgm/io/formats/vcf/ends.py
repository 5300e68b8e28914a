"""Where a variant ends. This is the definition; `compiled.vcf_kernels` is a fast path for common cases."""

from __future__ import annotations

import re
from contextlib import suppress
from enum import IntEnum

from cgm.io.values.fields import Invalid, field_text, quoted

CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT = range(9)

_INTEGER = re.compile(rb"[-+]?\d{1,18}")
_SPANNING = re.compile(rb"<(DEL|DUP|INV|CNV|CN\d+)[:>]")
_AT_ONE_PLACE = re.compile(rb"<(INS|BND|TRA|CTX)[:>]")
_MATE = re.compile(rb"[\[\]]([^\[\]]+):\d+[\[\]]")
_REFERENCE_BLOCKS = (b"<*>", b"<NON_REF>")


class Doubt(IntEnum):
    """Why a row was given the length of its REF, where a user may expect more."""

    NONE = 0
    NO_LENGTH = 1


def end_of(fields: list[bytes]) -> tuple[int, Doubt]:
    """The last position of a row, counted from 1: the furthest by END, SVLEN and REF. Raises `Invalid`.

    >>> end_of(b"chr1 100 . N <DEL> . . CIEND=-5,5;SVLEN=-20".split())[0]
    120
    """
    position = _integer("POS", fields[POS])
    if not fields[REF]:
        raise Invalid("REF is empty")
    last_of_ref = position + len(fields[REF]) - 1
    pairs = (entry.partition(b"=") for entry in reversed(fields[INFO].split(b";")))
    info = {key.strip(b" "): value for key, _, value in pairs}
    if info.get(b"END", b".") == b".":
        return _implied_end(fields, info, position, last_of_ref)
    end = _integer("END", info[b"END"])
    if _is_mate_elsewhere(fields, info):
        return last_of_ref, Doubt.NONE
    end = max(end, last_of_ref)
    with suppress(Invalid):  # Beside an END, a length that cannot be read does no harm.
        end, _ = _implied_end(fields, info, position, end)
    return end, Doubt.NONE


def _is_mate_elsewhere(fields: list[bytes], info: dict[bytes, bytes]) -> bool:
    """Whether END lies on another chromosome, as many callers write a translocation."""
    if b"END2" in info or b"POS2" in info:  # These hold the mate's position instead.
        return False
    mates = {info.get(b"CHR2", b"."), *_MATE.findall(fields[ALT])}
    return bool(mates - {b".", fields[CHROM]})


def _implied_end(fields: list[bytes], info: dict[bytes, bytes], position: int, end: int) -> tuple[int, Doubt]:
    """The furthest of `end` and those of the symbolic alleles, as VCF 4.5 computes END."""
    alleles, lengths = fields[ALT].split(b","), info.get(b"SVLEN", b".").split(b",")
    lengths += [lengths[0] if len(lengths) == 1 else b"."] * (len(alleles) - len(lengths))
    doubt = Doubt.NONE
    for allele, length in zip(alleles, lengths):
        if allele in _REFERENCE_BLOCKS:
            end = max(end, position + _longest_block(fields) - 1)
        elif _SPANNING.match(allele) and length != b".":
            end = max(end, position + abs(_integer("SVLEN", length)))  # POS is the base before it.
        elif allele.startswith(b"<") and not _AT_ONE_PLACE.match(allele):
            doubt = Doubt.NO_LENGTH
    return end, doubt


def _longest_block(fields: list[bytes]) -> int:
    """The greatest LEN among the samples, or 0."""
    keys = b"".join(fields[FORMAT : FORMAT + 1]).split(b":")
    if b"LEN" not in keys:
        return 0
    place = keys.index(b"LEN")
    lengths = (length for sample in fields[FORMAT + 1 :] for length in sample.split(b":")[place : place + 1])
    return max((_integer("LEN", length) for length in lengths if length != b"."), default=0)


def _integer(name: str, text: bytes) -> int:
    if not _INTEGER.fullmatch(text):
        raise Invalid(f"{name} is {quoted(field_text(text))}, which is not a whole number of up to 18 digits")
    return int(text)
