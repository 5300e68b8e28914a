"""Compressed files: read by their first bytes, written by their name."""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from cgm.io import limits
from cgm.runtime import InputError

_MAGIC = {
    b"\x1f\x8b": "gzip",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # a skippable frame, with which pzstd begins
    b"\xfd7zXZ\0": "xz",
}
# Section 4.1 of the SAM specification: a gzip member that states its own size.
_BGZF_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
_BGZF_END = _BGZF_HEADER + b"\x1b\0\x03\0" + bytes(8)
_BGZF_TEXT_BYTES = 0xFF00
_GZIP_LEVEL = 2  # One rank compresses while the others wait.


def method_of(head: bytes) -> str | None:
    """The compression of a file that begins with `head`."""
    if head[:3] == b"BZh" and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return "bzip2"
    return next((method for magic, method in _MAGIC.items() if head.startswith(magic)), None)


class _Stream(io.RawIOBase):
    """Chunks as a file, which remembers how they ended."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")
        self.tail = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            chunk = next(self._chunks, b"")
            self.tail = (self.tail + chunk[-len(_BGZF_END) :])[-len(_BGZF_END) :]
            self._rest = memoryview(chunk)
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def _opened(method: str, stream: io.BufferedReader[Any]) -> tuple[Any, type[Exception]]:
    """The decompressed stream, and the error by which its library reports damage."""
    if method == "gzip":
        import gzip

        return gzip.GzipFile(fileobj=stream), zlib.error
    if method == "bzip2":
        import bz2

        return bz2.BZ2File(stream), OSError
    if method == "xz":
        import lzma

        return lzma.LZMAFile(stream), lzma.LZMAError
    import pyarrow

    return pyarrow.CompressedInputStream(stream, "zstd"), pyarrow.ArrowException


def decompressed(name: str, head: bytes, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The content of the compressed file `name`, whose `chunks` begin with `head`."""
    method = str(method_of(head))
    stream = _Stream(chunks)
    text, damage = _opened(method, io.BufferedReader(stream, limits.MESSAGE_BYTES))
    try:
        yield from iter(lambda: text.read(limits.MESSAGE_BYTES), b"")
    except (damage, EOFError, OSError) as error:
        raise InputError(f"{name}: the {method} data is truncated or damaged ({error})") from None
    # Cut between two members, a bgzip file is still good gzip: only its end marker tells.
    if head[3] & 4 and head[12:16] == _BGZF_HEADER[12:] and stream.tail != _BGZF_END:
        raise InputError(f"{name}: the bgzip data is truncated (its end marker is missing)")


def _bgzf_member(text: bytes) -> bytes:
    deflated = zlib.compress(text, _GZIP_LEVEL, wbits=-15)
    size = struct.pack("<H", len(_BGZF_HEADER) + len(deflated) + 9)
    return _BGZF_HEADER + size + deflated + struct.pack("<II", zlib.crc32(text), len(text))


class Compressor:
    """Compresses in frames of a fixed size, so that the bytes do not depend on the ranks.

    Gzip is written as bgzip, which every gzip reader takes and tabix needs.
    """

    def __init__(self, method: str, write: Callable[[bytes], object]) -> None:
        self._write = write
        self._pending = bytearray()
        self._frame_bytes, self._end = 1 << 22, b""
        self._compress: Callable[[bytes], bytes]
        if method == "gzip":
            self._frame_bytes, self._end, self._compress = _BGZF_TEXT_BYTES, _BGZF_END, _bgzf_member
        elif method == "bzip2":
            import bz2

            self._compress = bz2.compress
        elif method == "xz":
            import lzma

            self._compress = lzma.compress
        else:
            import pyarrow

            self._compress = lambda text: pyarrow.compress(text, "zstd", asbytes=True)

    def write(self, text: Any) -> None:
        self._pending += memoryview(text)
        while len(self._pending) > self._frame_bytes:
            self._write(self._compress(bytes(self._pending[: self._frame_bytes])))
            del self._pending[: self._frame_bytes]

    def finish(self) -> None:
        self._write(self._compress(bytes(self._pending)) + self._end)
