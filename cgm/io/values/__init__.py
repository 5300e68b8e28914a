"""Parsing and formatting of numbers and times."""
