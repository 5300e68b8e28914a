"""The sizes in which files are read, and the sizes past which they are refused."""

BLOCK_BYTES = 1 << 20
"""Text is read in blocks that stay in the processor's cache."""

BATCH_ROWS = 1 << 16
BATCH_FIELDS = 1 << 22
"""The most records of a block that are split at once, and the most fields."""

WINDOW_ROWS = 1 << 16
"""A sweep that took fewer rows or spans at once would spend its time on setting them up."""

MESSAGE_BYTES = 1 << 22
"""The most that passes between two ranks at once, when one reads or writes for another."""

SPOOL_BYTES = 1 << 24
"""What waits for a later pass stays in memory up to this size, and the rest goes to a temporary file."""

LEAST_RUN_BYTES = 1 << 23
"""Rows are sorted in at least so much memory, since shorter runs would be too many to merge."""

HELD_BYTES = 1 << 24
"""How far a pipe that is read only once is searched for a row that settles its notation."""

PADDING = 128
"""Readable bytes after a block, so that the compiled loops may load whole words anywhere in it."""

LINE_BYTES = 1 << 25
COLUMNS = (1 << 16) - 1
