"""Any input as bytes that can be read at any offset, by every rank or at least by rank 0.

A plain file is read where it is. A pipe, a compressed file or UTF-16 text is first copied by
rank 0, decoded, to a temporary file with no name, since the rows are read again to write the result.
"""

from __future__ import annotations

import codecs
import os
import re
import stat
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from cgm.io import limits
from cgm.io.files import compression
from cgm.io.files.encodings import as_utf8, encoding_of, refuse_binary
from cgm.io.files.rank_access import Address, relay, scratch_errors, scratch_file, write_fully
from cgm.io.options import suffix_of
from cgm.runtime import Error, InputError

if TYPE_CHECKING:
    from cgm.runtime import Comm

HEAD_BYTES = 1 << 16

Progress = Callable[[int, int], object]
"""Is told the bytes that are done, and the bytes in all of this rank's part."""


def is_parquet(head: bytes) -> bool:
    # In a table of pseudoautosomal regions, PAR1 is followed by text.
    return head.startswith(b"PAR1") and (b"\0" in head[:4096] or head[4:5] == b"\x15")


class _Facts(NamedTuple):
    """What one rank tells the others of a file that it opened."""

    address: Address
    version: tuple[int, int]
    head: bytes
    last_byte: bytes

    @classmethod
    def of(cls, file: BinaryIO, path: str | None = None) -> _Facts:
        descriptor, version = file.fileno(), _version(file)
        last_byte = os.pread(descriptor, 1, max(0, version[0] - 1))
        return cls(Address.of(descriptor, path), version, os.pread(descriptor, HEAD_BYTES, 0), last_byte)


class Source:
    """An open input. Text always ends in a line end: one that the file lacks is supplied."""

    def __init__(self, comm: Comm, name: str, file: BinaryIO | None, facts: _Facts) -> None:
        self.comm = comm
        self.name = name
        self.path: str | None = None
        """The name by which it was opened, from any folder."""
        self.suffix = suffix_of(name)
        self.file = file
        self.is_parquet = is_parquet(facts.head)
        self.begin = len(codecs.BOM_UTF8) if facts.head.startswith(codecs.BOM_UTF8) else 0
        self.head = facts.head[self.begin :]
        first_end = re.search(rb"\r\n?|\n", self.head)
        self.newline = first_end[0] if first_end else b"\n"
        self._version = facts.version
        self._stored = facts.version[0]
        complete = self.is_parquet or not self.head or facts.last_byte in b"\r\n"
        self._tail = b"" if complete else self.newline
        self.size = self._stored + len(self._tail)
        self._blind = comm.all_gather(file is None)
        self.shared = not any(self._blind)
        """Whether every rank reads the file itself. If not, `deal` must come before reading."""

    @classmethod
    def private(cls, comm: Comm, name: str, file: BinaryIO) -> Source:
        """A text of which each rank has its own. Collective."""
        return cls(comm, name, file, _Facts.of(file))

    def read_into(self, buffer: memoryview, offset: int) -> None:
        """Fill `buffer` with the bytes from `offset`."""
        assert self.file is not None
        stored = max(0, min(len(buffer), self._stored - offset))
        done = 0
        while done < stored:
            count = os.preadv(self.file.fileno(), [buffer[done:stored]], offset + done)
            if not count:
                raise self._changed()
            done += count
        if stored < len(buffer):
            buffer[stored:] = self._tail[offset + stored - self._stored :][: len(buffer) - stored]

    def read(self, offset: int, size: int) -> bytearray:
        """Up to `size` bytes from `offset`."""
        buffer = bytearray(max(0, min(size, self.size - offset)))
        self.read_into(memoryview(buffer), offset)
        return buffer

    def chunks(self, begin: int, end: int) -> Iterator[bytearray]:
        for offset in range(begin, end, limits.MESSAGE_BYTES):
            yield self.read(offset, min(limits.MESSAGE_BYTES, end - offset))

    def deal(self, ranges: Sequence[Sequence[tuple[int, int]]]) -> None:
        """Make the byte ranges `ranges[r]` readable on each rank r. Collective.

        A rank that cannot see the file gets its ranges from rank 0, and keeps them at their own
        offsets in a sparse temporary file.
        """
        if self.shared:
            return
        with self.comm.agreeing():
            if self.file is None:
                self.file = scratch_file()
        for rank in range(self.comm.size):
            for begin, end in ranges[rank] if self._blind[rank] else ():
                self._send(rank, begin, end)
        if self.file is not None and self._blind[self.comm.rank]:
            self._version = _version(self.file)

    def _send(self, rank: int, begin: int, end: int) -> None:
        offset = begin

        def keep(chunk: Any) -> None:
            nonlocal offset
            assert self.file is not None
            with scratch_errors():
                offset += write_fully(self.file.fileno(), chunk, offset)

        relay(self.comm, 0, rank, self.chunks(begin, end), keep)

    def check_unchanged(self) -> None:
        """Refuse to pair answers with rows that are no longer the ones that were solved."""
        if self.file is not None and _version(self.file) != self._version:
            raise self._changed()

    def _changed(self) -> Error:
        return Error(f"{self.name} changed while it was being read")

    def close(self) -> None:
        if self.file is not None:
            self.file.close()

    def __del__(self) -> None:
        self.close()


def open_source(comm: Comm, path: str | os.PathLike[str], encoding: str | None = None) -> Source:
    """Open `path`, as rank 0 sees it, or rank 0's standard input for "-". Collective."""
    path = os.fspath(path)
    name = "standard input" if path == "-" else path
    file = facts = None
    with comm.agreeing():
        if comm.rank == 0:
            file, is_original = _open_decoded(path, name, encoding)
            facts = _Facts.of(file, path if is_original and path != "-" else None)
    facts = comm.broadcast(facts)
    assert facts is not None
    source = Source(comm, name, file or _reopen(facts), facts)
    source.path = path if path == "-" else os.path.abspath(path)
    return source


def _version(file: BinaryIO) -> tuple[int, int]:
    status = os.fstat(file.fileno())
    return status.st_size, status.st_mtime_ns


def _reopen(facts: _Facts) -> BinaryIO | None:
    """Rank 0's file, unless this rank sees none, or another, under its name."""
    with suppress(OSError):
        if facts.address.is_here():
            file = open(facts.address.path, "rb", buffering=0)  # noqa: SIM115
            if _version(file) == facts.version and file.read(HEAD_BYTES) == facts.head:
                return file
            file.close()
    return None


def _open_decoded(path: str, name: str, declared: str | None) -> tuple[BinaryIO, bool]:
    """The file or a decoded copy, and whether it is the file itself."""
    try:
        file = open(0 if path == "-" else path, "rb", closefd=path != "-")  # noqa: SIM115
    except IsADirectoryError:
        raise InputError(f"{name} is a folder, not a file") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    with file:
        status = os.fstat(file.fileno())
        in_place = stat.S_ISREG(status.st_mode) and status.st_size > 0 and file.tell() == 0
        head, chunks = _peek(chain([file.read(HEAD_BYTES)], iter(lambda: _read(file), b"")))
        if compression.method_of(head):
            in_place = False
            head, chunks = _peek(compression.decompressed(name, head, chunks))
        if not is_parquet(head):
            if encoding := encoding_of(head, declared):
                in_place = False
                head, chunks = _peek(as_utf8(name, encoding, chunks))
            refuse_binary(name, head)
            chunks = _until_endless_line(chunks)
        if in_place:
            return open(os.dup(file.fileno()), "rb", buffering=0), True
        copy = scratch_file()
        for chunk in chunks:
            with scratch_errors():
                write_fully(copy.fileno(), chunk)
        return copy, False


def _read(file: BinaryIO) -> bytes:
    return file.read(limits.MESSAGE_BYTES)


def _peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    first = next(chunks, b"")
    return first[:HEAD_BYTES], chain([first], chunks)


def _until_endless_line(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Stop copying soon after a line passes the limit; the reader will then refuse that line."""
    unfinished = 0
    for chunk in chunks:
        yield chunk
        unfinished = 0 if b"\n" in chunk or b"\r" in chunk else unfinished + len(chunk)
        if unfinished > limits.LINE_BYTES:
            return
