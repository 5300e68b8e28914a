"""Tell text from binary data, and bring text to an encoding in which ASCII bytes mean ASCII."""

from __future__ import annotations

import codecs
from collections.abc import Iterator

from cgm.runtime import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook; save the sheet as CSV",
    b"BAM\x01": "a BAM file; convert it with bedtools bamtobed",
    b"\xeb\xf2\x89\x87": "a bigBed file; convert it with bigBedToBed",
    b"\x26\xfc\x8f\x88": "a bigWig file; convert it with bigWigToBedGraph",
    b"ARROW1\0": "an Arrow file; save it as Parquet",
    b"%PDF-": "a PDF document, not a table",
}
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
    # With no mark, UTF-16 shows in the zero half of its ASCII characters.
    even, odd = head[:4096:2], head[1:4096:2]
    for zeros, letters, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if 2 * zeros.count(0) > len(zeros) > 1 and 20 * letters.count(0) < len(letters):
            return encoding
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
            f"{name}, line {lines}: the text is not {encoding}; name the right one with --encoding"
        ) from None


def refuse_binary(name: str, head: bytes) -> None:
    for magic, what in _BINARY.items():
        if head.startswith(magic):
            raise InputError(f"{name} is {what}")
    if head[257:262] == b"ustar" and head[262] in b"\0 " and b"\0" in head[:100]:
        raise InputError(f"{name} is a tar archive; unpack it")
    controls = len(head) - len(head.translate(None, _CONTROLS))
    if controls > 3 and 20 * controls > len(head):
        raise InputError(f"{name} is a binary file, not text or Parquet")
