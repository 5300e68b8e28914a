"""Where a result goes: a file that is written atomically, or a stream.

Each rank compresses its own part. Ranks that can reach the file write their parts at their own
offsets, all at once. Otherwise, as for a pipe, the parts pass through rank 0 in bounded memory.
"""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from cgm.errors import Error, InputError
from cgm.graphs.groups.byte_strings import decode
from cgm.io.files import compression
from cgm.io.files.atomic_file import Draft
from cgm.io.files.frames import Frames
from cgm.io.files.rank_access import Address, funnel, messages
from cgm.io.options import PARQUET_SUFFIXES, Path, Paths, compression_of, path_list, suffix_of
from cgm.runtime import Blocks
from cgm.runtime.storage.scratch import write_fully

if TYPE_CHECKING:
    from cgm.runtime import Comm

_STDOUT = 1
_WORTH_A_WRITE = 1 << 16  # bytes

Append = Callable[[Any], None]


class Output:
    """A result being written. Every write is collective, and appends the ranks' parts in order."""

    def __init__(self, comm: Comm, path: str | None) -> None:
        self.comm = comm
        self.name = "standard output" if path is None else path
        self.suffix = suffix_of(path or "")
        self.is_parquet = self.suffix in PARQUET_SUFFIXES
        self.is_typed = self.is_parquet
        """Whether it takes typed columns, and not text."""
        self.column_names: list[str] = []
        """Of spans, and of rows with new columns, since text may have no header to tell them."""
        self.span_groups: dict[str, Any] = {}
        """If the result is spans: the names and the Arrow metadata of its groups."""
        self.has_header = False
        """Whether `write_columns` has written the header yet."""
        self.encoder: Any = None
        """The writer of a format that has a footer. Its `finish` is called last, on rank 0."""
        self.escapes_formulas: bool | None = None
        """With None they are not escaped, but a note names one."""
        self.formula: bytes | None = None
        """The smallest field formatted on this rank that a spreadsheet would run as a formula."""
        self.notes: list[str] = []
        """Notes for the user about the result. Rank 0's list is complete once the output is closed."""
        self._path = path
        self._descriptor = _STDOUT
        self._draft: Draft | None = None
        method = compression_of(path or "")
        self.is_compressed = method is not None
        if method is not None:
            self._compressor = compression.compressor(method)
            self._frames = Frames(comm, self._compressor.frame_bytes, b"".join, memoryview, bytes)
        self._address: Address | None = None
        self._size = 0

    @property
    def gains_from_ranks(self) -> bool:
        """Whether other ranks can take work off rank 0. Plain text for a stream must all pass through it."""
        return self.comm.size > 1 and (self.is_typed or self.is_compressed or self._address is not None)

    def note(self, *notes: str) -> None:
        """Add to `notes` those that are new."""
        self.notes += [note for note in notes if note not in self.notes]

    def write(self, data: Any) -> None:
        """Append this rank's text."""
        if self.is_typed:
            raise InputError(f"this result is not a table, so {self.name} cannot be Parquet")
        self.write_pieces([data], lambda: len(memoryview(data)))

    def write_pieces(self, pieces: Iterable[Any], size: Callable[[], int] | None) -> None:
        """Append this rank's `pieces`, each valid until the next.

        `size` returns their total size, and is called only if needed. If it is None, plain text passes
        through rank 0.
        """
        if self.comm.size == 1:  # Each piece is written as it comes, which a live pipe relies on.
            for piece in pieces:
                self.append(piece)
        elif not self.is_compressed:
            self._write_as_is(pieces, size)
        elif size is None:
            self.write_unsized(pieces)
        else:
            with self._part(self._append_as_is, self._write_as_is) as append:
                self._frames.add_parts(map(memoryview, pieces), size, partial(self._compress, append))

    def write_unsized(self, pieces: Iterable[Any]) -> None:
        """Like `write_pieces`, for pieces that are slow to make: all ranks make theirs at once."""
        if self.comm.size == 1:
            self.write_pieces(pieces, None)
            return
        with self.part() as append, self.comm.agreeing():
            for piece in pieces:
                append(piece)

    def part(self) -> AbstractContextManager[Append]:
        """For a part whose size is not known in advance: yields a local function that appends to it."""
        return self._part(self.append, self.write_pieces)

    @contextmanager
    def _part(
        self, append: Append, write: Callable[[Iterable[Any], Callable[[], int]], None]
    ) -> Iterator[Append]:
        """Rank 0 knows its offset and writes at once. The other ranks spool their parts until it is done."""
        waiting, size, recent = self.comm._store.backlog(), 0, bytearray()
        pass_on = waiting.append if self.comm.rank else append

        def add(data: Any) -> None:
            nonlocal size, recent
            view = memoryview(data)
            size += len(view) if self.comm.rank else 0
            if not recent and len(view) >= _WORTH_A_WRITE:
                pass_on(view)  # The spool makes its own copy.
                return
            recent += view
            if len(recent) >= _WORTH_A_WRITE:
                pass_on(memoryview(recent))
                recent = bytearray()

        yield add
        with self.comm.agreeing():
            pass_on(memoryview(recent))
        write(waiting, lambda: size)

    def _compress(self, append: Append, frame: list[Any]) -> None:
        append(self._compressor.compress(frame))

    def _write_as_is(self, pieces: Iterable[Any], size: Callable[[], int] | None) -> None:
        comm = self.comm
        if self._address is None or size is None:
            funnel(comm, messages(pieces) if comm.rank else pieces, self._append_as_is)
            return
        with comm.agreeing():
            own_size = size()
        blocks = Blocks.of(comm, own_size)
        begin = comm.broadcast(self._size)
        self._size = begin + blocks.total
        with comm.agreeing(), self._errors():
            if self._draft:
                self._draft.extend(begin, self._size)
        with comm.agreeing():
            if own_size:
                self._write_at(begin + blocks.start, begin + blocks.stop, pieces)

    def append(self, data: Any) -> None:
        """Append bytes. For rank 0 alone, and not collective."""
        if self.is_compressed:
            self._frames.add(memoryview(data), partial(self._compress, self._append_as_is))
        else:
            self._append_as_is(data)

    def _append_as_is(self, data: Any) -> None:
        with self._errors():
            self._size += write_fully(self._descriptor, data, self._size if self._draft else None)

    def _write_at(self, offset: int, end: int, pieces: Iterable[Any]) -> None:
        assert self._address is not None
        with self._errors(), open(os.open(self._address.path, os.O_WRONLY), "wb", buffering=0) as file:
            for piece in pieces:
                offset += write_fully(file.fileno(), piece, offset)
        if offset != end:
            raise Error(f"a part of {self.name} ended at byte {offset}, not {end}; did the input change?")

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise Error(f"cannot write {self.name}: {error.strerror or error}") from None

    def _open(self, inputs: list[str], cleanup: ExitStack) -> None:
        comm = self.comm
        with comm.agreeing():
            if comm.rank == 0:
                try:
                    self._open_target(inputs, cleanup)
                except OSError as error:
                    cause = "no such folder" if isinstance(error, FileNotFoundError) else error.strerror
                    raise InputError(f"cannot write {self.name}: {cause}") from None
        address = comm.broadcast(self._draft.address if self._draft else None)
        if address is not None and comm.min(address.is_here() and os.access(address.path, os.W_OK)):
            self._address = address

    def _open_target(self, inputs: list[str], cleanup: ExitStack) -> None:
        path = self._path
        existing = _status(_STDOUT if path is None else path)
        for input_path in inputs if not existing or stat.S_ISREG(existing.st_mode) else ():
            read = _status(0 if input_path == "-" else input_path)
            if read and existing and os.path.samestat(existing, read):
                raise InputError(f"{self.name} is the input file; write the result to another file")
            if read and stat.S_ISDIR(read.st_mode) and _is_within(path or "/dev/stdout", input_path):
                raise InputError(f"{self.name} is in the input folder; write the result outside it")
        if path is None or path in ("/dev/stdout", "/dev/fd/1"):
            sys.stdout.flush()
        elif path.endswith(os.sep) or (existing and stat.S_ISDIR(existing.st_mode)) or not path:
            raise InputError(f"cannot write {path!r}: it names a folder")
        elif existing and (not stat.S_ISREG(existing.st_mode) or path.startswith(("/dev/fd/", "/dev/std"))):
            # A pipe or a device must be written to, not replaced.
            self._descriptor = os.open(path, os.O_WRONLY | os.O_APPEND)
            cleanup.callback(os.close, self._descriptor)
        elif existing and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: the file is read-only")
        else:
            self._draft = Draft(os.path.realpath(path))
            self._descriptor = self._draft.descriptor
            cleanup.callback(self._draft.close)

    def _finish(self) -> None:
        if formulas := [field for field in self.comm.all_gather(self.formula) if field]:
            self.note(
                f"a spreadsheet would run fields such as {decode(min(formulas)[:40])!r} as formulas; "
                "use --escape-formulas to keep them as text"
            )
        with self.comm.agreeing(), self._errors():
            if self.encoder and self.comm.rank == 0:
                self.encoder.finish()
            if self.is_compressed and self.comm.rank == 0:
                # Even an empty result needs a frame or an end, to be a valid file.
                if self._frames.pending or not (self._size or self._compressor.end):
                    self._compress(self._append_as_is, self._frames.pending)
                self._append_as_is(self._compressor.end)
            if self._draft:
                self._draft.publish()


def _is_within(path: str, folder: str) -> bool:
    places = os.path.realpath(path), os.path.realpath(os.path.dirname(path)) + os.sep
    return any(place.startswith(os.path.join(os.path.realpath(folder), "")) for place in places)


def _status(file: str | int) -> os.stat_result | None:
    try:
        return os.stat(file)
    except OSError:
        return None


@contextmanager
def open_output(comm: Comm, path: Path | None, inputs: Paths | None = None) -> Iterator[Output]:
    """Open `path` as rank 0 sees it, or rank 0's standard output for None or "-". Collective.

    A file that cannot be written, or that is the input, is rejected at once with an `InputError`.
    The file gets its name when the block ends without an error; until then any existing file is intact.
    """
    output = Output(comm, None if path in (None, "-") else os.fspath(path or ""))
    with ExitStack() as cleanup:
        output._open(path_list(inputs or []), cleanup)
        yield output
        output._finish()
