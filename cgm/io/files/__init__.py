"""Bytes: files and pipes, compression and encodings, and atomic output."""
