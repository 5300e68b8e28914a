"""Rank 0's first look at an input: what it is, and whether it can be read in place."""

import io
import os
import select
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import BinaryIO, NamedTuple

from cgm.errors import InputError
from cgm.io import limits
from cgm.io.files import bgzf, compression
from cgm.io.files.encodings import as_utf8, encoding_of, refuse_binary, refuse_known_binary

HEAD_BYTES = 1 << 16
_LIVE_HEAD_BYTES = 128
_LINGER_SECONDS = 0.02  # The wait for more of a live pipe, since each batch has a fixed cost.
_MOST_SAMPLED_CHUNKS = 256


class Opened(NamedTuple):
    file: BinaryIO
    head: bytes
    """The start of the content, decoded."""
    chunks: Iterator[bytes] | None
    """All of the content, decoded, if the file does not allow random access."""
    encoding: str | None
    """The encoding that the text is converted from, if any."""


def is_parquet(head: bytes) -> bool:
    # In a table of pseudoautosomal regions, PAR1 is followed by text.
    return head.startswith(b"PAR1") and (b"\0" in head[:4096] or head[4:5] == b"\x15")


def is_parquet_file(path: str) -> bool:
    """False for a pipe, since peeking would consume its data."""
    if path == "-" or not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return is_parquet(file.read(4096))


def open_input(path: str, name: str, declared: str | None, is_live: bool) -> Opened:
    """If `is_live`, the chunks of a pipe are what has arrived, however little."""
    try:
        file = open(os.dup(0) if path == "-" else path, "rb", buffering=0)  # noqa: SIM115
    except IsADirectoryError:
        raise InputError(f"{name} is a folder, not a file") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    try:
        return _decoded(file, name, declared, is_live)
    except BaseException:
        file.close()
        raise


def _decoded(file: io.FileIO, name: str, declared: str | None, is_live: bool) -> Opened:
    status = os.fstat(file.fileno())
    in_place = stat.S_ISREG(status.st_mode) and status.st_size > 0 and file.tell() == 0
    enough = _LIVE_HEAD_BYTES if is_live and not in_place else HEAD_BYTES
    head, chunks = _peek(_arrivals(file), enough)
    encoding = None
    if compression.method_of(head):
        chunks = compression.decompressed(name, head, chunks)
        head, chunks = (
            (text, chunks) if (text := bgzf.leading_text(head)[:HEAD_BYTES]) else _peek(chunks, enough)
        )
        in_place = in_place and not is_parquet(head)
    if not is_parquet(head):
        refuse_known_binary(name, head)
        if encoding := encoding_of(head, declared):
            head, chunks = _peek(as_utf8(name, encoding, chunks), enough)
        refuse_binary(name, head)
        chunks = _until_endless_line(chunks)
    return Opened(file, head, None if in_place else chunks, encoding)


class EncodedFile:
    """A regular file of `size` bytes that is compressed, or not in UTF-8, or both."""

    def __init__(self, name: str, file: BinaryIO, size: int, head: bytes, encoding: str | None) -> None:
        self._name, self._file, self._size, self._head, self._encoding = name, file, size, head, encoding

    def text(self, ahead: bool) -> Iterator[bytes]:
        """With `ahead`, a thread inflates while the caller parses."""
        return self._decoded(
            self._size, compression.decompressed_ahead if ahead else compression.decompressed
        )

    def likely_size(self) -> int:
        """Estimate the decoded size from the start of the file. Gzip stores the size, but modulo 2^32."""
        sample, text = min(self._size, 1 << 20), 0
        with suppress(InputError):  # The sample is truncated.
            for chunk in islice(self._decoded(sample, compression.decompressed), _MOST_SAMPLED_CHUNKS):
                text += len(chunk)
        guess = max(text * self._size // sample, 1)
        if self._encoding or compression.method_of(self._head) != "gzip":
            return guess
        stated = int.from_bytes(os.pread(self._file.fileno(), 4, max(0, self._size - 4)), "little")
        stated += round((guess - stated) / 2**32) * 2**32
        return stated if guess / 2 < stated < 2 * guess else guess

    def _decoded(self, size: int, unpack: Callable[..., Iterator[bytes]]) -> Iterator[bytes]:
        step, descriptor = limits.BLOCK_BYTES, self._file.fileno()
        chunks: Iterator[bytes] = (
            os.pread(descriptor, min(step, size - at), at) for at in range(0, size, step)
        )
        if compression.method_of(self._head):
            chunks = unpack(self._name, self._head, chunks)
        return as_utf8(self._name, self._encoding, chunks) if self._encoding else chunks


def _arrivals(file: io.FileIO) -> Iterator[bytes]:
    """Blocks of a file or a pipe, which are shorter when no more data is ready."""
    waiting = select.poll()
    waiting.register(file, select.POLLIN)
    pieces, size, deadline = list[bytes](), 0, 0.0
    while (piece := file.read(limits.BLOCK_BYTES)) != b"":
        if piece is None:  # Another program has made the pipe non-blocking.
            waiting.poll()
            continue
        deadline = deadline if pieces else time.monotonic() + _LINGER_SECONDS
        pieces.append(piece)
        size += len(piece)
        if size >= limits.BLOCK_BYTES or not waiting.poll(1000 * max(0, deadline - time.monotonic())):
            yield b"".join(pieces)
            pieces, size = [], 0
    yield b"".join(pieces)


def _peek(chunks: Iterator[bytes], enough: int) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    while len(head) < enough and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head[:HEAD_BYTES], chain([head], chunks)


def _until_endless_line(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Stop copying soon after a line exceeds the limit; the reader will then reject that line."""
    unfinished = 0
    for chunk in chunks:
        yield chunk
        unfinished = 0 if b"\n" in chunk or b"\r" in chunk else unfinished + len(chunk)
        if unfinished > limits.LINE_BYTES:
            return
