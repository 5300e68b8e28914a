# mypy: disable-error-code="valid-type, index, attr-defined, operator"
"""DEFLATE (RFC 1951) for tables of numbers, in which a line repeats little but the line above it.

A general compressor searches a hash table at every byte, and among digits it finds short, distant matches
that save nothing. Here each line is only compared with the one above, which is both faster and smaller.

A token is a literal byte, `END`, or a match, which is `END + PIECE * distance + length - 1`.
"""

from __future__ import annotations

import cython
from cython.cimports.cgm.io.compiled.bits import equal_in_16, leading_zeros, trailing_zeros
from cython.cimports.libc.stdlib import free, malloc, qsort
from cython.cimports.libc.string import memchr, memcpy, memset

END = cython.declare(cython.uint, 256)
PIECE = cython.declare(cython.Py_ssize_t, 64)  # bytes, one for each bit of a word
FARTHEST = cython.declare(cython.Py_ssize_t, 128)  # so the tokens stay below 8512

# The format's two alphabets, end to end: literals and lengths, and then distances.
FIRST_DISTANCE = cython.declare(cython.uint, 286)
SYMBOLS = cython.declare(cython.uint, 316)

Bits = cython.struct(value=cython.uint, count=cython.uint)
Symbol = cython.struct(number=cython.uint, extra=Bits)
Writer = cython.struct(out=cython.p_uchar, waiting=cython.ulonglong, count=cython.uint)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _token_ends(
    text: cython.p_uchar, size: cython.Py_ssize_t, distance: cython.Py_ssize_t
) -> cython.ulonglong:
    """A bit for each byte of the next piece that ends a token. Four or more repeated bytes are a match."""
    within: cython.ulonglong = ~cython.cast(cython.ulonglong, 0) >> (PIECE - min(size, PIECE))
    if not distance:
        return within
    same: cython.ulonglong = 0
    at: cython.Py_ssize_t
    for at in range(0, 64, 16):
        same |= cython.cast(cython.ulonglong, equal_in_16(text + at, text + at - distance)) << at
    same &= within
    fours: cython.ulonglong = same & same >> 1 & same >> 2 & same >> 3
    ends: cython.ulonglong = ~(fours | fours << 1 | fours << 2) & within
    # What repeats at the end of the piece may continue, so it is left to the next.
    return ends & within >> leading_zeros(~same) if size > PIECE and ~same else ends


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _add_tokens(
    text: cython.p_uchar, size: cython.Py_ssize_t, distance: cython.Py_ssize_t, tokens: cython.p_ushort
) -> cython.p_ushort:
    """Append the tokens of lines that each begin `distance` after the one above. 0 gives only literals."""
    match: cython.size_t = END + PIECE * distance
    while size:
        ends: cython.ulonglong = _token_ends(text, size, distance)
        done: cython.Py_ssize_t = PIECE - leading_zeros(ends)
        at: cython.size_t = 0
        while ends:
            last: cython.size_t = cython.cast(cython.uint, trailing_zeros(ends))
            is_literal: cython.size_t = last == at
            tokens[0] = match + last - at + ((text[last] - match) & -is_literal)
            tokens, at, ends = tokens + 1, last + 1, ends & (ends - 1)
        text, size = text + done, size - done
    return tokens


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _tokenize(text: cython.p_uchar, size: cython.Py_ssize_t, tokens: cython.p_ushort) -> cython.Py_ssize_t:
    """Return the number of tokens. A line begins with the line end before it, which thus joins a match."""
    following: cython.p_ushort = tokens
    first: cython.Py_ssize_t = 0
    above: cython.Py_ssize_t = 0
    while first < size:
        last: cython.Py_ssize_t = first
        while above and last + above < size and text[last + above] == 10:  # lines of one length
            last += above
        found: cython.p_uchar = cython.cast(cython.p_uchar, memchr(text + last + 1, 10, size - last - 1))
        end: cython.Py_ssize_t = found - text if found else size
        following = _add_tokens(text + first, end - first, above if above <= FARTHEST else 0, following)
        first, above = end, end - last
    following[0] = END
    return following + 1 - tokens


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _symbol(first: cython.uint, value: cython.uint, kept: cython.int) -> Symbol:
    """Section 3.2.5: a symbol has the value's magnitude and `kept` more bits, and the rest are extra."""
    extra: cython.uint = max(63 - leading_zeros(value | 1) - kept, 0)
    return Symbol(first + (extra << kept) + (value >> extra), Bits(value & ((1 << extra) - 1), extra))


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _length_of(match: cython.uint) -> Symbol:
    return _symbol(END + 1, (match - END) % PIECE - 2, 2)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _distance_of(match: cython.uint) -> Symbol:
    return _symbol(FIRST_DISTANCE, (match - END) // PIECE - 1, 1)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _compare(one: cython.p_const_void, other: cython.p_const_void) -> cython.int:
    return cython.cast(cython.p_int, one)[0] - cython.cast(cython.p_int, other)[0]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _huffman_lengths(
    counts: cython.p_uint, symbols: cython.uint, longest: cython.uint, codes: cython.pointer[Bits]
) -> cython.void:
    """Set each code's length. While one would be too long, the rarest symbols count as more frequent."""
    leaves = cython.declare(cython.int[286])  # a count, and its symbol in the low 9 bits
    weight = cython.declare(cython.uint[572])
    parent = cython.declare(cython.uint[572])
    depth = cython.declare(cython.uint[572])
    used: cython.uint = 0
    i: cython.uint
    for i in range(symbols):
        if counts[i] or i < 2:  # Some decoders reject a code of fewer than two symbols.
            leaves[used], used = counts[i] << 9 | i, used + 1
    qsort(leaves, used, cython.sizeof(cython.int), _compare)
    root: cython.uint = 2 * used - 2
    least: cython.uint = 1
    while True:
        for i in range(used):
            weight[i] = max(leaves[i] >> 9, least)
        # The leaves and the inner nodes both ascend, so the lightest node is the first of either.
        leaf: cython.uint = 0
        inner: cython.uint = used
        for i in range(used, root + 1):
            weight[i] = 0
            for _ in range(2):
                child: cython.uint = inner
                if leaf < used and (inner == i or weight[leaf] <= weight[inner]):
                    child, leaf = leaf, leaf + 1
                else:
                    inner += 1
                weight[i], parent[child] = weight[i] + weight[child], i
        depth[root] = 0
        for i in range(root):
            depth[root - 1 - i] = depth[parent[root - 1 - i]] + 1
        if depth[0] <= longest:
            break
        least *= 2
    for i in range(used):
        codes[leaves[i] & 511].count = depth[i]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _assign_codes(codes: cython.pointer[Bits], symbols: cython.uint) -> cython.void:
    """Section 3.2.2: the codes that these lengths imply, reversed, since they are sent first bit first."""
    following = cython.declare(cython.uint[17])
    memset(following, 0, cython.sizeof(following))
    i: cython.uint
    bit: cython.uint
    for i in range(symbols):
        following[codes[i].count + 1] += codes[i].count > 0
    for i in range(2, 16):
        following[i] = 2 * (following[i - 1] + following[i])
    for i in range(symbols):
        length: cython.uint = codes[i].count
        codes[i].value = 0
        for bit in range(length):
            codes[i].value = codes[i].value << 1 | following[length] >> bit & 1
        following[length] += 1


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _add(writer: cython.pointer[Writer], bits: Bits) -> cython.void:
    writer.waiting |= cython.cast(cython.ulonglong, bits.value) << writer.count
    writer.count += bits.count


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _put(writer: cython.pointer[Writer], bits: Bits) -> cython.void:
    """Add bits, and write the whole bytes. At most 63 bits may be waiting."""
    _add(writer, bits)
    waiting: cython.ulonglong = writer.waiting
    memcpy(writer.out, cython.address(waiting), 8)
    writer.out += writer.count >> 3
    writer.waiting >>= writer.count & 56
    writer.count &= 7


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _header(out: cython.p_uchar, codes: cython.pointer[Bits]) -> Writer:
    """Section 3.2.7. The lengths have a fixed code: one bit for an unused symbol, and five for the others."""
    writer: Writer = Writer(out, 0, 0)
    of_lengths = cython.declare(Bits[17])
    i: cython.uint
    for i in range(17):
        of_lengths[i].count = 5 if i else 1
    _assign_codes(of_lengths, 17)
    _put(cython.address(writer), Bits(0b101, 3))  # the last block, with its own codes
    _put(cython.address(writer), Bits(FIRST_DISTANCE - 257, 5))
    _put(cython.address(writer), Bits(SYMBOLS - FIRST_DISTANCE - 1, 5))
    _put(cython.address(writer), Bits(19 - 4, 4))
    for i in range(19):  # The order begins 16, 17, 18, 0.
        _put(cython.address(writer), Bits(0 if i in (1, 2) else 1 if i == 3 else 5, 3))
    for i in range(SYMBOLS):
        _put(cython.address(writer), of_lengths[codes[i].count])
    return writer


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _spelled(codes: cython.pointer[Bits], symbol: Symbol, before: Bits) -> Bits:
    """`before`, followed by a symbol's code and its extra bits."""
    code: Bits = codes[symbol.number]
    value: cython.uint = code.value | symbol.extra.value << code.count
    return Bits(before.value | value << before.count, before.count + code.count + symbol.extra.count)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _choose_codes(
    tokens: cython.p_ushort,
    count: cython.Py_ssize_t,
    codes: cython.pointer[Bits],
    spelled: cython.pointer[Bits],
) -> cython.void:
    """Set the `codes` of the symbols, and how each token that occurs is `spelled` in them."""
    of_tokens = cython.declare(cython.uint[8512])
    of_symbols = cython.declare(cython.uint[316])
    highest: cython.short = 0
    i: cython.Py_ssize_t
    for i in range(count):
        highest = max(highest, cython.cast(cython.short, tokens[i]))
    memset(of_tokens, 0, (highest + 1) * cython.sizeof(cython.uint))
    for i in range(count):
        of_tokens[tokens[i]] += 1
    for i in range(SYMBOLS):
        of_symbols[i], codes[i] = of_tokens[i] if i <= END else 0, Bits(0, 0)
    for i in range(END + 1, highest + 1):
        if of_tokens[i]:
            of_symbols[_length_of(i).number] += of_tokens[i]
            of_symbols[_distance_of(i).number] += of_tokens[i]

    # With 3 and 5 extra bits, a match then has at most 28, so two tokens fit the writer at once.
    _huffman_lengths(of_symbols, FIRST_DISTANCE, 12, codes)
    _huffman_lengths(of_symbols + FIRST_DISTANCE, SYMBOLS - FIRST_DISTANCE, 8, codes + FIRST_DISTANCE)
    _assign_codes(codes, FIRST_DISTANCE)
    _assign_codes(codes + FIRST_DISTANCE, SYMBOLS - FIRST_DISTANCE)
    memcpy(spelled, codes, (END + 1) * cython.sizeof(Bits))
    for i in range(END + 1, highest + 1):
        if of_tokens[i]:
            spelled[i] = _spelled(codes, _distance_of(i), _spelled(codes, _length_of(i), Bits(0, 0)))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _encode(tokens: cython.p_ushort, count: cython.Py_ssize_t, out: cython.p_uchar) -> cython.Py_ssize_t:
    """Write the tokens as one block, and return its size."""
    codes = cython.declare(Bits[316])
    spelled = cython.declare(Bits[8512])
    _choose_codes(tokens, count, codes, spelled)
    writer: Writer = _header(out, codes)
    i: cython.Py_ssize_t
    for i in range(count // 2):
        _add(cython.address(writer), spelled[tokens[2 * i]])
        _put(cython.address(writer), spelled[tokens[2 * i + 1]])
    if count % 2:
        _put(cython.address(writer), spelled[END])
    return writer.out + (writer.count > 0) - out


def deflate_lines(text: bytes) -> bytes:
    """Compress up to 64 KiB of any bytes as a raw stream, which may be longer than they are."""
    size: cython.Py_ssize_t = len(text)
    if size > 1 << 16:
        raise ValueError("the text is too long for one block")
    padded: bytes = text + bytes(PIECE)
    source: cython.p_uchar = padded
    tokens: cython.p_ushort = cython.cast(cython.p_ushort, malloc(2 * size + 2))
    out: cython.p_uchar = cython.cast(cython.p_uchar, malloc(2 * size + 256))
    try:
        if not tokens or not out:
            raise MemoryError
        with cython.nogil:
            size = _encode(tokens, _tokenize(source, size, tokens), out)
        return out[:size]
    finally:
        free(tokens)
        free(out)
