# mypy: disable-error-code="valid-type, index, operator"
"""Loops that put a field into words and take it out, each of which would take NumPy three passes."""

import cython

field = cython.fused_type(cython.int, cython.longlong)
word = cython.fused_type(cython.uint, cython.longlong)


def put_field(
    values: cython.const[field][::1],
    low: cython.ulonglong,
    shift: cython.int,
    is_first: cython.bint,
    words: word[::1],
) -> None:
    """The first field of a word overwrites it."""
    i: cython.Py_ssize_t
    if is_first:
        for i in range(values.shape[0]):
            words[i] = (cython.cast(cython.ulonglong, values[i]) - low) << shift
    else:
        for i in range(values.shape[0]):
            words[i] |= (cython.cast(cython.ulonglong, values[i]) - low) << shift


def take_field(
    words: cython.const[word][::1],
    low: cython.ulonglong,
    shift: cython.int,
    mask: cython.ulonglong,
    values: field[::1],
) -> None:
    i: cython.Py_ssize_t
    for i in range(words.shape[0]):
        values[i] = (cython.cast(cython.ulonglong, words[i]) >> shift & mask) + low
