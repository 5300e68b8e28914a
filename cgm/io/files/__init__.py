"""Bytes: files and pipes, compression and encodings, and results that appear whole or not at all."""
