"""Delimited text: from bytes to records, fields and batches of rows, and back."""
