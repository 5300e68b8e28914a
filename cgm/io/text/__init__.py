"""Delimited text: from bytes to records, cells and batches of rows, and back."""
