"""Running a compiled reader of fields on its own."""

import numpy as np

from cgm.io.limits import PADDING


def compiled_values(kernel, texts, *options):
    """The integer read from each text, or None where the kernel leaves it to the general reader.

    Nothing parts the fields, so that reading past the end of one shows.
    """
    fields = [text.encode() for text in texts]
    bounds = np.cumsum([0, *map(len, fields)])
    states, values = np.zeros(len(fields), np.uint8), np.zeros(len(fields), np.int64)
    data = np.frombuffer(b"".join(fields) + bytes(PADDING), np.uint8)
    kernel(data, bounds[:-1], bounds[1:], states, values, *options)
    return [None if state else value for state, value in zip(states, values.tolist())]
