"""Any input as decoded bytes that can be read at any offset, by every rank or at least by rank 0.

A file is read in place. A pipe can be read only once, so rank 0 keeps a copy: the rows may be read
again, and other ranks may need theirs. A live pipe is never copied.
"""

import codecs
import os
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from enum import Enum, auto
from functools import partial
from typing import Any, BinaryIO, NamedTuple, Self

from cgm.errors import Error, InputError
from cgm.io import limits
from cgm.io.files import bgzf, compression
from cgm.io.files.contents import Changed, Content, LivePipe, PlainFile, Replay, Stream
from cgm.io.files.decoding import HEAD_BYTES, EncodedFile, is_parquet, open_input
from cgm.io.files.rank_access import Address, relay
from cgm.io.options import Path, suffix_of
from cgm.runtime import Comm
from cgm.runtime.startup import alone
from cgm.runtime.storage.scratch import scratch_errors, scratch_file, write_fully
from cgm.wording import listing

ENDLESS = 1 << 62
"""The size of a stream whose end has not been reached."""

OnProgress = Callable[[int, int], object]
"""A callback that takes the bytes done and the total bytes of this rank's part."""


class Passes(Enum):
    """How often the caller will read a text. This decides how a pipe is handled."""

    MANY = auto()
    """Several ranks wait for a complete copy, since their shares depend on its size."""
    LIKELY_ONE = auto()
    """Rank 0 reads it as it arrives, and keeps it in case it is needed again."""
    ONE = auto()
    """Rank 0 reads it as it arrives, and keeps nothing: it is live."""


class Facts(NamedTuple):
    """How other ranks find a file that rank 0 has open, and know that it is the same."""

    address: Address
    version: tuple[int, int]
    head: bytes
    encoding: str | None

    @classmethod
    def of(cls, file: BinaryIO, path: str | None = None, encoding: str | None = None) -> Self:
        head = os.pread(file.fileno(), HEAD_BYTES, 0)
        return cls(Address.of(file.fileno(), path), _version(file), head, encoding)


class ByteSource:
    """An open input. Text always ends in a line end: one is added if the file lacks it."""

    def __init__(self, comm: Comm, name: str, head: bytes) -> None:
        self.comm = comm
        self.name = name
        self.paths: list[str] = []
        """The absolute paths that it was opened from, or "-" for standard input."""
        self.seams: list[int] = []
        """In a text that is joined from several files, the offsets at which the next file begins."""
        self.lines_above_seams: list[int] = []
        """The number of lines before each seam, known once the ranks have counted their lines."""
        self.suffix = suffix_of(name)
        self.is_parquet = is_parquet(head)
        self.frame: Any = None
        """The typed columns, if they are in memory. There are no bytes then."""
        self.begin = len(codecs.BOM_UTF8) if head.startswith(codecs.BOM_UTF8) else 0
        self.head = head[self.begin :]
        first_end = re.search(rb"\r\n?|\n", self.head)
        self.newline = first_end[0] if first_end else b"\n"
        self.file: BinaryIO | None = None
        self.content: Content | None = None
        self.size = ENDLESS
        self.likely_size = 0
        """The size or an estimate of it, or 0 if unknown."""
        self.is_arriving = False
        """Whether it is a pipe that rank 0 alone reads, as it arrives."""
        self.is_live = False
        """Whether that pipe can be read only once."""
        self.shared = True
        """Whether every rank reads the file itself. If not, `deal` must come before reading."""
        self._blind = [False] * comm.size
        self._version: tuple[int, int] | None = None
        self._tail = b""

    @classmethod
    def local(cls, name: str, head: bytes, file: BinaryIO, facts: Facts, ahead: bool = False) -> Self:
        """A file that this rank reads by itself. The size of a stream is known only once it is read."""
        source = cls(alone(), name, head)
        source.file, source._version = file, facts.version
        if source._decode(source.comm, facts, ahead) is None:
            source._note_end()
        return source

    def place(self, line: int) -> str:
        """Describe a line of the text, counted from 1, for a message."""
        return f"line {line}"

    def at(self, *places: str) -> str:
        """The prefix of a message about these places."""
        return f"{self.name}, {listing([*places])}"

    def fault(self, place: str, cause: str) -> InputError:
        return InputError(f"{self.at(place)}: {cause}")

    def named_in(self, error: InputError) -> InputError:
        """Prefix the file's name to an error about the first lines or the columns."""
        return type(error)(f"{self.name}{',' if error.cause.startswith('line ') else ':'} {error}")

    def next_seam(self, offset: int) -> int:
        """Where the text of the file that holds `offset` ends, if another follows."""
        index = bisect_right(self.seams, offset)
        return self.seams[index] if index < len(self.seams) else ENDLESS

    def read_into(self, buffer: memoryview, offset: int, at_least: int | None = None) -> int:
        """Fill `buffer` from `offset`, and return the count.

        It is short only at the end of the text, or if a live pipe has given `at_least` bytes and has no
        more yet.
        """
        assert self.content is not None
        at_least = len(buffer) if at_least is None or not self.is_live else at_least
        try:
            done = self.content.read_into(buffer, offset, at_least)
        except Changed:
            raise changed(self.name) from None
        if self.size == ENDLESS and self.content.size is not None:
            self._note_end()
        into_tail = offset + done - (self.size - len(self._tail))
        tail = self._tail[into_tail:][: len(buffer) - done] if into_tail >= 0 else b""
        buffer[done : done + len(tail)] = tail
        return done + len(tail)

    def read(self, offset: int, size: int) -> bytearray:
        """Up to `size` bytes from `offset`."""
        buffer = bytearray(max(0, min(size, self.size - offset)))
        count = self.read_into(memoryview(buffer), offset) if buffer else 0
        return buffer if count == len(buffer) else buffer[:count]

    def chunks(self, begin: int, end: int) -> Iterator[bytearray]:
        while chunk := self.read(begin, min(limits.MESSAGE_BYTES, end - begin)):
            yield chunk
            begin += len(chunk)

    def trailers(self, rows_end: int | None) -> Iterator[Iterator[bytearray]]:
        """What follows the rows of each file, in chunks. For rank 0."""

        def chunks(offset: int) -> Iterator[bytearray]:
            for chunk in self.chunks(offset, ENDLESS):
                yield chunk
                self.release(offset := offset + len(chunk))

        return iter([] if rows_end is None else [chunks(rows_end)])

    def release(self, offset: int) -> None:
        """Let a live pipe drop what lies before `offset`."""
        if isinstance(self.content, LivePipe):
            self.content.release(offset)

    def read_to_end(self, offset: int) -> None:
        """Read and discard the rest of a stream, since only its end shows whether it is complete."""
        while self.size == ENDLESS:
            self.release(offset)
            offset += len(self.read(offset, limits.MESSAGE_BYTES))

    def check_intact(self, offset: int) -> None:
        """Call before reporting a bad row: damage to a compressed file garbles rows before it is detected."""
        if isinstance(self.content, Stream) and self._version is not None:
            self.read_to_end(offset)

    def _note_end(self) -> None:
        assert self.content is not None and self.content.size is not None
        self.size = self.content.size
        if not self.is_parquet and self.head and self.read(self.size - 1, 1) not in (b"\r", b"\n"):
            self._tail = self.newline
        self.size = self.likely_size = self.size + len(self._tail)

    def deal(self, ranges: Sequence[Sequence[tuple[int, int]]]) -> None:
        """Make the byte ranges `ranges[r]` readable on each rank r. Collective.

        A rank that cannot see the file gets its ranges from rank 0, and keeps them at their own
        offsets in a sparse temporary file.
        """
        if self.shared:
            return
        with self.comm.agreeing():
            if self.content is None:
                self.file = scratch_file()
                self.content = PlainFile(self.file, self.size - len(self._tail))
        for rank in range(self.comm.size):
            for begin, end in ranges[rank] if self._blind[rank] else ():
                self._send(rank, begin, end)

    def _send(self, rank: int, begin: int, end: int) -> None:
        offset = begin

        def keep(chunk: Any) -> None:
            nonlocal offset
            assert self.file is not None
            with scratch_errors():
                offset += write_fully(self.file.fileno(), chunk, offset)

        relay(self.comm, 0, rank, self.chunks(begin, end), keep)

    def share(self) -> None:
        """Let the other ranks read an arriving pipe too, from a copy of all of it. Collective."""
        facts = None
        with self.comm.agreeing():
            if isinstance(self.content, Replay):
                assert self.file is not None
                with self.file:
                    self.file = self.content.whole()
                facts = Facts.of(self.file)
        self.content, self._tail, self.is_arriving = None, b"", False
        self._attach(self.comm.broadcast(facts))

    def _attach(self, facts: Facts) -> None:
        """Open rank 0's complete file on every rank that can see it. Collective."""
        comm = self.comm
        file = self.file = self.file or reopen(facts)
        self._version = facts.version if file else None
        self._find_blind(file is None)
        ahead = comm.size == 1  # With more ranks, no core is free for a read-ahead thread.
        encoded = self._decode(comm if self.shared else alone(), facts, ahead) if file else None

        # The last rank has already located the last block.
        measurer = comm.size - 1 if self.shared else 0
        with comm.agreeing():
            if comm.rank == measurer:
                self._measure(encoded)
        self.size, self.likely_size, self._tail = comm.broadcast(
            (self.size, self.likely_size, self._tail), measurer
        )

    def _find_blind(self, is_blind: bool) -> None:
        self._blind = self.comm.all_gather(is_blind)
        self.shared = not any(self._blind)

    def _decode(self, readers: Comm, facts: Facts, ahead: bool) -> EncodedFile | None:
        """Set `content`, and return the file if it can only be decoded from its start."""
        file, size = self.file, facts.version[0]
        assert file is not None
        if not facts.encoding:
            if not compression.method_of(facts.head):
                self.content = PlainFile(file, size)
            elif bgzf.is_bgzf(facts.head):
                self.content = bgzf.BgzfFile.open(readers, self.name, file, size)
        if self.content is not None:
            return None
        encoded = EncodedFile(self.name, file, size, facts.head, facts.encoding)
        self.content = Stream(partial(encoded.text, ahead=ahead))
        return encoded

    def _measure(self, encoded: EncodedFile | None) -> None:
        if encoded is None:
            self._note_end()
        elif self.shared:
            self.likely_size = encoded.likely_size()
        else:
            self.read_to_end(0)

    def check_unchanged(self) -> None:
        """Raise an error if the file has changed, since the answers would no longer match its rows."""
        if self.file is not None and self._version not in (None, _version(self.file)):
            raise changed(self.name)

    def close(self) -> None:
        if self.file is not None:
            self.file.close()

    def __del__(self) -> None:
        self.close()


def open_source(
    comm: Comm, path: Path, encoding: str | None = None, passes: Passes = Passes.MANY
) -> ByteSource:
    """Open `path`, as rank 0 sees it, or rank 0's standard input for "-". Collective."""
    path = os.fspath(path)
    name = name_of(path)
    source, facts = ByteSource(comm, name, b""), None
    with comm.agreeing():
        if comm.rank == 0:
            source, facts = _open_first(comm, path, name, encoding, passes is Passes.ONE)
    head, is_live, facts = comm.broadcast(
        (codecs.BOM_UTF8[: source.begin] + source.head, source.is_live, facts)
    )
    if comm.rank:
        source = ByteSource(comm, name, head)
    source.is_live, source.paths = is_live, [from_any_folder(path)]
    if facts is not None:
        source._attach(facts)
        return source
    source.is_arriving = True
    if source.is_parquet or (comm.size > 1 and passes is Passes.MANY):
        source.share()
    return source


def _open_first(
    comm: Comm, path: str, name: str, encoding: str | None, live: bool
) -> tuple[ByteSource, Facts | None]:
    """Rank 0's source; and the facts of its file, unless that is a pipe."""
    file, head, chunks, encoding = open_input(path, name, encoding, live)
    source = ByteSource(comm, name, head)
    source.file = file
    if chunks is None:
        return source, Facts.of(file, None if path == "-" else path, encoding)
    if live and not source.is_parquet and not file.seekable():
        source.content, source.is_live = LivePipe(chunks), True
    else:
        source.content = Replay(chunks)
    return source, None


def name_of(path: str) -> str:
    return "standard input" if path == "-" else path


def from_any_folder(path: str) -> str:
    return path if path == "-" else os.path.abspath(path)


def changed(name: str) -> Error:
    return Error(f"{name} changed while it was being read")


def _version(file: BinaryIO) -> tuple[int, int]:
    status = os.fstat(file.fileno())
    return status.st_size, status.st_mtime_ns


def reopen(facts: Facts) -> BinaryIO | None:
    """Open rank 0's file on this rank. None if its path is missing here, or names a different file."""
    with suppress(OSError):
        if facts.address.is_here():
            file = open(facts.address.path, "rb", buffering=0)  # noqa: SIM115
            if _version(file) == facts.version and file.read(len(facts.head)) == facts.head:
                return file
            file.close()
    return None
