"""Running the compiled readers of fields on their own."""

import numpy as np

from cgm.io.limits import PADDING
from cgm.io.passes.fields import BatchFields


class _Fields(BatchFields):
    """Nothing parts the fields, so that reading past the end of one shows."""

    records = shorten = None

    def __init__(self, texts):
        fields = [text.encode() for text in texts]
        self.count, self.states, self.offsets = len(fields), np.zeros(len(fields), np.uint8), {}
        self.data = np.frombuffer(b"".join(fields) + bytes(PADDING), np.uint8)
        self.bounds = np.cumsum([0, *map(len, fields)])

    def located(self, column):
        return self.data, self.bounds[:-1], self.bounds[1:]


def compiled_values(texts, role, notation):
    """The integer read from each text, or None where it is left to the general reader."""
    values = (fields := _Fields(texts)).read(0, role, notation)
    return [None if state else value for state, value in zip(fields.states, values.tolist())]
