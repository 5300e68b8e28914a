"""Buffer sizes for reading files, and limits on the input."""

BLOCK_BYTES = 1 << 20
"""Text is read in blocks that stay in the processor's cache."""

BATCH_ROWS = 1 << 16
BATCH_FIELDS = 1 << 22
"""The maximum numbers of records and of fields that are split at once."""

MESSAGE_BYTES = 1 << 22
"""The largest message between two ranks, when one reads or writes for another."""

COPY_BYTES = 1 << 22
"""The copy of a pipe stays in memory up to this size, and then goes to a temporary file."""

HELD_BYTES = 1 << 24
"""How far a pipe that can be read only once is searched for a row that determines its notation."""

PEEK_BYTES = 1 << 16
"""A row of totals is the last of its file if this much after it has no other row."""

PADDING = 128
"""Readable bytes after a block, so that the compiled loops may load whole words anywhere in it."""

LINE_BYTES = 1 << 25
COLUMNS = (1 << 16) - 1
