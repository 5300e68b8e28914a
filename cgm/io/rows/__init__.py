"""Rearranged rows: reordered, side by side, or a column at a time."""
