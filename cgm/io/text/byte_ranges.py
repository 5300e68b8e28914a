"""Divide a text among the ranks at record boundaries, and read a share in blocks of whole lines."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.io import limits
from cgm.io.compiled.split_kernels import ends_in_quotes
from cgm.io.files.source import ENDLESS, ByteSource
from cgm.io.limits import PADDING

_LINE_END = re.compile(rb"\r\n?|\n")


def too_long() -> str:
    return f"the line is longer than the limit of {limits.LINE_BYTES:,} bytes"


def count_lines(source: ByteSource, begin: int, end: int) -> int:
    lines, after_return = 0, False
    for chunk in source.chunks(begin, end):
        lines += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == 10))
        lines -= after_return and chunk.startswith(b"\n")
        if b"\r" in chunk:
            lines += chunk.count(b"\r") - chunk.count(b"\r\n")
        after_return = chunk.endswith(b"\r")
    return lines


class ByteRange:
    """The bytes from `begin` to `end` of a source, which are whole lines."""

    def __init__(self, source: ByteSource, begin: int, end: int) -> None:
        self.source = source
        self.begin = begin
        self._end = end
        self._buffer = bytearray()

    @property
    def end(self) -> int:
        """The end offset. For the last part of a stream, it is known only after reading."""
        return min(self._end, self.source.size)

    @property
    def likely_size(self) -> int:
        """The part's size in bytes, or an estimate, or 0 if unknown."""
        return max(0, (self.source.likely_size if self.end == ENDLESS else self.end) - self.begin)

    def load(self, offset: int, size: int, at_least: int | None = None) -> NDArray[np.uint8]:
        """Up to `size` bytes from `offset` and then `PADDING` more, in a buffer that is reused."""
        if len(self._buffer) < size + PADDING:
            self._buffer = bytearray(size + PADDING)
        size = self.source.read_into(memoryview(self._buffer)[:size], offset, at_least)
        return np.frombuffer(self._buffer, np.uint8, size + PADDING)

    def lines_at(self, offset: int, more_than: int = 0) -> NDArray[np.uint8] | None:
        """A padded block of whole lines from `offset`, of more than `more_than` bytes.

        None if the part or the file ends first, or if the block would be longer than a line may be.
        """
        size, seam = more_than, self.source.next_seam(offset)
        while size < (most := min(self.end - offset, seam - offset, limits.LINE_BYTES)):
            data = self.load(offset, min(max(2 * size, limits.BLOCK_BYTES), most), at_least=size + 1)
            size = len(data) - PADDING
            whole = self._buffer.rfind(b"\n", 0, size) + 1
            # A CR that ends the buffer may be half of a CRLF.
            certain = size if offset + size in (self.end, seam) else max(0, size - 1)
            whole = max(whole, self._buffer.rfind(b"\r", whole, certain) + 1)
            if whole > more_than:
                return data[: whole + PADDING]
        return None

    def blocks(self) -> Iterator[NDArray[np.uint8]]:
        """The part in blocks of whole lines, each valid until the next."""
        offset = self.begin
        while (block := self.lines_at(offset)) is not None:
            yield block[:-PADDING]
            offset += len(block) - PADDING
        if offset < self.end:
            source = self.source
            where = source.at(source.place(1 + count_lines(source, 0, offset))) if source.shared else None
            raise InputError(f"{where or source.name}: {too_long()}")

    def lines_before(self) -> int:
        """Count the lines before this part, and set `source.lines_above_seams`. Collective."""
        source, comm = self.source, self.source.comm
        begin = self.begin if comm.rank else 0
        is_last = comm.rank == comm.size - 1 or self._end == ENDLESS
        seams = [seam for seam in source.seams if begin <= seam < self.end]
        with comm.agreeing():
            above = count_lines(source, begin, self.begin)
            stops = seams if is_last else [*seams, self.end]
            counts = list(accumulate(count_lines(source, *span) for span in pairwise([begin, *stops])))
        shares = comm.all_gather((counts[: len(seams)], counts[-1] if counts else above))
        firsts = list(accumulate((total for _, total in shares), initial=0))
        source.lines_above_seams = [first + n for first, (found, _) in zip(firsts, shares) for n in found]
        return above + firsts[comm.rank]

    def line_numbers(self, offsets: Sequence[int]) -> list[int]:
        """The numbers, from 1, of the lines at these ascending offsets of this part. Collective."""
        line = 1 + self.lines_before()
        numbers = []
        with self.source.comm.agreeing():
            for begin, end in pairwise([self.begin, *offsets]):
                line += count_lines(self.source, begin, end)
                numbers.append(line)
        return numbers

    def release(self) -> None:
        """Free the buffer until the next read."""
        self._buffer = bytearray()


class LiveRange(ByteRange):
    """All of a live pipe on rank 0, and nothing on the others. It counts the lines that it discards."""

    def __init__(self, source: ByteSource, begin: int) -> None:
        super().__init__(source, begin, begin if source.comm.rank else ENDLESS)
        self.passed = 0
        """The text before this offset is gone."""
        self._line = 1
        self._remembered: dict[int, int] = {}

    def advance(self, offset: int, remember: int | None) -> None:
        """Discard the text before `offset`, but keep the number of the line at `remember`."""
        if remember is not None:
            (self._remembered[remember],) = self.line_numbers([remember])
        self._line += count_lines(self.source, self.passed, offset)
        self.passed = offset
        self.source.release(offset)

    def line_numbers(self, offsets: Sequence[int]) -> list[int]:
        known = self._remembered
        return [known.get(at) or self._line + count_lines(self.source, self.passed, at) for at in offsets]


def share_lines(source: ByteSource, begin: int, quoted_by: bytes | None = None) -> ByteRange:
    """This rank's share of the text from `begin`: about as many bytes as any other's. Collective.

    `quoted_by` is the delimiter of a table in which a quoted field may hold line breaks.
    """
    comm = source.comm
    if source.is_live:
        return LiveRange(source, begin)
    if source.is_arriving:
        return ByteRange(source, begin, begin if comm.rank else ENDLESS)
    # The ranks find their own cuts, or rank 0 finds them all if it alone can read the file.
    mine = [comm.rank] if source.shared else range(comm.size if comm.rank == 0 else 0)

    def gathered(values: list[int]) -> list[int]:
        return [value for share in comm.all_gather(values) for value in share]

    with comm.agreeing():
        even = [begin + max(0, source.likely_size - begin) * rank // comm.size for rank in mine]
        cuts = [_next_line(source, offset - 1) if offset > begin else begin for offset in even]
    cuts = [*gathered(cuts), source.size]

    if quoted_by is not None and comm.size > 1:
        # Whether a cut is inside quotes follows from how each earlier share changes the quote state.
        with comm.agreeing():
            effects = [
                _quote_effect(source, cuts[r], cuts[r + 1], quoted_by) for r in mine if r < comm.size - 1
            ]
        inside = [0]
        for effect in gathered(effects):
            inside.append(effect >> inside[-1] & 1)
        with comm.agreeing():
            cuts = [_next_record(source, cuts[r], quoted_by) if inside[r] else cuts[r] for r in mine]
        cuts = [*gathered(cuts), source.size]

    cuts = np.maximum.accumulate(cuts).tolist()
    source.deal([[(begin, min(end + limits.PEEK_BYTES, source.size))] for begin, end in pairwise(cuts)])
    return ByteRange(source, cuts[comm.rank], cuts[comm.rank + 1])


def _next_line(source: ByteSource, offset: int) -> int:
    """The start of the first line after `offset`, or an offset past the line length limit."""
    size = 4096
    while True:
        text = source.read(offset, size + 1)
        if (end := _LINE_END.search(text)) and end.start() < size:
            return offset + end.end()
        if len(text) <= size or size > limits.LINE_BYTES:
            return min(offset + len(text), source.size)
        size = min(16 * size, limits.LINE_BYTES + 1)


def _quote_effect(source: ByteSource, begin: int, end: int, delimiter: bytes) -> int:
    """Bit s tells whether the range ends inside quotes, if it begins outside (0) or inside (1).

    Its last lines mostly tell: either both ways agree, or they have no quote for longer than a row may be.
    """
    if (tail := end - limits.LINE_BYTES - limits.BLOCK_BYTES) > begin:
        tail = min(_next_line(source, tail), end)
        effect, has_quote = _scanned_effect(source, tail, end, delimiter)
        if effect in (0b00, 0b11) or not (has_quote or end - tail <= limits.LINE_BYTES):
            return effect * has_quote
    return _scanned_effect(source, begin, end, delimiter)[0]


def _scanned_effect(source: ByteSource, begin: int, end: int, delimiter: bytes) -> tuple[int, bool]:
    part = ByteRange(source, begin, end)
    from_outside, from_inside, has_quote = False, True, False
    while (block := part.lines_at(begin)) is not None:
        text = block[:-PADDING]
        if has_quote := has_quote or bool((text == ord('"')).any()):
            agreed = from_inside == from_outside
            from_outside = ends_in_quotes(text, delimiter[0], from_outside)
            from_inside = from_outside if agreed else ends_in_quotes(text, delimiter[0], from_inside)
        begin += len(text)
    return from_outside | from_inside << 1, has_quote


def _next_record(source: ByteSource, offset: int, delimiter: bytes) -> int:
    """The end of the record that contains `offset`, which is the start of a line inside quotes."""
    part = ByteRange(source, offset, offset + 2 * limits.LINE_BYTES)
    while offset - part.begin <= limits.LINE_BYTES:
        block = part.lines_at(offset)
        if block is None:
            return part.end
        for line in block[:-PADDING].tobytes().splitlines(keepends=True):
            offset += len(line)
            if b'"' in line and not ends_in_quotes(line, delimiter[0], True):
                return offset
    return offset
