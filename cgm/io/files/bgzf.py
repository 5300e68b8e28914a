"""BGZF: gzip in blocks that state their own size (section 4.1 of the SAM specification).

So a rank can find the blocks in its share of a file, and inflate those alone.
"""

import os
import re
import struct
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import accumulate
from typing import Any, BinaryIO

from isal import isal_zlib

from cgm.errors import InputError
from cgm.io.files.contents import Changed, Content
from cgm.runtime import Comm

TEXT_BYTES = 0xFF00
"""The uncompressed size of the blocks that we write."""
FRAME_BLOCKS = 32
"""This many are compressed together, so that choosing their method costs little."""

_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
_ANY_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\0BC\x02\0(..)", re.DOTALL)
_HEADER_BYTES, _BLOCK_BYTES = 18, 1 << 16
_CHAINS_A_RANK = 16

DamagedData: Any = isal_zlib.error

END = _HEADER + b"\x1b\0\x03\0" + bytes(8)
"""The empty block that ends a complete file."""


def is_bgzf(head: bytes) -> bool:
    return _ANY_HEADER.match(head) is not None


def deflated(*pieces: Any) -> bytes:
    """Compress a text into blocks, deterministically, by the method that suits the first block better."""
    from cgm.io.compiled.deflate_kernels import deflate_lines

    others = _block_texts(pieces)
    first = next(others, b"")
    by_lines, general = deflate_lines(first), _deflate_any(first)
    blocks = [_block(first, min(by_lines, general, key=len))]
    for other in others:
        data = deflate_lines(other) if len(by_lines) <= len(general) else None
        # Only the library can store random bytes so that they still fit a block.
        blocks.append(_block(other, data if data and len(data) <= len(other) else _deflate_any(other)))
    return b"".join(blocks)


def _block_texts(pieces: Iterable[Any]) -> Iterator[bytes]:
    """Each is copied when its turn comes, so that the copy stays in the cache."""
    begun = b""
    for given in pieces:
        piece = memoryview(given)
        while len(piece) >= (room := TEXT_BYTES - len(begun)):
            yield begun + piece[:room]
            begun, piece = b"", piece[room:]
        begun += piece
    if begun:
        yield begun


def _deflate_any(text: bytes) -> bytes:
    """The library's fastest good level.

    With no history, ISA-L's levels 1 and 2 hash their own address in place of the third byte, and so find
    different matches in each run. A dictionary is history, and cannot match if the text lacks its byte.
    """
    if b"\0" in text:
        stream = isal_zlib.compressobj(3, wbits=-15)
    else:
        stream = isal_zlib.compressobj(1, wbits=-15, zdict=b"\0")
    return stream.compress(text) + stream.flush()


def _block(text: bytes, data: bytes) -> bytes:
    size = struct.pack("<H", _HEADER_BYTES + len(data) + 7)
    return b"".join([_HEADER, size, data, struct.pack("<II", isal_zlib.crc32(text), len(text))])


def leading_text(head: bytes) -> bytes:
    """The text of the complete, valid blocks at the start of a file, until `TEXT_BYTES` is reached."""
    text, offset = b"", 0
    with suppress(DamagedData):
        while len(text) < TEXT_BYTES and (size := _block_size(head[offset : offset + _HEADER_BYTES])):
            text += isal_zlib.decompress(head[offset : offset + size], 31)
            offset += size
        if len(text) < TEXT_BYTES and offset + _HEADER_BYTES <= len(head):
            return b""  # Plain gzip follows.
    return text


class Ending:
    """Tracks the last bytes of gzip data. BGZF cut between blocks is valid gzip, but lacks its end marker."""

    def __init__(self) -> None:
        self._tail, self._zeros = b"", 0  # Any number of zeros may pad the file.

    def note(self, chunk: bytes) -> bytes:
        if body := chunk.rstrip(b"\0"):
            gap = bytes(min(self._zeros, _BLOCK_BYTES))
            self._tail, self._zeros = (self._tail + gap + body[-_BLOCK_BYTES:])[-_BLOCK_BYTES:], 0
        self._zeros += len(chunk) - len(body)
        return chunk

    def lacks_marker(self) -> bool:
        """Whether the last member is a block with text in it."""
        blocks = ((found.start(), _block_size(found[0])) for found in _ANY_HEADER.finditer(self._tail))
        return any(size > len(END) and begin + size >= len(self._tail) for begin, size in blocks)


def _block_size(header: bytes) -> int:
    """The size that a block header states, or 0 if it is not one."""
    found = _ANY_HEADER.match(header)
    return int.from_bytes(found[1], "little") + 1 if found else 0


class _Chain:
    """The offsets of consecutive blocks, in the file and in their uncompressed text."""

    def __init__(self, descriptor: int, begin: int) -> None:
        self._descriptor, self.stored, self.text = descriptor, [begin], [0]
        self._header = os.pread(descriptor, _HEADER_BYTES, begin)

    def extend(self) -> bool:
        """Add the next block without inflating it. False if there is none."""
        size = _block_size(self._header)
        if size < len(END):
            return False
        seam = os.pread(self._descriptor, 4 + _HEADER_BYTES, self.stored[-1] + size - 4)
        length = int.from_bytes(seam[:4], "little")
        # An empty block is never inflated, so a block whose length was zeroed must not look empty.
        if len(seam) < 4 or length > _BLOCK_BYTES or (not length and size > len(END)):
            return False
        self._header = seam[4:]
        self.stored.append(self.stored[-1] + size)
        self.text.append(self.text[-1] + length)
        return True


class BgzfFile(Content):
    """The text of a file. Each rank finds its own blocks, and tells the others of a few to start from."""

    def __init__(
        self, name: str, file: BinaryIO, starts: list[tuple[int, int]], known: dict[int, _Chain]
    ) -> None:
        """`starts` has each chain's offset in the file, and the length of its text."""
        self._name, self._file, self._chains = name, file, known
        self._offsets, lengths = zip(*starts)
        *self._begins, self.size = accumulate(lengths, initial=0)
        self._block, self._block_begin = b"", 0

    @classmethod
    def open(cls, comm: Comm, name: str, file: BinaryIO, size: int) -> "BgzfFile | None":
        """Collective. None if the file is not all complete blocks, in which case it is read as gzip."""
        descriptor = file.fileno()
        begin, end = (size * rank // comm.size for rank in (comm.rank, comm.rank + 1))
        with comm.agreeing():
            found = _ANY_HEADER.search(os.pread(descriptor, _BLOCK_BYTES + _HEADER_BYTES, begin))
            own = [_Chain(descriptor, begin + found.start() if found else size)]
            while own[-1].stored[-1] < end and own[-1].extend():
                if own[-1].stored[-1] - own[-1].stored[0] > (end - begin) // _CHAINS_A_RANK:
                    own.append(_Chain(descriptor, own[-1].stored[-1]))
            is_ended = os.pread(descriptor, len(END), max(0, size - len(END))) == END
        shares = comm.all_gather([(chain.stored[0], chain.stored[-1], chain.text[-1]) for chain in own])
        firsts, lasts, lengths = zip(*(chain for share in shares for chain in share))
        # Data may look like a header, but then the chain before it does not end there.
        if not is_ended or (*firsts, size) != (0, *lasts):
            return None
        earlier = sum(map(len, shares[: comm.rank]))
        return cls(name, file, [*zip(firsts, lengths)], dict(enumerate(own, earlier)))

    def read_into(self, buffer: memoryview, offset: int, at_least: int) -> int:
        assert self.size is not None
        wanted, done = max(0, min(len(buffer), self.size - offset)), 0
        while done < wanted:
            if not 0 <= offset + done - self._block_begin < len(self._block):
                self._inflate(offset + done)
            piece = memoryview(self._block)[offset + done - self._block_begin :][: wanted - done]
            buffer[done : done + len(piece)] = piece
            done += len(piece)
        return wanted

    def _inflate(self, offset: int) -> None:
        share = bisect_right(self._begins, offset) - 1
        if share not in self._chains:
            self._chains[share] = _Chain(self._file.fileno(), self._offsets[share])
        chain, offset = self._chains[share], offset - self._begins[share]
        while chain.text[-1] <= offset:
            if not chain.extend():
                raise Changed
        block = bisect_right(chain.text, offset) - 1
        (begin, end), length = chain.stored[block : block + 2], chain.text[block + 1] - chain.text[block]
        try:
            text = isal_zlib.decompress(os.pread(self._file.fileno(), end - begin, begin), 31, length + 1)
            if len(text) != length:
                raise DamagedData("a block's length differs from its stated length")
        except DamagedData as error:
            raise InputError(f"{self._name}: the bgzip data is truncated or damaged ({error})") from None
        self._block, self._block_begin = text, self._begins[share] + chain.text[block]
