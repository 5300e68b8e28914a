"""Rows in other arrangements than the input's: reordered, side by side, or a column at a time."""
