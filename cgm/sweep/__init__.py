"""The one route from rows to answers.

A `source` gives rows. `ordered` brings them to a problem's reduction in sorted order, by whichever way suits
the input. The `drivers` carry a sweep's state from batch to batch and from rank to rank. What comes out is a
result in `parts`. Nothing here knows a problem, a file or a job.
"""
