"""Reading and writing files over the ranks: each rank reads its own rows and writes its own part.

A row goes from `files` (bytes) through `text` or `parquet` (records) and `values` to `tables`, and out
again. `read` and `write` are the two doors. Nothing is imported here, so that a command can read its
`options` before NumPy loads.
"""
