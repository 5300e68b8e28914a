"""Compressed files. The method is detected from an input's first bytes, and from an output's name."""

import io
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from cgm.errors import InputError
from cgm.io.files import bgzf

_CHUNK_BYTES = 1 << 18
_AHEAD_BYTES = 1 << 22
_FRAME_BYTES = 1 << 22
_FEED_BYTES = 1 << 16
_MAGIC = {
    b"\x1f\x8b": "gzip",
    b"\x28\xb5\x2f\xfd": "zstd",
    # Skippable frames: pzstd's output begins with one.
    **{bytes([first]) + b"\x2a\x4d\x18": "zstd" for first in range(0x50, 0x60)},
    b"\xfd7zXZ\0": "xz",
}


def method_of(head: bytes) -> str | None:
    """The compression of a file that begins with `head`."""
    if head[:3] == b"BZh" and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return "bzip2"
    return next((method for magic, method in _MAGIC.items() if head.startswith(magic)), None)


class _Stream(io.RawIOBase):
    """A read-only file over an iterator of chunks."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            self._rest = memoryview(next(filter(None, self._chunks), b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def _as_file(chunks: Iterator[bytes]) -> io.BufferedReader:
    return io.BufferedReader(_Stream(chunks))


def _joined_streams(
    file: io.BufferedReader, decompressor: Callable[[], Any], padding: int
) -> Iterator[bytes]:
    """Decompress concatenated streams. Each may be followed by a multiple of `padding` zero bytes.

    BZ2File and LZMAFile would treat a later stream with a damaged start as the end of the file.
    """
    data = file.read1(_FEED_BYTES)
    while data:
        stream = decompressor()
        while not stream.eof:
            if stream.needs_input and not (data := data or file.read1(_FEED_BYTES)):
                raise EOFError("it ends inside a stream")
            yield stream.decompress(data, _AHEAD_BYTES)
            data = b""
        data, zeros = stream.unused_data or file.read1(_FEED_BYTES), 0
        while data.startswith(b"\0"):
            rest = data.lstrip(b"\0")
            zeros += len(data) - len(rest)
            data = rest or file.read1(_FEED_BYTES)
        if zeros % padding if padding else zeros:
            raise OSError(f"a stream is followed by {zeros} zero bytes, which are no valid padding")


def _opened(method: str, stream: Any) -> tuple[Any, type[Exception]]:
    """The decompressed stream, and the exception that its library raises for damaged data."""
    if method == "gzip":
        from isal import igzip

        return igzip.GzipFile(fileobj=stream), bgzf.DamagedData
    if method == "bzip2":
        import bz2

        return _as_file(_joined_streams(stream, bz2.BZ2Decompressor, padding=1)), OSError
    if method == "xz":
        import lzma

        of_xz = partial(lzma.LZMADecompressor, lzma.FORMAT_XZ)
        return _as_file(_joined_streams(stream, of_xz, padding=4)), lzma.LZMAError
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    # By default the library refuses the windows of `zstd --long=28` and up.
    window = zstd.DecompressionParameter.window_log_max
    decompressor = partial(zstd.ZstdDecompressor, options={window: window.bounds()[1]})
    return _as_file(_joined_streams(stream, decompressor, padding=0)), zstd.ZstdError


def decompressed(
    name: str, head: bytes, chunks: Iterator[bytes], size: int = _CHUNK_BYTES
) -> Iterator[bytes]:
    """The content of the compressed file `name`, whose `chunks` begin with `head`."""
    method = str(method_of(head))
    ending = bgzf.Ending()
    text, damage = _opened(method, _as_file(map(ending.note, chunks) if method == "gzip" else chunks))
    try:
        yield from iter(lambda: text.read(size), b"")
    except (damage, EOFError, OSError) as error:
        raise InputError(f"{name}: the {method} data is truncated or damaged ({error})") from None
    if ending.lacks_marker():
        raise InputError(f"{name}: the bgzip data is truncated (its end marker is missing)")


def decompressed_ahead(name: str, head: bytes, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Like `decompressed`, but a thread decompresses the next block while this one is parsed."""
    from concurrent.futures import ThreadPoolExecutor

    blocks, worker = decompressed(name, head, chunks, _AHEAD_BYTES), ThreadPoolExecutor(1)
    try:
        coming = worker.submit(next, blocks, b"")
        while block := coming.result():
            coming = worker.submit(next, blocks, b"")
            yield block
    finally:
        worker.shutdown(wait=False)


class Compressor(NamedTuple):
    """Text is compressed in frames of a fixed size, so that the bytes do not depend on the rank count."""

    compress: Callable[[list[Any]], bytes]
    """It takes a frame in pieces."""
    frame_bytes: int
    end: bytes = b""


def compressor(method: str) -> Compressor:
    """Gzip is written as BGZF, which every gzip reader accepts and tabix needs."""
    if method == "gzip":
        return Compressor(lambda frame: bgzf.deflated(*frame), bgzf.FRAME_BLOCKS * bgzf.TEXT_BYTES, bgzf.END)
    if method == "bzip2":
        import bz2

        return _of_whole_frames(bz2.compress)
    if method == "xz":
        import lzma

        return _of_whole_frames(lzma.compress)
    import pyarrow

    return _of_whole_frames(lambda text: pyarrow.compress(text, "zstd", asbytes=True))


def _of_whole_frames(compress: Callable[[bytes], bytes]) -> Compressor:
    return Compressor(lambda frame: compress(b"".join(frame)), _FRAME_BYTES)
