"""Depth along the line: a sort of the rows' starts and ends, followed by prefix sums.

`events` sorts the starts and ends, and `stretches` adds them up. `tally` and `bins` summarize the stretches.
Only lengths count, so points and closed ends have no effect.
"""
