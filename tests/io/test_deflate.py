"""Our DEFLATE encoder for tables of numbers, checked by zlib's decoder."""

import gzip
import random
import zlib

import pytest

from cgm.io.compiled.deflate_kernels import deflate_lines
from cgm.io.files import bgzf


def round_trips(text):
    stream = zlib.decompressobj(-15)
    return stream.decompress(deflate_lines(text)) == text and stream.eof and not stream.unused_data


def sorted_bed(rows, rng):
    starts = sorted(rng.randrange(10**7, 10**7 + 300 * rows) for _ in range(rows))
    return "".join(f"chr1\t{start}\t{start + rng.randint(1, 900)}\n" for start in starts).encode()


@pytest.mark.parametrize(
    "text", [b"", b"\n", b"a", b"\0" * 65536, b"\n" * 65536, b"a\n" * 32768, bytes(range(256)) * 256], ids=len
)
def test_extreme_texts(text):
    assert round_trips(text)


def test_every_length_of_match_at_every_distance():
    rng = random.Random(0)
    for width in range(135):
        line = rng.randbytes(width).replace(b"\n", b"x")
        lines = (
            line[:same] + rng.randbytes(width - same) + b"\n" + line + b"\n" for same in range(width + 1)
        )
        assert round_trips(b"".join(lines) + (line + b"\n") * 5), width


def test_lines_that_change_a_little():
    for seed in range(300):
        rng = random.Random(seed)
        letters, line, text = rng.choice([b"01", b"0123456789\t", range(256)]), bytearray(), bytearray()
        for _ in range(rng.choice([1, 10, 300])):
            at = rng.randint(0, len(line))
            line[at : at + rng.randrange(5)] = rng.choices(letters, k=rng.randrange(6))
            text += line + rng.choice([b"\n", b"\r\n"])
        assert round_trips(bytes(text[: rng.randint(0, 65536)])), seed


def test_counts_whose_best_codes_are_too_long():
    fibonacci = [1, 2]
    while len(fibonacci) < 21:
        fibonacci.append(sum(fibonacci[-2:]))
    assert round_trips(b"".join(bytes([65 + k]) * count for k, count in enumerate(fibonacci)))
    # Each width of line has its own distance symbol, and the count of its matches grows likewise.
    widths = [128, 96, 64, 48, 32, 24, 16, 12, 8, 6, 4, 3]
    rng = random.Random(0)
    pairs = (
        (bytes(rng.choices(range(65, 256), k=width - 1)) + b"\n") * 3
        for width, count in zip(widths, fibonacci)
        for _ in range(5 * count)
    )
    assert round_trips(b"".join(pairs))


def test_a_longer_text_is_refused():
    with pytest.raises(ValueError, match="too long"):
        deflate_lines(bytes(65537))


def test_sorted_coordinates_come_out_smaller_than_by_gzip():
    text = sorted_bed(20_000, random.Random(0))
    assert gzip.decompress(packed := bgzf.deflated(text)) == text
    assert len(packed) < 0.9 * len(gzip.compress(text, 6))


def test_words_that_repeat_from_further_up_are_left_to_the_library():
    rng = random.Random(0)
    words = [rng.randbytes(rng.randint(5, 20)).hex().encode() + b"\n" for _ in range(50)]
    text = b"".join(rng.choices(words, k=20_000))
    assert gzip.decompress(packed := bgzf.deflated(text)) == text
    assert len(packed) < len(text) / 5 < len(deflate_lines(text[:65536])) * len(text) / 65536


def test_random_bytes_below_a_table_still_fit_their_blocks():
    rng = random.Random(0)
    text = sorted_bed(4000, rng) + rng.randbytes(3 * bgzf.TEXT_BYTES)
    packed, at = bgzf.deflated(text), 0
    assert gzip.decompress(packed) == text
    while at < len(packed):
        assert bgzf.is_bgzf(packed[at:])
        at += int.from_bytes(packed[at + 16 : at + 18], "little") + 1
    assert at == len(packed)


def test_the_blocks_do_not_depend_on_the_pieces():
    text = b"".join(b"chr1\t%d\t%d\n" % (7 * i, 9 * i) for i in range(20_000))[: 4 * bgzf.TEXT_BYTES]
    for cuts in [0, 0, 1], [bgzf.TEXT_BYTES], [9, 99, 3 * bgzf.TEXT_BYTES + 1, len(text)]:
        pieces = [text[a:b] for a, b in zip([0, *cuts], [*cuts, None])]
        assert bgzf.deflated(*pieces) == bgzf.deflated(text)
