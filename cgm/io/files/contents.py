"""The one interface under every reader: bytes at an offset, whatever the file's compression."""

import os
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import IO, BinaryIO

from cgm.io import limits
from cgm.runtime.storage.scratch import scratch_errors


class Changed(Exception):
    """The file no longer holds what it held when it was opened."""


class Content(ABC):
    size: int | None = None
    """Unknown for a stream, until a read has reached its end."""

    @abstractmethod
    def read_into(self, buffer: memoryview, offset: int, at_least: int) -> int:
        """Fill `buffer` from `offset`, and return the count. It is below `at_least` only at the end."""


class PlainFile(Content):
    size: int

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self.size = file, size

    def read_into(self, buffer: memoryview, offset: int, at_least: int) -> int:
        stored, done = max(0, min(len(buffer), self.size - offset)), 0
        while done < stored:
            count = os.preadv(self._file.fileno(), [buffer[done:stored]], offset + done)
            if not count:
                raise Changed
            done += count
        return stored


class Stream(Content):
    """Chunks that can only be produced in order. Few are kept, so reading backwards restarts the stream."""

    def __init__(self, start: Callable[[], Iterator[bytes]]) -> None:
        self._start = start
        self._restart()

    def _restart(self) -> None:
        self._chunks = self._start()
        self._held: deque[bytes] = deque()
        self._begin = self._end = 0

    def read_into(self, buffer: memoryview, offset: int, at_least: int) -> int:
        if offset < self._begin:
            self._restart()
        while self._end < offset + at_least and self._end != self.size:
            self._passing(offset)
            if (chunk := next(self._chunks, None)) is None:
                self.size = self._end
            elif chunk:
                self._held.append(chunk)
                self._end += len(chunk)
        done, skip = 0, offset - self._begin
        for chunk in self._held:
            piece = memoryview(chunk)[skip:][: len(buffer) - done]
            buffer[done : done + len(piece)] = piece
            done, skip = done + len(piece), max(0, skip - len(chunk))
        return done

    def _passing(self, offset: int) -> None:
        self.release(offset)

    def release(self, offset: int) -> None:
        """Drop the chunks before `offset`. The last stays, since it shows how the text ends."""
        while len(self._held) > 1 and self._begin + len(self._held[0]) <= offset:
            self._begin += len(self._held.popleft())


class LivePipe(Stream):
    """A pipe that is never copied. Its data stays in memory until the reader releases it."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        super().__init__([chunks].pop)

    def _passing(self, offset: int) -> None:
        pass


class Replay(Stream):
    """A pipe whose text is copied as it is read, in case it is needed again.

    Running out of space for the copy is an error only if the copy is then needed.
    """

    def __init__(self, chunks: Iterator[bytes]) -> None:
        from tempfile import SpooledTemporaryFile

        self._copy = SpooledTemporaryFile(limits.COPY_BYTES)  # noqa: SIM115
        self._faults: list[OSError] = []
        super().__init__([map(partial(_kept, self._copy, self._faults), chunks)].pop)

    def read_into(self, buffer: memoryview, offset: int, at_least: int) -> int:
        passed = max(0, min(len(buffer), self._begin - offset))
        if passed:
            self._check()
            self._copy.seek(offset)
            self._copy.readinto(buffer[:passed])
        if passed == len(buffer):
            return passed
        return passed + super().read_into(buffer[passed:], offset + passed, at_least - passed)

    def whole(self) -> BinaryIO:
        """Read the rest, and hand over the temporary file, which then has all of the text."""
        for _ in self._chunks:
            self._check()
        self._check()
        with scratch_errors():
            self._copy.rollover()
            self._copy.flush()
            return open(os.dup(self._copy.fileno()), "rb", buffering=0)

    def _check(self) -> None:
        with scratch_errors():
            for fault in self._faults:
                raise fault

    def __del__(self) -> None:
        with suppress(OSError):
            self._copy.close()


def _kept(copy: IO[bytes], faults: list[OSError], chunk: bytes) -> bytes:
    if not faults:
        try:
            copy.seek(0, os.SEEK_END)
            copy.write(chunk)
            copy.flush()
        except OSError as fault:
            faults.append(fault)
            with suppress(OSError):
                copy.close()
    return chunk
