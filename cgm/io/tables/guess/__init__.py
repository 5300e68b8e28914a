"""Detect a table's intervals from its header and first rows. A guess must be right or be reported.

If two interpretations are equally likely, the error names both. A less likely alternative gets a note.
"""
