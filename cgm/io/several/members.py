"""The files of one input. There may be thousands, so each is open only while it is read."""

import os
from collections.abc import Iterable
from contextlib import suppress
from typing import BinaryIO, NamedTuple

from cgm.errors import InputError
from cgm.io.files.contents import Replay
from cgm.io.files.decoding import is_parquet, open_input
from cgm.io.files.rank_access import Address
from cgm.io.files.source import ByteSource, Facts, changed, name_of, reopen
from cgm.wording import count

_COMPARED_BYTES = 1 << 10  # Every rank holds this much of each file's start, to recognize the file.


class Member(NamedTuple):
    """What any rank needs to reopen a file."""

    name: str
    facts: Facts
    newline: bytes


class Members:
    """Opens the files on one rank. Local."""

    def __init__(self) -> None:
        self._nameless: dict[Member, BinaryIO] = {}  # standard input, and the copies of pipes

    def first_open(self, path: str, encoding: str | None) -> tuple[Member, ByteSource] | None:
        """Open a file for the first time, on rank 0. None if it is empty."""
        name = name_of(path)
        file, head, chunks, encoding = open_input(path, name, encoding, is_live=False)
        if is_parquet(head) or not head:
            file.close()
            if head:
                raise InputError(f"{name} is a Parquet file, which cannot be combined with text files")
            return None
        if chunks is not None:
            with file:
                file, encoding = Replay(chunks).whole(), None
        facts = Facts.of(file, os.path.realpath(path), encoding)
        held = None if facts.address.is_here() else _duplicate(file)
        facts = facts._replace(address=Address.of(held.fileno())) if held else facts
        source = ByteSource.local(name, head, file, facts)
        member = Member(name, facts._replace(head=facts.head[:_COMPARED_BYTES]), source.newline)
        if held:
            self._nameless[member] = held
        return member, source

    def open(self, member: Member, ahead: bool) -> ByteSource:
        if (file := self._file(member)) is None:
            raise changed(member.name)
        # The head is now needed only for its line end, which the last line may lack.
        return ByteSource.local(member.name, member.newline, file, member.facts, ahead)

    def sees(self, member: Member) -> bool:
        """Whether this rank finds the file as rank 0 first did."""
        if file := self._file(member):
            file.close()
        return file is not None

    def _file(self, member: Member) -> BinaryIO | None:
        held = self._nameless.get(member)
        return _duplicate(held) if held else reopen(member.facts)

    def close(self) -> None:
        while self._nameless:
            self._nameless.popitem()[1].close()


def _duplicate(file: BinaryIO) -> BinaryIO:
    return open(os.dup(file.fileno()), "rb", buffering=0)


def refuse_repeats(paths: Iterable[str]) -> None:
    """Overlapping patterns would count a file's rows twice, and a pipe cannot be read twice."""
    seen: dict[tuple[int, int], str] = {}
    for path in paths:
        with suppress(OSError):  # Opening it will report what is wrong.
            status, name = os.stat(0 if path == "-" else path), name_of(path)
            if (earlier := seen.get((status.st_dev, status.st_ino))) is not None:
                cause = "is given twice" if earlier == name else f"is the same file as {earlier}"
                raise InputError(f"{name} {cause}; name each file once")
            seen[status.st_dev, status.st_ino] = name


def name_of_all(names: list[str]) -> str:
    """A short name for a list of files.

    >>> name_of_all(["a.bed", "b.bed"]), name_of_all(["a.bed", "b.bed", "c.bed"])
    ('a.bed and b.bed', 'a.bed and 2 more files')
    """
    return " and ".join(names) if len(names) < 3 else f"{names[0]} and {count(len(names) - 1, 'more file')}"
