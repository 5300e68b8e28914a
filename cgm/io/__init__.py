"""Parallel reading and writing of files: each rank reads its own rows and writes its own part.

A row goes from `files` (bytes) through `text` or `parquet` (records) and `values` to `tables`, and out
again. `read` and `write` are the entry points. Nothing is imported here, so that a command can parse
its `options` before NumPy loads.
"""
