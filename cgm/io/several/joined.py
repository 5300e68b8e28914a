"""Join several files into one text: the top (preamble and header) of one, then the rows of each in turn.

Readers and writers then see one file, and the ranks split its bytes regardless of the file boundaries.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import accumulate
from typing import Generic, NamedTuple, Protocol, TypeVar

from cgm.errors import InputError
from cgm.io.files.contents import Content
from cgm.io.files.source import ENDLESS, ByteSource, changed, from_any_folder, name_of
from cgm.io.options import suffix_of
from cgm.io.several.members import Member, Members, name_of_all, refuse_repeats
from cgm.io.text.byte_ranges import count_lines
from cgm.runtime import Comm
from cgm.wording import listing


class Top(Protocol):
    """What was detected from the first lines of a file."""

    @property
    def begin(self) -> int:
        """The offset of the first line that may be a row."""


T = TypeVar("T", bound=Top)


class Rules(NamedTuple, Generic[T]):
    """The callbacks that joining needs for one kind of file. All are local."""

    look: Callable[[ByteSource], T]
    agree: Callable[[list[str], list[T]], tuple[int, T]]
    """From the files' names and tops: the index of the top to keep, and the common top. It may raise."""
    rows_end: Callable[[ByteSource, int, T], int] = lambda source, begin, top: ENDLESS
    """Where the rows from `begin` end, if something else may follow them."""


class _Piece(NamedTuple):
    member: Member
    begin: int
    lines_above: int
    end: int = ENDLESS


class _Pieces(Content):
    """Byte ranges of several files, concatenated. Only the file that was read last is open."""

    size: int

    def __init__(self, members: Members, pieces: list[_Piece], ahead: bool) -> None:
        self._members, self._pieces, self._ahead = members, pieces, ahead
        *self.starts, self.size = accumulate((piece.end - piece.begin for piece in pieces), initial=0)
        self._open: tuple[Member, ByteSource] | None = None

    def read_into(self, buffer: memoryview, offset: int, at_least: int) -> int:
        wanted, done = max(0, min(len(buffer), self.size - offset)), 0
        while done < wanted:
            index = bisect_right(self.starts, offset + done) - 1
            piece = self._pieces[index]
            begin = piece.begin + offset + done - self.starts[index]
            room = buffer[done:wanted][: piece.end - begin]
            if self._source(piece.member).read_into(room, begin) < len(room):
                raise changed(piece.member.name)
            done += len(room)
        return wanted

    def _source(self, member: Member) -> ByteSource:
        if self._open is None or self._open[0] != member:
            self.close()
            self._open = member, self._members.open(member, self._ahead)
        return self._open[1]

    def close(self) -> None:
        if self._open is not None:
            self._open[1].close()
        self._open = None


class JoinedSource(ByteSource):
    """Several text files as one source. A rank that cannot see them all gets its share from rank 0."""

    def __init__(self, comm: Comm, paths: list[str]) -> None:
        super().__init__(comm, name_of_all([*map(name_of, paths)]), b"")
        self.paths, self.suffix = [*map(from_any_folder, paths)], suffix_of(paths[0])
        self._members = Members()
        self._pieces: list[_Piece] = []
        self._trailers: list[_Piece] = []

    def join(self, paths: list[str], encoding: str | None, rules: Rules[T]) -> T | None:
        """Find each file's rows, and return the common top, or None if all are empty. Collective."""
        comm, plan = self.comm, None
        with comm.agreeing():
            if comm.rank == 0:
                plan = self._survey(paths, encoding, rules)
        top, heading, pieces = comm.broadcast(plan)
        is_blind = comm.rank > 0 and not all(self._members.sees(piece.member) for piece in pieces)
        self._find_blind(is_blind)
        shares = comm.all_gather_from(lambda: [self._end(piece, top, rules) for piece in self._own(pieces)])
        ends = [*zip(pieces, (end for share in shares for end in share))]
        measured = [*heading, *(piece._replace(end=end) for piece, (end, _) in ends)]
        self._trailers = [piece._replace(begin=end) for piece, (end, size) in ends if end < size]
        self._pieces = [piece for piece in measured if piece.begin < piece.end]
        content = _Pieces(self._members, self._pieces, ahead=comm.size == 1)
        self.size = self.likely_size = content.size
        self.content, self.seams = None if is_blind else content, content.starts[1:]
        return top

    def _survey(
        self, paths: list[str], encoding: str | None, rules: Rules[T]
    ) -> tuple[T | None, list[_Piece], list[_Piece]]:
        refuse_repeats(paths)
        tops, pieces = [], []
        for path in paths:
            if opened := self._members.first_open(path, encoding):
                with closing(opened[1]) as source:
                    tops.append(rules.look(source))
                    begin = tops[-1].begin
                    while source.read(begin, 1) == b"\n":  # It would pair with a CR that ends the last file.
                        begin += 1
                    pieces.append(_Piece(opened[0], begin, count_lines(source, 0, begin)))
        if not pieces:
            return None, [], []
        lead, top = rules.agree([piece.member.name for piece in pieces], tops)
        return top, [_Piece(pieces[lead].member, 0, 0, top.begin)], pieces

    def _own(self, pieces: list[_Piece]) -> list[_Piece]:
        """The files that this rank measures. They are consecutive, so the first file's error always wins."""
        ranks = self.comm.size if self.shared else 1
        *starts, total = accumulate((piece.member.facts.version[0] for piece in pieces), initial=0)
        return [piece for piece, start in zip(pieces, starts) if start * ranks // total == self.comm.rank]

    def _end(self, piece: _Piece, top: T, rules: Rules[T]) -> tuple[int, int]:
        """Where the rows end, and where the file does."""
        with closing(self._members.open(piece.member, ahead=False)) as source:
            end = rules.rows_end(source, piece.begin, top)
            source.read_to_end(piece.begin)
            return min(end, source.size), source.size

    def trailers(self, rows_end: int | None) -> Iterator[Iterator[bytearray]]:
        for piece in self._trailers:
            with closing(self._members.open(piece.member, ahead=False)) as source:
                yield source.chunks(piece.begin, piece.end)

    def place(self, line: int) -> str:
        index = bisect_left(self.lines_above_seams, line)
        piece, above = self._pieces[index], self.lines_above_seams[index - 1] if index else 0
        return f"{piece.member.name}, line {line - above + piece.lines_above}"

    def at(self, *places: str) -> str:
        return listing([*places])

    def check_unchanged(self) -> None:
        for piece in self._pieces if self.comm.rank == 0 else ():
            if not self._members.sees(piece.member):
                raise changed(piece.member.name)

    def close(self) -> None:
        super().close()
        self._members.close()
        if isinstance(self.content, _Pieces):
            self.content.close()


def open_joined(
    comm: Comm, paths: list[str], encoding: str | None, rules: Rules[T]
) -> tuple[ByteSource, T | None]:
    """Open `paths`, as rank 0 sees them. Collective, in the same few rounds for any number of files."""
    paths = comm.broadcast(paths)  # A pattern may match other files on another host.
    if not paths:
        raise InputError("the list of files is empty")
    source = JoinedSource(comm, paths)
    return source, source.join(paths, encoding, rules)


def named_notes(notes: Iterable[tuple[str, Iterable[str]]]) -> list[str]:
    """Merge the files' notes: each appears once, prefixed with the files that it applies to."""
    files: dict[str, list[str]] = {}
    for name, own in notes:
        for note in own:
            files.setdefault(note, []).append(name)
    return [f"in {name_of_all(names)}: {note}" for note, names in files.items()]
