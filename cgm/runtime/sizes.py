"""How many rows are handled at once."""

from collections.abc import Iterator

CACHED_ROWS = 1 << 15
"""This many stay in the cache from one pass over them to the next."""

PART_ROWS = 1 << 16
"""A step of a sweep, or a part of a result. With fewer, the setup of each would dominate."""

PART_BYTES = 1 << 22
"""A part with text has fewer rows, if they would take more than this."""


def slices(count: int, size: int | None = None) -> Iterator[slice]:
    """Cut `count` rows into consecutive slices, by default of `CACHED_ROWS`."""
    size = size or CACHED_ROWS
    return (slice(first, min(first + size, count)) for first in range(0, count, size))
