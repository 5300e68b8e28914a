# mypy: disable-error-code="valid-type, index, attr-defined, operator"
"""Compiled loops for the ends and INFO values of usual VCF records. They must agree with `formats.vcf`."""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.digits import short_integer
from cython.cimports.libc.string import memchr, memcmp, memcpy, strlen

# Some bytes, after which 32 more are readable. A length of -1 means that there are none.
Text = cython.struct(at=cython.p_uchar, length=cython.Py_ssize_t)
Info = cython.struct(end=Text, svlen=Text, chr2=Text)

UNUSUAL = cython.declare(cython.longlong, -1)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _begins(text: Text, word: cython.p_const_char) -> cython.bint:
    length: cython.Py_ssize_t = strlen(word)
    return text.length >= length and memcmp(text.at, word, length) == 0


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _is(text: Text, word: cython.p_const_char) -> cython.bint:
    return text.length == cython.cast(cython.Py_ssize_t, strlen(word)) and _begins(text, word)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _before(text: Text, mark: cython.uchar) -> Text:
    """Up to the first `mark`, or all."""
    found: cython.p_uchar = cython.cast(cython.p_uchar, memchr(text.at, mark, text.length))
    return Text(text.at, found - text.at if found else text.length)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _has(text: Text, mark: cython.uchar) -> cython.bint:
    return _before(text, mark).length < text.length


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _after(text: Text, count: cython.Py_ssize_t) -> Text:
    return Text(text.at + count, text.length - count)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _number(text: Text) -> cython.longlong:
    return short_integer(text.at, text.length) if 0 < text.length <= 16 else UNUSUAL


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _read_info(rest: Text, info: cython.pointer[Info]) -> cython.bint:
    """Record the values that affect the end. False if a key is padded, repeated or lacks its value."""
    info.end.length = info.svlen.length = info.chr2.length = -1
    while rest.length > 0:
        entry: Text = _before(rest, ord(";"))
        rest = _after(rest, entry.length + 1)
        value: cython.pointer[Text]
        size: cython.Py_ssize_t
        if _begins(entry, b"END"):
            value, size = cython.address(info.end), 3
        elif _begins(entry, b"SVLEN"):
            value, size = cython.address(info.svlen), 5
        elif _begins(entry, b"CHR2"):
            value, size = cython.address(info.chr2), 4
        elif _begins(entry, b" "):
            return False
        else:
            continue
        if entry.length == size or entry.at[size] == ord(" "):
            return False
        if entry.at[size] == ord("="):
            if value.length >= 0:
                return False
            value[0] = _after(entry, size + 1)
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _has_block_lengths(rest: Text) -> cython.bint:
    while rest.length > 0:
        key: Text = _before(rest, ord(":"))
        if _is(key, b"LEN"):
            return True
        rest = _after(rest, key.length + 1)
    return False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _reach(alleles: Text, svlen: Text, keys: Text, has_end: cython.bint) -> cython.longlong:
    """How far past POS the symbolic alleles reach. One of unknown length is unusual without an END."""
    reach: cython.longlong = 0
    while alleles.length > 0:
        allele: Text = _before(alleles, ord(","))
        alleles = _after(alleles, allele.length + 1)
        if not _begins(allele, b"<"):
            continue
        kind: Text = _before(_before(allele, ord(">")), ord(":"))
        if _is(allele, b"<*>") or _is(allele, b"<NON_REF>"):
            if _has_block_lengths(keys):
                return UNUSUAL
        elif has_end and svlen.length < 0:
            continue
        elif kind.length == allele.length:
            return UNUSUAL
        elif _is(kind, b"<DEL") or _is(kind, b"<DUP") or _is(kind, b"<INV") or _is(kind, b"<CNV"):
            reach = _number(_after(svlen, _begins(svlen, b"-"))) if svlen.length > 0 else UNUSUAL
            if reach < 0:
                return UNUSUAL
        elif not _is(kind, b"<INS"):
            return UNUSUAL
    return reach


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _end(chrom: Text, pos: Text, ref: Text, alt: Text, entries: Text, keys: Text) -> cython.longlong:
    position: cython.longlong = _number(pos)
    info = cython.declare(Info)
    if position < 0 or ref.length == 0 or not _read_info(entries, cython.address(info)):
        return UNUSUAL
    has_end: cython.bint = info.end.length >= 0 and not _is(info.end, b".")
    reach: cython.longlong = _reach(alt, info.svlen, keys, has_end)
    if reach < 0 or not has_end:
        return UNUSUAL if reach < 0 else position + max(reach, ref.length - 1)
    if _has(alt, ord("[")) or _has(alt, ord("]")):
        return UNUSUAL
    if info.chr2.length >= 0 and (
        info.chr2.length != chrom.length or memcmp(info.chr2.at, chrom.at, chrom.length) != 0
    ):
        return UNUSUAL
    end: cython.longlong = _number(info.end)
    return UNUSUAL if end < 0 else max(end, position + max(reach, ref.length - 1))


def find_ends(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][:, ::1],
    ends: cython.const[cython.longlong][:, ::1],
    has_format: cython.bint,
    states: cython.uchar[::1],
    values: cython.longlong[::1],
) -> None:
    """Give each PLAIN record its last position, or make it ODD.

    The six rows of `starts` and `ends` bound the fields CHROM, POS, REF, ALT, INFO and any FORMAT.
    """
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    fields = cython.declare(Text[6])
    i: cython.Py_ssize_t
    column: cython.Py_ssize_t
    with cython.nogil:
        for i in range(len(states)):
            if states[i]:
                continue
            for column in range(6):
                fields[column] = Text(base + starts[column, i], ends[column, i] - starts[column, i])
            fields[5].length *= has_format
            values[i] = _end(fields[0], fields[1], fields[2], fields[3], fields[4], fields[5])
            states[i] = values[i] < 0


def copy_info_values(
    data: cython.const[cython.uchar][::1],
    starts: cython.const[cython.longlong][::1],
    ends: cython.const[cython.longlong][::1],
    states: cython.uchar[::1],
    key: bytes,
    target: cython.uchar[::1],
    offsets: cython.longlong[::1],
) -> None:
    """Copy a key's value from the INFO of each PLAIN record, as `formats.vcf.info.values_in` gives it.

    A record becomes ODD if it repeats the key, or has a space that may pad it.
    """
    base: cython.p_uchar = cython.cast(cython.p_uchar, cython.address(data[0]))
    wanted: cython.p_const_char = key
    size: cython.Py_ssize_t = len(key)
    used: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    offsets[0] = 0
    with cython.nogil:
        for i in range(len(states)):
            rest: Text = Text(base, 0) if states[i] else Text(base + starts[i], ends[i] - starts[i])
            is_found: cython.bint = False
            while rest.length > 0 and not states[i]:
                entry: Text = _before(rest, ord(";"))
                rest = _after(rest, entry.length + 1)
                if entry.length < size or memcmp(entry.at, wanted, size) != 0:
                    states[i] = _begins(entry, b" ")
                elif entry.length > size and entry.at[size] != ord("="):
                    states[i] = entry.at[size] == ord(" ")
                elif is_found or _has(entry, ord(" ")):
                    states[i] = True
                elif entry.length == size:
                    is_found, target[used] = True, ord("1")
                    used += 1
                else:
                    is_found = True
                    memcpy(cython.address(target[used]), entry.at + size + 1, entry.length - size - 1)
                    used += entry.length - size - 1
            offsets[i + 1] = used
