"""Distinguish text from binary data, and convert text to an ASCII-compatible encoding."""

from __future__ import annotations

import codecs
from collections.abc import Iterator

from cgm.errors import InputError
from cgm.io.options import suffix_of

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOK = "a spreadsheet workbook; save the sheet as CSV"
_BIG_BED = "a bigBed file; convert it with UCSC's bigBedToBed FILE out.bed"
_BIG_WIG = "a bigWig file; convert it with UCSC's bigWigToBedGraph FILE out.bedGraph"
_ARROW = "an Arrow or Feather file; save it as Parquet, as with pyarrow.parquet.write_table"
_ZIP = b"PK\x03\x04"
_BINARY = {
    (_ZIP, b"PK\x05\x06"): "a zip archive; unpack it with unzip",
    (b"\xd0\xcf\x11\xe0",): _WORKBOOK,
    (b"BAM\x01",): "a BAM file; convert it with: bedtools bamtobed -i FILE > out.bed",
    (b"CRAM\x01", b"CRAM\x02", b"CRAM\x03", b"CRAM\x04"): (
        "a CRAM file; convert it with: samtools view -b -T REFERENCE.fa FILE | bedtools bamtobed > out.bed"
    ),
    (b"BCF\x02", b"BCF\x04"): "a BCF file; convert it to VCF with: bcftools view FILE > out.vcf",
    (b"\xeb\xf2\x89\x87", b"\x87\x89\xf2\xeb"): _BIG_BED,
    (b"\x26\xfc\x8f\x88", b"\x88\x8f\xfc\x26"): _BIG_WIG,
    (b"ARROW1\0", b"FEA1\0", b"\xff\xff\xff\xff"): _ARROW,
    (b"SQLite format 3\0",): (
        "an SQLite database; export a table with: sqlite3 -header -csv FILE 'SELECT * FROM name'"
    ),
    (b"%PDF-",): "a PDF document, not a table",
}
# A modern workbook is a zip archive, whose member names are stored uncompressed.
_WORKBOOK_PARTS = (b"xl/workbook", b"xl/worksheets/", b"xl/_rels/", b"vnd.oasis.opendocument.spreadsheet")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\v\f\r\x1b"))


def encoding_of(head: bytes, declared: str | None) -> str | None:
    """The encoding from which to convert, or None when the bytes can be read as they are."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if declared is not None and not head.startswith(codecs.BOM_UTF8):
        try:
            "".encode(declared)
        except (LookupError, ValueError):
            raise InputError(f"--encoding {declared} is not a known text encoding") from None
        return None if codecs.lookup(declared).name.startswith("utf-8") else declared
    return None


def as_utf8(name: str, encoding: str, chunks: Iterator[bytes]) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    lines = 1
    try:
        for chunk in chunks:
            text = decoder.decode(chunk)
            lines += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            lines += error.object[: error.start].decode(error.encoding, "replace").count("\n")
        raise InputError(
            f"{name}, line {lines}: the text is not {encoding}; give its encoding with --encoding"
        ) from None


def refuse_known_binary(name: str, head: bytes) -> None:
    """Reject a binary format that its first bytes identify, and say how to convert it."""
    if head.startswith(_ZIP) and (
        suffix_of(name) in _WORKBOOK_SUFFIXES or any(part in head for part in _WORKBOOK_PARTS)
    ):
        raise InputError(f"{name} is {_WORKBOOK}")
    for magics, what in _BINARY.items():
        if head.startswith(magics):
            raise InputError(f"{name} is {what}")
    if head[257:262] == b"ustar" and head[262] in b"\0 " and b"\0" in head[:100]:
        raise InputError(f"{name} is a tar archive; unpack it")


def refuse_binary(name: str, head: bytes) -> None:
    controls = len(head) - len(head.translate(None, _CONTROLS))
    if controls > 3 and 20 * controls > len(head):
        raise InputError(
            f"{name} is a binary file, not text or Parquet; if it is UTF-16 text, pass --encoding utf-16-le"
        )
