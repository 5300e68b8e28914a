"""How deep the rows lie along the line: a sort of their starts and ends, and then partial sums.

`events` puts the starts and ends in order, and `stretches` adds them up. `tally` and `bins` sum up the
stretches. All are about lengths, so a point counts for nothing, and neither does a closed end.
"""
