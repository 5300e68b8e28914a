"""Several Parquet files as one source, with their bytes concatenated. A rank has at most one open."""

import os
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import BinaryIO

from cgm.errors import InputError
from cgm.io.files.contents import Content
from cgm.io.files.rank_access import Address
from cgm.io.files.source import ByteSource, changed
from cgm.io.parquet.parts.listing import File, list_files
from cgm.runtime import Comm
from cgm.wording import count


class PartsSource(ByteSource):
    def __init__(self, comm: Comm, names: Sequence[str]) -> None:
        """Find the files in some files and folders, as rank 0 sees them. Collective."""
        more = f" and {count(len(names) - 1, 'other')}" if len(names) > 1 else ""
        super().__init__(comm, names[0] + more, b"")
        listed = None
        with comm.agreeing():
            if comm.rank == 0:
                listed = *list_files(names), [*map(os.path.abspath, names)]
        self.files, self.notes, self.paths = comm.broadcast(listed)
        self.content = joined = _JoinedFiles(self.files)
        self.begins = joined.begins
        self.size = self.likely_size = self.begins[-1]
        self.is_parquet = True
        self._own: list[File] = []

    def claim(self, begin: int, end: int) -> None:
        """Declare which bytes this rank will read, which determines `shared`. Collective."""
        self._own = [file for file, at in zip(self.files, self.begins) if at < end and begin < at + file.size]
        sees = self.comm.rank == 0 or all(
            Address(file.path, file.inode).is_here() and os.access(file.path, os.R_OK) and _is_intact(file)
            for file in self._own
        )
        self._find_blind(not sees)
        if not sees:
            self.content, self._own = None, []

    def check_unchanged(self) -> None:
        for file in self._own:
            if not _is_intact(file):
                raise changed(file.name)

    def close(self) -> None:
        super().close()
        if isinstance(self.content, _JoinedFiles):
            self.content.close()


class _JoinedFiles(Content):
    def __init__(self, files: list[File]) -> None:
        self._files, self.begins = files, [0, *accumulate(file.size for file in files)]
        self._open: tuple[File, BinaryIO] | None = None

    def read_into(self, buffer: memoryview, offset: int, at_least: int) -> int:
        done = 0
        while done < len(buffer) and offset + done < self.begins[-1]:
            index = bisect_right(self.begins, offset + done) - 1
            file, within = self._files[index], offset + done - self.begins[index]
            try:
                got = os.preadv(self._descriptor(file), [buffer[done : done + file.size - within]], within)
            except OSError as error:
                raise InputError(f"cannot read {file.name}: {error.strerror}") from None
            if not got:
                raise changed(file.name)
            done += got
        return done

    def _descriptor(self, file: File) -> int:
        if self._open is None or self._open[0] is not file:
            self.close()
            if not _is_intact(file):
                raise changed(file.name)
            self._open = file, open(file.path, "rb", buffering=0)  # noqa: SIM115
        return self._open[1].fileno()

    def close(self) -> None:
        if self._open is not None:
            self._open[1].close()
        self._open = None


def _is_intact(file: File) -> bool:
    try:
        status = os.stat(file.path)
    except OSError:
        return False
    return (status.st_size, status.st_mtime_ns) == (file.size, file.modified)
