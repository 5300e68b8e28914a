"""Rearranged rows: reordered, side by side, a column at a time, or as they arrive."""
